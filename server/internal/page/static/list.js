// The scrolling list. Only the rows in sight are elements.

import { byId, make, say } from "./dom.js";
import { clock, duration, hex, kilobits } from "./format.js";
import { faultsOf, Item, summaryOf } from "./item.js";
import { Fold, Group } from "./rows.js";

/** @import { Row } from "./rows.js" */

export class List {
  /** @type {Row[]} */
  rows = [];
  /** @type {Row | undefined} */
  selected;
  /** Whether it keeps the newest row in sight. */
  follows = true;
  /** Whether times are those of the clock, and not of the input. */
  showsClock = false;

  #view = byId("list");
  #first = 0;
  #scrolledTo = 0;
  /** Rows in sight keep their elements, so that a click is not lost to a redraw.
   * @type {Map<Row, HTMLElement>} */
  #elements = new Map();

  /** @param {(row: Row, byKey: boolean) => void} open @param {() => void} moved */
  constructor(open, moved) {
    this.#view.onscroll = () => {
      const { scrollTop, scrollHeight, clientHeight } = this.#view;
      if (scrollTop !== this.#scrolledTo) this.follows = scrollHeight - scrollTop - clientHeight < 2;
      moved();
    };
    this.#view.setAttribute("aria-activedescendant", "selected");
    new ResizeObserver(moved).observe(this.#view);
    this.#view.onpointerdown = () => (this.follows = false);
    this.#view.onclick = ({ target }) => {
      const row = [...this.#elements].find(([, element]) => target instanceof Node && element.contains(target))?.[0];
      if (row) open(this.#select(row), false);
    };
    this.#view.onkeydown = (event) => {
      const row = this.#rowFor(event.key);
      if (!row) return;
      event.preventDefault();
      this.#select(row);
      this.follows = event.key === "End";
      open(row, event.key !== "Enter");
    };
  }

  get #rowHeight() {
    return parseFloat(getComputedStyle(this.#view).getPropertyValue("--row"));
  }

  /** @param {string} key */
  #rowFor(key) {
    const page = Math.floor(this.#view.clientHeight / this.#rowHeight);
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity, Enter: 0 }[key];
    if (step === undefined) return undefined;
    const at = this.selected ? this.rows.indexOf(this.selected) : -1;
    return this.rows[Math.min(Math.max((at < 0 ? this.#first + page : at) + step, 0), this.rows.length - 1)];
  }

  /** @param {Row} row */
  #select(row) {
    const height = this.#rowHeight, top = this.rows.indexOf(row) * height;
    this.selected = row;
    this.follows = false;
    this.#scrollTo(Math.max(Math.min(this.#view.scrollTop, top), top + height - this.#view.clientHeight));
    this.draw();
    return row;
  }

  /** @param {number} top */
  #scrollTo(top) {
    this.#view.scrollTop = top;
    this.#scrolledTo = this.#view.scrollTop;
  }

  /** Takes other rows, and keeps in place what is in sight. @param {Row[]} rows */
  replace(rows) {
    const anchor = [...this.#elements.keys()].find((row) => row instanceof Item);
    const shift = anchor && rows.includes(anchor) ? rows.indexOf(anchor) - this.rows.indexOf(anchor) : 0;
    const top = this.#view.scrollTop + shift * this.#rowHeight;
    this.rows = rows;
    this.#resize();
    this.#scrollTo(top);
  }

  #resize() {
    byId("extent").style.height = `${this.rows.length * this.#rowHeight}px`;
  }

  draw() {
    const height = this.#rowHeight, holder = byId("rows");
    this.#resize();
    if (this.follows) this.#scrollTo(this.#view.scrollHeight);
    this.#first = Math.floor(this.#view.scrollTop / height);
    const inSight = this.rows.slice(this.#first, this.#first + Math.ceil(this.#view.clientHeight / height) + 1);
    this.#elements = new Map(inSight.map((row) => [row, this.#elements.get(row) ?? this.#elementOf(row)]));
    for (const [row, element] of this.#elements) {
      element.ariaSelected = String(row === this.selected);
      element.id = row === this.selected ? "selected" : "";
      if (row instanceof Fold) showCount(row, element);
    }
    const elements = [...this.#elements.values()];
    if (elements.length !== holder.children.length || elements.some((element, k) => element !== holder.children[k])) {
      holder.replaceChildren(...elements);
    }
    holder.style.transform = `translateY(${this.#first * height}px)`;
  }

  /** @param {Row} row */
  #elementOf(row) {
    const element = row instanceof Group ? make("div", "row group", row.uid ? `Card ${row.uid}` : "No card identified") : this.#line(row);
    element.role = "option";
    return element;
  }

  /** @param {Item | Fold} row */
  #line(row) {
    const item = row instanceof Fold ? row.first : row;
    const { event } = item, { frame } = event;
    const time = make("span", "time", this.showsClock && event.timestamp ? clock(event.timestamp) : item.time.toFixed(6));
    if (row instanceof Fold) {
      return make("div", "row note", time, ...["gap", "from", "rate", "name", "text dim"].map((column) => make("span", column)));
    }
    const fault = item.hasError ? "error" : item.hasWarning ? "warning" : "";
    return make("div", `row ${item.from || item.kind} ${fault && `has-${fault}`}`,
      time,
      make("span", "gap", item.gap >= 0 ? duration(item.gap) : ""),
      make("span", "from", item.from && `${item.from === "reader" ? "→" : "←"} ${item.from} ${item.tech}`),
      make("span", "rate", frame?.bitrate ? kilobits(frame.bitrate) : ""),
      make("span", "name", item.name),
      make("span", "text",
        make("b", fault, faultsOf(event)),
        make("span", "", summaryOf(event)),
        make("span", "hex", hex(frame?.data?.slice(0, 88)))));
  }
}

/** A fold grows while it is in sight. @param {Fold} fold @param {HTMLElement} element */
function showCount(fold, element) {
  const [name, text] = element.querySelectorAll("span.name, span.text");
  say(name, `Polling × ${fold.count.toLocaleString()}`);
  say(text, [...fold.names].join(", "));
}
