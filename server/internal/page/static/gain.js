// A radio's gain, for those who have the right to control.

import { call, explain, Refusal } from "./api.js";
import { byId, find, make, say } from "./dom.js";

/** Whether the daemon has refused this user. */
let mayOnlyWatch = false;

/** @param {SourceStatus | undefined} source */
export function showGain(source) {
  const form = find("tuning", HTMLFormElement), agc = find("agc", HTMLInputElement);
  form.hidden = !source?.tuning;
  form.onsubmit = (event) => event.preventDefault();
  if (!source?.tuning || form.contains(document.activeElement)) return;
  const { name, tuning } = source;
  byId("gains").replaceChildren(
    setting("Gain", tuning.gainDb, (gainDb) => tune(name, { gainDb })),
    ...Object.entries(tuning.gains ?? {}).map(([stage, db]) => setting(stage, db, (value) => tune(name, { gains: { [stage]: value } }))));
  agc.checked = tuning.agc ?? false;
  agc.disabled = mayOnlyWatch;
  agc.onchange = () => tune(name, { agc: agc.checked });
}

/** @param {string} label @param {number | undefined} db @param {(db: number) => void} set */
function setting(label, db, set) {
  const input = make("input", "");
  Object.assign(input, { type: "number", step: "any", value: String(db ?? ""), disabled: mayOnlyWatch });
  input.onchange = () => input.value && set(input.valueAsNumber);
  return make("label", "", label, input, make("span", "dim", "dB"));
}

/** @param {string} source @param {Tuning} tuning */
async function tune(source, tuning) {
  try {
    await call("SnifferService/Tune", { source, tuning });
    say(byId("tuning-note"), "", "dim");
  } catch (error) {
    mayOnlyWatch = error instanceof Refusal && error.status === 403;
    say(byId("tuning-note"), explain(error), "error");
  }
}
