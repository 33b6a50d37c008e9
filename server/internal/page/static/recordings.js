// What the flight recorder has kept.

import { call, download, explain, oneAtATime } from "./api.js";
import { button, byId, notify, say } from "./dom.js";
import { clock } from "./format.js";

const mostListed = 200;

/** @param {string} label @param {string} name */
export const recordingButton = (label, name) =>
  button(label, () => download("RecordingService/DownloadRecording", { name }).catch((error) => notify(explain(error))));

/** The names that are listed. */
let listed = "";

export const listRecordings = oneAtATime(async () => {
  const { recordings: all = [] } = await call("RecordingService/ListRecordings", {});
  const newest = all.slice(0, mostListed), names = newest.map(({ name }) => name).join();
  if (names === listed || byId("recordings").contains(document.activeElement)) return;
  listed = names;
  byId("recorder").hidden = !all.length;
  say(byId("recorder-note"), all.length > mostListed ? `Click one of the newest ${mostListed} to save it.` : "Click one to save it.");
  byId("recordings").replaceChildren(...newest.map(({ name, timestamp, cause }) =>
    recordingButton(`${new Date(timestamp).toLocaleDateString()} ${clock(timestamp).slice(0, 8)} · ${cause}`, name)));
});
