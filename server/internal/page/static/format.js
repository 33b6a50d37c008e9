// Values as people read them.

/** Spells out the characters that cannot be seen, or that change the order of others. @param {string} text */
export const visible = (text) =>
  text.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}\u200b\ufeff]/gu, (c) => `⟨U+${c.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}⟩`);

/** @param {string} [base64] */
export function octetsOf(base64 = "") {
  const text = atob(base64), octets = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) octets[k] = text.charCodeAt(k);
  return octets;
}

/** @param {string} [base64] */
export const bytesOf = (base64) => Array.from(octetsOf(base64));

/** @param {number} count @param {string} thing */
export const counted = (count, thing) => `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;

/** @param {number} byte */
export const hexByte = (byte) => byte.toString(16).padStart(2, "0");

/** @param {string | undefined} base64 */
export const hex = (base64, between = " ") => bytesOf(base64).map(hexByte).join(between);

/** The last word of an enum's value: "crc" for FRAME_ERROR_CRC. @param {string} [value] */
export const word = (value = "") => value.slice(value.lastIndexOf("_") + 1).toLowerCase();

/** @param {number} value */
export const round = (value, digits = 3) => String(Number(value.toPrecision(digits)));

/** @param {number} seconds */
export function duration(seconds, digits = 3) {
  const size = Math.abs(seconds);
  if (size >= 1) return `${round(seconds, digits)} s`;
  return size >= 1e-3 ? `${round(seconds * 1e3, digits)} ms` : `${round(seconds * 1e6, digits)} µs`;
}

/** @param {number} bitrate */
export const kilobits = (bitrate) => (bitrate < 1e5 ? round(bitrate / 1e3) : String(Math.round(bitrate / 1e3)));

/** @param {number} share */
export const percent = (share) => `${round(100 * share, share < 0.1 ? 2 : 3)} %`;

/** The local time of day, to the millisecond. @param {string | number} timestamp */
export function clock(timestamp) {
  const date = new Date(timestamp);
  return `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, "0")}`;
}
