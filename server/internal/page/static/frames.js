// The view of frames: its controls, and the ties between the taps, the timeline and the list.

import { ask, explain, exportAll } from "./api.js";
import { closeDetail, isDetailOpen, showEvent } from "./detail.js";
import { byId, find, notify, say } from "./dom.js";
import { counted } from "./format.js";
import { List } from "./list.js";
import { fitColumns, renderRow } from "./rows.js";
import { Taps } from "./taps.js";
import { Timeline } from "./timeline.js";

/** @import { Feed } from "./feed.js" */

/** The seconds within which a reply belongs on the timeline with its command. */
const replyReach = 0.02;

/** @param {string} id */
const picked = (id) => find(id, HTMLSelectElement).value;
/** @param {string} id */
const input = (id) => find(id, HTMLInputElement);

export class FramesView {
  #feed;
  #list;
  #timeline;
  #taps;
  /** The last seq that is shown during a pause, or 0. */
  #pausedAt = 0;
  /** What the rows were numbered and rendered by. */
  #seen = { dropped: 0, style: "" };
  /** Whether the view is still as it opened, and so may go where the input says. */
  #isUntouched = true;
  /** The event that the page's address names, until the daemon has got to it. */
  #linked = 0;

  /** @param {Feed} feed */
  constructor(feed) {
    this.#feed = feed;
    this.#list = new List(byId("list"), "rows", {
      filter: () => this.#filter(),
      render: (row) => renderRow(feed, row),
      choose: (row, inPassing) => this.#show(row, !inPassing || isDetailOpen()),
      drawn: (byUser) => this.#drawn(byUser),
    });
    this.#timeline = new Timeline(feed, {
      pick: (seq) => void this.#goTo(seq),
      moved: (seq) => void (this.#list.inSight.some((row) => row.seq === seq) ? this.#stopFollowing() : this.#list.reveal(seq)),
    });
    this.#taps = new Taps(feed, () => ({ source: picked("source"), until: this.#pausedAt }), (tap) => void this.#goToTap(tap));
    feed.addEventListener("change", () => this.#update());
    feed.addEventListener("restart", () => this.#setPaused(false));
    for (const type of ["pointerdown", "keydown", "wheel"]) addEventListener(type, () => (this.#isUntouched = false), { once: true });
    for (const id of ["tech", "kind", "fold", "group"]) byId(id).oninput = () => this.#list.reload();
    byId("search").oninput = () => this.#search();
    byId("source").addEventListener("input", () => {
      if (picked("source")) this.#timeline.showSource(picked("source"));
      void this.#list.reload();
      void this.#taps.list.reload();
    });
    for (const format of ["pcapng", "trace", "csv", "jsonl"]) byId(`export-${format}`).onclick = () => this.#export(format);
    byId("pause").onclick = () => this.#setPaused(!this.#pausedAt);
    byId("newest").onclick = () => {
      this.#follow();
      this.#setPaused(false);
    };
  }

  /** Opens the event that a link names. @param {number} seq */
  open(seq) {
    this.#isUntouched = false;
    this.#linked = seq;
    if (this.#feed.state) this.#update();
  }

  /** @returns {Filter} */
  #filter() {
    return {
      source: picked("source"), tech: picked("tech"), kind: picked("kind"), search: input("search").value,
      fold: input("fold").checked, order: input("group").checked ? "card" : "", until: this.#pausedAt,
    };
  }

  #update() {
    const { state, status, isLive, sources, hasEnded } = this.#feed;
    if (!state || !status) return;
    byId("pause").hidden = !isLive && !this.#pausedAt;
    byId("frames-view").classList.toggle("several", sources.length > 1);
    if (this.#isUntouched) isLive ? this.#follow() : this.#timeline.showAll();
    if (this.#linked && (state.last >= this.#linked || (state.last === state.goal && (isLive || hasEnded)))) {
      void this.#goTo(this.#linked);
      this.#linked = 0;
    }
    const style = JSON.stringify([sources, sources.map((source) => this.#feed.showsClock(source)), status.started]), { dropped } = state;
    for (const list of [this.#list, this.#taps.list]) {
      if (style !== this.#seen.style) list.restyle();
      void (dropped === this.#seen.dropped ? list.load() : list.reload());
    }
    this.#seen = { dropped, style };
    this.#timeline.update(Boolean(this.#pausedAt));
    if (this.#isUntouched && !isLive) void this.#openAtFirstTap();
  }

  async #openAtFirstTap() {
    await this.#taps.list.load();
    if (!this.#isUntouched) return;
    this.#list.follows = this.#taps.list.follows = false;
    if (this.#taps.list.totals.rows === 0) return void this.#list.toStart();
    this.#isUntouched = false;
    await this.#taps.list.step(-Infinity);
  }

  #follow() {
    this.#list.follows = this.#taps.list.follows = true;
    this.#timeline.follow();
  }

  #stopFollowing() {
    this.#list.follows = false;
  }

  /** @param {boolean} isPaused */
  #setPaused(isPaused) {
    this.#pausedAt = isPaused ? this.#feed.state?.last ?? 0 : 0;
    say(byId("pause"), this.#pausedAt ? "Resume" : "Pause");
    this.#update();
  }

  /** A search starts at its first find. When it ends, what was found shows among its neighbours. */
  #search() {
    this.#isUntouched = false;
    if (!this.#feed.isLive) this.#stopFollowing();
    void (input("search").value ? this.#list.toStart() : this.#list.reload());
  }

  /** @param {boolean} byUser */
  #drawn(byUser) {
    const { state, isLive } = this.#feed, { totals, follows, inSight } = this.#list;
    const share = totals.matched < totals.events ? `${totals.matched.toLocaleString("en")} of ` : "";
    const isBehind = state && state.goal - state.last > 1000;
    say(byId("count"), `${share}${counted(totals.events, "event")}${this.#pausedAt ? ", paused" : isBehind ? " so far" : ""}`);
    byId("partial").hidden = !state?.isPartial;
    byId("newest").hidden = !isLive || (follows && this.#timeline.follows);
    const why = totals.rows === 0 && totals.events > 0 ? "No event passes these filters." : this.#whyNoFrames();
    byId("empty").hidden = !why;
    say(byId("empty"), why);
    fitColumns();
    this.#timeline.showRows(inSight, byUser);
  }

  #whyNoFrames() {
    const { status, state, hasEnded } = this.#feed;
    if (!status || !state) return "Waiting for the daemon.";
    if (state.tracks.some((track) => track.hasFrames)) return "";
    const signal = hasEnded ? state.tracks[0]?.total : state.tracks[0]?.latest, advice = status.problems?.[0] ?? signal?.advice;
    return `${hasEnded ? "The input holds no frames" : "No frame yet"}${advice ? `: ${advice}` : "."}`;
  }

  /** @param {Row} row @param {boolean} opens whether to show its details */
  #show(row, opens) {
    if (!row.seq) return closeDetail();
    if (opens) showEvent(row, this.#feed);
    this.#timeline.select(row, this.#exchangeOf(row));
  }

  /** The stretch of a command with its reply. @param {Row} row @returns {Stretch} */
  #exchangeOf(row) {
    const frames = this.#list.near.filter((near) => near.event?.frame && !near.fold && near.source === row.source);
    const at = frames.findIndex((near) => near.seq === row.seq);
    /** @param {Row | undefined} frame */
    const isReply = (frame) => frame?.event?.frame?.direction === "DIRECTION_CARD";
    const [command, reply] = isReply(row) ? [frames[at - 1], row] : [row, frames[at + 1]];
    const isPair = at >= 0 && command && !isReply(command) && isReply(reply) && reply.at - command.end < replyReach;
    return isPair ? { from: command.at, to: reply.end } : { from: row.at, to: row.end };
  }

  /** @param {number} seq */
  async #goTo(seq) {
    try {
      const [row] = await Promise.all([ask("event", { seq }), this.#list.reveal(seq, { selects: true, below: 3 })]);
      this.#show(row, true);
      if (row.event?.tap) void this.#taps.list.reveal(seq, { selects: true });
    } catch (error) {
      notify(explain(error));
    }
  }

  /** Shows a tap from its first frame, or the frame at which it went wrong. @param {Row} tap */
  async #goToTap(tap) {
    this.#timeline.select(tap, { from: tap.at, to: tap.end }, true);
    if (tap.faultSeq) await this.#list.reveal(tap.faultSeq, { selects: true, below: Math.min(tap.faultSeq - (tap.firstSeq ?? 0), 8) });
    else await this.#list.reveal(tap.firstSeq ?? tap.seq);
  }

  /** @param {string} format */
  #export(format) {
    if (this.#list.totals.matched === 0) return notify("No event passes these filters, so there is nothing to export.");
    if (this.#feed.state?.isPartial) notify("The export leaves out the oldest events, as the list does.");
    else if (!this.#feed.isLive && !this.#feed.hasEnded) notify("The export holds what has been decoded so far.");
    exportAll(this.#filter(), format);
  }
}
