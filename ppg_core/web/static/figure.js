// Download buttons under a figure on a page, and clicks on points that stand for recordings.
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
export function mount({ parentElement, data, setTriggerValue }) {
  const holder = document.querySelector(`.${data.holder}`);
  const findPlot = () => /** @type {Plotly.Plot} */ (holder?.querySelector(".js-plotly-plot"));
  /** @param {Plotly.Click} click */
  const open = ({ points }) => {
    const recording = points[0]?.customdata?.[0];
    if (recording) setTriggerValue("done", recording);
  };
  // Streamlit may draw the plot later or draw it afresh, so the listener is added as a click begins.
  const listen = () => {
    findPlot()?.removeListener?.("plotly_click", open);
    findPlot()?.on?.("plotly_click", open);
  };
  holder?.addEventListener("pointerdown", listen, true);
  /** @returns {Plotly.Figure} */
  const figure = () => {
    const plot = findPlot();
    const { template, font, paper_bgcolor, plot_bgcolor, width, ...layout } = plot.layout;
    // Streamlit wraps the title in <b> again each time that it applies its theme.
    layout.title = { ...layout.title, text: layout.title.text.replace(/<\/?b>/g, "") };
    return JSON.parse(JSON.stringify({ data: plot.data, layout }));
  };
  parentElement.replaceChildren(downloadButtons(figure, plotly));
  return () => {
    holder?.removeEventListener("pointerdown", listen, true);
    findPlot()?.removeListener?.("plotly_click", open);
  };
}
