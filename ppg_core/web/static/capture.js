// Record or upload a video, and watch it being read.
import { stayAwake } from "./awake.js";
import { Camera, CameraError } from "./camera.js";
import { alertBox, button, element, pause, remembered, row } from "./dom.js";
import { chooseLens } from "./lenses.js";
import { askRate } from "./rate.js";
import { Recorder } from "./recorder.js";
import { downloadOf, resent, sendAside } from "./unsent.js";
import { noteSending, sentEarlier, Upload } from "./upload.js";
import { Viewfinder } from "./viewfinder.js";
/** @import { Component } from "./dom.js" */
/** @import { Limits } from "./pulse.js" */
/** @import { About, Refusal, Whose } from "./upload.js" */

/**
 * @typedef {object} Attempt
 * @property {string} api
 * @property {Whose} whose
 * @property {string} code
 * @property {string} attempt A name for this take, which a reload keeps.
 * @property {"either" | "torch" | "external"} light
 * @property {boolean} simulated Whether to offer the simulated sample.
 * @property {string[]} suffixes Of the files that can be uploaded. None offers no upload.
 * @property {boolean} reopen Whether to open the camera at once.
 * @property {number} duration_s
 * @property {Limits} limits
 * @property {string[]} sites
 */
/** @typedef {"choosing" | "asking" | "live" | "saving" | "saved"} PanelState */

const MAX_BYTES = 1e9;
const REPEAT_TICKS = 25; // of a tenth of a second
const RESCUE_AFTER = 3; // failed tries
const PATIENCE_MS = 5000; // of saving, before a way out is offered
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
  /** @type {Upload | null} The one that is being waited for. */
  upload = null;
  openings = 0;

  /**
   * @param {Component<Attempt>} component
   * @param {() => void} forget
   */
  constructor(component, forget) {
    this.component = component;
    this.forget = forget;
    this.file = element("input", {
      type: "file",
      accept: ["video/*", ...this.data.suffixes].join(),
      hidden: true,
      "aria-label": "Video file",
      onchange: () => this.#sendFile(),
      oncancel: () => stayAwake(this, false),
    });
    this.site = element("select", { onchange: () => remembered("site", this.site.value) });
    this.siteRow = element("label", {}, "Study site ", this.site);
    this.choices = element(
      "div",
      { className: "ppg-panel" },
      this.siteRow,
      row(
        button("Record with the camera", () => this.#ready() && this.#openCamera(), true),
        ...(this.data.suffixes.length
          ? [button("Upload a video", () => this.#ready() && this.#chooseFile())]
          : []),
        ...(this.data.simulated
          ? [button("Use a simulated video", () => this.#ready() && this.#sendSample())]
          : []),
        this.file,
      ),
      element("p", { className: "ppg-wave-to-come" }, "The live pulse wave will appear here."),
    );
    this.view = new Viewfinder(this.data.light, {
      start: () => this.recorder?.start(),
      finish: () => this.recorder?.stop(),
      cancel: () => (this.recorder ? this.recorder.cancel() : this.#enter("choosing")),
      torch: (on) => this.recorder && (this.recorder.torch = on),
      lens: (lens) => {
        chooseLens(lens);
        this.recorder?.cancel();
        stayAwake(this, true);
        pause(700).then(() => void (this.state === "choosing" && this.#openCamera()));
      },
    });
    this.retake = button("Record again", () => this.#setAside(true));
    this.waysOut = row(
      this.retake,
      button("Cancel", () => this.#setAside(false)),
    );
    this.problem = alertBox();
    this.rescue = element(
      "a",
      { className: "ppg-button", hidden: true },
      "Download the recording to upload it later",
    );
    this.root = element(
      "div",
      { className: "ppg-panel" },
      this.problem,
      this.rescue,
      this.choices,
      this.view.root,
      this.waysOut,
    );
    this.hide = () =>
      document.hidden &&
      this.recorder?.stop(
        "The camera stopped because you left this page or the screen turned off. Keep this page on the screen while you record.",
      );
    this.#enter("choosing");
    this.#resume();
  }

  // After a reload, go on to the verdict of what this take had already recorded.
  async #resume() {
    const id = await sentEarlier(this.data.api, this.data.attempt, resent);
    if (id && this.state === "choosing" && !this.openings) await this.#announce(id);
  }

  /** @param {string} id */
  async #announce(id) {
    this.#enter("saved", "The recording was sent. Waiting for the result…");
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
    if (this.recorder) this.view.video.play().catch(() => {});
    else if (this.data.reopen && !this.openings && this.#ready()) this.#openCamera();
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
    this.waysOut.hidden = true;
    this.view.root.hidden = state === "choosing" || state === "asking";
    this.view.begin(line, state === "live");
    stayAwake(this, state === "live" || state === "saving");
  }

  #ready() {
    const missing = !this.siteRow.hidden && !this.site.value;
    this.problem.say(
      missing ? "Choose the study site first. This device will remember your choice." : "",
    );
    return !missing;
  }

  async #openCamera() {
    const opening = ++this.openings;
    const isWanted = () => this.state === "live" && opening === this.openings;
    this.#enter("live", "Starting the camera…");
    this.#offer(null);
    this.view.clear();
    this.root.scrollIntoView({ block: "center" });
    try {
      const camera = await Camera.open(this.view.video);
      if (!isWanted()) return camera.close();
      this.view.offerLenses(camera);
      this.recorder = new Recorder(camera, this.data, this.view.torch.checked, {
        show: (status) => {
          this.view.show(camera, status, this.data.duration_s);
          const state = status.left === null ? "live" : "recording";
          Object.assign(this.root.dataset, { state, ...camera.frames });
        },
        draw: (wave) => this.view.drawLive(wave),
        newUpload: (about) => this.#newUpload(about),
        ended: (upload, problem) => this.#cameraEnded(upload, problem),
      });
      document.addEventListener("visibilitychange", this.hide);
    } catch (error) {
      if (!(error instanceof CameraError)) throw error;
      if (!isWanted()) return;
      this.#enter("choosing");
      this.problem.say(error.message);
    }
  }

  /**
   * @param {Upload | undefined} upload
   * @param {string} problem
   */
  #cameraEnded(upload, problem) {
    document.removeEventListener("visibilitychange", this.hide);
    this.recorder = null;
    if (problem || !upload) this.problem.say(problem);
    if (upload) this.#follow(upload, "The recording is finished. You can lift the finger.");
    else this.#enter("choosing");
  }

  #chooseFile() {
    stayAwake(this, true);
    this.file.click();
  }

  #sendFile() {
    const file = this.file.files?.[0];
    this.file.value = "";
    if (file && file.size <= MAX_BYTES) return this.#send(file);
    stayAwake(this, false);
    if (file)
      this.problem.say(
        "The file is larger than the limit of 1 GB. Record a shorter video. 15 seconds is enough.",
      );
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
    if ((await this.#follow(upload, "Sending the video…"))?.code !== "needs_rate") return;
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
    const { api, whose, code, attempt } = this.data;
    const upload = Upload.begin(api, { ...about, ...whose, site: this.site.value }, code);
    noteSending(attempt, upload);
    upload.watch = {
      sent: (share) => (this.view.bar.value = share),
      read: (frames, afresh) => this.view.drawRead(frames, afresh, about.origin),
      trouble: (message, failures) => {
        this.problem.say(message);
        if (upload !== this.upload) return;
        this.waysOut.hidden &&= !failures;
        this.#offer(failures >= RESCUE_AFTER ? upload : null);
      },
    };
    upload.saved.catch(() => this.recorder?.take?.upload === upload && this.recorder.stop());
    return upload;
  }

  /** @param {Upload | null} upload */
  #offer(upload) {
    const onlyHere = upload?.about.origin === "camera" && upload.blob.size > 0;
    if (onlyHere && this.rescue.hidden) Object.assign(this.rescue, downloadOf(upload));
    this.rescue.hidden = !onlyHere;
  }

  /**
   * Stop waiting. What the camera recorded for a participant goes on being sent.
   * @param {boolean} retake
   */
  #setAside(retake) {
    const { upload } = this;
    if (!upload) return;
    this.upload = null;
    upload.watch = {};
    if (upload.about.origin === "camera" && upload.about.participant) sendAside(upload);
    else upload.discard();
    noteSending(this.data.attempt, null);
    this.problem.say("");
    this.#offer(null);
    if (retake) this.#openCamera();
    else this.#enter("choosing");
  }

  /**
   * @param {Upload} upload
   * @param {string} line
   * @returns {Promise<Refusal | undefined>} Why it was not saved, if it was not.
   */
  async #follow(upload, line) {
    const isLive = upload.about.origin === "camera";
    this.upload = upload;
    this.#enter("saving", line);
    this.retake.hidden = !isLive;
    if (!isLive) this.view.clear();
    this.view.bar.value = 0;
    pause(PATIENCE_MS).then(() => this.upload === upload && (this.waysOut.hidden = false));
    const outcome = await upload.saved.catch((/** @type {Refusal} */ refusal) => refusal);
    if (this.upload !== upload) return;
    this.upload = null;
    if (typeof outcome === "string") return void (await this.#announce(outcome));
    this.#enter("choosing");
    if (!outcome) return;
    this.problem.say(outcome.message);
    this.#offer(upload);
    if (!isLive) upload.discard(); // the file is still where it was chosen from
    return outcome;
  }
}
