// Two taps side by side, as nfctap diff lines them up.

import { ask, explain } from "./api.js";
import { button, find, make, notify } from "./dom.js";
import { linkTo } from "./event.js";
import { duration, hex, word } from "./format.js";
import { sourceTag, timeOf } from "./rows.js";

/** @import { Feed } from "./feed.js" */

/** @param {Feed} feed @param {...Row} taps */
export async function showComparison(feed, ...taps) {
  const dialog = find("comparison", HTMLDialogElement);
  const answer = await ask("compare", { taps: taps.map((tap) => tap.seq) }).catch((error) => notify(explain(error)));
  if (!answer) return;
  const lines = answer.rows.map(lineOf);
  lines[answer.parting]?.classList.add("parting");
  dialog.replaceChildren(
    make("div", "toolbar", make("h2", "", "Two taps side by side"), make("span", "buttons", button("Close", () => dialog.close()))),
    make("p", answer.parting < 0 ? "verdict pass" : "verdict", answer.verdict),
    make("div", "steps", make("table", "", make("thead", "", make("tr", "", ...taps.map((tap, side) => headingOf(feed, tap, "AB"[side])))),
      make("tbody", "", ...lines))));
  dialog.showModal();
  lines[answer.parting]?.scrollIntoView({ block: "center" });
}

/** @param {Feed} feed @param {Row} row @param {string} letter */
function headingOf(feed, row, letter) {
  const tap = row.event?.tap ?? {};
  const facts = [tap.application, hex(tap.uid, ""), `at ${timeOf(feed, row)}`, duration(tap.duration ?? 0)].filter(Boolean).join(" · ");
  return make("th", `${row.state ?? "ok"}-tap`,
    make("p", "", make("b", "", `${letter}: ${tap.product ?? "Card"}`), make("span", "outcome", word(tap.outcome))),
    make("p", "", ...(feed.sources.length > 1 ? [sourceTag(feed, row.source), " · "] : []), facts));
}

/** @param {ComparedRow} row */
function lineOf({ a, b, seqs, differences = [] }) {
  const cells = [a, b].map((step, side) => {
    if (!step) return make("td", "absent", "No such step");
    const link = Object.assign(make("a", "number", String(step.frame)), { href: linkTo(seqs[side]), title: "Go to this frame" });
    const values = differences.filter(({ kind }) => kind !== "command").map((d) =>
      make("p", "difference", make("span", "dim", `${d.what}: `), make("b", "", [d.a, d.b][side] || (d.kind === "status" ? "a reply" : "absent"))));
    return make("td", "", make("div", "step", link, make("div", "", make("p", "", step.summary), ...values)));
  });
  const isGrave = differences.some(({ kind }) => kind === "command" || kind === "status");
  return make("tr", isGrave ? "grave" : differences.length > 0 ? "slight" : "", ...cells);
}
