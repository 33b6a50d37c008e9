// The rows of the dialogue, as elements.

import { byId, make } from "./dom.js";
import { faultsOf, linkTo, nameOf, summaryOf } from "./event.js";
import { clock, duration, hex, kilobits, word } from "./format.js";

/** @import { Feed } from "./feed.js" */

/** As much base64 as the widest row has room for the hex of. */
const shownData = 88;

/** A source's name, with a colour that it keeps. @param {Feed} feed @param {string} source */
export function sourceTag(feed, source) {
  const tag = make("span", "source", source);
  tag.title = source;
  tag.style.setProperty("--hue", String(305 + 137.5 * feed.sources.indexOf(source))); // the golden angle keeps any number apart
  return tag;
}

/** When a tap began. @param {Feed} feed @param {Row} row */
export function timeOf(feed, { event, source }) {
  const { timestamp, time = 0, tap: { began = 0 } = {} } = event ?? {};
  return feed.showsClock(source) && timestamp ? clock(Date.parse(timestamp) - 1000 * (time - began)) : `${began.toFixed(3)} s`;
}

/** @param {Feed} feed @param {Row} row */
export function renderRow(feed, row) {
  const { event, fold } = row;
  if (!row.seq) return make("div", "row group", row.name ? `Card ${row.name}` : "No card identified");
  if (!event) return make("div", "row group dim", "This event has left the journal.");
  const { frame, message, tap } = event, from = fold ? "" : word(frame?.direction);
  const number = make("a", "number", frame ? frame.index ?? "0" : "");
  Object.assign(number, { href: linkTo(row.seq), tabIndex: -1, title: "A link to this row" });
  const fault = row.state === "error" || row.state === "warning" ? row.state : "";
  const text = fold ? [make("span", "dim", fold.names.join(", "))] : [
    make("b", fault, faultsOf(event)), make("span", "", summaryOf(event)), make("span", "hex", hex(frame?.data?.slice(0, shownData))),
  ];
  return make("div", `row ${from || (message ? "message" : tap ? "message visit" : "note")} ${fault && `has-${fault}`}`,
    number,
    // What is made from frames stands after the last of them, and so has that one's time.
    make("span", "time", feed.showsClock(row.source) && event.timestamp ? clock(event.timestamp) : (event.time ?? 0).toFixed(6)),
    sourceTag(feed, row.source),
    make("span", "gap", row.pause === undefined ? "" : duration(row.pause)),
    make("span", "from", from && `${from === "reader" ? "→" : "←"} ${from} ${word(frame?.tech).toUpperCase()}`),
    make("span", "rate", from && frame?.bitrate ? kilobits(frame.bitrate) : ""),
    make("span", "name", fold ? `Polling × ${fold.polls.toLocaleString("en")}` : nameOf(event)),
    make("span", "text", ...text));
}

/** Widens the columns whose cells are cut. They never narrow again, so that scrolling does not shake them. */
export function fitColumns() {
  const dialogue = byId("dialogue"), range = document.createRange();
  const widths = ["number", "time", "source", "name"].map((column) => {
    const cut = [...dialogue.querySelectorAll(`#rows .${column}`)].filter((cell) => cell.scrollWidth > cell.clientWidth);
    return { column, width: Math.max(0, ...cut.map((cell) => {
      range.selectNodeContents(cell);
      return range.getBoundingClientRect().right - cell.getBoundingClientRect().left;
    })) };
  });
  for (const { column, width } of widths) {
    if (width > (parseFloat(dialogue.style.getPropertyValue(`--${column}`)) || 0)) dialogue.style.setProperty(`--${column}`, `${Math.ceil(width) + 1}px`);
  }
}
