// The timeline's two cursors, and the time between them.

import { duration, kilobits } from "./format.js";

/** @import { Axis } from "./axis.js" */

const carrierHz = 13.56e6, baseBitrate = carrierHz / 128;
/** Pixels within which a cursor can be grabbed, and goes to the edge of a mark. */
const reach = 7;

/** Carrier cycles in an etu. The rates above fc/2 have 3 or 4 bits in each. @param {number} bitrate */
const etuCycles = (bitrate) => (bitrate > 15e6 ? 2 : bitrate > 7e6 ? 4 : Math.round(carrierHz / bitrate));

/** @param {number} value @param {number} decimals */
const figure = (value, decimals) => value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });

export class Cursors {
  /** The times of A and B; NaN for one that is not set. */
  times = [NaN, NaN];
  /** The rate that etu are counted at. */
  bitrate = baseBitrate;
  #axis;

  /** @param {Axis} axis */
  constructor(axis) {
    this.#axis = axis;
  }

  get areShown() {
    return this.times.some(Number.isFinite);
  }

  /** The cursor that lies at a place, or −1. @param {number} x */
  at(x) {
    return this.times.findLastIndex((time) => Math.abs(this.#axis.x(time) - x) <= reach);
  }

  /** The cursor that a click sets: one that is missing, or else the nearer. @param {number} x */
  next(x) {
    const [a, b] = this.times.map((time) => Math.abs(this.#axis.x(time) - x));
    return Number.isNaN(a) || a < b ? 0 : 1;
  }

  /** @param {number} cursor @param {number} x @param {LaneMark[]} marks whose edges draw it */
  put(cursor, x, marks) {
    /** @param {number} time */
    const distance = (time) => Math.abs(this.#axis.x(time) - x);
    const edges = marks.flatMap((mark) => [mark.at, mark.end]).filter((edge) => distance(edge) <= reach);
    this.times[cursor] = edges.sort((a, b) => distance(a) - distance(b))[0] ?? this.#axis.time(x);
  }

  get reading() {
    const seconds = Math.abs(this.times[1] - this.times[0]), cycles = seconds * carrierHz;
    if (Number.isNaN(seconds)) return this.areShown ? "Click the ruler for the other cursor" : "";
    const long = seconds >= 0.01 ? ` (${duration(seconds)})` : "";
    return `Δt ${figure(seconds * 1e6, 2)} µs${long} · ${figure(cycles, 1)} carrier cycles · ` +
      `${figure(cycles / etuCycles(this.bitrate), 2)} etu at ${kilobits(this.bitrate)} kbit/s`;
  }
}
