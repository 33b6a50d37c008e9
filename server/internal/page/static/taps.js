// The list of taps: the way into a long capture.

import { showComparison } from "./compare.js";
import { byId, find, make, say } from "./dom.js";
import { counted, duration, hex, visible, word } from "./format.js";
import { List } from "./list.js";
import { sourceTag, timeOf } from "./rows.js";

/** @import { Feed } from "./feed.js" */

export class Taps {
  #feed;
  /** The two that were ticked last. @type {Row[]} */
  #ticked = [];

  /** @param {Feed} feed @param {() => Filter} filter @param {(tap: Row) => void} choose */
  constructor(feed, filter, choose) {
    const failuresFirst = find("failures-first", HTMLInputElement), view = byId("frames-view");
    this.#feed = feed;
    this.list = new List(byId("tap-list"), "tap-rows", {
      filter: () => ({ ...filter(), kind: "taps", order: failuresFirst.checked ? "failures" : "" }),
      render: (row) => this.#render(row),
      choose: (row, inPassing) => {
        if (!inPassing) view.classList.remove("shows-taps");
        choose(row);
      },
      drawn: () => this.#drawn(),
    });
    failuresFirst.oninput = () => {
      this.list.follows = false;
      void this.list.toStart();
    };
    byId("tap-before").onclick = () => this.list.step(-1);
    byId("tap-after").onclick = () => this.list.step(1);
    byId("tap-toggle").onclick = () => view.classList.toggle("shows-taps");
    byId("compare").onclick = () => showComparison(feed, this.#ticked[0], this.#ticked[1]);
    byId("tap-list").addEventListener("keydown", (event) => {
      const row = this.list.near.find(({ seq }) => seq === this.list.selected);
      if (event.key !== " " || !row) return;
      event.preventDefault();
      this.#tick(row);
    });
    feed.addEventListener("restart", () => (this.#ticked = []));
  }

  /** @param {Row} row */
  #render(row) {
    const tap = row.event?.tap ?? {}, uid = hex(tap.uid, "");
    const box = Object.assign(make("input", ""), { type: "checkbox", tabIndex: -1, ariaLabel: "Choose for comparison" });
    box.checked = this.#ticked.some(({ seq }) => seq === row.seq);
    box.oninput = () => this.#tick(row);
    const element = make("div", `tap ${row.state ?? "ok"}-tap`,
      make("label", "", box),
      make("b", "tap-card", tap.product ?? `Type ${word(tap.tech).toUpperCase()} card`),
      sourceTag(this.#feed, row.source),
      make("span", "tap-about", ...(tap.application ? [make("span", "", tap.application)] : []), make("span", "hex", uid || "no UID heard")),
      make("span", "tap-when", make("span", "", `${timeOf(this.#feed, row)} · ${duration(tap.duration ?? 0)}`), make("span", "outcome", word(tap.outcome))));
    element.title = visible(`${uid} ${tap.summary ?? ""}`.trim());
    return element;
  }

  /** @param {Row} row */
  #tick(row) {
    const others = this.#ticked.filter(({ seq }) => seq !== row.seq);
    this.#ticked = others.length < this.#ticked.length ? others : [...others.slice(-1), row];
    this.list.restyle();
  }

  #drawn() {
    const count = this.list.totals.rows;
    say(byId("tap-count"), counted(count, "tap"));
    say(byId("tap-toggle"), counted(count, "tap"));
    byId("frames-view").classList.toggle("has-taps", count > 0);
    find("compare", HTMLButtonElement).disabled = this.#ticked.length < 2;
    say(byId("compare-note"), ["Tick two taps", "Tick one more", ""][this.#ticked.length]);
  }
}
