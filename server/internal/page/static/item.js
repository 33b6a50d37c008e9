// An event as the list keeps it.

import { hex, word } from "./format.js";

/** The commands with which a reader looks for cards. */
const polls = new Set(["REQA", "WUPA", "REQB", "WUPB", "Slot-MARKER", "Polling Request", "Inventory", "EOF"]);

/** @type {Record<string, string | undefined>} */
const errorWords = { crc: "CRC error", parity: "parity error", coding: "coding error" };

export class Item {
  /** Seconds since the end of the frame before, or NaN. */
  gap = NaN;
  /** The UID of the card whose visit it belongs to, or "". */
  uid = "";

  /** @param {ApiEvent} event */
  constructor(event) {
    const { frame, message, card } = event;
    const said = frame ?? message;
    /** Text takes much less memory than the tree of fields does. */
    this.json = JSON.stringify(event);
    this.seq = Number(event.seq);
    this.source = event.source ?? "";
    this.time = event.time ?? 0;
    /** @type {"frame" | "message" | "note"} */
    this.kind = frame ? "frame" : message ? "message" : "note";
    this.tech = word((said ?? card)?.tech).toUpperCase();
    this.from = word(frame?.direction);
    this.name = nameOf(event);
    this.hasError = Boolean(frame?.errors ?? event.gap);
    this.hasWarning = Boolean(said?.meaning?.warnings);
    this.isPoll = this.from === "reader" && polls.has(this.name) && !this.hasError && !this.hasWarning;
    this.isField = Boolean(event.field);
    const words = [this.name, faultsOf(event), summaryOf(event), ...textsOf(said?.meaning?.fields), hex(said?.data, ""), hex(said?.response, "")];
    this.words = words.join("\n").toLowerCase();
  }

  /** @returns {ApiEvent} */
  get event() {
    return JSON.parse(this.json);
  }
}

/** @param {ApiEvent} event */
export function nameOf({ frame, message, card, field }) {
  if (frame) return frame.name ?? (frame.encrypted ? "Enciphered" : "Frame");
  if (card) return `Card ${word(card.state)}`;
  if (field) return field.on ? "Field on" : "Field off";
  return message?.name ?? "Gap";
}

/** @param {ApiEvent} event */
export function summaryOf({ frame, message, card, gap }) {
  if (card) return `${hex(card.uid, "")} ${card.product ?? ""}`;
  return (frame ?? message)?.meaning?.summary ?? gap?.reason ?? "";
}

/** Its errors and warnings, in words. @param {ApiEvent} event */
export function faultsOf({ frame, message }) {
  const errors = (frame?.errors ?? []).map(word).map((error) => errorWords[error] ?? error);
  return [...errors, ...((frame ?? message)?.meaning?.warnings ?? [])].join("; ");
}

/** @param {Field[]} [fields] @returns {string[]} */
const textsOf = (fields = []) => fields.flatMap((f) => f.text ?? textsOf((f.group ?? f.list)?.fields));
