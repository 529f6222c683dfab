// Record or upload a video, and watch it being read.
import { Camera, CameraError } from "./camera.js";
import { alertBox, button, element, pause, remembered, row } from "./dom.js";
import { drawWave } from "./pulse.js";
import { askRate } from "./rate.js";
import { Recorder } from "./recorder.js";
import { noteSending, RateNeeded, sentEarlier, Upload } from "./upload.js";
/** @import { Component } from "./dom.js" */
/** @import { Limits, Point } from "./pulse.js" */
/** @import { Status } from "./recorder.js" */
/** @import { About, Whose } from "./upload.js" */

/**
 * @typedef {object} Attempt
 * @property {string} api
 * @property {Whose} whose
 * @property {string} code
 * @property {string} attempt A name for this take, which a reload keeps.
 * @property {"either" | "torch" | "external"} light
 * @property {boolean} simulated Whether to offer the simulated sample.
 * @property {boolean} reopen Whether to open the camera at once.
 * @property {number} duration_s
 * @property {Limits} limits
 * @property {string[]} sites
 */
/** @typedef {"choosing" | "asking" | "live" | "saving" | "saved"} PanelState */

const MAX_BYTES = 1e9;
const ACCEPTED =
  "video/*,.mkv,.avi,.3gp,.ts,.mts,.m2ts,.h264,.h265," +
  ".csv,.tsv,.txt,.xlsx,.xls,.ods,.npy,.npz,.mat,.edf,.bdf,.zip";
const WINDOW_S = 6;
const REPEAT_TICKS = 25; // of a tenth of a second
const RESCUE_AFTER = 3; // failed tries
// One panel an attempt. It lives here, so a rerun or a new Streamlit session only attaches it again.
/** @type {Map<string, Panel>} */
const panels = new Map();

/** @param {Component<Attempt>} component */
export function mount(component) {
  const { parentElement, data } = component;
  const key = `${data.api}/${data.attempt}`;
  const panel = panels.get(key) ?? new Panel(component, () => panels.delete(key));
  panels.set(key, panel);
  panel.component = component;
  if (panel.root.parentElement !== parentElement) parentElement.replaceChildren(panel.root);
  panel.attached();
  return () => setTimeout(() => panel.root.isConnected || panel.detached(), 700);
}

class Panel {
  /** @type {PanelState} */
  state = "choosing";
  /** @type {Recorder | null} */
  recorder = null;
  opened = false;

  /**
   * @param {Component<Attempt>} component
   * @param {() => void} forget
   */
  constructor(component, forget) {
    this.component = component;
    this.forget = forget;
    this.file = element("input", {
      type: "file",
      accept: ACCEPTED,
      hidden: true,
      "aria-label": "Video file",
      onchange: () => this.#sendFile(),
    });
    this.site = element("select", { onchange: () => remembered("site", this.site.value) });
    this.siteRow = element("label", {}, "Site ", this.site);
    this.choices = element(
      "div",
      { className: "ppg-panel" },
      this.siteRow,
      row(
        button("Record with the camera", () => this.#ready() && this.#openCamera(), true),
        button("Upload a video", () => this.#ready() && this.file.click()),
        ...(this.data.simulated
          ? [button("Use a simulated sample", () => this.#ready() && this.#sendSample())]
          : []),
        this.file,
      ),
    );
    this.video = element("video", { muted: true, playsInline: true, "aria-hidden": "true" });
    this.coach = element("p", { className: "ppg-coach", role: "status" });
    this.canvas = element("canvas", { role: "img", "aria-label": "The pulse wave as it is read" });
    this.rate = element("span");
    this.clock = element("strong");
    this.bar = element("progress", { "aria-label": "Progress" });
    this.startNow = button("Start now", () => this.recorder?.start());
    this.cameras = element("select", { onchange: () => this.#switchCamera() });
    this.cameraRow = element("label", {}, "Camera ", this.cameras);
    this.torch = element("input", {
      type: "checkbox",
      checked:
        this.data.light === "either" ? remembered("torch") !== "off" : this.data.light === "torch",
      onchange: () => this.#setTorch(),
    });
    this.torchRow = element(
      "label",
      {},
      this.torch,
      " Torch (turn it off for an external NIR light)",
    );
    this.limits = element("p", { className: "ppg-words ppg-small" });
    this.options = row(this.torchRow, this.cameraRow);
    this.controls = element(
      "div",
      { className: "ppg-panel" },
      row(
        this.startNow,
        button("Cancel", () => this.recorder?.cancel()),
      ),
      this.options,
      this.limits,
    );
    const readout = element("div", { className: "ppg-row ppg-readout" }, this.rate, this.clock);
    this.live = element(
      "div",
      { className: "ppg-panel" },
      row(this.video, this.coach),
      this.canvas,
      readout,
      this.bar,
      this.controls,
    );
    this.problem = alertBox();
    this.rescue = element(
      "a",
      { className: "ppg-button", hidden: true },
      "Download the recording, to upload later",
    );
    this.root = element(
      "div",
      { className: "ppg-panel" },
      this.problem,
      this.rescue,
      this.choices,
      this.live,
    );
    this.hide = () =>
      document.hidden && this.recorder?.stop("The page was hidden, so the camera was released.");
    this.#enter("choosing");
    this.#resume();
  }

  // After a reload, go on to the verdict of what this take had already sent.
  async #resume() {
    const id = await sentEarlier(this.data.api, this.data.attempt);
    if (id && this.state === "choosing") await this.#announce(id);
  }

  /** @param {string | null} id */
  async #announce(id) {
    this.#enter("saved", "Saved. Fetching the verdict…");
    // Streamlit may be reconnecting, and would not hear; so say it until the page moves on.
    for (let wait = 0; this.root.isConnected; await pause(100))
      if (wait++ % REPEAT_TICKS === 0) this.component.setTriggerValue("done", id);
    noteSending(this.data.attempt, null);
    this.forget();
  }

  get data() {
    return this.component.data;
  }

  attached() {
    const { sites } = this.data;
    this.site.replaceChildren(new Option("Choose…", ""), ...sites.map((site) => new Option(site)));
    const last = remembered("site") ?? "";
    this.site.value = sites.length === 1 ? sites[0] : sites.includes(last) ? last : "";
    this.siteRow.hidden = sites.length < 2;
    if (this.recorder) this.video.play().catch(() => {});
    else if (this.data.reopen && !this.opened && this.#ready()) this.#openCamera();
  }

  // A recording under way goes on to its end; an idle camera is released.
  detached() {
    if (this.recorder?.take || this.state === "saving") return;
    this.recorder?.stop();
    this.#enter("choosing");
    this.forget();
  }

  /** @param {PanelState} state */
  #enter(state, line = "") {
    this.root.dataset.state = this.state = state;
    this.choices.hidden = state !== "choosing";
    this.live.hidden = state === "choosing" || state === "asking";
    this.video.hidden = this.controls.hidden = state !== "live";
    this.coach.textContent = line;
    this.rate.textContent = this.clock.textContent = "";
  }

  #ready() {
    const missing = !this.siteRow.hidden && !this.site.value;
    this.problem.say(missing ? "Choose the site first. This device will remember it." : "");
    return !missing;
  }

  async #openCamera() {
    this.opened = true;
    this.#enter("live", "Starting the camera…");
    drawWave(this.canvas, [], 0, 1);
    this.bar.value = 0;
    this.root.scrollIntoView({ block: "center" });
    try {
      const camera = await Camera.open(this.video);
      if (this.state !== "live") return camera.close();
      this.recorder = new Recorder(camera, this.data, this.torch.checked, {
        show: (status) => this.#show(camera, status),
        draw: (wave) => drawWave(this.canvas, wave, lastTime(wave) - WINDOW_S, lastTime(wave)),
        newUpload: (about) => this.#newUpload(about),
        ended: (upload, problem) => this.#cameraEnded(upload, problem),
      });
      document.addEventListener("visibilitychange", this.hide);
      const devices = (await navigator.mediaDevices.enumerateDevices()).filter(
        (device) => device.kind === "videoinput",
      );
      this.cameras.replaceChildren(
        ...devices.map(
          (device, i) => new Option(device.label || `Camera ${i + 1}`, device.deviceId),
        ),
      );
      this.cameras.value = camera.track.getSettings().deviceId ?? "";
      this.cameraRow.hidden = devices.length < 2;
    } catch (error) {
      if (!(error instanceof CameraError)) throw error;
      this.#enter("choosing");
      this.problem.say(error.message);
    }
  }

  /**
   * @param {Camera} camera
   * @param {Status} status
   */
  #show(camera, { line, bpm, left }) {
    const recording = typeof left === "number";
    if (this.coach.textContent !== line) this.coach.textContent = line;
    this.rate.textContent = bpm ? `♥ ${Math.round(bpm)} bpm` : "♥ –";
    this.clock.textContent = recording
      ? `● Recording, ${Math.ceil(left)} s left`
      : "Starts by itself";
    this.bar.value = recording ? 1 - left / this.data.duration_s : 0;
    this.startNow.hidden = this.options.hidden = recording;
    this.torchRow.hidden = !camera.abilities.torch || this.data.light !== "either";
    this.limits.textContent = camera.frames.sampled ? camera.shortcomings : "";
    Object.assign(this.root.dataset, { state: recording ? "recording" : "live", ...camera.frames });
  }

  #setTorch() {
    remembered("torch", this.torch.checked ? "on" : "off");
    this.recorder?.camera.torch(this.torch.checked);
  }

  #switchCamera() {
    remembered("camera", this.cameras.value);
    this.recorder?.cancel();
    pause(300).then(() => this.#openCamera());
  }

  /**
   * @param {Upload | undefined} upload
   * @param {string} problem
   */
  #cameraEnded(upload, problem) {
    document.removeEventListener("visibilitychange", this.hide);
    this.recorder = null;
    if (problem) this.problem.say(problem);
    if (upload) this.#follow(upload, "Done. The finger can come off.");
    else this.#enter("choosing");
  }

  #sendFile() {
    const file = this.file.files?.[0];
    this.file.value = "";
    if (!file) return;
    if (file.size > MAX_BYTES)
      return this.problem.say(
        "The file is over the limit of 1 GB. Record a shorter video: 15 seconds is enough.",
      );
    this.#send(file);
  }

  /**
   * @param {File} file
   * @param {number} [rate_hz]
   */
  async #send(file, rate_hz) {
    const upload = this.#newUpload({
      rate_hz,
      name: file.name,
      origin: "upload",
      size: file.size,
      age_s: (Date.now() - file.lastModified) / 1000,
    });
    upload.add(file);
    upload.end();
    if (!((await this.#follow(upload, "Sending the video…")) instanceof RateNeeded)) return;
    this.problem.say("");
    this.#enter("asking");
    const rate = await askRate(this.root, file.name);
    if (rate) this.#send(file, rate);
    else this.#enter("choosing");
  }

  #sendSample() {
    const upload = this.#newUpload({ name: "simulated-sample.mp4", origin: "sample" });
    this.#follow(upload, "Making a simulated video…");
  }

  /** @param {About} about */
  #newUpload(about) {
    /** @type {Point[]} */
    let points = [];
    const upload = new Upload(
      this.data.api,
      { ...about, ...this.data.whose, site: this.site.value },
      {
        sent: (share) => (this.bar.value = share),
        read: ({ time_s, red, duration_s }, afresh) => {
          /** @type {Point[]} */
          const more = time_s.map((time, i) => [time, -red[i]]);
          points = [...(afresh ? [] : points), ...more];
          if (!points.length) return;
          if (about.origin !== "camera")
            this.coach.textContent =
              about.origin === "sample" ? "Reading the simulated video…" : "Reading the video…";
          this.bar.value = lastTime(points) / (duration_s || 1);
          drawWave(this.canvas, withoutDrift(points), 0, Math.max(duration_s, lastTime(points), 1));
        },
        trouble: (message, failures) => {
          this.problem.say(message);
          this.#offer(
            about.origin === "camera" && upload.ending && failures >= RESCUE_AFTER ? upload : null,
          );
        },
      },
    );
    upload.saved.catch(() => this.recorder?.stop());
    return upload;
  }

  /**
   * The last resort, for a recording that exists nowhere else.
   * @param {Upload | null} upload
   */
  #offer(upload) {
    if (upload && this.rescue.hidden) {
      const stamp = new Date().toISOString().slice(0, 19).replaceAll(":", "");
      const name = `${this.data.code.replace(/[^\w-]/g, "_")}-${stamp}-${upload.about.name}`;
      Object.assign(this.rescue, { href: URL.createObjectURL(upload.blob), download: name });
    }
    this.rescue.hidden = !upload;
  }

  /**
   * @param {Upload} upload
   * @param {string} line
   * @returns {Promise<unknown>} Why it was not saved, if it was not.
   */
  async #follow(upload, line) {
    this.#enter("saving", line);
    noteSending(this.data.attempt, upload);
    this.bar.value = 0;
    if (upload.about.origin !== "camera") drawWave(this.canvas, [], 0, 1);
    try {
      await this.#announce(await upload.saved);
      return null;
    } catch (error) {
      this.#enter("choosing");
      this.problem.say(/** @type {Error} */ (error).message);
      this.#offer(upload.about.origin === "camera" && upload.blob.size ? upload : null);
      return error;
    }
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
