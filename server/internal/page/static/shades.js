// Levels as colours, for the waterfall and the spectrogram.

import { octetsOf } from "./format.js";

/** The colours from the noise floor to `rangeDb` above it. */
const shades = [[11, 16, 48], [31, 80, 160], [40, 180, 170], [245, 220, 80], [255, 255, 255]];
const rangeDb = 70;

/** The red, green, blue and alpha of a level. @param {number} db above the noise floor */
export function shadeOf(db) {
  const at = Math.min(Math.max((db + 4) / rangeDb, 0), 0.999) * (shades.length - 1), k = Math.floor(at);
  return [...shades[k].map((part, n) => part + (shades[k + 1][n] - part) * (at - k)), 255];
}

/** A spectrogram as a picture, with time across and the highest frequency at the top. */
export class Picture {
  /** @param {Spectrogram} spectrogram @param {Stretch} stretch */
  constructor(spectrogram, stretch) {
    const { bins } = spectrogram, levels = octetsOf(spectrogram.levels), columns = levels.length / bins;
    this.about = spectrogram;
    this.stretch = stretch;
    this.levels = levels;
    this.columns = columns;
    this.median = medianOf(levels);
    const palette = new Uint32Array(new Uint8ClampedArray(Array.from({ length: 256 }, (_, k) => shadeOf(k - this.median)).flat()).buffer);
    palette[0] = 0; // no level, and so no colour
    const image = new ImageData(columns, bins), pixels = new Uint32Array(image.data.buffer);
    for (let column = 0; column < columns; column++) {
      for (let bin = 0; bin < bins; bin++) pixels[(bins - 1 - bin) * columns + column] = palette[levels[column * bins + bin]];
    }
    this.canvas = new OffscreenCanvas(columns, bins);
    this.canvas.getContext("2d")?.putImageData(image, 0, 0);
  }

  /** The frequency of a bin. @param {number} bin */
  hz(bin) {
    const { lowHz, highHz, bins } = this.about;
    return lowHz + ((highHz - lowHz) * bin) / bins;
  }

  /** The level in dBFS, or NaN where there is none. @param {number} column @param {number} bin */
  db(column, bin) {
    return (this.levels[column * this.about.bins + bin] || NaN) + this.about.floorDb;
  }
}

/** The median of the levels that are not 0. @param {Uint8Array} levels */
function medianOf(levels) {
  const counts = new Uint32Array(256);
  for (let k = 0; k < levels.length; k++) counts[levels[k]]++;
  let left = (levels.length - counts[0]) / 2;
  return counts.findIndex((count, level) => level > 0 && (left -= count) <= 0);
}
