// Joins the feed to the views, and runs the header and the keys.

import { closeDetail } from "./detail.js";
import { byId, find, notify, say } from "./dom.js";
import { acceptFiles } from "./drop.js";
import { Feed } from "./feed.js";
import { FlowgraphView } from "./flowgraph.js";
import { FramesView } from "./frames.js";
import { SignalView } from "./signal.js";

const views = ["frames", "signal", "flowgraph"];
/** The control that each key works. @type {Record<string, string | undefined>} */
const shortcuts = { p: "pause", "[": "tap-before", "]": "tap-after" };
const picker = find("source", HTMLSelectElement);
const feed = new Feed();
const signal = new SignalView(feed, chosenSource);
const flowgraph = new FlowgraphView();
const frames = new FramesView(feed);

/** The source that is picked, or else the first. */
function chosenSource() {
  const sources = feed.status?.sources ?? [];
  return sources.find((source) => source.name === picker.value) ?? sources[0];
}

function listSources() {
  const names = feed.sources, picked = picker.value;
  picker.hidden = names.length < 2;
  if (["", ...names].join("\n") === Array.from(picker.options, (option) => option.value).join("\n")) return;
  picker.replaceChildren(new Option("All sources", ""), ...names.map((name) => new Option(name, name, false, name === picked)));
}

/** The daemon's state in words, and how good that is. @returns {[string, string]} */
function state() {
  const source = chosenSource(), problem = feed.status?.problems?.[0], file = feed.state?.file;
  if (feed.trouble) return [`${feed.trouble} Trying again.`, "error"];
  if (!feed.status || !feed.state) return ["Connecting", "dim"];
  if (problem) return [file ? problem : `Not ready: ${problem}`, "error"];
  if (!source) return ["No radio has joined yet", "warning"];
  if (file?.problem) return [`${source.name}: ${file.problem}`, "warning"];
  const isRead = source.finished && (file?.isScanned ?? true) && feed.state.last >= Number(feed.status.lastSeq ?? 0);
  if (feed.sources.length > 1 && !picker.value) return [`${feed.sources.length} sources: ${feed.hasEnded ? "read to their ends" : "listening"}`, "pass"];
  if (isRead) return [`${source.name}: read to its end`, "dim"];
  if (!feed.isLive) return [`${source.name}: reading`, "pass"];
  if (feed.track(source.name)?.latest?.cause === "no_carrier") return [`${source.name}: no carrier`, "warning"];
  return [`${source.name}: listening`, "pass"];
}

function show() {
  const view = views.find((name) => location.hash === `#${name}`) ?? views[0];
  for (const name of views) byId(`${name}-view`).hidden = name !== view;
  document.body.dataset.view = view;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = String(link.getAttribute("href") === `#${view}`);
  listSources();
  say(byId("state"), ...state());
  document.title = feed.state?.file ? `${feed.state.file.name} – nfctap` : "nfctap";
  signal.update(view === "signal" && !document.hidden);
  if (view === "flowgraph") flowgraph.draw(feed.status?.blocks?.filter((block) => block.source === chosenSource()?.name) ?? []);
}

function followLink() {
  closeDetail(true);
  find("comparison", HTMLDialogElement).close();
  show();
  const seq = Number(/^#event=(\d{1,15})$/.exec(location.hash)?.[1]);
  if (seq) frames.open(seq);
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (find("comparison", HTMLDialogElement).open) return;
  if (event.key === "Escape") return closeDetail();
  const { target } = event;
  const isTyping = target instanceof HTMLSelectElement || (target instanceof HTMLInputElement && target.type !== "checkbox");
  if (isTyping || event.metaKey || event.ctrlKey !== event.altKey) return; // both together are AltGr, which some keyboards need for brackets
  const view = views[Number(event.key) - 1], control = shortcuts[event.key];
  if (view) location.hash = view;
  else if (control && !byId(control).hidden) byId(control).click();
  else if (event.key === "/") byId("search").focus();
  else if (event.key === "t") byId("timeline").focus();
  else return;
  event.preventDefault();
}

feed.addEventListener("status", () => {
  flowgraph.take(feed.status?.blocks ?? []);
  show();
});
feed.addEventListener("change", () => {
  listSources();
  say(byId("state"), ...state());
});
feed.addEventListener("restart", () => {
  closeDetail();
  if (feed.state?.file) location.replace(location.pathname); // it shows another file
  else notify("The daemon has started again. The list shows what its journal holds now.");
});
addEventListener("hashchange", followLink);
addEventListener("resize", show);
addEventListener("keydown", onKey);
document.addEventListener("visibilitychange", show);
picker.addEventListener("input", show);
acceptFiles(feed);
followLink();
feed.start();
