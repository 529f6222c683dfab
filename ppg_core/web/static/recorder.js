// One session with the camera: coach, lock, start by itself, count down, go on while there are too
// few good beats, and start over if the finger lifts.
import { LivePulse } from "./pulse.js";
/** @import { Camera, Sample } from "./camera.js" */
/** @import { Limits, Point } from "./pulse.js" */
/** @import { About, Upload } from "./upload.js" */

/**
 * @typedef {object} Status
 * @property {string} line
 * @property {number} [bpm]
 * @property {number | null} left Seconds to go, or null when not recording.
 * @property {boolean} longer Whether it has gone past the protocol's length.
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
 * @property {string} lines Of the browser's trace, since the last piece.
 * @property {number | null} first The time of its first frame.
 * @property {number} length_s From that to its latest.
 * @property {number} until
 * @property {boolean} longer
 * @property {boolean} [covered] At the start.
 * @property {number} [timer]
 */

const TICK_MS = 200;
const SETTLE_S = 1.5; // with the lens covered, before the locks
const STEADY_S = 0.8; // of good pulse, before recording starts
const LIFT_S = 0.4;
const LIFT_CHANGE = 0.45; // of the brightness: with the exposure locked, a lift can look smooth
const PIECE_MS = 1000;
const SPARE_S = 0.25;
// Without a frame for this long: say so, end a take, and give the camera up.
const STALL_S = { noticed: 0.6, take: 2, camera: 8 };
const STALLED = "The camera stopped working. End any phone call, close other apps, and try again.";
const UNRECORDED =
  "The browser could not record the video. Try again. The next recording will use a different video format.";
const seconds = () => performance.now() / 1000;

export class Recorder {
  /** @type {Take | null} */
  take = null;
  /** @type {"open" | "locking" | "locked"} */
  locks = "open";
  /** @type {Record<string, number | undefined>} */
  since = {};
  /** @type {number | null} The brightness when it was locked, or when the take began. */
  usual = null;
  restartedAt = -Infinity;
  quietTicks = 0;
  asked = false; // to start, while it was locking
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
    this.limits = limits;
    this.torch = torch;
    this.page = page;
    this.pulse = new LivePulse(limits);
    camera.track.onended = () =>
      this.#interrupt("The camera was disconnected. Check the camera, and try again.");
    camera.watch((sample) => {
      this.quietTicks = 0;
      this.pulse.add(sample);
      if (this.take) addLine(this.take, sample);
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
    const { controls, frames, silent_s } = this.camera;
    if (frames.sampled && this.torch !== (controls.torch !== "off")) controls.light(this.torch);
    // Ticks count too, or a page that was itself held up would blame the camera.
    const stalled_s = Math.min(silent_s, (this.quietTicks++ * TICK_MS) / 1000);
    if (stalled_s >= (this.take ? STALL_S.take : STALL_S.camera)) return this.#interrupt(STALLED);
    if (stalled_s >= STALL_S.noticed && frames.sampled) {
      this.since = {};
      return this.#show("The camera has paused. Please wait…");
    }
    if (this.locks === "locking") return this.#show("Keep the finger still. Adjusting the camera…");
    const { line, covered, bpm } = this.pulse.judge();
    const moved = this.usual && Math.abs(this.#brightness() / this.usual - 1) > LIFT_CHANGE;
    const lifted = this.#held("lifted", !covered || moved) >= LIFT_S;
    const settled = this.#held("covered", covered) >= SETTLE_S;
    const steady = this.#held("steady", bpm && this.locks === "locked") >= STEADY_S;
    if (this.take?.longer && (lifted || this.#hasEnough(this.take))) return this.stop();
    if (lifted && this.take?.covered) {
      this.#halt()?.upload.discard();
      this.restartedAt = seconds();
    }
    if (!this.take) {
      if (lifted && this.usual !== null) this.#unlock();
      else if (settled && this.locks === "open") this.#lock();
      else if (steady) this.start();
    }
    if (this.stopped) return;
    const restarting = !this.take && seconds() - this.restartedAt < 2.5;
    this.#show(
      restarting ? "The finger moved off the lens. Put it back to start again." : line,
      bpm,
    );
  }

  /**
   * @param {string} line
   * @param {number} [bpm]
   */
  #show(line, bpm) {
    const left = this.take && Math.max(0, this.take.until - SPARE_S - seconds());
    this.page.show({ line, bpm, left, longer: !!this.take?.longer });
  }

  #brightness() {
    return (this.pulse.samples.at(-1)?.colour ?? [0]).reduce((a, b) => a + b);
  }

  async #lock() {
    this.locks = "locking";
    await this.camera.controls.lock();
    this.locks = "locked";
    this.usual = this.#brightness();
    if (this.asked) this.start();
  }

  #unlock() {
    this.locks = "open";
    this.usual = null;
    this.since = {};
    this.camera.controls.unlock();
  }

  start() {
    this.asked = this.locks === "locking"; // the picture is about to change
    if (this.asked || this.take || this.stopped) return;
    let recorder;
    try {
      recorder = this.camera.recorder();
      recorder.start(PIECE_MS);
    } catch {
      return this.#unrecorded();
    }
    const camera = this.camera.describe();
    const upload = this.page.newUpload({
      name: `camera.${this.camera.type.includes("mp4") ? "mp4" : "webm"}`,
      origin: "camera",
      camera,
      device: deviceName(camera.label),
    });
    const length_s = this.duration_s + SPARE_S;
    /** @type {Take} */
    const take = {
      recorder,
      upload,
      lines: "time_s,R,G,B\n",
      first: null,
      length_s: 0,
      until: seconds() + length_s,
      longer: false,
      covered: this.pulse.judge().covered,
    };
    recorder.ondataavailable = ({ data }) => {
      upload.add(data, take.lines);
      take.lines = "";
    };
    recorder.onerror = () => this.take === take && this.#unrecorded();
    recorder.onstop = () => {
      if (!upload.blob.size && take.length_s >= this.limits.min_duration_s)
        this.camera.distrustType();
      upload.end();
    };
    take.timer = setTimeout(() => this.#due(take), 1000 * length_s);
    this.usual = this.#brightness();
    this.take = take;
  }

  /** @param {Take} take */
  #hasEnough({ first }) {
    return first !== null && this.pulse.hasGoodStretch(first, this.duration_s);
  }

  /**
   * Going on is cheaper than a retake, where a finger is there at all.
   * @param {Take} take
   */
  #due(take) {
    if (!this.pulse.judge().covered || this.#hasEnough(take)) return this.stop();
    const more_s = this.duration_s - SPARE_S;
    Object.assign(take, { longer: true, until: take.until + more_s });
    take.timer = setTimeout(() => this.stop(), 1000 * more_s);
  }

  #halt() {
    const take = this.take;
    this.take = null;
    clearTimeout(take?.timer);
    if (take && take.recorder.state !== "inactive") take.recorder.stop();
    return take;
  }

  #unrecorded() {
    this.camera.distrustType();
    this.#interrupt(UNRECORDED);
  }

  /**
   * A take too short to pass is dropped, or its verdict would hide the true cause.
   * @param {string} problem
   */
  #interrupt(problem) {
    if (this.take && this.take.length_s < this.limits.min_duration_s)
      this.#halt()?.upload.discard();
    this.stop(problem);
  }

  cancel() {
    this.#halt()?.upload.discard();
    this.stop();
  }

  // Whatever has been recorded is kept.
  stop(problem = "") {
    if (this.stopped) return;
    this.stopped = true;
    clearInterval(this.timer);
    const take = this.#halt();
    this.camera.close();
    this.page.ended(take?.upload, problem);
  }
}

/**
 * @param {Take} take
 * @param {Sample} sample
 */
function addLine(take, { time, colour }) {
  take.length_s = time - (take.first ??= time);
  take.lines += `${[take.length_s, ...colour].map((n) => n.toFixed(4)).join(",")}\n`;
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
