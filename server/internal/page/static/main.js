// Joins the feed to the views, and runs the header and the keys.

import { closeDetail } from "./detail.js";
import { byId, find, say } from "./dom.js";
import { Feed } from "./feed.js";
import { FlowgraphView } from "./flowgraph.js";
import { FramesView } from "./frames.js";
import { SignalView } from "./signal.js";

const views = ["frames", "signal", "flowgraph"];
const picker = find("source", HTMLSelectElement);
const feed = new Feed();
const signal = new SignalView(feed, chosenSource);
const flowgraph = new FlowgraphView();
new FramesView(feed);

/** The source that is picked, or else the first. */
function chosenSource() {
  const sources = feed.status?.sources ?? [];
  return sources.find((source) => source.name === picker.value) ?? sources[0];
}

function listSources() {
  const names = (feed.status?.sources ?? []).map((source) => source.name), picked = picker.value;
  picker.hidden = names.length < 2;
  if (["", ...names].join("\n") === Array.from(picker.options, (option) => option.value).join("\n")) return;
  picker.replaceChildren(new Option("All sources", ""), ...names.map((name) => new Option(name, name, false, name === picked)));
}

/** The daemon's state in words, and how good that is. @returns {[string, string]} */
function state() {
  const source = chosenSource(), problem = feed.status?.problems?.[0];
  if (feed.trouble) return [`${feed.trouble} Trying again.`, "error"];
  if (!feed.status) return ["Connecting", "dim"];
  if (problem) return [`Not ready: ${problem}`, "error"];
  if (!source) return ["No radio has joined yet", "warning"];
  if (source.finished) return [`${source.name}: read to its end`, "dim"];
  if (feed.signals.get(source.name)?.cause === "no_carrier") return [`${source.name}: no carrier`, "warning"];
  return [`${source.name}: listening`, "pass"];
}

function show() {
  const view = views.find((name) => location.hash === `#${name}`) ?? views[0];
  for (const name of views) byId(`${name}-view`).hidden = name !== view;
  for (const link of document.querySelectorAll("a")) link.ariaCurrent = String(link.hash === `#${view}`);
  say(byId("state"), ...state());
  signal.update(view === "signal" && !document.hidden);
  if (view === "flowgraph") flowgraph.draw(feed.status?.blocks?.filter((block) => block.source === chosenSource()?.name) ?? []);
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.key === "Escape") return closeDetail();
  const { target } = event;
  const isTyping = target instanceof HTMLSelectElement || (target instanceof HTMLInputElement && target.type !== "checkbox");
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  const view = views[Number(event.key) - 1];
  if (view) location.hash = view;
  else if (event.key === "p") byId("pause").click();
  else if (event.key === "/") byId("search").focus();
  else return;
  event.preventDefault();
}

feed.addEventListener("status", () => {
  flowgraph.take(feed.status?.blocks ?? []);
  listSources();
  show();
});
addEventListener("hashchange", () => {
  closeDetail();
  show();
});
addEventListener("resize", show);
addEventListener("keydown", onKey);
document.addEventListener("visibilitychange", show);
picker.addEventListener("input", show);
show();
feed.start();
