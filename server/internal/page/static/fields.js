// A frame's bytes, and the tree of its fields. Pointing at either lights up the other.

import { copyButton, make } from "./dom.js";
import { bytesOf, hex, hexByte } from "./format.js";
import { numberText, titleOf } from "./names.js";

const lineBytes = 8;

/** @param {Frame} said @param {number} crcBytes @returns {HTMLElement[]} */
export function bytesAndFields(said, crcBytes) {
  const command = bytesOf(said.data), all = [...command, ...bytesOf(said.response)];
  const crc = said.errors?.includes("FRAME_ERROR_CRC") ? "crc error" : "crc";
  const cells = all.map((byte, k) => {
    const kind = k >= command.length ? "response" : k >= all.length - crcBytes ? crc : "";
    return [make("span", kind, hexByte(byte)), make("span", kind, byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : "·")];
  });
  /** @type {{line: HTMLElement, from: number, to: number}[]} */
  const lines = [];

  /** @param {number} from @param {number} to @param {HTMLElement} [only] the one line to light */
  const light = (from, to, only) => {
    cells.forEach((pair, k) => pair.forEach((cell) => cell.classList.toggle("lit", from <= k && k < to)));
    for (const l of lines) l.line.classList.toggle("lit", only ? l.line === only : l.from < to && from < l.to);
  };

  /** @param {Field[]} fields @param {string} list the name of the list that they make up, or "" @returns {HTMLElement} */
  const branch = (fields, list) => make("ul", "", ...fields.map((field, k) => {
    const from = field.offset ?? 0, to = from + (field.length ?? 0), name = field.name ?? "";
    const title = make("span", "dim", name ? titleOf(name) : String(k + 1));
    const line = make("div", "field", title, make("span", field.data ? "hex" : "", valueOf(field, list || name)));
    title.title = name && `${name} in JSON`;
    line.tabIndex = 0;
    line.onpointerenter = line.onfocus = () => light(from, to, line);
    lines.push({ line, from, to });
    const parts = (field.group ?? field.list)?.fields;
    return parts ? make("li", "", line, branch(parts, field.list ? name : "")) : make("li", "", line);
  }));

  const crcText = `${all.slice(all.length - crcBytes).map(hexByte).join(" ")}, ${crc === "crc" ? (said.meaning?.redacted ? "of the masked bytes" : "right") : "wrong"}`;
  const crcField = crcBytes ? [{ name: "crc", text: crcText, offset: all.length - crcBytes, length: crcBytes }] : [];
  const tree = branch([...(said.meaning?.fields ?? []), ...crcField], "");
  tree.className = "tree";
  cells.forEach((pair, k) => pair.forEach((cell) => (cell.onpointerenter = () => light(k, k + 1))));
  const copies = said.response ? [copyButton("Copy command as hex", hex(said.data, "")), copyButton("Copy response", hex(said.response, ""))]
    : [copyButton("Copy as hex", hex(said.data, ""))];
  return [make("div", "dump", dumpOf(cells), make("span", "buttons", ...copies)), tree];
}

/** Lines of an offset, hex and ASCII. @param {HTMLElement[][]} cells */
function dumpOf(cells) {
  const dump = make("div", "bytes");
  for (let at = 0; at < cells.length; at += lineBytes) {
    const line = cells.slice(at, at + lineBytes);
    dump.append(make("span", "offset", at.toString(16).padStart(4, "0")),
      make("span", "octets", ...line.map(([octet]) => octet)), make("span", "ascii", ...line.map(([, letter]) => letter)));
  }
  return dump;
}

/** @param {Field} field @param {string} name that tells its unit */
function valueOf(field, name) {
  if (field.flag !== undefined) return field.flag ? "yes" : "no";
  return field.text ?? (field.integer === undefined ? hex(field.data) : numberText(name, Number(field.integer)));
}
