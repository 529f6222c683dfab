// A button that opens the simulated study.
import { postForm } from "./frame.js";
/** @import { Component } from "./dom.js" */

/** @param {Component<unknown>} component */
export function mount({ parentElement }) {
  const form = postForm("/ppg/space", "Open the simulated study", "demo");
  /** @type {HTMLButtonElement} */ (form.lastChild).className = "ppg-button";
  parentElement.replaceChildren(form);
}
