// Buttons that save a Plotly figure as SVG or PNG, and its data as CSV. Pages and reports share them.

/**
 * @param {string} address
 * @param {string} name
 */
function save(address, name) {
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
}

/** @param {string} text as Plotly takes it */
function plain(text) {
  return text.replaceAll("<br>", " ").replaceAll("&lt;", "<");
}

/** @param {string} title */
function fileName(title) {
  const words = plain(title).normalize("NFKC").toLowerCase();
  return words.match(/[\p{L}\p{N}]+/gu)?.join("-") ?? "figure";
}

/** @param {Plotly.Value} value */
function cell(value) {
  if (typeof value !== "string") return Number.isFinite(value) ? value : "";
  const text = plain(value);
  return `"${(/^\s*[=+@-]/.test(text) ? "'" + text : text).replaceAll('"', '""')}"`;
}

/** @param {Plotly.Figure} figure */
function asCsv({ data, layout }) {
  /** @param {"xaxis" | "yaxis"} name */
  const axis = (name) => layout[name]?.title?.text || name[0];
  const mark = layout.title.text.includes("simulated") ? " (simulated)" : "";
  /** @type {Plotly.Value[][]} */
  const rows = [["series", axis("xaxis"), axis("yaxis"), "value", "low", "high"]];
  for (const trace of data.filter((trace) => trace.name)) {
    const name = trace.name + mark;
    if (trace.z) {
      trace.z.forEach((row, j) =>
        row.forEach(
          (z, i) => z === null || rows.push([name, trace.x?.[i] ?? i, trace.y?.[j] ?? j, z]),
        ),
      );
      continue;
    }
    const bars = trace.error_x ?? trace.error_y;
    trace.x.forEach((x, i) => {
      // Only an axis of numbers has error bars.
      const value = /** @type {number} */ (trace.error_x ? x : trace.y[i]);
      rows.push([
        name,
        x,
        trace.y[i],
        ...(bars ? [value, value - bars.arrayminus[i], value + bars.array[i]] : []),
      ]);
    });
  }
  const width = Math.max(3, ...new Set(rows.slice(1).map((row) => row.length)));
  return (
    "\ufeff" + rows.map((row) => row.slice(0, width).map(cell).join(",")).join("\r\n") + "\r\n"
  );
}

/**
 * @param {() => Plotly.Figure} getFigure
 * @param {() => Promise<Plotly.Library>} getPlotly
 */
export function downloadButtons(getFigure, getPlotly) {
  const bar = Object.assign(document.createElement("div"), { className: "ppg-downloads" });
  bar.style.cssText =
    "display:flex;gap:.4rem;justify-content:flex-end;align-items:center;font-size:.8rem";
  bar.append("Download");
  for (const format of /** @type {const} */ (["svg", "png", "csv"])) {
    const button = Object.assign(document.createElement("button"), {
      type: "button",
      textContent: format.toUpperCase(),
    });
    button.style.cssText =
      "font:inherit;color:inherit;background:none;border:1px solid #858b94;border-radius:.4rem;padding:.2rem .6rem;cursor:pointer";
    button.onclick = async () => {
      const figure = structuredClone(getFigure());
      const name = `${fileName(figure.layout.title.text)}.${format}`;
      if (format === "csv")
        return save(URL.createObjectURL(new Blob([asCsv(figure)], { type: "text/csv" })), name);
      // For print: dark on white whatever the page's theme.
      // The margins only grow, since a figure may keep labels in them.
      const { l = 0, r = 0, t = 0, b = 0 } = figure.layout.margin ?? {};
      figure.layout.margin = { l: l + 60, r: r + 20, t: t + 10, b: b + 50 };
      figure.layout.title.x = 0.02;
      const size = {
        width: 640,
        height: figure.layout.height + 120,
        scale: format === "png" ? 3 : 1,
      };
      save(await (await getPlotly()).toImage(figure, { format, ...size }), name);
    };
    bar.append(button);
  }
  return bar;
}
