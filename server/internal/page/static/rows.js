// Turns items into the rows of the list: filtered, folded and grouped.

/** @import { Item } from "./item.js" */

/**
 * @typedef {object} Choice
 * @property {string} source @property {string} search @property {string} tech @property {string} kind
 * @property {boolean} fold @property {boolean} group
 */

/** A Fold stands for polling that nothing answered. */
export class Fold {
  count = 0;
  /** @type {Set<string>} */
  names = new Set();

  /** @param {Item} first */
  constructor(first) {
    this.first = first;
    this.add(first);
  }

  /** @param {Item} item */
  add(item) {
    if (item.isPoll) this.count++;
    this.names.add(item.isField ? "field off and on" : item.name);
  }
}

/** A Group holds the rows of one card, and is their heading. */
export class Group {
  /** @type {(Item | Fold)[]} */
  rows = [];

  /** @param {string} uid */
  constructor(uid) {
    this.uid = uid;
  }

  /** The latest poll stays a row of its own, since a reply may follow.
   * @param {Item} item @param {boolean} fold */
  add(item, fold) {
    /** @param {Item} i */
    const isIdle = (i) => i.isPoll || i.isField;
    const last = this.rows.at(-1), before = this.rows.at(-2);
    if (fold && isIdle(item) && last && before && !(last instanceof Fold) && isIdle(last)) {
      const into = before instanceof Fold ? before : before.isPoll ? new Fold(before) : undefined;
      if (into) {
        into.add(last);
        this.rows.splice(-2, 2, into);
      }
    }
    this.rows.push(item);
  }
}

/** @typedef {Item | Fold | Group} Row */

export class Rows {
  /** The items that pass, folded ones too. @type {Item[]} */
  shown = [];
  /** @type {Map<string, Group>} */
  #groups = new Map();
  #seen = 0;
  #choice;
  #text;
  #hex;

  /** @param {Choice} choice */
  constructor(choice) {
    this.#choice = choice;
    this.#text = choice.search.trim().toLowerCase();
    this.#hex = /^[\da-f\s:]+$/.test(this.#text) ? this.#text.replace(/[\s:]/g, "") : this.#text;
  }

  /** @param {Item} item */
  #passes(item) {
    const { source, tech, kind } = this.#choice;
    if ((source && item.source !== source) || (tech && item.tech !== tech)) return false;
    const isOfKind =
      kind === "faults" ? item.hasError || item.hasWarning : kind === "messages" ? item.kind === "message" : !kind || item.from === kind;
    return isOfKind && (item.words.includes(this.#text) || item.words.includes(this.#hex));
  }

  /** Takes in the items that it has not seen yet, and returns all rows.
   * @param {Item[]} items @returns {Row[]} */
  update(items) {
    for (; this.#seen < items.length; this.#seen++) {
      const item = items[this.#seen];
      if (!this.#passes(item)) continue;
      const uid = this.#choice.group ? item.uid : "";
      const group = this.#groups.get(uid) ?? new Group(uid);
      this.#groups.set(uid, group);
      group.add(item, this.#choice.fold);
      this.shown.push(item);
    }
    if (!this.#choice.group) return this.#groups.get("")?.rows ?? [];
    /** @type {Row[]} */
    const all = [];
    for (const group of this.#groups.values()) {
      all.push(group);
      for (const row of group.rows) all.push(row);
    }
    return all;
  }
}
