// A camera that never drops a frame: its pictures and its recording are made beforehand by
// `filming.py`, and handed over as the test's clock moves.
const clock = window.testClock,
  { width, height, fps, lengthMs } = window.testFilm;
const screen = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
let pictures, recording, shown;

MediaStreamTrack.prototype.getCapabilities = () => ({});
const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
navigator.mediaDevices.getUserMedia = async (wanted) => {
  pictures ??= await (await fetch("/film/pictures")).arrayBuffer();
  recording ??= await (await fetch("/film/recording")).arrayBuffer();
  shown = 0;
  return open(wanted);
};

const nextFrame = (call) =>
  clock.setTimeout(() => {
    if (window.stalled) return nextFrame(call);
    const size = 4 * width * height,
      start = (shown++ * size) % pictures.byteLength,
      now = clock.performance.now();
    screen.putImageData(new ImageData(new Uint8ClampedArray(pictures, start, size), width), 0, 0);
    call(now, { presentedFrames: shown, captureTime: now });
  }, 1000 / fps);
HTMLVideoElement.prototype.requestVideoFrameCallback = nextFrame;

const draw = CanvasRenderingContext2D.prototype.drawImage;
CanvasRenderingContext2D.prototype.drawImage = function (source, ...place) {
  draw.call(this, source instanceof HTMLVideoElement ? screen.canvas : source, ...place);
};

// It gives as much of the file as time has passed, so a take that ends early is cut off.
window.MediaRecorder = class {
  static isTypeSupported = () => true;
  state = "inactive";
  #given = 0;
  #startMs;
  #timer;

  constructor(_, { mimeType }) {
    this.mimeType = mimeType;
  }

  start(pieceMs) {
    if (this.mimeType === window.unencodable) throw new DOMException("", "NotSupportedError");
    this.state = "recording";
    this.#startMs = clock.performance.now();
    const next = () => (this.#timer = clock.setTimeout(() => (this.#give(), next()), pieceMs));
    next();
  }

  stop() {
    this.state = "inactive";
    clock.clearTimeout(this.#timer);
    queueMicrotask(() => (this.#give(), this.onstop()));
  }

  #give() {
    const share = (clock.performance.now() - this.#startMs) / lengthMs,
      end = Math.round(share * recording.byteLength);
    const data = new Blob([recording.slice(this.#given, end)], { type: this.mimeType });
    this.#given = end;
    this.ondataavailable({ data });
  }
};
