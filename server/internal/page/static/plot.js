// Drawing on canvases, in the page's colours and the screen's own pixels.

import { round } from "./format.js";

/** @param {string} name of a colour in the style sheet */
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** Clears a canvas, and returns a context that counts in CSS pixels. @param {HTMLCanvasElement} canvas */
export function penOf(canvas) {
  const width = Math.round(canvas.clientWidth * devicePixelRatio), height = Math.round(canvas.clientHeight * devicePixelRatio);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return pen;
}

/** Draws whenever a canvas's size or the colours change, until the signal ends.
 * @param {HTMLCanvasElement} canvas @param {() => void} draw @param {AbortSignal} signal */
export function keepDrawn(canvas, draw, signal) {
  const observer = new ResizeObserver(draw);
  observer.observe(canvas);
  signal.addEventListener("abort", () => observer.disconnect());
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw, { signal });
}

export const margins = { left: 44, right: 12, bottom: 20 };

/** A Plot is a canvas with axes. What is drawn on it is clipped to them. */
export class Plot {
  /** @param {HTMLCanvasElement} canvas @param {number[]} xs @param {number[]} ys the ends of each axis */
  constructor(canvas, [x0, x1], [y0, y1], top = 6) {
    const pen = (this.pen = penOf(canvas));
    const left = margins.left, right = canvas.clientWidth - margins.right, bottom = canvas.clientHeight - margins.bottom;
    this.bottom = bottom;
    this.width = right - left;
    /** @param {number} value */
    this.x = (value) => left + ((value - x0) / (x1 - x0)) * (right - left);
    /** @param {number} value */
    this.y = (value) => bottom - ((value - y0) / (y1 - y0)) * (bottom - top);

    /** @param {string} label @param {number[]} at @param {number[]} line */
    const tick = (label, [x, y], [left, top, width, height]) => {
      pen.fillStyle = colour("line");
      pen.fillRect(left, top, width, height);
      pen.fillStyle = colour("dim");
      pen.fillText(label, x, y);
    };
    pen.textAlign = "right";
    for (const v of ticks(y0, y1, (bottom - top) / 32)) tick(round(v, 6), [left - 6, this.y(v)], [left, Math.round(this.y(v)), this.width, 1]);
    pen.textAlign = "center";
    for (const v of ticks(x0, x1, this.width / 60)) tick(round(v, 8), [this.x(v), bottom + 12], [Math.round(this.x(v)), bottom, 1, 4]);
    pen.rect(left, 0, this.width, bottom);
    pen.clip();
  }

  /** Starts a path through points, to stroke or fill. @param {Points} points */
  path({ x = [], y = [] }) {
    this.pen.beginPath();
    x.forEach((_, k) => this.pen.lineTo(this.x(x[k]), this.y(y[k])));
  }

  /** @param {Points} points */
  line(points, stroke = colour("reader")) {
    this.path(points);
    this.pen.strokeStyle = stroke;
    this.pen.lineJoin = "round";
    this.pen.stroke();
  }
}

/** Round values between two, no more than about `most`. @param {number} from @param {number} to @param {number} most */
export function ticks(from, to, most) {
  if (!(to > from && most > 0)) return [];
  const least = (to - from) / most, decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10), first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, k) => (first + k) * step);
}
