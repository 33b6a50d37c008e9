/** @param {import("./feed.js").Feed} _feed @param {Row} _a @param {Row} _b */
export function showComparison(_feed, _a, _b) {}
