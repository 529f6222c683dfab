// An Android phone's cameras, with the ways of Chromium's VideoCaptureCamera2.java.
const LENSES = {
  wide: { label: "camera 2, facing back", facingMode: "environment" },
  front: { label: "camera 1, facing front", facingMode: "user" },
  main: { label: "camera 0, facing back", facingMode: "environment", torch: true },
};
const LATE_FRAMES = 5; // before a change shows
const MODES = ["continuous", "manual"];
const phone = (window.android = {
  opened: [],
  applied: [],
  set: {},
  awake: 0,
  lifted: false,
  usualLight: 1500, // the exposure time × ISO that gives the picture as it was filmed
  gamma: 2.2,
  ranges: { exposureTime: { min: 0, max: 5000 }, iso: { min: 50, max: 3200 } },
  obeys: true,
  gain() {
    if (this.set.exposureMode !== "manual" || !this.obeys) return 1;
    // Without values of ours, it takes the exposure of the dark frames before the torch.
    const light = (this.set.exposureTime ?? 330) * (this.set.iso ?? 100);
    return (light / this.usualLight) ** (1 / this.gamma);
  },
});

const { mediaDevices } = navigator,
  open = mediaDevices.getUserMedia.bind(mediaDevices);
let track;
mediaDevices.enumerateDevices = async () =>
  Object.entries(LENSES).map(([deviceId, { label, facingMode }]) => ({
    kind: "videoinput",
    deviceId,
    label,
    getCapabilities: () => ({ facingMode: [facingMode] }),
  }));
mediaDevices.getUserMedia = async ({ video }) => {
  if (track?.readyState === "live") throw new DOMException("", "NotReadableError");
  const deviceId = video.deviceId?.exact ?? "wide",
    { label, facingMode, torch } = LENSES[deviceId],
    stream = await open({ video: true });
  [track] = stream.getTracks();
  phone.opened.push(deviceId);
  phone.set = {};
  const settings = track.getSettings(),
    isShown = () => document.querySelector("video")?.srcObject === stream;
  const offered = () => ({
    ...(torch && { torch }),
    ...phone.ranges,
    exposureMode: MODES,
    whiteBalanceMode: MODES,
    focusMode: MODES,
  });
  Object.defineProperty(track, "label", { value: label });
  track.getCapabilities = () => (isShown() || phone.unshown ? offered() : {});
  track.getSettings = () => ({
    ...settings,
    deviceId,
    facingMode,
    ...phone.set,
    exposureMode: phone.set.exposureMode === "manual" ? "none" : "continuous",
    whiteBalanceMode: "continuous",
  });
  track.applyConstraints = async ({ advanced }) => {
    const wanted = Object.assign({}, ...advanced);
    for (const [name, value] of Object.entries(wanted)) {
      const range = offered()[name];
      if (!range || value < range.min || value > range.max)
        throw new DOMException("", "OverconstrainedError");
    }
    phone.applied.push(wanted);
    Object.assign(phone.set, wanted);
  };
  return stream;
};
phone.isOpen = () => track.readyState === "live";

// As in WebKit, which is the stricter: only just after a tap.
navigator.wakeLock.request = async () => {
  if (!phone.tapping && !phone.wasTapped) throw new DOMException("", "NotAllowedError");
  phone.wasTapped = true;
  phone.awake++;
  return { release: () => phone.awake-- };
};
addEventListener("click", () => (phone.tapping = true), true);
addEventListener("click", () => (phone.tapping = false));

// Its manual focus jumps to another distance, which shifts the light.
const coming = [],
  draw = CanvasRenderingContext2D.prototype.drawImage;
CanvasRenderingContext2D.prototype.drawImage = function (...what) {
  coming.push(phone.gain() * (phone.set.focusMode === "manual" ? 0.7 : 1));
  this.filter = `brightness(${phone.lifted ? 0 : (coming.at(-1 - LATE_FRAMES) ?? 1)})`;
  draw.apply(this, what);
};
