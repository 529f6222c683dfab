// A phone's camera, as far as our script can tell, on a browser that records MP4 only.
window.calls = { asked: [], applied: [], awake: 0, tracks: [] };
const track = MediaStreamTrack.prototype,
  settings = track.getSettings,
  modes = ["continuous", "manual"],
  now = {};
track.getCapabilities = () => ({
  torch: true,
  exposureMode: modes,
  whiteBalanceMode: modes,
  focusMode: ["continuous"],
});
track.applyConstraints = async ({ advanced }) =>
  calls.applied.push({ ...Object.assign(now, ...advanced) });
track.getSettings = function () {
  return { ...settings.call(this), ...now };
};
MediaRecorder.isTypeSupported = (type) => type === "video/mp4";
navigator.wakeLock.request = async () => (calls.awake++, { release: () => calls.awake-- });
const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
navigator.mediaDevices.getUserMedia = async (wanted) => {
  const stream = await open(wanted);
  calls.asked.push(wanted.video);
  calls.tracks.push(...stream.getTracks());
  return stream;
};
const draw = CanvasRenderingContext2D.prototype.drawImage;
CanvasRenderingContext2D.prototype.drawImage = function (...what) {
  if (window.lifted) this.fillRect(0, 0, 99, 99);
  else draw.apply(this, what);
};
