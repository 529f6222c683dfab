// Download buttons under a figure on a page.
import { element } from "./dom.js";
import { downloadButtons } from "./downloads.js";
/** @import { Component } from "./dom.js" */

/** @type {Promise<Plotly.Library> | undefined} */
let loading;

// Streamlit keeps its own Plotly to itself, so ours is fetched on the first download.
function plotly() {
  loading ??= new Promise((resolve, reject) => {
    document.head.append(
      element("script", {
        src: "/ppg/static/plotly.js",
        onload: () => resolve(window.Plotly),
        onerror: reject,
      }),
    );
  });
  return loading;
}

/** @param {Component<{ holder: string }>} component */
export function mount({ parentElement, data }) {
  /** @returns {Plotly.Figure} */
  const figure = () => {
    const plot = /** @type {Plotly.Plot} */ (
      document.querySelector(`.${data.holder} .js-plotly-plot`)
    );
    const { template, font, paper_bgcolor, plot_bgcolor, width, ...layout } = plot.layout;
    // Streamlit wraps the title in <b> again each time that it applies its theme.
    layout.title = { ...layout.title, text: layout.title.text.replace(/<\/?b>/g, "") };
    return JSON.parse(JSON.stringify({ data: plot.data, layout }));
  };
  parentElement.replaceChildren(downloadButtons(figure, plotly));
}
