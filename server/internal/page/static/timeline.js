// The timeline of one source: what it shows, and what the pointer and the keys do to it.

import { ask, oneAtATime } from "./api.js";
import { Axis } from "./axis.js";
import { Cursors } from "./cursors.js";
import { beforePaint, byId, find, say } from "./dom.js";
import { clock, counted, duration, octetsOf, round } from "./format.js";
import { steer } from "./gestures.js";
import { bandsOf, paint } from "./lanes.js";
import { keepDrawn } from "./plot.js";
import { Picture } from "./shades.js";

/** @import { Feed } from "./feed.js" */
/** @import { Band, Envelope } from "./lanes.js" */

/** The captions' room and the right margin, in pixels. */
const gutter = 72, margin = 16;
/** The seconds in sight when it starts to follow a live source. */
const liveSeconds = 2;
/** A row that is selected gets at least so many pixels. */
const leastPixels = 12;

/**
 * @typedef {object} TimelineOwner
 * @property {(seq: number) => void} pick an event that was clicked
 * @property {(seq: number) => void} moved the first event in sight, after the user has moved the view
 */

export class Timeline {
  #feed;
  #owner;
  #canvas = find("timeline", HTMLCanvasElement);
  #axis = new Axis();
  #cursors = new Cursors(this.#axis);
  #source = "";
  /** What it does as the input grows. @type {"shows all" | "follows" | "stays"} */
  #mode = "shows all";
  #liveSpan = liveSeconds;
  #wasMovedByUser = false;

  /** @type {Band[]} */
  #bands = [];
  /** @type {Lanes} */
  #lanes = {};
  /** @type {Envelope | undefined} */
  #envelope;
  #hasSamples = false;
  /** @type {Picture | undefined} */
  #picture;
  /** @type {Row | undefined} */
  #selected;
  /** @type {Stretch | undefined} */
  #listed;
  /** @type {{x: number, y: number} | undefined} */
  #pointer;

  #load = oneAtATime(
    () => Promise.all([this.#loadLanes(), this.#showsSpectrogram && this.#loadSpectrogram()]).then(this.#redraw),
    (isBusy) => (this.#canvas.ariaBusy = String(isBusy)));
  #redraw = beforePaint(() => this.#draw());

  /** @param {Feed} feed @param {TimelineOwner} owner */
  constructor(feed, owner) {
    this.#feed = feed;
    this.#owner = owner;
    const canvas = this.#canvas;
    keepDrawn(canvas, () => this.#refresh(), new AbortController().signal);
    steer(canvas, {
      zoom: (factor, x) => this.#zoom(factor, x),
      pan: (pixels) => this.#moveByUser(() => this.#axis.set(this.#axis.time(gutter + pixels), this.#axis.span)),
      grab: (x, y, event) => this.#grab(x, y, event.shiftKey),
      click: (x, y) => this.#click(x, y),
    });
    canvas.onpointermove = ({ offsetX: x, offsetY: y }) => this.#point(x >= gutter ? { x, y } : undefined);
    canvas.onpointerleave = () => this.#point(undefined);
    canvas.addEventListener("keydown", (event) => this.#onKey(event));
    byId("zoom-in").onclick = () => this.#zoom(0.4);
    byId("zoom-out").onclick = () => this.#zoom(2.5);
    byId("zoom-all").onclick = () => this.#zoom(Infinity);
    byId("cursors").onclick = () => this.#toggleCursors();
    byId("spectrogram").onclick = ({ currentTarget }) => {
      if (currentTarget instanceof HTMLElement) currentTarget.ariaPressed = String(!this.#showsSpectrogram);
      this.#refresh();
    };
    const picker = find("timeline-source", HTMLSelectElement);
    picker.oninput = () => this.showSource(picker.value);
    feed.addEventListener("restart", () => this.showSource(""));
  }

  get follows() {
    return this.#mode !== "stays";
  }

  get #showsSpectrogram() {
    return byId("spectrogram").ariaPressed === "true";
  }

  follow() {
    if (this.#mode === "stays") this.#liveSpan = Math.max(this.#axis.span, liveSeconds / 10);
    this.#mode = "follows";
  }

  showAll() {
    this.#mode = "shows all";
  }

  /** Takes in how far the input has got. @param {boolean} isPaused */
  update(isPaused) {
    const { state } = this.#feed;
    if (!this.#feed.sources.includes(this.#source)) this.#source = (state?.tracks.find((track) => track.hasFrames) ?? state?.tracks[0])?.source ?? "";
    const track = this.#feed.track(this.#source), axis = this.#axis;
    byId("timeline-pane").hidden = !track;
    byId("spectrogram").hidden = !state?.file?.hasSamples;
    this.#listSources();
    if (!track || isPaused) return;
    axis.whole = { from: track.from, to: Math.max(track.to, track.from + 1e-6) };
    axis.set(this.#mode === "stays" ? axis.from : Infinity, { "shows all": Infinity, follows: this.#liveSpan, stays: axis.span }[this.#mode]);
    this.#refresh();
  }

  /** @param {string} source */
  showSource(source) {
    if (source === this.#source) return;
    this.#source = source;
    this.#lanes = {};
    this.#envelope = this.#selected = this.#listed = undefined;
    this.#cursors.times = [NaN, NaN];
    this.#mode = this.#feed.isLive ? "follows" : "shows all";
    this.update(false);
  }

  /** Marks a row, and brings a stretch around it into sight.
   * @param {Row} row @param {Stretch} stretch @param {boolean} [fills] whether that must fill the view */
  select(row, stretch, fills = false) {
    const axis = this.#axis, isNew = row.source !== this.#source, length = stretch.to - stretch.from;
    this.showSource(row.source);
    this.#selected = row;
    this.#mode = "stays";
    this.#cursors.bitrate = row.event?.frame?.bitrate ?? this.#cursors.bitrate;
    const pixels = axis.x(row.end) - axis.x(row.at), isInside = axis.from >= row.at && axis.to <= row.end;
    if (length > 0 && (fills || isNew || pixels < leastPixels || (length > axis.span && !isInside))) axis.frame(stretch);
    else if (!axis.holds(stretch) && !isInside) axis.frame(stretch, axis.span);
    this.#refresh();
  }

  /** Shades what the list has in sight, and goes along if that was scrolled. @param {Row[]} rows @param {boolean} wasScrolled */
  showRows(rows, wasScrolled) {
    const own = rows.filter((row) => row.source === this.#source && !row.event?.tap), axis = this.#axis;
    const listed = own.length ? { from: Math.min(...own.map((row) => row.at)), to: Math.max(...own.map((row) => row.end)) } : undefined;
    if (listed?.from !== this.#listed?.from || listed?.to !== this.#listed?.to) this.#redraw();
    this.#listed = listed;
    if (!listed || !wasScrolled || axis.holds(listed)) return;
    this.#mode = "stays";
    axis.set(listed.from > axis.from && listed.to - listed.from < axis.span ? listed.to - axis.span : listed.from, axis.span);
    this.#refresh();
  }

  #listSources() {
    const picker = find("timeline-source", HTMLSelectElement), names = this.#feed.state?.tracks.map((track) => track.source) ?? [];
    picker.hidden = names.length < 2;
    if (names.length !== picker.length) picker.replaceChildren(...names.map((name) => new Option(name, name)));
    picker.value = this.#source;
  }

  /** @param {number} factor @param {number} [x] what stays in place; else the selected row, or the middle */
  #zoom(factor, x) {
    const axis = this.#axis, selected = this.#selected?.at ?? NaN;
    const around = x !== undefined ? axis.time(Math.max(x, gutter)) : axis.holds({ from: selected, to: selected }) ? selected : axis.from + axis.span / 2;
    this.#moveByUser(() => axis.zoom(factor, around));
  }

  /** @param {() => void} move */
  #moveByUser(move) {
    move();
    this.#mode = this.#axis.showsAll ? "shows all" : "stays";
    this.#wasMovedByUser = !this.#axis.showsAll;
    this.#refresh();
  }

  /** @param {number} y */
  #bandAt(y) {
    return this.#bands.find(({ top, height }) => top <= y && y < top + height);
  }

  /** The mark under a place. In the envelope and the spectrogram that is a frame. @param {number} x @param {number} y */
  #markAt(x, y) {
    const band = this.#bandAt(y), axis = this.#axis;
    /** @type {LaneName[]} */
    const names = band?.name === "envelope" || band?.name === "spectrogram" ? ["withheld", "reader", "card"] : band?.lanes.toReversed() ?? [];
    for (const reach of [0, 3]) {
      for (const lane of names) {
        const mark = this.#lanes[lane]?.findLast(({ at, end }) => axis.x(at) - reach <= x && x <= axis.x(end) + reach);
        if (mark) return { ...mark, lane };
      }
    }
    return undefined;
  }

  /** @param {number} x @param {number} y @param {boolean} withShift @returns {((x: number) => void) | undefined} */
  #grab(x, y, withShift) {
    const band = this.#bandAt(y)?.name, axis = this.#axis, near = this.#cursors.at(x);
    const cursor = near >= 0 ? near : band === "ruler" || withShift ? this.#cursors.next(x) : -1;
    /** @param {number} to */
    const scroll = (to) => {
      const time = axis.whole.from + ((to - gutter) / axis.width) * (axis.whole.to - axis.whole.from);
      this.#moveByUser(() => axis.frame({ from: time, to: time }, axis.span));
    };
    const drag = band === "map" ? scroll : cursor >= 0 ? (/** @type {number} */ to) => this.#putCursor(cursor, to) : undefined;
    if (near < 0) drag?.(x);
    return drag;
  }

  /** @param {number} cursor @param {number} x */
  #putCursor(cursor, x) {
    const { reader = [], card = [], field = [] } = this.#lanes;
    this.#cursors.put(cursor, x, [...reader, ...card, ...field]);
    this.#mode = "stays";
    this.#redraw();
  }

  /** They start on the gap before the selected frame, or else on the middle third. */
  #toggleCursors() {
    const { from, span } = this.#axis, { at = NaN, pause = NaN } = this.#selected ?? {};
    const isGapInSight = this.#axis.holds({ from: at - pause, to: at });
    this.#cursors.times = this.#cursors.areShown ? [NaN, NaN] : isGapInSight ? [at - pause, at] : [from + span / 3, from + (2 * span) / 3];
    this.#mode = "stays";
    this.#redraw();
  }

  /** @param {KeyboardEvent} event */
  #onKey({ key, ctrlKey, metaKey, altKey }) {
    if (ctrlKey || metaKey || altKey) return;
    if (key === "a" || key === "b") this.#putCursor("ab".indexOf(key), this.#pointer?.x ?? gutter + this.#axis.width / 2);
    if (key === "c") this.#toggleCursors();
  }

  /** A click picks an event, and opens up a crowd or whatever is no event. @param {number} x @param {number} y */
  #click(x, y) {
    const mark = this.#markAt(x, y), axis = this.#axis;
    if (mark?.count === 1 && mark.seq) this.#owner.pick(mark.seq);
    else if (mark && axis.x(mark.end) - axis.x(mark.at) > axis.width / 8) this.#zoom(1 / 8, x);
    else if (mark) this.#moveByUser(() => axis.frame({ from: mark.at, to: mark.end }));
  }

  /** @param {{x: number, y: number} | undefined} pointer */
  #point(pointer) {
    this.#pointer = pointer;
    const isOnCursor = pointer && (this.#cursors.at(pointer.x) >= 0 || this.#bandAt(pointer.y)?.name === "ruler");
    this.#canvas.style.cursor = isOnCursor ? "col-resize" : pointer && this.#markAt(pointer.x, pointer.y) ? "pointer" : "";
    this.#redraw();
  }

  #refresh() {
    if (!this.#canvas.clientWidth) return;
    Object.assign(this.#axis, { left: gutter, width: this.#canvas.clientWidth - gutter - margin });
    this.#redraw();
    void this.#load();
  }

  /** @param {number} density columns to a pixel @returns {TimeWindow} */
  #window(density) {
    const { from, to, width } = this.#axis;
    return { source: this.#source, from, to, columns: Math.min(Math.max(Math.round(width * density), 1), 4096) };
  }

  async #loadLanes() {
    const asked = this.#window(1), { lanes, low, high } = await ask("timeline", asked);
    if (asked.source !== this.#source) return;
    this.#lanes = lanes;
    this.#envelope = low ? { ...asked, low: new Float32Array(octetsOf(low).buffer), high: new Float32Array(octetsOf(high).buffer) } : undefined;
    this.#hasSamples = Boolean(this.#feed.track(this.#source)?.latest || this.#feed.state?.file?.hasSamples) && Boolean(low);
    if (!this.#wasMovedByUser || asked.from !== this.#axis.from) return;
    this.#wasMovedByUser = false;
    const frames = [...(lanes.reader ?? []), ...(lanes.card ?? [])].sort((a, b) => a.at - b.at);
    if (frames.length > 0) this.#owner.moved(frames[0].seq);
  }

  async #loadSpectrogram() {
    const asked = this.#window(0.5);
    this.#picture = new Picture(await ask("spectrogram", asked), asked);
  }

  /** A moment, with the digits that a step needs. @param {number} time @param {number} step */
  #timeText(time, step) {
    const decimals = Math.min(Math.max(Math.ceil(-Math.log10(step) - 1e-6), 0), 9), track = this.#feed.track(this.#source);
    if (!this.#feed.showsClock(this.#source) || !track) return `${time.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals })} s`;
    return clock(1000 * (track.epoch + time)).slice(0, step < 10 ? 12 : 8);
  }

  /** What is under the pointer, in words. @param {{x: number, y: number}} pointer */
  #reading({ x, y }) {
    const time = this.#axis.time(x), band = this.#bandAt(y), mark = this.#markAt(x, y), envelope = this.#envelope, picture = this.#picture;
    /** @param {Stretch} stretch @param {number} columns */
    const columnOf = ({ from, to }, columns) => Math.floor(((time - from) / (to - from)) * columns);
    const parts = [this.#timeText(time, this.#axis.span / this.#axis.width)];
    if (band?.name === "spectrogram" && picture) {
      const bin = Math.min(Math.floor((1 - (y - band.top) / band.height) * picture.about.bins), picture.about.bins - 1);
      const db = picture.db(columnOf(picture.stretch, picture.columns), bin);
      if (Number.isFinite(db)) parts.push(`${(picture.hz(bin) / 1e6).toFixed(2)} MHz`, `${db} dBFS`);
    } else if (envelope) {
      const column = columnOf(envelope, envelope.low.length), levels = [envelope.low[column], envelope.high[column]];
      if (Number.isFinite(levels[0])) parts.push(`level ${[...new Set(levels.map((level) => round(level)))].join(" to ")}`);
    }
    if (mark) {
      const name = { withheld: "Withheld, since it may give a card number away", undecoded: "Undecoded" }[String(mark.lane)];
      parts.push(`${name ?? (mark.count > 1 ? counted(mark.count, "event") : mark.label)}, ${duration(mark.end - mark.at)}`);
    }
    return parts.join(" · ");
  }

  #draw() {
    const canvas = this.#canvas, axis = this.#axis;
    if (!canvas.clientWidth) return;
    const isSmall = innerWidth < 600 || innerHeight < 640;
    this.#bands = bandsOf({ envelope: this.#hasSamples, spectrogram: this.#showsSpectrogram, isSmall });
    canvas.style.height = `${this.#bands.reduce((sum, band) => sum + band.height, 0)}px`;
    paint(canvas, {
      axis, bands: this.#bands, lanes: this.#lanes, cursors: this.#cursors.times, selected: this.#selected?.seq ?? 0, listed: this.#listed,
      hoverX: this.#pointer?.x, envelope: this.#hasSamples ? this.#envelope : undefined, picture: this.#picture,
      timeText: (time, step) => this.#timeText(time, step),
    });
    const whole = duration(axis.whole.to - axis.whole.from, 4);
    say(byId("in-sight"), axis.showsAll ? `All ${whole}` : isSmall ? duration(axis.span) : `${duration(axis.span)} of ${whole}`);
    say(byId("reading"), this.#pointer ? this.#reading(this.#pointer) : "");
    say(byId("delta"), this.#cursors.reading);
    byId("cursors").ariaPressed = String(this.#cursors.areShown);
  }
}
