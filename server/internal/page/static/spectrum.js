// The spectrum and the waterfall. The daemon works them out only while this asks.

import { ask, explain, pause, stream } from "./api.js";
import { byId, find, say } from "./dom.js";
import { colour, Plot } from "./plot.js";
import { Picture, shadeOf } from "./shades.js";

/** So many spectra, evenly spread, stand for a whole file. */
const fileSpectra = 960;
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

/** Shows the mean and the peaks of a whole file, and its waterfall from the start down. @param {Track} track */
export async function showFileSpectrum(track) {
  const { source, from, to } = track, picture = new Picture(await ask("spectrogram", { source, from, to, columns: fileSpectra }), track);
  const { bins, floorDb, lowHz } = picture.about, floor = picture.median + floorDb;
  const columns = Array.from({ length: fileSpectra }, (_, k) => k).filter((column) => Number.isFinite(picture.db(column, 0)));
  const byBin = Array.from({ length: bins }, (_, bin) => columns.map((column) => picture.db(column, bin)));
  const levelsDb = byBin.map((levels) => 10 * Math.log10(levels.reduce((sum, db) => sum + 10 ** (db / 10), 0) / levels.length));
  drawSpectrum({ levelsDb, lowHz, highHz: picture.hz(bins - 1) }, byBin.map((levels) => Math.max(...levels)), floor);
  const waterfall = find("waterfall", HTMLCanvasElement), pen = waterfall.getContext("2d");
  pen?.reset();
  pen?.setTransform(0, waterfall.height / fileSpectra, -waterfall.width / bins, 0, waterfall.width, 0);
  pen?.drawImage(picture.canvas, 0, 0);
  say(byId("spectrum-note"), "dBFS by MHz over the whole file, peaks in grey; below, from its start down");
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
    line.data.set(shadeOf(level - floor), 4 * x);
  }
  const pen = canvas.getContext("2d");
  pen?.drawImage(canvas, 0, 1);
  pen?.putImageData(line, 0, 0);
}
