// Painting the timeline: its ruler, lanes, envelope and spectrogram.

import { duration, round, visible } from "./format.js";
import { colour, penOf, ticks } from "./plot.js";

/** @import { Axis } from "./axis.js" */
/** @import { Picture } from "./shades.js" */

/** @typedef {Stretch & {low: Float32Array, high: Float32Array}} Envelope */
/** @typedef {{name: string, title: string, top: number, height: number, lanes: LaneName[]}} Band */
/**
 * @typedef {object} Scene
 * @property {Axis} axis
 * @property {Band[]} bands
 * @property {Lanes} lanes
 * @property {(time: number, step: number) => string} timeText
 * @property {number[]} cursors
 * @property {number} selected a seq
 * @property {number} [hoverX]
 * @property {Stretch} [listed] what the list has in sight
 * @property {Envelope} [envelope]
 * @property {Picture} [picture]
 */

const spelledHeight = 15, labelRoom = 22;

/** The bands from top to bottom. Each lists the lanes that are drawn in it, the topmost last.
 * @param {{envelope: boolean, spectrogram: boolean, isSmall: boolean}} has @returns {Band[]} */
export function bandsOf({ envelope, spectrogram, isSmall }) {
  const lane = isSmall ? 15 : 19;
  /** @type {[string, string, number, LaneName[]][]} */
  const all = [
    ["ruler", "", 22, []],
    ["taps", "Taps", lane, ["taps", "failures"]],
    ["messages", "Messages", lane, ["messages"]],
    ["reader", "Reader", lane, ["reader"]],
    ["card", "Card", lane, ["card"]],
    ["faults", "Faults", 13, ["undecoded", "faults"]],
    ["field", "Field", 13, ["field"]],
    ["envelope", "", envelope ? (isSmall ? 76 : 118) : 2 * spelledHeight + 2, ["withheld"]],
    ["spectrogram", "", spectrogram ? (isSmall ? 56 : 90) : 0, []],
    ["map", "", 12, []],
  ];
  let bottom = 0;
  return all.filter(([, , height]) => height).map(([name, title, height, lanes]) => ({ name, title, lanes, height, top: (bottom += height) - height }));
}

/** @param {HTMLCanvasElement} canvas @param {Scene} scene */
export function paint(canvas, scene) {
  new Painter(canvas, scene).paint();
}

class Painter {
  /** @param {HTMLCanvasElement} canvas @param {Scene} scene */
  constructor(canvas, scene) {
    this.scene = scene;
    this.axis = scene.axis;
    this.right = scene.axis.left + scene.axis.width;
    this.pen = penOf(canvas);
    this.pixel = 1 / devicePixelRatio;
    this.inks = Object.fromEntries(["ink", "dim", "line", "panel", "back", "picked", "reader", "card", "error", "warning", "message", "cursor"]
      .map((name) => [name, colour(name)]));
    this.bottom = scene.bands[scene.bands.length - 1].top;
  }

  paint() {
    const { scene } = this;
    this.ruler(scene.bands[0]);
    for (const band of scene.bands) {
      this.caption(band.title, band.top + band.height / 2);
      if (band.name === "envelope") this.signal(band);
      if (band.name === "spectrogram" && scene.picture) this.spectrogram(band, scene.picture);
      if (band.name === "map") this.map(band);
      for (const name of band.lanes) {
        for (const mark of scene.lanes[name] ?? []) this.mark(mark, name, band.top + 1, band.height - 2);
      }
    }
    if (scene.hoverX !== undefined) this.box(scene.hoverX, scene.bands[1].top, 1, this.bottom - scene.bands[1].top, "dim", 0.6);
    this.cursors();
  }

  /** @param {number} x @param {number} y @param {number} width @param {number} height @param {string} ink */
  box(x, y, width, height, ink, alpha = 1) {
    const { pen } = this;
    pen.fillStyle = this.inks[ink];
    pen.globalAlpha = alpha;
    this.fill(x, y, width, height);
    pen.globalAlpha = 1;
  }

  /** Fills what lies right of the captions. Whole pixels are sharper, and without a GPU much quicker.
   * @param {number} x @param {number} y @param {number} width @param {number} height */
  fill(x, y, width, height) {
    const from = Math.max(x, this.axis.left), to = Math.min(x + width, this.right), { pixel } = this;
    const left = Math.round(from / pixel), top = Math.round(y / pixel);
    if (to > from) this.pen.fillRect(left * pixel, top * pixel, Math.max(Math.round(to / pixel) - left, 1) * pixel, (Math.round((y + height) / pixel) - top) * pixel);
  }

  /** @param {string} text @param {number} x @param {number} y @param {CanvasTextAlign} align @param {string} ink */
  text(text, x, y, align, ink) {
    Object.assign(this.pen, { textAlign: align, fillStyle: this.inks[ink] }).fillText(text, x, y + 0.5);
  }

  /** @param {string} text @param {number} y */
  caption(text, y) {
    this.text(text, this.axis.left - 8, y, "right", "dim");
  }

  /** Where whole times would be too long to read, only the first is given, and the others count from it. @param {Band} band */
  ruler({ height }) {
    const { axis, scene: { listed, timeText } } = this;
    if (listed) this.box(axis.x(listed.from), 0, Math.max(axis.x(listed.to) - axis.x(listed.from), 2), height, "picked", 0.8);
    const times = ticks(axis.from, axis.to, Math.max(axis.width / 96, 4)), step = times[1] - times[0] || axis.span;
    let free = 0;
    times.forEach((time, k) => {
      const x = Math.round(axis.x(time)), label = k === 0 || step >= 1e-3 ? timeText(time, step) : `+${duration(Number((k * step).toPrecision(3)))}`;
      const end = x + 4 + this.pen.measureText(label).width;
      this.box(x, 4, 1, this.bottom - 4, "line", 0.7);
      const isUnderCursor = this.scene.cursors.some((cursor) => axis.x(cursor) > x - 15 && axis.x(cursor) < end + 15);
      if (x < free || end > this.right || (k > 0 && isUnderCursor)) return;
      this.text(label, x + 4, height / 2, "left", "dim");
      free = end + 4;
    });
    this.box(0, height - 1, Infinity, 1, "line");
  }

  /** @param {LaneMark} mark @param {LaneName} lane @param {number} top @param {number} height */
  mark({ at, end, count, seq, label, state }, lane, top, height) {
    const isAlarm = lane === "faults" || lane === "undecoded" || lane === "failures";
    const x = this.axis.x(at), width = Math.max(this.axis.x(end) - x, isAlarm ? 3 : 1);
    if (x > this.right || x + width < this.axis.left) return;
    const ink = count === 1 || isAlarm ? inkOf(lane, state) : inkOf(lane);
    if (lane === "field") {
      if (count === 1 && state === "off") return this.box(x, top + height - 3, width, 1, "dim", 0.6);
      return this.box(x, top + 2, width, height - 4, "dim", count > 1 ? 0.25 : 0.45);
    }
    if (lane === "withheld" || lane === "undecoded") this.hatch(x, top, width, height, ink);
    else if (width < labelRoom / 2 || isAlarm && lane !== "failures") this.box(x, top, width, height, ink, 0.9);
    else {
      this.box(x, top, width, height, "panel");
      this.box(x, top, width, height, ink, count > 1 ? 0.55 : 0.2);
      if (count === 1) this.box(x, top, 1.5, height, ink);
    }
    const words = lane === "withheld" ? "Withheld" : count > 1 ? `× ${count.toLocaleString("en")}` : label;
    if (!isAlarm || lane === "failures") this.label(visible(words), x, top + height / 2, width);
    if (seq && seq === this.scene.selected && count === 1) {
      const left = Math.max(x, this.axis.left), right = Math.min(x + width, this.right);
      Object.assign(this.pen, { strokeStyle: this.inks.ink }).strokeRect(left - 0.5, top + 0.5, right - left + 1, height - 1);
    }
  }

  /** Writes as much of a text as has room in the part of a mark that is in sight.
   * @param {string} text @param {number} x @param {number} y @param {number} width */
  label(text, x, y, width) {
    const left = Math.max(x, this.axis.left), room = Math.min(x + width, this.right) - left - 7;
    if (room < labelRoom - 7) return;
    let shown = text;
    for (let length = Math.min(text.length, Math.floor(room / 4)); this.pen.measureText(shown).width > room; length--) {
      if (length < 3 || text.startsWith("×")) return; // a count must not lose digits
      shown = `${text.slice(0, length).trimEnd()}…`;
    }
    this.text(shown, left + 5, y, "left", "ink");
  }

  /** @param {number} x @param {number} top @param {number} width @param {number} height @param {string} ink */
  hatch(x, top, width, height, ink) {
    const { pen } = this, left = Math.max(x, this.axis.left), right = Math.min(x + width, this.right), isTall = height > 20;
    this.box(x, top, width, height, ink, isTall ? 0.08 : 0.3);
    pen.save();
    pen.beginPath();
    pen.rect(left, top, right - left, height);
    pen.clip();
    pen.beginPath();
    for (let from = left - height; from < right; from += isTall ? 9 : 5) {
      pen.moveTo(from, top + height);
      pen.lineTo(from + height, top);
    }
    Object.assign(pen, { strokeStyle: this.inks[ink], globalAlpha: isTall ? 0.3 : 1 }).stroke();
    pen.restore();
  }

  /** The envelope, under the bytes and bits of the frames that are wide enough. @param {Band} band */
  signal({ top, height }) {
    const { lanes: { bytes = [], bits = [] }, envelope } = this.scene;
    const rows = /** @type {const} */ ([["Bytes", bytes], ["Bits", bits]]).filter(([, marks]) => marks.length > 0);
    this.box(0, top, Infinity, 1, "line");
    rows.forEach(([title, marks], k) => {
      const y = top + 2 + k * spelledHeight;
      this.caption(title, y + spelledHeight / 2);
      for (const { at, end, label } of marks) {
        const left = Math.max(this.axis.x(at), this.axis.left - 1), width = Math.min(this.axis.x(end), this.right + 1) - left;
        this.box(left, y, width - 1, spelledHeight - 1, "picked");
        if (width >= 2 + 7 * label.length) this.text(label, left + width / 2, y + spelledHeight / 2 - 0.5, "center", "ink");
      }
    });
    const used = rows.length * spelledHeight + 8;
    if (envelope) this.envelope(envelope, top + used, height - used - 4);
  }

  /** Scales to what is in sight. @param {Envelope} envelope @param {number} top @param {number} height */
  envelope({ from, to, low, high }, top, height) {
    const left = this.axis.x(from), width = (this.axis.x(to) - left) / low.length;
    const first = Math.max(Math.floor((this.axis.left - left) / width), 0), end = Math.min((this.right - left) / width, low.length);
    let least = Infinity, most = -Infinity;
    for (let k = first; k < end; k++) {
      if (low[k] < least) least = low[k];
      if (high[k] > most) most = high[k];
    }
    if (least > most) return this.text("No samples to show here", this.axis.left + this.axis.width / 2, top + height / 2, "center", "dim");
    const scale = height / (most - least || 1);
    // The trace has the colour of whoever is sending.
    const sides = new Array(low.length).fill("dim");
    for (const side of /** @type {const} */ (["card", "reader"])) {
      for (const mark of this.scene.lanes[side] ?? []) {
        sides.fill(side, ...[mark.at, mark.end].map((time, k) => Math.max(Math.floor((this.axis.x(time) - left) / width) + k, 0)));
      }
    }
    for (let k = first; k < end; k++) {
      if (k === first || sides[k] !== sides[k - 1]) this.pen.fillStyle = this.inks[sides[k]];
      if (!Number.isNaN(low[k])) this.fill(left + k * width, top + (most - high[k]) * scale - 0.6, width, (high[k] - low[k]) * scale + 1.2);
    }
    const decimals = Math.min(Math.max(2 - Math.floor(Math.log10(most - least || 1)), 0), 5);
    this.caption(String(Number(most.toFixed(decimals))), top + 3);
    this.caption(String(Number(least.toFixed(decimals))), top + height - 3);
    if (height > 50) this.caption("Envelope", top + height / 2);
  }

  /** @param {Band} band @param {Picture} picture */
  spectrogram({ top, height }, { canvas, stretch, about }) {
    const { pen, axis } = this, left = axis.x(stretch.from);
    pen.save();
    pen.beginPath();
    pen.rect(axis.left, top, axis.width, height);
    pen.clip();
    pen.imageSmoothingEnabled = false;
    pen.drawImage(canvas, left, top, axis.x(stretch.to) - left, height);
    pen.restore();
    this.caption(round(about.highHz / 1e6), top + 7);
    this.caption("MHz", top + height / 2);
    this.caption(round(about.lowHz / 1e6), top + height - 6);
  }

  /** Where the stretch in sight lies in the whole. @param {Band} band */
  map({ top }) {
    const { left, width, from, span, whole } = this.axis, scale = width / (whole.to - whole.from), length = Math.max(span * scale, 6);
    this.box(0, top + 5, Infinity, 4, "line", 0.6);
    this.box(Math.min(left + (from - whole.from) * scale, this.right - length), top + 5, length, 4, "dim");
  }

  cursors() {
    const xs = this.scene.cursors.map((time) => this.axis.x(time)), top = this.scene.bands[1].top;
    this.box(Math.min(...xs), top, Math.abs(xs[1] - xs[0]), this.bottom - top, "cursor", 0.1);
    xs.forEach((x, k) => {
      if (!(x >= this.axis.left && x <= this.right)) return;
      const flag = x === Math.min(...xs) ? x - 15 : x;
      this.box(x - 0.5, 3, 1, this.bottom - 3, "cursor");
      this.box(flag, 3, 15, 15, "cursor");
      this.text("AB"[k], flag + 7.5, 10.5, "center", "panel");
    });
  }
}

/** @param {LaneName} lane @param {MarkState} [state] */
function inkOf(lane, state) {
  if (state === "error" || state === "warning") return state;
  if (state === "unknown" || lane === "withheld") return "dim";
  return { reader: "reader", card: "card", taps: "card", undecoded: "warning" }[String(lane)] ?? "message";
}
