// The spectrum and the waterfall. The daemon works them out only while this asks.

import { explain, pause, stream } from "./api.js";
import { byId, find, say } from "./dom.js";
import { colour, Plot } from "./plot.js";

/** The waterfall's colours, from the noise floor to `rangeDb` above it. */
const shades = [[11, 16, 48], [31, 80, 160], [40, 180, 170], [245, 220, 80], [255, 255, 255]];
const rangeDb = 70;
/** How far a peak sinks with each spectrum. */
const sinkDb = 0.3;

/** @param {string} source @param {AbortSignal} signal ends it */
export async function watchSpectrum(source, signal) {
  for (; !signal.aborted; await pause(1000)) {
    try {
      let floor = NaN, peaks = [-Infinity];
      for await (const batch of stream("InspectionService/WatchSpectrum", { source }, signal)) {
        for (const spectrum of batch.slice(-2)) {
          const median = spectrum.levelsDb.toSorted((a, b) => a - b)[spectrum.levelsDb.length >> 1];
          floor = Number.isNaN(floor) ? median : floor + (median - floor) / 40;
          peaks = spectrum.levelsDb.map((level, k) => Math.max(level, (peaks[k] ?? level) - sinkDb));
          drawSpectrum(spectrum, peaks, floor);
          addToWaterfall(spectrum.levelsDb, floor);
          say(byId("spectrum-note"), "dBFS by MHz, peaks in grey");
        }
      }
    } catch (error) {
      if (!signal.aborted) say(byId("spectrum-note"), explain(error));
    }
  }
}

/** @param {Spectrum} spectrum @param {number[]} peaks @param {number} floor */
function drawSpectrum({ levelsDb, lowHz = 0, highHz }, peaks, floor) {
  const bottom = Math.min(20 * Math.floor(floor / 20 - 0.5), -60);
  const plot = new Plot(find("spectrum", HTMLCanvasElement), [lowHz / 1e6, highHz / 1e6], [bottom, 5]);
  const x = levelsDb.map((_, k) => (lowHz + ((highHz - lowHz) * k) / (levelsDb.length - 1)) / 1e6);
  plot.line({ x, y: peaks }, `color-mix(in srgb, ${colour("dim")} 55%, transparent)`);
  plot.line({ x, y: levelsDb });
}

/** @param {number[]} levels @param {number} floor */
function addToWaterfall(levels, floor) {
  const canvas = find("waterfall", HTMLCanvasElement), line = new ImageData(canvas.width, 1);
  for (let x = 0; x < canvas.width; x++) {
    const level = levels[Math.floor((x * levels.length) / canvas.width)];
    const at = Math.min(Math.max((level - floor + 4) / rangeDb, 0), 0.999) * (shades.length - 1), k = Math.floor(at);
    line.data.set([...shades[k].map((part, n) => part + (shades[k + 1][n] - part) * (at - k)), 255], 4 * x);
  }
  const pen = canvas.getContext("2d");
  pen?.drawImage(canvas, 0, 1);
  pen?.putImageData(line, 0, 0);
}
