// Opening another file, by dropping it on a viewer's page or by choosing it.

import { urlOf } from "./api.js";
import { byId, find, notify, say } from "./dom.js";
import { percent } from "./format.js";

/** @import { Feed } from "./feed.js" */

/** @param {Feed} feed */
export function acceptFiles(feed) {
  const zone = byId("drop-zone"), chooser = find("chooser", HTMLInputElement);
  const limit = () => feed.state?.file?.dropBytes ?? 0;
  let isSending = false;

  /** @param {string} text */
  const show = (text) => {
    zone.hidden = !text;
    say(zone, text);
  };

  /** @param {File[]} files */
  function send(files) {
    if (isSending) return;
    show("");
    if (files.length === 0) return;
    if (!limit()) return notify("A daemon opens no files. Use nfctap view FILE.");
    if (files.reduce((sum, file) => sum + file.size, 0) > limit()) {
      return notify(`A dropped file may have ${limit() / 2 ** 30} GiB. Open a larger one with nfctap view FILE.`);
    }
    const form = new FormData(), request = new XMLHttpRequest(); // unlike fetch, it tells how far it has got
    for (const file of files) form.append("file", file);
    isSending = true;
    request.upload.onprogress = ({ loaded, total }) => show(`Opening ${files[0].name}: ${percent(loaded / total)}`);
    request.onloadend = () => {
      if (request.status === 204) return; // the page loads anew when it finds the daemon of that file
      isSending = false;
      show("");
      notify(`Cannot open it: ${request.responseText || "the file or the viewer cannot be reached"}`);
    };
    request.open("POST", urlOf("page/open"));
    request.send(form);
  }

  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    if (limit() && !isSending) show(`Drop a recording or a log of up to ${limit() / 2 ** 30} GiB. SigMF needs both its files.`);
  });
  addEventListener("dragleave", (event) => event.relatedTarget || isSending || show(""));
  addEventListener("drop", (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    send([...event.dataTransfer.files]);
  });
  byId("open").onclick = () => chooser.click();
  chooser.onchange = () => {
    send([...(chooser.files ?? [])]);
    chooser.value = "";
  };
  feed.addEventListener("change", () => (byId("open").hidden = !limit()));
}
