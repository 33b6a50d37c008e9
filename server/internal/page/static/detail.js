// The pane that shows one event, or one undecoded burst.

import { call, download, explain, pause } from "./api.js";
import { button, byId, make, notify } from "./dom.js";
import { bytesAndFields } from "./fields.js";
import { duration, kilobits, round, word } from "./format.js";
import { faultsOf, nameOf, summaryOf } from "./item.js";
import { sketchOf } from "./sketch.js";
import { waveformOf } from "./waveform.js";

/** @type {Record<string, string>} */
const absences = {
  ABSENCE_NOT_KEPT: "No samples are kept of it: it is too old, or came from a log.",
  ABSENCE_REDACTED: "The waveform is withheld, since it may give a card number away.",
  ABSENCE_PENDING: "The samples are being checked for card numbers.",
};

/** Ends when the pane closes, or shows something else. */
let showing = new AbortController();

export const isDetailOpen = () => !byId("detail").hidden;

export function closeDetail() {
  showing.abort();
  if (byId("detail").contains(document.activeElement)) byId("list").focus();
  byId("detail").hidden = true;
}

/** @param {string} text */
const unbroken = (text) => text.replace(/(?<=\d) /g, "\u00a0");

/** @param {string} title @param {string[]} facts @param {...HTMLElement} parts */
function open(title, facts, ...parts) {
  showing.abort();
  showing = new AbortController();
  const heading = make("div", "toolbar", make("h2", "", title), make("span", "buttons", button("Close", closeDetail)));
  byId("detail").replaceChildren(make("section", "", heading, make("p", "dim", facts.filter(Boolean).map(unbroken).join(" · "))), ...parts);
  byId("detail").hidden = false;
  byId("detail").scrollTop = 0;
}

/** @param {string} title @param {...HTMLElement} parts */
const section = (title, ...parts) => make("section", "", make("h3", "", title), ...parts);

/** @param {ApiEvent} event @param {boolean} isCurrent whether it is of the daemon's present journal */
export function showEvent(event, isCurrent) {
  const { frame } = event, said = frame ?? event.message;
  const facts = [
    frame ? `From the ${word(frame.direction)}, type ${word(frame.tech).toUpperCase()}` : "",
    frame?.bitrate ? `${kilobits(frame.bitrate)} kbit/s` : "",
    frame?.bits ? `${frame.bits} bits` : "",
    frame?.corrected ? `${frame.corrected} mended` : "",
    event.duration ? duration(event.duration) : "",
    `at ${(event.time ?? 0).toFixed(6)} s`,
    said?.meaning?.redacted ? "redacted" : "",
  ];
  const parts = [make("p", frame?.errors ? "error" : "warning", faultsOf(event)), make("p", "", summaryOf(event))].filter((p) => p.textContent);
  open(nameOf(event), facts, ...parts, ...(said ? [section("Bytes and fields", ...bytesAndFields(said))] : []));
  if (frame && isCurrent) void addWaveform({ source: event.source ?? "", start: event.start ?? "0" }, showing.signal);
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
