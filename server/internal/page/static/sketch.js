// Pauses, edges and constellations, drawn over their limits.

import { make } from "./dom.js";
import { colour, keepDrawn, Plot } from "./plot.js";

/** @param {Sketch} sketch @param {AbortSignal} signal */
export function sketchOf(sketch, signal) {
  const canvas = make("canvas", "sketch");
  canvas.role = "img";
  canvas.ariaLabel = sketch.title;
  keepDrawn(canvas, () => draw(canvas, sketch), signal);
  return [canvas, make("p", "dim", `Up: ${sketch.yLabel}. Across: ${sketch.xLabel}.${sketch.masks ? " Red is out of limits." : ""}`)];
}

/** @param {HTMLCanvasElement} canvas @param {Sketch} sketch */
function draw(canvas, { corners, masks = [], lines = [], dots: { x = [], y = [] } = {} }) {
  const plot = new Plot(canvas, corners.x, corners.y), { pen } = plot;
  pen.fillStyle = `color-mix(in srgb, ${colour("error")} 16%, ${colour("panel")})`;
  for (const mask of masks) {
    plot.path(mask);
    pen.fill();
  }
  pen.globalAlpha = 0.7;
  for (const line of lines) plot.line(line);
  pen.fillStyle = colour("card");
  for (const k of x.keys()) {
    pen.beginPath();
    pen.arc(plot.x(x[k]), plot.y(y[k]), x.length > 1 ? 1.5 : 4, 0, 2 * Math.PI);
    pen.fill();
  }
}
