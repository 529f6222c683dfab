// Open a row of a table from web/rows.py without reloading the page, so that filters are kept.
/** @import { Component } from "./dom.js" */

/** @param {Component<{ table: string, reveal: string }>} component */
export function mount({ data, setTriggerValue }) {
  /** @param {MouseEvent} event */
  const open = (event) => {
    if (!(event.target instanceof Element) || event.target.closest(".ppg-tip, [popover]")) return;
    const link = event.target.closest(`.st-key-${data.table} tbody tr`)?.querySelector("a");
    // With a modifier key, the browser opens the link in a new tab or window.
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    setTriggerValue("done", link.dataset.row);
    if (data.reveal) document.querySelector(`.st-key-${data.reveal}`)?.scrollIntoView();
    else document.querySelector('[data-testid="stMain"]')?.scrollTo(0, 0);
  };
  document.addEventListener("click", open);
  return () => document.removeEventListener("click", open);
}
