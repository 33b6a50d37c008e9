// Follows the daemon: its status, and its journal through any outage.

import { call, explain, pause, stream } from "./api.js";
import { hex, word } from "./format.js";
import { Item } from "./item.js";

/** Past `most` items, the oldest go until `kept` remain. */
const most = 120_000, kept = 100_000;
/** How many events of the journal are read at the start, and at each step back. */
const backlog = 10_000;
const listed = ["FRAME", "MESSAGE", "CARD", "FIELD", "GAP"].map((type) => `EVENT_TYPE_${type}`);

/** Gives items what depends on those before: the gap, and the card. */
class Context {
  /** @type {Map<string, {end: number, uid: string, tech: string}>} */
  #sources = new Map();

  /** @param {ApiEvent} event */
  itemOf(event) {
    const item = new Item(event);
    const last = this.#sources.get(item.source) ?? { end: NaN, uid: "", tech: "" };
    this.#sources.set(item.source, last);
    if (event.card) {
      item.uid = hex(event.card.uid, "");
      if (word(event.card.state) !== "left") Object.assign(last, { uid: item.uid, tech: item.tech });
      else if (last.uid === item.uid) last.uid = "";
    } else if (item.tech === last.tech) {
      item.uid = last.uid;
    }
    if (event.frame) {
      item.gap = item.time - last.end;
      last.end = item.time + (event.duration ?? 0);
    }
    return item;
  }
}

/** Sends "status", "signal", "items" when some are added at the end, and "reset" at any other change. */
export class Feed extends EventTarget {
  /** @type {Item[]} */
  items = [];
  /** @type {Status | undefined} */
  status;
  /** Why the daemon cannot be followed, or "". */
  trouble = "";
  /** The latest report of each source. @type {Map<string, Signal>} */
  signals = new Map();
  /** Items before this one are of a journal that a restart has lost. @type {Item | undefined} */
  #firstOfJournal;

  /** The seq after which the items start. */
  #floor = 0;
  /** @type {{afterSeq: string, afterTimestamp?: string} | undefined} */
  #resume;
  #context = new Context();
  #subscription = new AbortController();

  start() {
    void this.#watchStatus();
    void this.#follow();
  }

  /** @param {string} type */
  #tell(type) {
    this.dispatchEvent(new Event(type));
  }

  async #watchStatus() {
    for (; ; await pause(1000)) {
      try {
        this.status = await call("SnifferService/GetStatus", {}, AbortSignal.timeout(10_000));
        this.trouble = "";
      } catch (error) {
        this.trouble = explain(error);
        this.signals.clear();
        this.#subscription.abort(); // a dead link may never say so itself
      }
      this.#tell("status");
    }
  }

  async #follow() {
    await new Promise((resolve) => this.addEventListener("status", resolve, { once: true }));
    for (; ; await pause(1000)) {
      if (!this.status || this.trouble) continue;
      if (!this.#resume) {
        this.#floor = Math.max(Number(this.status.lastSeq ?? 0) - backlog, 0);
        this.#resume = { afterSeq: String(this.#floor < this.#oldest ? 0 : this.#floor) };
      }
      this.#subscription = new AbortController();
      const request = { ...this.#resume, types: [...listed, "EVENT_TYPE_SIGNAL"] };
      try {
        for await (const batch of stream("SnifferService/Subscribe", request, this.#subscription.signal)) {
          this.take(batch.map(({ event }) => event));
        }
      } catch (error) {
        this.trouble = explain(error);
        this.#tell("status");
      }
    }
  }

  /** Adds the journal's next events. @param {ApiEvent[]} events */
  take(events) {
    for (const event of events) {
      if (Number(event.seq) <= Number(this.#resume?.afterSeq)) this.#noteNewJournal(event);
      this.#resume = { afterSeq: event.seq, afterTimestamp: event.timestamp };
      if (event.signal) this.signals.set(event.source ?? "", event.signal);
      else this.items.push(this.#context.itemOf(event));
    }
    if (events.some((event) => event.signal)) this.#tell("signal");
    if (this.items.length <= most) return this.#tell("items");
    this.items = this.items.slice(-kept);
    this.#floor = this.items[0].seq - 1;
    if (this.#firstOfJournal && !this.items.includes(this.#firstOfJournal)) this.#firstOfJournal = undefined;
    this.#tell("reset");
  }

  /** @param {ApiEvent} first */
  #noteNewJournal({ source, timestamp }) {
    this.#context = new Context();
    this.#firstOfJournal = new Item({ seq: "0", source, timestamp, gap: { reason: "the daemon started again, with a new journal" } });
    this.items.push(this.#firstOfJournal);
  }

  /** The items that the daemon can still know by their seq. */
  get current() {
    return this.#firstOfJournal ? this.items.slice(this.items.indexOf(this.#firstOfJournal) + 1) : this.items;
  }

  get #oldest() {
    return Number(this.status?.firstSeq ?? 1);
  }

  get hasEarlier() {
    return !this.#firstOfJournal && this.#floor >= this.#oldest && this.items.length + backlog <= most;
  }

  /** Reads a step further back in the journal. */
  async loadEarlier() {
    const until = this.#floor, from = Math.max(until - backlog, 0);
    const context = new Context(), reading = new AbortController();
    /** @type {Item[]} */
    const earlier = [];
    // With no filter, the last event that is wanted is sure to come.
    const request = { afterSeq: String(from < this.#oldest ? 0 : from), types: [] };
    for await (const batch of stream("SnifferService/Subscribe", request, reading.signal)) {
      for (const { event } of batch) {
        const isListed = event.frame ?? event.message ?? event.card ?? event.field ?? event.gap;
        if (isListed && Number(event.seq) <= until) earlier.push(context.itemOf(event));
      }
      if (Number(batch.at(-1)?.event.seq) >= until) break;
    }
    reading.abort();
    if (this.#floor !== until) return; // the items have moved on meanwhile
    this.items = earlier.concat(this.items);
    this.#floor = from;
    this.#tell("reset");
  }
}
