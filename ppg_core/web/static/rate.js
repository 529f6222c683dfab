// Ask for the sampling rate of a file that has no times.
import { button, element, row } from "./dom.js";

const RATE_HZ = [5, 20_000]; // as in video/limits.py

/**
 * Resolves with the rate, or with null if the operator cancels.
 * @param {HTMLElement} parent
 * @param {string} name The file's.
 * @returns {Promise<number | null>}
 */
export function askRate(parent, name) {
  return new Promise((resolve) => {
    const input = element("input", { type: "text", inputMode: "decimal", autocomplete: "off" });
    /** @param {number | null} rate */
    const answer = (rate) => {
      form.remove();
      resolve(rate);
    };
    const [low, high] = RATE_HZ;
    const send = () => {
      const rate = Number(input.value.replace(/\s*(hz|fps)\s*$/i, "").replace(",", "."));
      if (rate >= low && rate <= high) return answer(rate);
      input.setCustomValidity(`Type a number from ${low} to ${high}, such as 30 or 125.`);
      input.reportValidity();
    };
    input.oninput = () => input.setCustomValidity("");
    input.onkeydown = (event) => void (event.key === "Enter" && send());
    const form = element(
      "div",
      { className: "ppg-panel" },
      element(
        "p",
        { className: "ppg-words", role: "status" },
        `The file ${name} does not say how fast it was recorded. Enter its number of samples or frames per second. If this number is wrong, the heart rate will be wrong too.`,
      ),
      element("label", {}, "Sampling rate (Hz) ", input),
      row(
        button("Use this rate", send, true),
        button("Cancel", () => answer(null)),
      ),
    );
    parent.append(form);
    input.focus();
  });
}
