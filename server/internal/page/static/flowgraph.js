// The view of the running flowgraph, with each block's load and queue.

import { bar, byId, make } from "./dom.js";
import { colour, penOf } from "./plot.js";

export class FlowgraphView {
  /** Each block's busy seconds and load at the last status, by source and name.
   * @type {Map<string, {busy: number, at: number, load: number}>} */
  #loads = new Map();

  /** @param {BlockStatus[]} blocks of a new status */
  take(blocks) {
    const at = performance.now() / 1000;
    this.#loads = new Map(blocks.map((block) => {
      const busy = parseFloat(block.busy ?? "0"), last = this.#loads.get(keyOf(block));
      return [keyOf(block), { busy, at, load: last ? Math.max(busy - last.busy, 0) / (at - last.at) : NaN }];
    }));
  }

  /** @param {BlockStatus[]} blocks of one source */
  draw(blocks) {
    if (blocks.length === 0) return byId("graph").replaceChildren(make("p", "dim", "No flowgraph is known: the daemon is a hub, or has not answered."));
    const boxes = new Map(blocks.map((block) => [block.name, this.#boxOf(block)])), canvas = make("canvas", "");
    const stages = stagesOf(blocks).map((stage) => make("div", "stage", ...stage.flatMap((block) => boxes.get(block.name) ?? [])));
    const scroller = byId("graph-scroller"), isFirst = !byId("graph").querySelector("canvas");
    byId("graph").replaceChildren(canvas, ...stages);
    if (isFirst) scroller.scrollLeft = (scroller.scrollWidth - scroller.clientWidth) / 2;

    const pen = penOf(canvas);
    pen.strokeStyle = colour("dim");
    for (const block of blocks) {
      for (const input of block.inputs ?? []) link(pen, boxes.get(input), boxes.get(block.name));
    }
    pen.stroke();
  }

  /** @param {BlockStatus} block */
  #boxOf(block) {
    const load = this.#loads.get(keyOf(block))?.load ?? NaN, queue = block.queueFill ?? 0;
    const figure = make("span", "dim", Number.isNaN(load) ? "–" : `${(100 * load).toFixed(load < 0.1 ? 1 : 0)} %`);
    const box = make("div", "panel block", make("p", "", make("b", "", block.name), figure), bar(load || 0), bar(queue, "queue"));
    box.title = `${block.name}: ${block.received ?? 0} in, ${block.sent ?? 0} out, queue ${Math.round(100 * queue)} % full`;
    return box;
  }
}

/** @param {BlockStatus} block */
const keyOf = (block) => `${block.source}\n${block.name}`;

/** Puts each block one stage after the last of those that feed it. @param {BlockStatus[]} blocks */
function stagesOf(blocks) {
  /** @type {BlockStatus[][]} */
  const stages = [];
  for (let left = blocks; left.length > 0; ) {
    const unplaced = new Set(left.map((block) => block.name));
    const stage = left.filter((block) => !block.inputs?.some((input) => unplaced.has(input)));
    stages.push(stage);
    left = left.filter((block) => !stage.includes(block));
  }
  return stages;
}

/** @param {CanvasRenderingContext2D} pen @param {HTMLElement} [from] @param {HTMLElement} [to] */
function link(pen, from, to) {
  if (!from || !to) return;
  const x0 = from.offsetLeft + from.offsetWidth / 2, y0 = from.offsetTop + from.offsetHeight;
  const x1 = to.offsetLeft + to.offsetWidth / 2, y1 = to.offsetTop;
  pen.moveTo(x0, y0);
  pen.bezierCurveTo(x0, (y0 + y1) / 2, x1, (y0 + y1) / 2, x1, y1);
}
