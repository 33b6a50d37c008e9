// The view of frames: its controls, and what they do to the list.

import { download, explain } from "./api.js";
import { closeDetail, isDetailOpen, showEvent } from "./detail.js";
import { byId, find, notify, say } from "./dom.js";
import { Item } from "./item.js";
import { List } from "./list.js";
import { Fold, Rows } from "./rows.js";

/** @import { Feed } from "./feed.js" */
/** @import { Row } from "./rows.js" */

/** How many events of the journal one export can span: a request has room for a bit for each. */
const exportReach = 1_500_000;

export class FramesView {
  #feed;
  #rows = new Rows(choice());
  #list = new List((row, byKey) => this.#open(row, byKey), () => this.#redraw());
  /** The items as they were at the pause. @type {Item[] | undefined} */
  #frozen;
  #isDue = false;

  /** @param {Feed} feed */
  constructor(feed) {
    this.#feed = feed;
    feed.addEventListener("items", () => this.#redraw());
    feed.addEventListener("status", () => this.#redraw());
    feed.addEventListener("reset", () => this.#rebuild());
    for (const id of ["source", "search", "tech", "kind", "fold", "group"]) byId(id).addEventListener("input", () => this.#rebuild());
    for (const format of ["pcapng", "trace", "jsonl"]) byId(`export-${format}`).onclick = () => this.#export(format);
    byId("pause").onclick = () => this.#setPaused(!this.#frozen);
    byId("earlier").onclick = () => {
      this.#list.follows = false;
      feed.loadEarlier().catch((error) => notify(explain(error)));
    };
    byId("newest").onclick = () => {
      this.#list.follows = true;
      this.#setPaused(false);
    };
  }

  get #items() {
    return this.#frozen ?? this.#feed.items;
  }

  /** @param {boolean} paused */
  #setPaused(paused) {
    this.#frozen = paused ? this.#feed.items.slice() : undefined;
    say(byId("pause"), paused ? "Resume" : "Pause");
    this.#rebuild();
  }

  #rebuild() {
    this.#rows = new Rows(choice());
    this.#list.replace(this.#rows.update(this.#items));
    this.#redraw();
  }

  #redraw() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      if (!byId("frames-view").hidden) this.#draw();
    });
  }

  #draw() {
    const list = this.#list, sources = this.#feed.status?.sources ?? [];
    list.showsClock = sources.length > 1 || sources.some((source) => source.tuning);
    list.rows = this.#rows.update(this.#items);
    list.draw();
    const shown = this.#rows.shown.length, all = this.#items.length;
    say(byId("count"), `${shown < all ? `${shown.toLocaleString()} of ` : ""}${all.toLocaleString()} events${this.#frozen ? ", paused" : ""}`);
    byId("earlier").hidden = !this.#feed.hasEarlier || Boolean(this.#frozen);
    byId("newest").hidden = list.follows;
    const hasFrames = this.#items.some((item) => item.kind === "frame");
    byId("empty").hidden = hasFrames && shown > 0;
    say(byId("empty"), hasFrames ? "No event passes these filters." : this.#whyNoFrames());
  }

  #whyNoFrames() {
    const { status, signals } = this.#feed;
    if (!status) return "Waiting for the daemon.";
    if (status.sources?.every((source) => source.finished)) return "The input holds no frames.";
    const advice = status.problems?.[0] ?? [...signals.values()][0]?.advice ?? "";
    return `No frame yet${advice ? `: ${advice}` : "."}`;
  }

  /** @param {Row} row @param {boolean} inPassing whether the keys only moved on to it */
  #open(row, inPassing) {
    if (inPassing && !isDetailOpen()) return;
    const item = row instanceof Fold ? row.first : row;
    if (item instanceof Item) showEvent(item.event, this.#feed.current.includes(item));
    else closeDetail();
  }

  /** @param {string} format */
  #export(format) {
    const { status, current } = this.#feed, known = new Set(current);
    const least = Math.max(Number(status?.firstSeq ?? 0), (this.#rows.shown.at(-1)?.seq ?? 0) - exportReach);
    const seqs = this.#rows.shown.filter((item) => known.has(item) && item.seq >= least).map((item) => item.seq);
    if (seqs.length === 0) return notify("Nothing that is shown is in the daemon's journal.");
    const left = this.#rows.shown.length - seqs.length;
    if (left > 0) notify(`The export leaves out ${left.toLocaleString()} events that are too old.`);
    const after = seqs[0] - 1, picked = new Uint8Array(Math.ceil((seqs[seqs.length - 1] - after) / 8));
    for (const seq of seqs) picked[(seq - after - 1) >> 3] |= 1 << ((seq - after - 1) & 7);
    const request = { format, afterSeq: String(after), picked: btoa(Array.from(picked, (byte) => String.fromCharCode(byte)).join("")) };
    download("InspectionService/Export", request).catch((error) => notify(explain(error)));
  }
}

/** @returns {import("./rows.js").Choice} */
function choice() {
  /** @param {string} id */
  const picked = (id) => find(id, HTMLSelectElement).value;
  /** @param {string} id */
  const input = (id) => find(id, HTMLInputElement);
  return {
    source: picked("source"), tech: picked("tech"), kind: picked("kind"),
    search: input("search").value, fold: input("fold").checked, group: input("group").checked,
  };
}
