// One session with the camera: coach, lock, start by itself, count down, and start over if the finger lifts.
import { LivePulse } from "./pulse.js";
/** @import { Camera } from "./camera.js" */
/** @import { Limits, Point } from "./pulse.js" */
/** @import { About, Upload } from "./upload.js" */

/**
 * @typedef {object} Status
 * @property {string} line
 * @property {number} [bpm]
 * @property {number | null} left Seconds to go, or null when not recording.
 */
/**
 * What the recorder needs of the page that shows it.
 * @typedef {object} Page
 * @property {(status: Status) => void} show
 * @property {(wave: Point[]) => void} draw
 * @property {(about: About) => Upload} newUpload
 * @property {(upload: Upload | undefined, problem: string) => void} ended
 */
/**
 * A recording under way.
 * @typedef {object} Take
 * @property {MediaRecorder} recorder
 * @property {Upload} upload
 * @property {number[][]} rows Each frame's time, red, green and blue.
 * @property {number} until
 * @property {boolean} [covered] At the start.
 * @property {number} brightness At the start.
 * @property {number} [timer]
 */

const TICK_MS = 200;
const SETTLE_S = 1.5; // with the lens covered, before the locks
const STEADY_S = 0.8; // of good pulse, before recording starts
const LIFT_S = 0.4;
const LIFT_CHANGE = 0.45; // of the brightness: with the exposure locked, a lift can look smooth
const PIECE_MS = 1000;
const SPARE_S = 0.25;
const seconds = () => performance.now() / 1000;

export class Recorder {
  /** @type {Take | null} */
  take = null;
  /** @type {"open" | "locking" | "locked"} */
  locks = "open";
  /** @type {Record<string, number | undefined>} */
  since = {};
  darkLocks = 0;
  lockedAt = -Infinity;
  restartedAt = -Infinity;
  stopped = false;

  /**
   * @param {Camera} camera
   * @param {{ duration_s: number, limits: Limits }} settings
   * @param {boolean} torch
   * @param {Page} page
   */
  constructor(camera, { duration_s, limits }, torch, page) {
    this.camera = camera;
    this.duration_s = duration_s;
    this.page = page;
    this.pulse = new LivePulse(limits);
    camera.track.onended = () =>
      this.stop("The camera was disconnected. Check it, then try again.");
    camera.watch((sample) => {
      if (camera.frames.sampled === 1) camera.torch(torch);
      this.pulse.add(sample);
      this.take?.rows.push([sample.time, ...sample.colour]);
      page.draw(this.pulse.wave);
    });
    this.timer = setInterval(() => this.#tick(), TICK_MS);
  }

  /**
   * For how long something has been true.
   * @param {"lifted" | "covered" | "steady"} name
   * @param {unknown} isTrue
   */
  #held(name, isTrue) {
    const since = isTrue ? (this.since[name] ?? seconds()) : undefined;
    this.since[name] = since;
    return since === undefined ? -1 : seconds() - since;
  }

  #tick() {
    const { line, covered, bpm } = this.pulse.judge();
    const moved =
      this.take && Math.abs(this.#brightness() / this.take.brightness - 1) > LIFT_CHANGE;
    const lifted = this.#held("lifted", !covered || moved) >= LIFT_S;
    const settled = this.#held("covered", covered) >= SETTLE_S;
    const steady = this.#held("steady", bpm && this.locks === "locked") >= STEADY_S;
    if (lifted && this.take?.covered) {
      this.#drop();
      this.restartedAt = seconds();
    }
    if (!this.take) {
      if (lifted && this.locks === "locked") this.#unlock();
      else if (settled && this.locks === "open") this.#lock();
      else if (steady) this.start();
    }
    const left = this.take && Math.max(0, this.take.until - SPARE_S - seconds());
    const restarting = !this.take && seconds() - this.restartedAt < 2.5;
    this.page.show({
      line: restarting ? "The finger lifted. Put it back to start again." : line,
      bpm,
      left,
    });
  }

  #brightness() {
    return (this.pulse.samples.at(-1)?.colour ?? [0]).reduce((a, b) => a + b);
  }

  async #lock() {
    this.locks = "locking";
    if (this.darkLocks < 2) await this.camera.lock(true);
    this.locks = "locked";
    this.lockedAt = seconds();
  }

  // Some phones go black when locked. After twice, record without the locks.
  #unlock() {
    if (seconds() - this.lockedAt < 1.5 && ++this.darkLocks === 2)
      this.camera.refused = this.camera.lockable;
    this.locks = "open";
    this.camera.lock(false);
  }

  start() {
    if (this.take || this.stopped) return;
    const recorder = this.camera.recorder();
    const camera = this.camera.describe();
    const name = `camera.${this.camera.type.includes("mp4") ? "mp4" : "webm"}`;
    const upload = this.page.newUpload({
      name,
      origin: "camera",
      camera,
      device: deviceName(camera.label),
    });
    const length_s = this.duration_s + SPARE_S;
    /** @type {Take} */
    const take = {
      recorder,
      upload,
      rows: [],
      until: seconds() + length_s,
      covered: this.pulse.judge().covered,
      brightness: this.#brightness(),
    };
    recorder.ondataavailable = ({ data }) => upload.add(data);
    recorder.onerror = () => this.stop("The browser stopped recording. Try again.");
    recorder.onstop = () => upload.end(asCsv(take.rows));
    recorder.start(PIECE_MS);
    take.timer = setTimeout(() => this.stop(), 1000 * length_s);
    this.take = take;
  }

  #halt() {
    const take = this.take;
    this.take = null;
    clearTimeout(take?.timer);
    if (take && take.recorder.state !== "inactive") take.recorder.stop();
    return take?.upload;
  }

  #drop() {
    this.#halt()?.discard();
  }

  cancel() {
    this.#drop();
    this.stop();
  }

  // Whatever has been recorded is kept.
  stop(problem = "") {
    if (this.stopped) return;
    this.stopped = true;
    clearInterval(this.timer);
    const upload = this.#halt();
    this.camera.close();
    this.page.ended(upload, problem);
  }
}

let model = "";
navigator.userAgentData?.getHighEntropyValues(["model"]).then(
  (found) => (model = found.model),
  () => {},
);

/** @param {string} label */
function deviceName(label) {
  return [model || navigator.userAgent.match(/iPhone|iPad|Android/)?.[0], label]
    .filter(Boolean)
    .join(", ");
}

/** @param {number[][]} rows */
function asCsv(rows) {
  return [
    "time_s,R,G,B",
    ...rows.map(([time, ...colour]) =>
      [time - rows[0][0], ...colour].map((n) => n.toFixed(4)).join(","),
    ),
    "",
  ].join("\n");
}
