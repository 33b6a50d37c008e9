// Values as people read them.

/** @param {string} [base64] */
export const bytesOf = (base64 = "") => Array.from(atob(base64), (c) => c.charCodeAt(0));

/** @param {number} byte */
export const hexByte = (byte) => byte.toString(16).padStart(2, "0");

/** @param {string | undefined} base64 */
export const hex = (base64, between = " ") => bytesOf(base64).map(hexByte).join(between);

/** The last word of an enum's value: "crc" for FRAME_ERROR_CRC. @param {string} [value] */
export const word = (value = "") => value.slice(value.lastIndexOf("_") + 1).toLowerCase();

/** @param {number} value */
export const round = (value, digits = 3) => String(Number(value.toPrecision(digits)));

/** @param {number} seconds */
export function duration(seconds) {
  const size = Math.abs(seconds);
  if (size >= 1) return `${round(seconds)} s`;
  return size >= 1e-3 ? `${round(seconds * 1e3)} ms` : `${round(seconds * 1e6)} µs`;
}

/** @param {number} bitrate */
export const kilobits = (bitrate) => (bitrate < 1e5 ? round(bitrate / 1e3) : String(Math.round(bitrate / 1e3)));

/** @param {number} share */
export const percent = (share) => `${round(100 * share, share < 0.1 ? 2 : 3)} %`;

/** The local time of day, to the millisecond. @param {string} timestamp */
export function clock(timestamp) {
  const date = new Date(timestamp);
  return `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, "0")}`;
}
