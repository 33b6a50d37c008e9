// A frame's bytes, and the tree of its fields. Pointing at either lights up the other.

import { make } from "./dom.js";
import { bytesOf, hex, hexByte } from "./format.js";

/** @param {Message} said @returns {HTMLElement[]} */
export function bytesAndFields(said) {
  const bytes = [...bytesOf(said.data), ...bytesOf(said.response)].map((byte) => make("span", "", hexByte(byte)));
  /** @type {{line: HTMLElement, from: number, to: number}[]} */
  const lines = [];

  /** @param {number} from @param {number} to @param {HTMLElement} [only] the one line to light */
  const light = (from, to, only) => {
    bytes.forEach((byte, k) => byte.classList.toggle("lit", from <= k && k < to));
    for (const l of lines) l.line.classList.toggle("lit", only ? l.line === only : l.from < to && from < l.to);
  };

  /** @param {Field[]} fields @returns {HTMLElement} */
  const branch = (fields) => make("ul", "", ...fields.map((field, k) => {
    const from = field.offset ?? 0, to = from + (field.length ?? 0);
    const line = make("div", "field", make("span", "dim", field.name ?? String(k + 1)), valueOf(field));
    line.tabIndex = 0;
    line.onpointerenter = line.onfocus = () => light(from, to, line);
    lines.push({ line, from, to });
    const parts = (field.group ?? field.list)?.fields;
    return parts ? make("li", "", line, branch(parts)) : make("li", "", line);
  }));

  const tree = branch(said.meaning?.fields ?? []);
  tree.className = "tree";
  bytes.forEach((byte, k) => (byte.onpointerenter = () => light(k, k + 1)));
  return [make("div", "bytes", ...bytes), tree];
}

/** @param {Field} field */
function valueOf(field) {
  if (field.flag !== undefined) return field.flag ? "yes" : "no";
  return field.text ?? field.integer ?? hex(field.data);
}
