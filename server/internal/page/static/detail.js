// The pane that shows one event, or one undecoded burst.

import { call, download, explain, pause } from "./api.js";
import { button, byId, copyButton, make, notify } from "./dom.js";
import { faultsOf, linkTo, nameOf, summaryOf } from "./event.js";
import { bytesAndFields } from "./fields.js";
import { duration, hex, kilobits, round, word } from "./format.js";
import { recordingButton } from "./recordings.js";
import { sketchOf } from "./sketch.js";
import { waveformOf } from "./waveform.js";

/** @import { Feed } from "./feed.js" */

/** @type {Record<string, string>} */
const absences = {
  ABSENCE_NOT_KEPT: "Its burst is not kept, so it cannot be measured here: it is too old, or came from a log or through a hub.",
  ABSENCE_REDACTED: "The waveform is withheld, since it may give a card number away.",
  ABSENCE_PENDING: "The samples are being checked for card numbers.",
};

/** Ends when the pane closes, or shows something else. */
let showing = new AbortController();

export const isDetailOpen = () => !byId("detail").hidden;

/** @param {boolean} [keepsLink] */
export function closeDetail(keepsLink = false) {
  if (!keepsLink) forgetLink();
  showing.abort();
  if (byId("detail").contains(document.activeElement)) byId("list").focus();
  byId("detail").hidden = true;
}

/** A link that was followed is taken off the address, so that it can be followed again. */
function forgetLink() {
  if (location.hash.startsWith("#event=")) history.replaceState(null, "", "#frames");
}

/** @param {string} text */
const unbroken = (text) => text.replace(/(?<=\d) /g, "\u00a0");

/** @param {string} title @param {string[]} facts @param {...HTMLElement} parts */
function open(title, facts, ...parts) {
  showing.abort();
  showing = new AbortController();
  const heading = make("div", "toolbar", make("h2", "", title), make("span", "buttons", button("Close", () => closeDetail())));
  byId("detail").replaceChildren(make("section", "", heading, make("p", "dim", facts.filter(Boolean).map(unbroken).join(" · "))), ...parts);
  byId("detail").hidden = false;
  byId("detail").scrollTop = 0;
}

/** @param {string} title @param {...HTMLElement} parts */
const section = (title, ...parts) => make("section", "", make("h3", "", title), ...parts);

/** @param {Row} row @param {Feed} feed */
export function showEvent({ event, seq, source, at, end, crcBytes = 0 }, feed) {
  if (!event) return closeDetail();
  const { frame, tap } = event, said = frame ?? event.message;
  const facts = [
    frame ? `Frame ${frame.index ?? 0}` : "",
    feed.sources.length > 1 ? source : "",
    tap?.product ?? "", hex(tap?.uid, ""), tap?.application ?? "",
    frame ? `From the ${word(frame.direction)}, type ${word(frame.tech).toUpperCase()}` : "",
    frame?.bitrate ? `${kilobits(frame.bitrate)} kbit/s` : "",
    frame?.bits ? `${frame.bits} bits` : "",
    frame?.corrected ? `${frame.corrected} mended` : "",
    end > at ? duration(end - at) : "",
    `at ${(event.time ?? 0).toFixed(6)} s`,
    said?.meaning?.redacted ? "redacted" : "",
  ];
  const parts = [make("p", frame?.errors ? "error" : "warning", faultsOf(event)), make("p", "", summaryOf(event))].filter((p) => p.textContent);
  open(nameOf(event), facts, ...parts, ...(said ? [section("Bytes and fields", ...bytesAndFields(said, crcBytes))] : []));
  history.replaceState(null, "", linkTo(seq));
  byId("detail").querySelector(".buttons")?.prepend(copyButton("Copy link", location.href));
  if (tap?.recording) byId("detail").append(section("Flight recorder", recordingButton("Save recording", tap.recording)));
  // A sample's index means nothing once the flowgraph has started again.
  const isOfThisRun = at - (event.time ?? 0) >= (feed.track(source)?.offset ?? 0) - 1e-6;
  if (frame && isOfThisRun) void addWaveform({ source, start: event.start ?? "0" }, showing.signal);
  else if (frame) byId("detail").append(section("Waveform", make("p", "dim", absences.ABSENCE_NOT_KEPT)));
}

/** @param {string} source @param {Burst} burst */
export function showBurst(source, { start = "0", time = 0, duration: length = 0 }) {
  open("Undecoded burst", [duration(length), `at ${time.toFixed(6)} s`]);
  void addWaveform({ source, start }, showing.signal);
}

/** @param {Place} place @param {AbortSignal} signal */
async function addWaveform(place, signal) {
  const note = make("p", "dim", "Loading"), waiting = section("Waveform", note);
  byId("detail").append(waiting);
  try {
    for (; ; await pause(300)) {
      const waveform = await call("InspectionService/GetWaveform", place, signal);
      if (!waveform.absence) return waiting.replaceWith(...sectionsOf(waveform, place, signal));
      note.textContent = absences[waveform.absence];
      if (waveform.absence !== "ABSENCE_PENDING") return;
    }
  } catch (error) {
    note.textContent = explain(error);
  }
}

/** @param {Waveform} waveform @param {Place} place @param {AbortSignal} signal */
function sectionsOf(waveform, place, signal) {
  const save = button("Save samples", () => download("InspectionService/DownloadSamples", place).catch((error) => notify(explain(error))));
  return [
    section("Waveform", ...waveformOf(waveform, save, signal)),
    ...(waveform.sketches ?? []).map((sketch) => section(sketch.title, ...sketchOf(sketch, signal))),
    ...(waveform.measurements ? [section("Measurements", tableOf(waveform.measurements))] : []),
  ];
}

/** @param {Measurement[]} measurements */
function tableOf(measurements) {
  const heading = make("tr", "", ...["Parameter", "Value", "Limits", "Verdict"].map((title) => make("th", "", title)));
  return make("table", "", heading, ...measurements.map((m) => {
    const isMHz = m.unit === "Hz" && (m.max ?? 0) >= 1e6, unit = isMHz ? "MHz" : m.unit ?? "";
    /** @param {number} value */
    const figure = (value) => (isMHz ? round(value / 1e6, 7) : round(value, Math.abs(value) >= 1e3 ? 6 : 4));
    const low = m.min === undefined ? "" : figure(m.min), high = m.max === undefined ? "" : figure(m.max);
    const row = make("tr", "",
      make("td", "", m.parameter),
      make("td", "", m.value === undefined ? "–" : `${figure(m.value)} ${unit}`),
      make("td", "", low && high ? `${low} to ${high}` : low ? `≥ ${low}` : high && `≤ ${high}`),
      make("td", word(m.verdict), word(m.verdict), m.reason ? `: ${m.reason}` : ""));
    row.title = m.clause ?? "";
    return row;
  }));
}
