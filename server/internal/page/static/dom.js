// Making and finding elements. Text only ever becomes text nodes, never markup.

import { visible } from "./format.js";

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag @param {string} className @param {...(Node | string)} children
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children.map((child) => (typeof child === "string" ? visible(child) : child)));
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
  if (element.textContent !== visible(text)) element.textContent = visible(text);
  if (className !== undefined) element.className = className;
}

/** @param {number} share from 0 to 1 @param {string} [kind] */
export function bar(share, kind = "") {
  const filled = make("div", "");
  filled.style.width = `${100 * Math.min(Math.max(share, 0), 1)}%`;
  return make("div", `bar ${kind}`, filled);
}

/** A button that copies a text, and says for a moment that it has. @param {string} label @param {string} text */
export function copyButton(label, text) {
  const element = button(label, async () => {
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      prompt("The browser lets only you copy it:", text); // as for a page that has no TLS
      return;
    }
    say(element, "Copied");
    setTimeout(() => say(element, label), 1500);
  });
  return element;
}

/** Returns a function that has another called once, before the next paint. @param {() => void} draw */
export function beforePaint(draw) {
  let isDue = false;
  return () => {
    if (isDue) return;
    isDue = true;
    requestAnimationFrame(() => {
      isDue = false;
      draw();
    });
  };
}

let noticeTimer = 0;

/** Shows for a while what the user should know, such as why something failed. @param {string} text */
export function notify(text) {
  const notice = byId("notice");
  say(notice, text.trim());
  notice.hidden = false;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (notice.hidden = true), 12_000);
}
