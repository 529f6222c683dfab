// The camera itself: opening it, its torch and locks, its frames, and letting it go.
import { element, remembered } from "./dom.js";

/**
 * One frame, measured.
 * @typedef {object} Sample
 * @property {number} time In seconds.
 * @property {number[]} colour Mean red, green and blue, from 0 to 255.
 * @property {number} roughness
 */
/** @typedef {keyof typeof LOCKS} Lock */

const LOCKS = { exposureMode: "exposure", whiteBalanceMode: "white balance", focusMode: "focus" };
const LOCK_NAMES = /** @type {Lock[]} */ (Object.keys(LOCKS));
const SIDE = 48; // pixels sampled; 2 × 2 of them make one of the server's 24 × 24 cells
// H.264 first: it carries the colour matrix and range, which VP8 and VP9 lose or mislabel.
const TYPES = [
  "video/mp4;codecs=avc1",
  "video/webm;codecs=h264",
  "video/mp4",
  "video/webm;codecs=vp8",
  "video/webm",
];
const BITS_PER_SECOND = 12_000_000;
const UPLOAD_INSTEAD = "Or record with the phone's camera app and upload the video.";
/** @type {Record<string, string | undefined>} */
const FAILURES = {
  NotAllowedError:
    "The camera is blocked for this page. Tap the icon beside the address, allow the camera, then try again.",
  NotFoundError: "No camera was found. Plug one in, or upload a video instead.",
  NotReadableError: "The camera is in use. Close the other app or tab that has it, then try again.",
};
FAILURES.SecurityError = FAILURES.NotAllowedError;
FAILURES.OverconstrainedError = FAILURES.NotFoundError;
FAILURES.AbortError = FAILURES.NotReadableError;

export class CameraError extends Error {}

export class Camera {
  /** @type {MediaTrackConstraintSet} */
  wanted = {};
  /** @type {Lock[]} */
  refused = [];
  frames = { shown: 0, sampled: 0 };
  closed = false;

  /** @param {HTMLVideoElement} video */
  static async open(video) {
    if (!isSecureContext)
      throw new CameraError(
        `The camera works only on a secure page. Open the https:// address that "ppgdesk serve --lan" shows. ${UPLOAD_INSTEAD}`,
      );
    const type = window.MediaRecorder && TYPES.find((type) => MediaRecorder.isTypeSupported(type));
    if (!navigator.mediaDevices || !type || !video.requestVideoFrameCallback)
      throw new CameraError(
        `This browser cannot record. Update it, or use Chrome or Safari. ${UPLOAD_INSTEAD}`,
      );
    /** @param {MediaTrackConstraints} which */
    const ask = (which) =>
      navigator.mediaDevices.getUserMedia({
        video: { width: 1280, height: 720, frameRate: 30, ...which },
      });
    const rear = () => ask({ facingMode: "environment" });
    const chosen = remembered("camera");
    try {
      /** @param {DOMException} error */
      const gone = (error) =>
        ["OverconstrainedError", "NotFoundError"].includes(error.name)
          ? rear()
          : Promise.reject(error);
      return new Camera(
        video,
        await (chosen ? ask({ deviceId: { exact: chosen } }).catch(gone) : rear()),
        type,
      );
    } catch (error) {
      throw new CameraError(
        FAILURES[/** @type {DOMException} */ (error).name] ??
          `The camera did not start. Reload the page and try again. ${UPLOAD_INSTEAD}`,
      );
    }
  }

  /**
   * @param {HTMLVideoElement} video
   * @param {MediaStream} stream
   * @param {string} type The MIME type to record in.
   */
  constructor(video, stream, type) {
    this.video = video;
    this.stream = stream;
    this.type = type;
    this.track = stream.getVideoTracks()[0];
    this.canvas = /** @type {CanvasRenderingContext2D} */ (
      element("canvas", { width: SIDE, height: SIDE }).getContext("2d", {
        willReadFrequently: true,
      })
    );
    video.srcObject = stream;
    this.awake = navigator.wakeLock?.request("screen").catch(() => null);
  }

  // Android reports these only once frames flow.
  get abilities() {
    return this.track.getCapabilities?.() ?? {};
  }

  get lockable() {
    return LOCK_NAMES.filter((name) => this.abilities[name]?.includes("manual"));
  }

  // What the operator should know about this camera.
  get shortcomings() {
    const free = LOCK_NAMES.filter(
      (name) => !this.lockable.includes(name) || this.refused.includes(name),
    );
    return [
      this.abilities.torch
        ? ""
        : "This browser offers no torch: hold the finger close to a bright lamp.",
      free.length ? `It cannot lock ${free.map((name) => LOCKS[name]).join(", ")}.` : "",
    ]
      .join(" ")
      .trim();
  }

  /**
   * Each call replaces the last, so all that is wanted is sent every time.
   * @param {MediaTrackConstraintSet} more
   */
  async #apply(more) {
    Object.assign(this.wanted, more);
    const advanced = Object.entries(this.wanted).map(([name, value]) => ({ [name]: value }));
    if (advanced.length) await this.track.applyConstraints({ advanced }).catch(() => {});
  }

  /** @param {boolean} on */
  torch(on) {
    return this.#apply(this.abilities.torch ? { torch: on } : {});
  }

  /** @param {boolean} on */
  async lock(on) {
    await this.#apply(
      Object.fromEntries(this.lockable.map((name) => [name, on ? "manual" : "continuous"])),
    );
    if (on)
      this.refused = this.lockable.filter((name) => this.track.getSettings()[name] !== "manual");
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
      this.frames = { shown: frame.presentedFrames, sampled: this.frames.sampled + 1 };
      this.canvas.drawImage(this.video, 0, 0, SIDE, SIDE);
      onFrame({
        time: (frame.captureTime ?? frame.presentationTime) / 1000,
        ...measure(this.canvas.getImageData(0, 0, SIDE, SIDE).data),
      });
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

  describe() {
    const { deviceId, groupId, ...settings } = this.track.getSettings();
    return {
      label: this.track.label,
      settings,
      type: this.type,
      bitsPerSecond: BITS_PER_SECOND,
      browser: navigator.userAgent,
    };
  }

  async close() {
    this.closed = true;
    if (this.wanted.torch) await this.torch(false);
    this.stream.getTracks().forEach((track) => track.stop());
    if (this.video.srcObject === this.stream) this.video.srcObject = null;
    (await this.awake)?.release();
  }
}

/** @param {Uint8ClampedArray} pixels */
function measure(pixels) {
  const cells = SIDE / 2,
    light = new Float32Array(cells * cells),
    colour = [0, 0, 0];
  for (let i = 0; i < SIDE * SIDE; i++) {
    const cell = (Math.floor(i / SIDE) >> 1) * cells + ((i % SIDE) >> 1);
    for (let c = 0; c < 3; c++) {
      colour[c] += pixels[4 * i + c] / (SIDE * SIDE);
      light[cell] += pixels[4 * i + c] / 4;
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
    roughness: bends / 2 / (cells - 2) ** 2 / (colour[0] + colour[1] + colour[2] + 30),
  };
}
