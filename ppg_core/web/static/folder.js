// Send the files of an import to the server's disk, one at a time.
import { alertBox, button, element, pause, row } from "./dom.js";
/** @import { Component } from "./dom.js" */

const MAX_BYTES = 1e9;
const TRIES = 5;

/**
 * @param {string} address
 * @param {File} file
 * @param {string} name
 * @returns {Promise<string>} A message that says why the file was not sent, or "" if it was.
 */
async function send(address, file, name) {
  if (file.size > MAX_BYTES)
    return `${name} was not sent, because it is larger than the limit of 1 GB.`;
  for (let attempt = 1; attempt <= TRIES; attempt++) {
    const answer = await fetch(`${address}?name=${encodeURIComponent(name)}`, {
      method: "PUT",
      body: file,
    }).catch(() => null);
    if (answer?.ok) return "";
    if (answer) {
      const { error = "" } = await answer.json().catch(() => ({}));
      return [`The server did not accept ${name}.`, error].join(" ").trim();
    }
    await pause(500 * attempt);
  }
  return `${name} was not sent, because the connection was lost. Check the network and choose the file again.`;
}

/** @param {Component<{ address: string }>} component */
export function mount({ parentElement, data, setTriggerValue }) {
  const shown = parentElement.firstChild;
  if (shown && "address" in shown && shown.address === data.address) return;
  const bar = element("progress", { hidden: true, "aria-label": "Files sent" });
  const problem = alertBox();
  /**
   * @param {string} label
   * @param {{ webkitdirectory?: boolean }} [properties]
   * @param {boolean} [main]
   */
  const picker = (label, properties, main) => {
    const input = element("input", {
      type: "file",
      hidden: true,
      multiple: true,
      "aria-label": label,
      ...properties,
    });
    input.onchange = async () => {
      const files = [...(input.files ?? [])].filter((file) => !file.name.startsWith("."));
      const failures = [];
      Object.assign(bar, { hidden: false, max: files.length, value: 0 });
      for (const file of files) {
        const name = file.webkitRelativePath.split("/").slice(1).join("/") || file.name;
        const why = await send(data.address, file, name);
        if (why) failures.push(why);
        bar.value++;
      }
      bar.hidden = true;
      input.value = "";
      problem.say(failures.slice(0, 5).join("\n"));
      setTriggerValue("done", Date.now());
    };
    return [button(label, () => input.click(), main), input];
  };
  const buttons = row(
    ...picker("Choose a folder", { webkitdirectory: true }, true),
    ...picker("Choose files"),
  );
  const panel = element("div", { className: "ppg-panel" }, buttons, bar, problem);
  parentElement.replaceChildren(Object.assign(panel, { address: data.address }));
}
