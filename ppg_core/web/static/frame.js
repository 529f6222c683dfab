// The strip above every page, and the watch on the session.
import { element, unsaved } from "./dom.js";
/** @import { Component } from "./dom.js" */

const WATCH_MS = 10_000;
let touched = false;
for (const type of ["pointerdown", "keydown"]) addEventListener(type, () => (touched = true), true);

// Once the session has ended, take the study off the screen.
setInterval(async () => {
  const method = touched ? "POST" : "GET";
  touched = false;
  const answer = await fetch("/ppg/session", { method }).catch(() => null);
  if (answer?.status === 401 && !unsaved.size) location.reload();
}, WATCH_MS);

// What Streamlit has no option for: a phone's decimal keypad on a text field; bringing an answer
// into view; and closing its "Connection error" box, which would cover the recorder. The style
// sheet shows a line about the connection instead.
const DECIMAL = '[class*="st-key-decimal-"] input:not([inputmode="decimal"])';
const ANSWERS = '.ppg-note[role="alert"]:not([hidden]), .st-key-collect .ppg-verdict, .st-key-job';
const DIALOGS = '[role="dialog"]';
const seen = new WeakSet();
new MutationObserver(() => {
  /** @type {NodeListOf<HTMLInputElement>} */
  const inputs = document.querySelectorAll(DECIMAL);
  for (const input of inputs) input.inputMode = "decimal";
  for (const dialog of document.querySelectorAll(DIALOGS)) {
    if (!dialog.textContent.includes("Connection error")) continue;
    /** @type {HTMLElement | null} */
    const close = dialog.querySelector('[aria-label="Close"]');
    close?.click();
  }
  for (const answer of document.querySelectorAll(ANSWERS)) {
    if (!seen.has(answer)) answer.scrollIntoView({ block: "nearest" });
    seen.add(answer);
  }
}).observe(document.body, { childList: true, subtree: true });

/**
 * @param {string} action
 * @param {string} label
 * @param {string} value
 * @param {...Node} before
 */
export function postForm(action, label, value, ...before) {
  return element(
    "form",
    { method: "post", action },
    ...before,
    element("button", { name: "space", value }, label),
  );
}

/** @param {Component<{ name: string, leave: string, demo: boolean }>} component */
export function mount({ parentElement, data }) {
  const strip = element("div", { className: "ppg-frame" });
  if (data.demo) {
    const words = element(
      "span",
      {},
      element("strong", {}, "Simulated study."),
      " No real people or results.",
    );
    strip.append(
      Object.assign(postForm("/ppg/space", "Go to the real study", "study", words), {
        className: "ppg-simulated",
      }),
    );
  }
  if (data.leave)
    strip.append(postForm("/ppg/sign-out", data.leave, "", element("span", {}, data.name)));
  parentElement.replaceChildren(strip);
}
