// A camera whose frames are painted here, for the browser's own MediaRecorder to record: a
// simulated finger of a known colour. Laid over `clock_stand_in.js`.
const WIDTH = 160,
  HEIGHT = 120,
  FPS = 30;
const LUMA = { smpte170m: [0.299, 0.114], bt709: [0.2126, 0.0722] }; // red's share, and blue's
const painted = window.painted; // { colours, space }: a colour a millisecond, round and round
const colourAt = (ms) => painted.colours[Math.floor(ms) % painted.colours.length];
// A sensor's noise, without which the frame's mean would be rounded to whole levels.
const noisy = (level) => level + 6 * (Math.random() - 0.5);

function paintWhileLive(track, paint) {
  const timer = setInterval(
    () => (track.readyState === "live" ? paint(performance.now()) : clearInterval(timer)),
    1000 / FPS,
  );
}

function fromCanvas() {
  const canvas = Object.assign(document.createElement("canvas"), { width: WIDTH, height: HEIGHT });
  const context = canvas.getContext("2d"),
    picture = new ImageData(WIDTH, HEIGHT),
    stream = canvas.captureStream();
  paintWhileLive(stream.getTracks()[0], (ms) => {
    const colour = [...colourAt(ms), Infinity];
    for (let i = 0; i < 4 * WIDTH * HEIGHT; i++) picture.data[i] = noisy(colour[i % 4]);
    context.putImageData(picture, 0, 0);
  });
  return stream;
}

// As a camera hands them over: in YUV, by the matrix and range of `painted.space`.
function fromFrames() {
  const { matrix, fullRange } = painted.space,
    [ofRed, ofBlue] = LUMA[matrix],
    [black, lumaSpan, chromaSpan] = fullRange ? [0, 255, 255] : [16, 219, 224];
  const track = new window.MediaStreamTrackGenerator({ kind: "video" }),
    writer = track.writable.getWriter(),
    pixels = WIDTH * HEIGHT;
  paintWhileLive(track, (ms) => {
    const [red, green, blue] = colourAt(ms).map((level) => level / 255),
      luma = ofRed * red + (1 - ofRed - ofBlue) * green + ofBlue * blue;
    const y = black + lumaSpan * luma,
      u = 128 + (chromaSpan * (blue - luma)) / (2 - 2 * ofBlue),
      v = 128 + (chromaSpan * (red - luma)) / (2 - 2 * ofRed);
    const planes = new Uint8ClampedArray(1.5 * pixels).map((_, i) =>
      noisy(i < pixels ? y : i < 1.25 * pixels ? u : v),
    );
    const frame = new VideoFrame(planes, {
      format: "I420",
      codedWidth: WIDTH,
      codedHeight: HEIGHT,
      timestamp: Math.round(1000 * ms),
      colorSpace: { matrix, fullRange, primaries: matrix, transfer: matrix },
    });
    writer.write(frame).catch(() => frame.close());
  });
  return new MediaStream([track]);
}

navigator.mediaDevices.getUserMedia = async () => {
  painted.shown = 0;
  return painted.space ? fromFrames() : fromCanvas();
};

// During a take, each frame that the browser shows moves the test's clock by `stepMs`. A slow
// machine then takes longer over the same number of frames, and never looks like a stalled camera.
let recorder,
  moving = Promise.resolve();
const ask = HTMLVideoElement.prototype.requestVideoFrameCallback;
HTMLVideoElement.prototype.requestVideoFrameCallback = function (call) {
  return ask.call(this, (...frame) => {
    call(...frame);
    painted.shown++;
    if (recorder?.state === "recording")
      moving = moving.then(() => window.testClock.advance(painted.stepMs));
  });
};

const start = MediaRecorder.prototype.start;
MediaRecorder.prototype.start = function (pieceMs) {
  painted.pieces = [];
  this.addEventListener("dataavailable", ({ data }) => painted.pieces.push(data));
  start.call((recorder = this), pieceMs);
};

painted.checksum = async () => {
  const hash = await crypto.subtle.digest("SHA-256", await new Blob(painted.pieces).arrayBuffer());
  return [...new Uint8Array(hash)].map((byte) => byte.toString(16).padStart(2, "0")).join("");
};
