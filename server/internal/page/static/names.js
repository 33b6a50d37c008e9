// What people call the decoders' fields, and the units of their numbers.

import { counted, duration, kilobits } from "./format.js";

/** Names that are more than their words spelled out. @type {Record<string, string | undefined>} */
const titles = {
  aid: "Application (AID)", cid: "Card identifier (CID)", cla: "Class (CLA)", did: "Device identifier (DID)", dsap: "Destination (DSAP)",
  fsc: "Card's frame size (FSC)", fsd: "Reader's frame size (FSD)", fwi: "Frame waiting time (FWI)", historical: "Historical bytes",
  inf: "Information (INF)", ins: "Instruction (INS)", len: "Length (LEN)", level: "Cascade level", lto_ms: "Link time-out (LTO)",
  miu: "Largest information unit (MIU)", nad: "Node address (NAD)", nc: "Command data (Nc)", ne: "Response expected (Ne)",
  pni: "Packet number (PNI)", ptype: "PDU type", rtox: "Time-out extension (RTOX)", sfgi: "Start-up guard time (SFGI)", ssap: "Source (SSAP)",
  sw: "Status word", wks: "Well-known services", wt: "Response waiting time (WT)", wtxm: "Waiting time multiplier (WTXM)",
  br: "Receiving rates (BR)", bs: "Sending rates (BS)", mbli: "Buffer length (MBLI)", nr: "Next expected, N(R)", ns: "Sequence number, N(S)",
  rw: "Receive window (RW)", sap: "Service access point", sfi: "Short file identifier (SFI)", tnf: "Type name format (TNF)", pdus: "PDUs",
  iso_dep: "ISO-DEP", nfc_dep: "NFC-DEP", complete: "UID complete",
};

const acronyms = new Set(("afi aid apdu atqa atqb ats bcc cc cda cid crc ctap did dsfid ecp ic id llcp mac mime nad ndef nfc nfcid nfcid2 nfcid3 p1 p2 pack " +
  "pdu pin pupi rf sak snep tci tlv uid uri urn").split(" "));
/** @type {Record<string, string | undefined>} */
const spellings = { idm: "IDm", pmm: "PMm" };

/** @param {string} name of a field in JSON */
export function titleOf(name) {
  const tag = /^tag_([\da-f]+)(?:_\d+)?$/.exec(name)?.[1];
  if (tag) return `Tag ${tag.toUpperCase()}`;
  const words = titles[name] ?? name.split("_").map((word) => spellings[word] ?? (acronyms.has(word) ? word.toUpperCase() : word)).join(" ");
  return words[0].toUpperCase() + words.slice(1).replace("bitrate", "bit rate");
}

/** FWT, SFGT and RWT are each 4096 carrier cycles, doubled so many times. @param {number} exponent */
const waitingTime = (exponent) => `${exponent} (${duration((4096 / 13.56e6) * 2 ** exponent)})`;

/** @type {[RegExp, (value: number) => string][]} */
const units = [
  [/bitrates?$/, (value) => `${kilobits(value)} kbit/s`],
  [/_ms$/, (value) => `${value} ms`],
  [/^(fwi|wt)$/, (value) => (value < 15 ? waitingTime(value) : "15 (reserved)")],
  [/^sfgi$/, (value) => (value === 0 ? "0 (none)" : value < 15 ? waitingTime(value) : "15 (reserved)")],
  [/^(known_bits|mask_length)$/, (value) => counted(value, "bit")],
  [/^(fsc|fsd|miu|len|length|nc|ne|uid_size|block_size)$/, (value) => counted(value, "byte")],
  [/^(cla|ins|p1|p2|afi|dsfid|code)$/, (value) => `0x${value.toString(16).padStart(2, "0")}`],
];

/** @param {string} name @param {number} value */
export const numberText = (name, value) => units.find(([pattern]) => pattern.test(name))?.[1](value) ?? String(value);
