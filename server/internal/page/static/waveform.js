// A frame's waveform under its bits and bytes, to zoom and pan. Times are in µs.

import { button, make } from "./dom.js";
import { hexByte } from "./format.js";
import { steer } from "./gestures.js";
import { colour, keepDrawn, margins, Plot } from "./plot.js";

const laneHeight = 18;
const leastPoints = 12;

/** @param {Waveform} waveform @param {HTMLElement} save @param {AbortSignal} signal */
export function waveformOf(waveform, save, signal) {
  const canvas = make("canvas", "waveform"), scope = new Scope(canvas, waveform);
  canvas.tabIndex = 0;
  canvas.role = "img";
  canvas.ariaLabel = "Waveform. Plus and minus zoom, and the arrows pan.";
  keepDrawn(canvas, () => scope.draw(), signal);

  const shown = make("select", "", new Option("Amplitude"), new Option("Phase, degrees"));
  shown.ariaLabel = "What is drawn";
  shown.hidden = !waveform.phase;
  shown.oninput = () => scope.show(shown.selectedIndex ? waveform.phase : waveform.amplitude);
  if (waveform.phase && waveform.sketches?.some((sketch) => sketch.title === "Constellation")) {
    shown.selectedIndex = 1;
    scope.values = waveform.phase;
  }
  const zooms = [button("−", () => scope.zoom(2)), button("+", () => scope.zoom(0.5)), button("Fit", () => scope.zoom(Infinity))];
  zooms[0].ariaLabel = "Zoom out";
  zooms[1].ariaLabel = "Zoom in";
  return [canvas, make("div", "toolbar", shown, make("span", "dim", "Time in µs"), make("span", "buttons", ...zooms, save))];
}

class Scope {
  /** @param {HTMLCanvasElement} canvas @param {Waveform} waveform */
  constructor(canvas, waveform) {
    this.canvas = canvas;
    this.waveform = waveform;
    this.values = waveform.amplitude ?? [];
    /** The points in sight. */
    this.first = 0;
    this.count = this.values.length;

    const width = () => canvas.clientWidth - margins.left - margins.right;
    steer(canvas, {
      zoom: (factor, x) => this.zoom(factor, x === undefined ? 0.5 : (x - margins.left) / width()),
      pan: (pixels) => this.pan(pixels / width()),
    });
  }

  /** @param {number[]} [values] */
  show(values = []) {
    this.values = values;
    this.draw();
  }

  /** @param {number} factor @param {number} around the share of the width that stays in place */
  zoom(factor, around = 0.5) {
    const count = Math.min(Math.max(this.count * factor, leastPoints), this.values.length);
    this.first += (this.count - count) * around;
    this.count = count;
    this.pan(0);
  }

  /** @param {number} share of the width */
  pan(share) {
    this.first = Math.min(Math.max(this.first + share * this.count, 0), this.values.length - this.count);
    this.draw();
  }

  draw() {
    const { begin = 0, step = 0, bits = [], bytes = [] } = this.waveform;
    /** @param {number} point */
    const time = (point) => (begin + point * step) * 1e6;
    const from = Math.floor(this.first), visible = this.values.slice(from, Math.ceil(this.first + this.count) + 1);
    const [low, high] = extremes(visible), room = (high - low) / 12 || 1;
    const lanes = bytes.length + bits.length > 0 ? 2 * laneHeight : 0;
    const plot = new Plot(this.canvas, [time(this.first), time(this.first + this.count)], [low - room, high + room], lanes + 6);
    drawLane(plot, bytes, 0, hexByte);
    drawLane(plot, bits, laneHeight, String);

    // Where points crowd, the lowest and the highest of each pixel stand for them.
    const stride = Math.max(Math.floor(visible.length / plot.width), 1);
    /** @type {Required<Points>} */
    const points = { x: [], y: [] };
    for (let k = 0; k < visible.length; k += stride) {
      points.x.push(time(from + k), time(from + k));
      points.y.push(...extremes(visible.slice(k, k + stride)));
    }
    plot.line(points);
  }
}

/** @param {number[]} values */
const extremes = (values) => [values.reduce((a, b) => Math.min(a, b), Infinity), values.reduce((a, b) => Math.max(a, b), -Infinity)];

/** Draws the marks that are wide enough to tell apart.
 * @param {Plot} plot @param {Mark[]} marks @param {number} top @param {(value: number) => string} label */
function drawLane({ pen, x, bottom, width }, marks, top, label) {
  const fill = colour("picked"), ink = colour("ink"), rule = colour("line");
  for (const { begin = 0, end = 0, value = 0 } of marks) {
    const left = x(begin * 1e6), right = x(end * 1e6);
    if (right - left < 4 || right < 0 || left > width + margins.left) continue;
    pen.fillStyle = fill;
    pen.fillRect(left, top, right - left - 1, laneHeight - 2);
    pen.fillStyle = rule;
    if (right - left >= 14) pen.fillRect(left - 1, top, 1, bottom - top);
    pen.fillStyle = ink;
    const middle = (Math.max(left, margins.left) + Math.min(right, margins.left + width)) / 2;
    if (right - left >= 3 + 7 * label(value).length) pen.fillText(label(value), middle, top + laneHeight / 2);
  }
}
