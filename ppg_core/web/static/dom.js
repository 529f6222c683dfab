// Build elements. Text is always set as text.

/**
 * What a script's `mount` receives. `data` holds the keywords given to `mount` in components.py.
 * @template Data
 * @typedef {object} Component
 * @property {HTMLElement} parentElement
 * @property {Data} data
 * @property {(name: "done", value: unknown) => void} setTriggerValue
 */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]> & Record<`${"aria" | "data"}-${string}`, string>} [properties]
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(properties ?? {})) {
    if (name.includes("-") || name === "role") node.setAttribute(name, String(value));
    else Object.assign(node, { [name]: value });
  }
  node.append(...children);
  return node;
}

/**
 * @param {string} label
 * @param {() => void} onclick
 */
export function button(label, onclick, main = false) {
  return element(
    "button",
    { type: "button", className: main ? "ppg-button ppg-main" : "ppg-button", onclick },
    label,
  );
}

/** @param {...Node} children */
export function row(...children) {
  return element("div", { className: "ppg-row" }, ...children);
}

export function alertBox() {
  const words = element("p");
  const sign = element("span", { className: "ppg-sign", "aria-hidden": "true" }, "!");
  const box = element(
    "div",
    { className: "ppg-note ppg-warning", role: "alert", hidden: true },
    sign,
    words,
  );
  /** @param {string} text */
  const say = (text) => {
    words.textContent = text;
    box.hidden = !text;
  };
  return Object.assign(box, { say });
}

/**
 * Join whole sentences, and leave out those that are empty.
 * @param {...string} parts
 */
export function sentences(...parts) {
  return parts.filter(Boolean).join(" ");
}

/** @type {(ms: number) => Promise<void>} */
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export function randomId() {
  return [...crypto.getRandomValues(new Uint8Array(16))]
    .map((byte) => byte.toString(16).padStart(2, "0"))
    .join("");
}

/** @type {Map<string, string>} */
const inMemory = new Map();

/**
 * Choices that belong to this device. Private browsing may refuse to keep them.
 * @param {"camera" | "lens" | "torch-lens" | "torch" | "site" | "phone"} name
 * @param {string} [value]
 */
export function remembered(name, value) {
  try {
    if (value !== undefined) localStorage.setItem(`ppgdesk-${name}`, value);
    return localStorage.getItem(`ppgdesk-${name}`);
  } catch {
    if (value !== undefined) inMemory.set(name, value);
    return inMemory.get(name) ?? null;
  }
}

/**
 * Whatever exists only in this browser. While there is any, the page must not be left.
 * @type {Set<object>}
 */
export const unsaved = new Set();
addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());
