// The strip above every page, the watch on the session, and the line to the page's script.
import { element, pause, randomId, unsaved } from "./dom.js";
import { drafts, dropDrafts, keepDraft } from "./drafts.js";
import { unsentNotes } from "./unsent.js";
/** @import { Component } from "./dom.js" */

/**
 * @typedef {{ name: string, leave: string, demo: boolean, simulated: boolean,
 *   heard: string | null }} Frame
 */

const WATCH_MS = 10_000;
const REPEAT_MS = 2500;
let touched = false;
for (const type of ["pointerdown", "keydown"]) addEventListener(type, () => (touched = true), true);

// Once the session has ended, take the study off the screen.
setInterval(async () => {
  const method = touched ? "POST" : "GET";
  touched = false;
  const answer = await fetch("/ppg/session", { method }).catch(() => null);
  if (answer?.status === 401 && !unsaved.size) location.reload();
}, WATCH_MS);

// What Streamlit has no option for: bringing an answer into view, and closing its "Connection
// error" box, which would cover the recorder. The style sheet shows a line about the connection.
const ANSWERS = '.ppg-note[role="alert"]:not([hidden]), .st-key-job';
const TOPS = ".st-key-collect :is(.ppg-verdict, .st-key-next)"; // each fits the first screen
const DIALOGS = '[role="dialog"]';
const seen = new WeakSet();
new MutationObserver(() => {
  for (const top of document.querySelectorAll(TOPS)) {
    if (!seen.has(top)) top.closest('[data-testid="stMain"]')?.scrollTo(0, 0);
    seen.add(top);
  }
  for (const dialog of document.querySelectorAll(DIALOGS)) {
    if (!dialog.textContent.includes("Connection error")) continue;
    /** @type {HTMLElement | null} */
    const close = dialog.querySelector('[aria-label="Close"]');
    close?.click();
  }
  // A screen reader needs a name for Streamlit's toast, which is a dialog.
  for (const toast of document.querySelectorAll('[data-testid="stToast"]:not([aria-label])'))
    toast.setAttribute("aria-label", "Notification");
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

/** @type {Component<Frame> | undefined} */
let frame;
/** @type {object | undefined} */
let latest;

/**
 * Have the page drawn again, at another address if one is given. Streamlit may be reconnecting,
 * and would not hear; so this is said until it has.
 * @param {Record<string, string> | null} address
 */
export async function refresh(address) {
  const news = (latest = { id: randomId(), address });
  for (let next = 0; latest === news && frame?.data.heard !== news.id; await pause(50)) {
    if (performance.now() < next) continue;
    frame?.setTriggerValue("done", news);
    next = performance.now() + REPEAT_MS;
  }
  while (document.querySelector('[data-test-script-state="running"]')) await pause(50);
}

// A blood value that was typed on another page, and never saved, is not left forgotten.
const reminders = element("div", { className: "ppg-panel ppg-reminders" });
setInterval(() => {
  const here = [...document.querySelectorAll("[data-draft]")].map((f) =>
    f.getAttribute("data-draft"),
  );
  const address = location.pathname + location.search;
  const left = [...drafts()].filter(
    ([key, draft]) =>
      draft.reminder && !here.includes(key) && (here.length || draft.address !== address),
  );
  const keys = left.map(([key]) => key).join();
  if (reminders.dataset.keys === keys) return;
  reminders.dataset.keys = keys;
  reminders.replaceChildren(
    ...left.map(([key, draft]) =>
      element(
        "div",
        { className: "ppg-note ppg-warning", role: "status" },
        element("a", { href: draft.address, className: "ppg-link" }, draft.reminder),
        element("button", { type: "button", onclick: () => keepDraft(key, null) }, "Discard"),
      ),
    ),
  );
}, 1000);

/** @param {Component<Frame>} component */
export function mount(component) {
  const { parentElement, data } = (frame = component);
  if (data.leave) dropDrafts(data.name);
  const strip = element("div", { className: "ppg-frame" });
  if (data.simulated) {
    const words = element(
      "span",
      {},
      element("strong", {}, "Simulated study."),
      " ",
      "Its participants and results are not real. ",
    );
    const banner = data.demo
      ? postForm("/ppg/space", "Open the real study", "study", words)
      : element("div", {}, words);
    strip.append(Object.assign(banner, { className: "ppg-simulated" }));
  }
  if (data.leave) {
    const leaving = postForm("/ppg/sign-out", data.leave, "", element("span", {}, data.name));
    leaving.onsubmit = () => dropDrafts();
    strip.append(leaving);
  }
  strip.append(reminders, unsentNotes);
  parentElement.replaceChildren(strip);
}
