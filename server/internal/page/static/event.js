// An event in words.

import { hex, round, word } from "./format.js";

/** @type {Record<string, string | undefined>} */
const errorWords = { crc: "CRC error", parity: "parity error", coding: "coding error" };

/** @param {ApiEvent} event */
export function nameOf({ frame, message, card, field, gain, tap }) {
  if (gain) return "Gain";
  if (tap) return `Tap: ${word(tap.outcome)}`;
  if (frame) return frame.name ?? (frame.encrypted ? "Enciphered" : "Frame");
  if (card) return `Card ${word(card.state)}`;
  if (field) return field.on ? "Field on" : "Field off";
  return message?.name ?? "Gap";
}

/** @param {ApiEvent} event */
export function summaryOf({ frame, message, card, gain, gap, tap }) {
  if (gain) return `From ${round(gain.fromDb ?? 0)} to ${round(gain.toDb ?? 0)} dB: ${gain.reason ?? ""}`;
  if (card) return `${hex(card.uid, "")} ${card.product ?? ""}`;
  return (frame ?? message)?.meaning?.summary ?? gap?.reason ?? tap?.summary ?? "";
}

/** Its errors and warnings, in words. @param {ApiEvent} event */
export function faultsOf({ frame, message }) {
  const errors = (frame?.errors ?? []).map(word).map((error) => errorWords[error] ?? error);
  return [...errors, ...((frame ?? message)?.meaning?.warnings ?? [])].join("; ");
}

/** The address of an event in this page. @param {number} seq */
export const linkTo = (seq) => `#event=${seq}`;
