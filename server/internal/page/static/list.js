// A scrolling list of the daemon's rows. Only those near the view are fetched,
// and only those in it are elements.

import { ask, oneAtATime } from "./api.js";
import { beforePaint, make } from "./dom.js";

/** Rows that are fetched beyond each edge of the view. */
const spare = 30;
/** Browsers lay out nothing much taller than this. A longer list scrolls in proportion. */
const mostPixels = 4_000_000;

/**
 * @typedef {object} ListOwner
 * @property {() => Filter} filter
 * @property {(row: Row) => HTMLElement} render
 * @property {(row: Row, inPassing: boolean) => void} choose inPassing if the keys only moved on to it
 * @property {(byUser: boolean) => void} drawn byUser if it was scrolled
 */

export class List {
  /** @type {Totals} */
  totals = { rows: 0, matched: 0, events: 0 };
  /** The seq of the row that is selected, or 0. */
  selected = 0;
  /** Whether it keeps the newest row in sight. */
  follows = false;
  /** Fetches the rows in sight again. */
  load = oneAtATime(() => this.#load(), (isBusy) => (this.#view.ariaBusy = String(isBusy)));

  #view;
  #owner;
  #holder = make("div", "rows");
  #extent = make("div", "extent", this.#holder);
  /** The number of the row at the top, with the share of it that is out of sight. */
  #top = 0;
  #scrolledTo = 0;
  #wasScrolled = false;
  /** The number of the selected row, or −1. */
  #at = -1;
  #fetched = { first: 0, rows: /** @type {Row[]} */ ([]) };
  /** An event to bring to so many rows from the top. @type {{seq: number, below: number, selects: boolean} | undefined} */
  #target;
  /** Rows in sight keep their elements, so that a click is not lost to a redraw. @type {Map<string, HTMLElement>} */
  #elements = new Map();
  #redraw = beforePaint(() => this.#draw());

  /** @param {HTMLElement} view @param {string} rowsId @param {ListOwner} owner */
  constructor(view, rowsId, owner) {
    this.#view = view;
    this.#owner = owner;
    this.#holder.id = rowsId;
    view.append(this.#extent);
    view.setAttribute("aria-activedescendant", `${rowsId}-selected`);
    new ResizeObserver(() => this.#moveTo(this.#top)).observe(view);
    view.onscroll = () => {
      if (view.scrollTop !== this.#scrolledTo) this.#scrollByUser((view.scrollTop / (this.#scrollRoom || 1)) * this.#lastTop);
      this.#scrolledTo = view.scrollTop;
    };
    view.addEventListener("wheel", (event) => {
      if (this.totals.rows * this.#rowHeight <= mostPixels || event.ctrlKey) return;
      event.preventDefault(); // or a notch would pass over many screens
      this.#scrollByUser(this.#top + event.deltaY / (event.deltaMode ? 1 : this.#rowHeight));
    }, { passive: false });
    view.onpointerdown = () => (this.follows = false);
    view.onclick = ({ target }) => {
      const element = target instanceof Element && !target.closest("a, input, label") && target.closest("[aria-posinset]");
      if (element) void this.#choose(Number(element.ariaPosInSet) - 1, false);
    };
    view.onkeydown = (event) => this.#onKey(event);
  }

  get #rowHeight() {
    return parseFloat(getComputedStyle(this.#view).getPropertyValue("--row"));
  }

  /** How many rows have room. */
  get #room() {
    return this.#view.clientHeight / this.#rowHeight;
  }

  get #lastTop() {
    return Math.max(this.totals.rows - this.#room, 0);
  }

  get #scrollRoom() {
    return Math.max(Math.min(this.totals.rows * this.#rowHeight, mostPixels) - this.#view.clientHeight, 0);
  }

  /** @param {number} number @returns {Row | undefined} */
  #row(number) {
    return this.#fetched.rows[number - this.#fetched.first];
  }

  get inSight() {
    const from = Math.round(this.#top) - this.#fetched.first;
    return this.#fetched.rows.slice(Math.max(from, 0), Math.max(from + Math.round(this.#room), 0)).filter((row) => row.seq);
  }

  /** The rows that have been fetched, which reach a little beyond the view. */
  get near() {
    return this.#fetched.rows;
  }

  /** Scrolls to an event's row, or to the next that passes the filter. @param {number} seq */
  reveal(seq, { selects = false, below = 0 } = {}) {
    const shown = this.inSight.findIndex((row) => row.seq === seq);
    this.follows = false;
    this.#target = { seq, selects, below: selects && shown >= 0 ? Math.round(this.#top) + shown - this.#top : below };
    return this.load();
  }

  /** Loads again after the rows' numbers have changed, and keeps in place what is in sight. */
  reload() {
    const rows = this.inSight, anchor = rows.find((row) => row.seq === this.selected) ?? rows[0];
    if (anchor && !this.follows) this.#target ??= { seq: anchor.seq, below: rows.indexOf(anchor), selects: false };
    return this.load();
  }

  toStart() {
    this.#top = 0;
    this.#target = undefined;
    return this.load();
  }

  /** Has every row in sight rendered anew. */
  restyle() {
    this.#elements.clear();
    this.#redraw();
  }

  /** Selects the row so many on from the selected one, or from the top. @param {number} step */
  step(step) {
    const from = this.#at < 0 ? Math.round(this.#top) - Math.max(Math.sign(step), 0) : this.#at;
    return this.#choose(Math.min(Math.max(from + step, 0), this.totals.rows - 1), step !== 0);
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const page = Math.floor(this.#room);
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity, Enter: 0 }[event.key];
    if (step === undefined) return;
    event.preventDefault();
    void this.step(step).then(() => (this.follows = event.key === "End"));
  }

  /** @param {number} number @param {boolean} inPassing */
  async #choose(number, inPassing) {
    this.follows = false;
    this.#at = number;
    this.selected = 0;
    this.#moveTo(Math.max(Math.min(this.#top, number), number + 1 - this.#room));
    if (!this.#row(number)) await this.load();
    const row = this.#row(number);
    if (!row || this.#at !== number) return;
    this.selected = row.seq;
    this.#redraw();
    this.#owner.choose(row, inPassing);
  }

  /** @param {number} top */
  #scrollByUser(top) {
    this.follows = top > this.#lastTop - 0.1;
    this.#wasScrolled = true;
    this.#moveTo(top);
  }

  /** @param {number} top */
  #moveTo(top) {
    this.#top = Math.min(Math.max(top, 0), this.#lastTop);
    const ahead = Math.min(Math.ceil(this.#top + this.#room) + spare / 3, this.totals.rows) - 1;
    if (!this.#row(Math.max(Math.floor(this.#top) - spare / 3, 0)) || !this.#row(ahead)) void this.load();
    this.#redraw();
  }

  async #load() {
    const target = this.#target, count = Math.ceil(this.#room) + 2 * spare;
    const place = target ? { seq: target.seq, first: -Math.ceil(target.below) - spare }
      : this.follows ? { fromEnd: true, first: -count } : { first: Math.floor(this.#top) - spare };
    const { totals, first, found, rows } = await ask("rows", { filter: this.#owner.filter(), count, ...place });
    this.totals = totals;
    this.#fetched = { first, rows };
    if (target && target === this.#target) {
      this.#target = undefined;
      this.#top = found - target.below;
      if (target.selects) this.selected = this.#row(found)?.seq ?? 0;
    }
    const selected = rows.findIndex((row) => row.seq && row.seq === this.selected);
    if (selected >= 0) this.#at = first + selected;
    else if (this.selected && this.#row(this.#at)) this.#at = -1; // another row has its number
    this.#top = this.follows ? this.#lastTop : Math.min(Math.max(this.#top, 0), this.#lastTop);
    this.#draw();
  }

  #draw() {
    const height = this.#rowHeight, first = Math.floor(this.#top), view = this.#view;
    this.#extent.style.height = `${Math.min(this.totals.rows * height, mostPixels)}px`;
    const scrollTop = (this.#top / (this.#lastTop || 1)) * this.#scrollRoom;
    if (Math.abs(scrollTop - this.#scrolledTo) >= 1) view.scrollTop = scrollTop;
    this.#scrolledTo = Math.abs(scrollTop - view.scrollTop) < 1 ? view.scrollTop : this.#scrolledTo;

    const before = this.#elements;
    this.#elements = new Map();
    for (let number = first; number < Math.min(first + this.#room + 1, this.totals.rows); number++) {
      const row = this.#row(number), key = row ? `${row.seq} ${row.name} ${row.fold?.polls} ${row.at}` : `awaited ${number}`;
      const element = before.get(key) ?? (row ? this.#owner.render(row) : make("div", "row"));
      const isSelected = number === this.#at && (!this.selected || row?.seq === this.selected);
      Object.assign(element, { role: "option", ariaPosInSet: number + 1, ariaSetSize: this.totals.rows, ariaSelected: isSelected });
      element.id = isSelected ? `${this.#holder.id}-selected` : "";
      this.#elements.set(key, element);
    }
    const elements = [...this.#elements.values()], { children } = this.#holder;
    if (elements.length !== children.length || elements.some((element, k) => element !== children[k])) this.#holder.replaceChildren(...elements);
    this.#holder.style.transform = `translateY(${Math.round(scrollTop - (this.#top - first) * height)}px)`;
    this.#owner.drawn(this.#wasScrolled);
    this.#wasScrolled &&= !this.#row(first);
  }
}
