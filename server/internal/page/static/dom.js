// Making and finding elements. Text only ever becomes text nodes, never markup.

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag @param {string} className @param {...(Node | string)} children
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/**
 * @template {HTMLElement} E
 * @param {string} id @param {new () => E} type
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (element instanceof type) return element;
  throw new Error(`the page has no ${type.name} #${id}`);
}

/** @param {string} id */
export const byId = (id) => find(id, HTMLElement);

/** @param {string} label @param {() => void} act */
export function button(label, act) {
  const element = make("button", "", label);
  element.onclick = act;
  return element;
}

/** Leaves the same text alone, so that a screen reader does not repeat it.
 * @param {Element} element @param {string} text @param {string} [className] */
export function say(element, text, className) {
  if (element.textContent !== text) element.textContent = text;
  if (className !== undefined) element.className = className;
}

/** @param {number} share from 0 to 1 @param {string} [kind] */
export function bar(share, kind = "") {
  const filled = make("div", "");
  filled.style.width = `${100 * Math.min(Math.max(share, 0), 1)}%`;
  return make("div", `bar ${kind}`, filled);
}

let noticeTimer = 0;

/** Shows for a while why something that the user asked for failed. @param {string} text */
export function notify(text) {
  const notice = byId("notice");
  notice.textContent = text;
  notice.hidden = false;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (notice.hidden = true), 8000);
}
