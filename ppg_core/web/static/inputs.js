// The controls of a form. Each holds its value as text.
import { element, randomId } from "./dom.js";

/**
 * `Input` in entries/form.py.
 * @typedef {object} Input
 * @property {string} name
 * @property {string} label
 * @property {"text" | "decimal" | "note" | "time" | "tick" | "choice" | "toggle" | "select"} kind
 * @property {string} value
 * @property {[string, string][]} options Each a value and its label.
 * @property {string} hint
 * @property {boolean} quiet
 */
/** @typedef {{ node: HTMLElement, get: () => string, set: (value: string) => void }} Control */

/** @type {(input: Input) => Control} */
export function control(input) {
  const made = ["choice", "toggle"].includes(input.kind) ? choice(input) : single(input);
  made.set(input.value);
  return made;
}

/** @type {(input: Input) => Control} */
function single({ kind, label, options, hint }) {
  if (kind === "tick") {
    const box = element("input", { type: "checkbox" });
    return {
      node: element("label", { className: "ppg-tick" }, box, label),
      get: () => (box.checked ? "yes" : ""),
      set: (value) => (box.checked = Boolean(value)),
    };
  }
  const id = randomId();
  const field =
    kind === "select"
      ? element("select", { id }, ...options.map(([value, text]) => new Option(text, value)))
      : kind === "note"
        ? element("textarea", { id, rows: 3 })
        : element("input", {
            id,
            type: kind === "time" ? "datetime-local" : "text",
            inputMode: kind === "decimal" ? "decimal" : "text",
            autocomplete: "off",
            placeholder: hint,
          });
  const title = element("label", { htmlFor: id }, label);
  return {
    node: element("div", { className: "ppg-field" }, title, field),
    get: () => field.value,
    set: (value) => (field.value = value),
  };
}

/** @type {(input: Input) => Control} */
function choice({ kind, label, options, quiet }) {
  const name = randomId();
  let chosen = "";
  const radios = options.map(([value]) => element("input", { type: "radio", name, value }));
  /** @param {string} value */
  const set = (value) => {
    chosen = options.some(([known]) => known === value) ? value : "";
    for (const radio of radios) radio.checked = radio.value === chosen;
  };
  for (const radio of radios) {
    radio.onclick = () => {
      set(kind === "toggle" && chosen === radio.value ? "" : radio.value);
      radio.dispatchEvent(new Event("input", { bubbles: true }));
    };
  }
  const group = element(
    "div",
    { className: "ppg-choice", role: "radiogroup", "aria-label": label },
    ...radios.map((radio, i) => element("label", {}, radio, options[i][1])),
  );
  const title = quiet ? [] : [element("span", { "aria-hidden": "true" }, label)];
  return {
    node: element("div", { className: "ppg-field ppg-snug" }, ...title, group),
    get: () => chosen,
    set,
  };
}
