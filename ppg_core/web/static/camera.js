// The camera itself: opening it, its frames, and letting it go.
import { Controls } from "./controls.js";
import { element, pause, randomId, remembered, sentences } from "./dom.js";
import { browserHasTorch, lenses, openLens, release, torchLens } from "./lenses.js";
/** @import { Look } from "./controls.js" */

/**
 * One frame, measured. Its time is in seconds.
 * @typedef {Look & { time: number, roughness: number }} Sample
 */

const SIDE = 48; // pixels sampled; 2 × 2 of them make one of the server's 24 × 24 cells
// H.264 carries the colour matrix and range, which VP8 and VP9 lose or mislabel. Chromium hands
// over an MP4 only at key frames, seconds apart, so that comes second.
const TYPES = [
  "video/webm;codecs=h264",
  "video/mp4;codecs=avc1",
  "video/webm;codecs=vp8",
  "video/mp4",
  "video/webm",
];
const LOOK_S = [0.3, 0.45]; // frames already on their way do not show a change
const BITS_PER_SECOND = 12_000_000;
/** @type {Record<string, string | undefined>} */
const FAILURES = {
  NotAllowedError:
    "This page does not have permission to use the camera. Tap the icon next to the web address, allow the camera, and try again.",
  NotFoundError: "No camera was found on this device. Connect a camera, or upload a video instead.",
  NotReadableError:
    "Another app or browser tab is using the camera. Close the other app or tab, and try again.",
};
FAILURES.SecurityError = FAILURES.NotAllowedError;
FAILURES.OverconstrainedError = FAILURES.NotFoundError;
FAILURES.AbortError = FAILURES.NotReadableError;

export class CameraError extends Error {}

export class Camera {
  /** Types that this browser offered, and then could not record. */
  static #broken = new Set();
  frames = { shown: 0, sampled: 0 };
  closed = false;
  #frameAt = performance.now();
  /** @type {((sample: Sample) => void) | null} */
  #looking = null;

  /** @param {HTMLVideoElement} video */
  static async open(video) {
    if (!isSecureContext)
      throw new CameraError(
        "The camera works only on a secure page, whose address begins with https://. Ask the study's admin for that address (the command “ppgdesk serve --lan” shows it). You can also record with the phone's camera app and upload the video.",
      );
    const type = TYPES.find(
      (type) => !Camera.#broken.has(type) && window.MediaRecorder?.isTypeSupported(type),
    );
    if (!navigator.mediaDevices || !type || !video.requestVideoFrameCallback)
      throw new CameraError(
        "This browser cannot record video. Update the browser, or use Chrome or Safari. You can also record with the phone's camera app and upload the video.",
      );
    try {
      return new Camera(video, await openLens(video), type, await lenses());
    } catch (error) {
      throw new CameraError(
        FAILURES[/** @type {DOMException} */ (error).name] ??
          "The camera did not start. Reload the page and try again. You can also record with the phone's camera app and upload the video.",
      );
    }
  }

  /**
   * @param {HTMLVideoElement} video
   * @param {MediaStream} stream
   * @param {string} type The MIME type to record in.
   * @param {MediaDeviceInfo[]} lenses All that the device has.
   */
  constructor(video, stream, type, lenses) {
    this.video = video;
    this.stream = stream;
    this.type = type;
    this.lenses = lenses;
    this.track = stream.getVideoTracks()[0];
    this.controls = new Controls(this.track, () => this.#look());
    this.canvas = /** @type {CanvasRenderingContext2D} */ (
      element("canvas", { width: SIDE, height: SIDE }).getContext("2d", {
        willReadFrequently: true,
      })
    );
    video.srcObject = stream;
  }

  /** Seconds since the last frame. */
  get silent_s() {
    return (performance.now() - this.#frameAt) / 1000;
  }

  get torch() {
    if (this.controls.abilities.torch) return this.controls.torch;
    const elsewhere = (/** @type {MediaDeviceInfo} */ { label }) =>
      label === torchLens() && label !== this.track.label;
    return this.lenses.some(elsewhere) ? "other lens" : "none";
  }

  /**
   * Tell the operator what this camera cannot do, and what to do about it.
   * @param {boolean} torchWanted
   */
  shortcomings(torchWanted) {
    return sentences(torchWanted ? this.#torchAdvice() : "", this.#lockAdvice());
  }

  #torchAdvice() {
    if (this.torch === "failed")
      return "The torch did not switch on. Charge the phone, or let it cool down. You can also hold the finger close to a bright lamp.";
    if (this.torch === "other lens")
      return `The torch does not work with this lens. In the Camera list, choose “${torchLens()}”.`;
    if (this.torch !== "none") return "";
    if (!browserHasTorch())
      return "This browser cannot switch on the torch. Hold the finger close to a bright lamp.";
    const hasUntriedLenses = this.lenses.length > 1 && !remembered("torch-lens");
    return hasUntriedLenses
      ? "This camera has no torch. Choose another camera in the Camera list, or hold the finger close to a bright lamp."
      : "This camera has no torch. Hold the finger close to a bright lamp.";
  }

  #lockAdvice() {
    const { unlocked } = this.controls;
    if (!unlocked.length) return "";
    const names = unlocked.join(", ");
    return `Some camera settings cannot be locked (${names}). You can still record, but keep the finger very still.`;
  }

  /** @returns {Promise<Look>} */
  #look() {
    /** @type {Sample[]} */
    const seen = [];
    return new Promise((resolve) => {
      this.#looking = (sample) => {
        seen.push(sample);
        if (sample.time - seen[0].time < LOOK_S[1]) return;
        this.#looking = null;
        const late = seen.filter(({ time }) => time - seen[0].time >= LOOK_S[0]);
        /** @param {(sample: Sample) => number} of */
        const mean = (of) => late.reduce((sum, one) => sum + of(one), 0) / late.length;
        const colour = [0, 1, 2].map((c) => mean((one) => one.colour[c]));
        resolve({ colour, top: mean((one) => one.top) });
      };
    });
  }

  /**
   * Calls back with each frame's time, mean colour and roughness, measured as the server measures it.
   * @param {(sample: Sample) => void} onFrame
   */
  watch(onFrame) {
    /** @type {VideoFrameRequestCallback} */
    const next = (_, frame) => {
      if (this.closed) return;
      this.video.requestVideoFrameCallback(next);
      if (this.track.muted) return; // such frames are black, or the last one again
      this.#frameAt = performance.now();
      this.frames = { shown: frame.presentedFrames, sampled: this.frames.sampled + 1 };
      this.canvas.drawImage(this.video, 0, 0, SIDE, SIDE);
      const sample = {
        time: (frame.captureTime ?? frame.presentationTime) / 1000,
        ...measure(this.canvas.getImageData(0, 0, SIDE, SIDE).data),
      };
      this.#looking?.(sample);
      onFrame(sample);
    };
    this.video.requestVideoFrameCallback(next);
    this.video.play().catch(() => {});
  }

  recorder() {
    return new MediaRecorder(this.stream, {
      mimeType: this.type,
      videoBitsPerSecond: BITS_PER_SECOND,
    });
  }

  /** The next try takes the next type. */
  distrustType() {
    Camera.#broken.add(this.type);
  }

  describe() {
    const { deviceId, groupId, ...settings } = this.track.getSettings();
    return {
      label: this.track.label,
      // Android reports a held exposure as "none", with values that may be stale.
      settings: { ...settings, ...this.controls.exposure },
      type: this.type,
      bitsPerSecond: BITS_PER_SECOND,
      browser: navigator.userAgent,
      phone: remembered("phone") ?? remembered("phone", randomId()),
      lenses: this.lenses.length,
      torch: this.torch,
      locks: { ...this.controls.locks },
    };
  }

  async close() {
    this.closed = true;
    // Some phones leave the torch on otherwise. A camera that hangs must not hold up the rest.
    if (this.controls.torch !== "off") await Promise.race([this.controls.light(false), pause(500)]);
    release(this.stream);
    if (this.video.srcObject === this.stream) this.video.srcObject = null;
  }
}

/** @param {Uint8ClampedArray} pixels */
function measure(pixels) {
  const cells = SIDE / 2,
    light = new Float32Array(cells * cells),
    brightest = new Uint8Array(SIDE * SIDE),
    colour = [0, 0, 0];
  for (let i = 0; i < SIDE * SIDE; i++) {
    const cell = (Math.floor(i / SIDE) >> 1) * cells + ((i % SIDE) >> 1);
    for (let c = 0; c < 3; c++) {
      colour[c] += pixels[4 * i + c] / (SIDE * SIDE);
      light[cell] += pixels[4 * i + c] / 4;
      brightest[i] = Math.max(brightest[i], pixels[4 * i + c]);
    }
  }
  let bends = 0;
  for (let y = 1; y < cells - 1; y++) {
    for (let i = y * cells + 1; i < (y + 1) * cells - 1; i++) {
      bends +=
        Math.abs(light[i - 1] - 2 * light[i] + light[i + 1]) +
        Math.abs(light[i - cells] - 2 * light[i] + light[i + cells]);
    }
  }
  return {
    colour,
    top: brightest.sort()[Math.floor(0.95 * brightest.length)],
    roughness: bends / 2 / (cells - 2) ** 2 / (colour[0] + colour[1] + colour[2] + 30),
  };
}
