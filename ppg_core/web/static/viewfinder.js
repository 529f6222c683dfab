// What the operator watches: the picture, the coach's line, the wave, and the camera's options.
import { button, element, remembered, row } from "./dom.js";
import { drawWave } from "./wave.js";
/** @import { Camera } from "./camera.js" */
/** @import { Point } from "./pulse.js" */
/** @import { Status } from "./recorder.js" */
/** @import { About, Frames } from "./upload.js" */

/**
 * @typedef {object} Actions
 * @property {() => void} start
 * @property {() => void} finish
 * @property {() => void} cancel
 * @property {(on: boolean) => void} torch
 * @property {(lens: { deviceId: string, label: string }) => void} lens
 */

const WINDOW_S = 6;
const READING = { upload: "Reading the video…", sample: "Reading the simulated video…" };

export class Viewfinder {
  /** @type {Point[]} */
  #read = [];

  /**
   * @param {"either" | "torch" | "external"} light
   * @param {Actions} actions
   */
  constructor(light, actions) {
    this.light = light;
    this.video = element("video", { muted: true, playsInline: true, "aria-hidden": "true" });
    this.coach = element("p", { className: "ppg-coach", role: "status" });
    this.canvas = element("canvas", { role: "img", "aria-label": "The live pulse wave" });
    this.rate = element("span");
    this.clock = element("strong");
    this.bar = element("progress", { "aria-label": "Progress" });
    this.startNow = button("Start now", actions.start);
    this.finishNow = button("Finish now", actions.finish);
    this.lenses = element("select", {
      onchange: () => {
        const { value, text } = this.lenses.selectedOptions[0];
        actions.lens({ deviceId: value, label: text });
      },
    });
    this.lensRow = element("label", {}, "Camera ", this.lenses);
    this.torch = element("input", {
      type: "checkbox",
      checked: light === "either" ? remembered("torch") !== "off" : light === "torch",
      onchange: () => {
        remembered("torch", this.torch.checked ? "on" : "off");
        actions.torch(this.torch.checked);
      },
    });
    this.torchRow = element(
      "label",
      {},
      this.torch,
      " Torch (switch it off if you use infrared light)",
    );
    this.limits = element("p", { className: "ppg-words ppg-small" });
    this.options = row(this.torchRow, this.lensRow);
    this.controls = element(
      "div",
      { className: "ppg-panel" },
      row(this.startNow, this.finishNow, button("Cancel", actions.cancel)),
      this.options,
      this.limits,
    );
    this.root = element(
      "div",
      { className: "ppg-panel" },
      row(this.video, this.coach),
      this.canvas,
      element("div", { className: "ppg-row ppg-readout" }, this.rate, this.clock),
      this.bar,
      this.controls,
    );
  }

  /**
   * @param {string} line
   * @param {boolean} isLive
   */
  begin(line, isLive) {
    this.video.hidden = this.controls.hidden = !isLive;
    this.finishNow.hidden = this.options.hidden = true;
    this.startNow.hidden = false;
    this.coach.textContent = line;
    this.rate.textContent = this.clock.textContent = this.limits.textContent = "";
  }

  clear() {
    drawWave(this.canvas, [], 0, 1);
    this.bar.value = 0;
  }

  /** @param {Camera} camera */
  offerLenses({ lenses, track }) {
    this.lenses.replaceChildren(
      ...lenses.map((lens, i) => new Option(lens.label || `Camera ${i + 1}`, lens.deviceId)),
    );
    this.lenses.value = track.getSettings().deviceId ?? "";
    this.lensRow.hidden = lenses.length < 2;
  }

  /**
   * @param {Camera} camera
   * @param {Status} status
   * @param {number} duration_s
   */
  show(camera, { line, bpm, left, longer }, duration_s) {
    const recording = left !== null;
    if (this.coach.textContent !== line) this.coach.textContent = line;
    this.rate.textContent = bpm ? `♥ ${Math.round(bpm)} bpm` : "♥ –";
    this.clock.textContent = !recording
      ? "Recording starts automatically"
      : longer
        ? `● Recording more beats, up to ${Math.ceil(left)} s left`
        : `● Recording, ${Math.ceil(left)} s left`;
    this.bar.value = !recording ? 0 : longer ? 1 : 1 - left / duration_s;
    this.startNow.hidden = this.options.hidden = recording;
    this.finishNow.hidden = !longer;
    this.torchRow.hidden = !camera.controls.abilities.torch || this.light !== "either";
    this.limits.textContent = camera.frames.sampled ? camera.shortcomings(this.torch.checked) : "";
  }

  /** @param {Point[]} wave */
  drawLive(wave) {
    drawWave(this.canvas, wave, lastTime(wave) - WINDOW_S, lastTime(wave));
  }

  /**
   * The wave as the server reads it.
   * @param {Frames} frames
   * @param {boolean} afresh
   * @param {About["origin"]} origin
   */
  drawRead({ time_s, red, duration_s }, afresh, origin) {
    /** @type {Point[]} */
    const more = time_s.map((time, i) => [time, -red[i]]);
    const points = (this.#read = [...(afresh ? [] : this.#read), ...more]);
    if (!points.length) return;
    if (origin !== "camera") this.coach.textContent = READING[origin];
    this.bar.value = lastTime(points) / (duration_s || 1);
    drawWave(this.canvas, withoutDrift(points), 0, Math.max(duration_s, lastTime(points), 1));
  }
}

/** @param {Point[]} points */
function lastTime(points) {
  return points[points.length - 1][0];
}

/**
 * @param {Point[]} points
 * @returns {Point[]}
 */
function withoutDrift(points) {
  let level = points[0][1],
    before = points[0][0];
  return points.map(([time, value]) => {
    level += (value - level) * Math.min(1, 3 * (time - before));
    before = time;
    return [time, value - level];
  });
}
