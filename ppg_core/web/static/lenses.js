// Which of a phone's cameras to open: the plain one that has the torch.
import { pause, remembered } from "./dom.js";

const PICTURE = { width: 1280, height: 720, frameRate: 30 };
const GONE = ["OverconstrainedError", "NotFoundError"];
const NO_LENS = "-";
const CONTROLS_LOOKS = 12; // of a tenth of a second

/** @param {MediaTrackConstraints} which */
const ask = (which) => navigator.mediaDevices.getUserMedia({ video: { ...PICTURE, ...which } });
const rear = () => ask({ facingMode: "environment" });
/** @param {MediaStream} stream */
const trackOf = (stream) => stream.getVideoTracks()[0];
/** @param {MediaStream} stream */
export const release = (stream) => stream.getTracks().forEach((track) => track.stop());

export const browserHasTorch = () => !!navigator.mediaDevices.getSupportedConstraints().torch;

/** The label of the lens that was found to have the torch, if one was. */
export function torchLens() {
  const label = remembered("torch-lens");
  return label === NO_LENS ? null : label;
}

export async function lenses() {
  const devices = await navigator.mediaDevices.enumerateDevices();
  return devices.filter((device) => device.kind === "videoinput");
}

/**
 * Safari may give a lens another id at the next visit, so its label is kept too.
 * @param {{ deviceId?: string, label: string }} lens
 */
export function chooseLens({ deviceId, label }) {
  remembered("camera", deviceId ?? "");
  remembered("lens", label);
}

/** @param {HTMLVideoElement} video Where frames can flow meanwhile. */
export async function openLens(video) {
  const deviceId = remembered("camera"),
    label = remembered("lens");
  const stream = await (deviceId ? openOrRear(deviceId) : rear());
  if (deviceId) {
    const renamed = (await lenses()).find((lens) => lens.label === label);
    if (!renamed || trackOf(stream).getSettings().deviceId === deviceId) return stream;
    chooseLens(renamed);
    release(stream);
    return openOrRear(renamed.deviceId);
  }
  const isPhone = trackOf(stream).getSettings().facingMode === "environment";
  return isPhone && browserHasTorch() && !remembered("torch-lens")
    ? findTorch(stream, video)
    : stream;
}

/** @param {string} deviceId */
function openOrRear(deviceId) {
  return ask({ deviceId: { exact: deviceId } }).catch((error) =>
    GONE.includes(error.name) ? rear() : Promise.reject(error),
  );
}

/**
 * Asked for the rear camera, an Android often opens the ultra-wide, which has no torch, and an
 * iPhone a virtual one, which changes lens when a finger comes near. On both, the main lens has
 * the shortest label, or the lowest number: "Back Camera", "camera 0, facing back".
 * @param {MediaStream} first
 * @param {HTMLVideoElement} video
 */
async function findTorch(first, video) {
  const candidates = (await lenses())
    .filter((lens) => !facesUser(lens))
    .sort((a, b) => a.label.length - b.label.length || a.label.localeCompare(b.label));
  let stream = first,
    triedAll = true;
  for (const lens of candidates) {
    if (trackOf(stream).readyState !== "live" || trackOf(stream).label !== lens.label) {
      release(stream); // a phone opens one camera at a time
      try {
        stream = await ask({ deviceId: { exact: lens.deviceId } });
      } catch {
        triedAll = false;
        continue;
      }
    }
    if (trackOf(stream).getSettings().facingMode !== "user" && (await hasTorch(stream, video))) {
      chooseLens(lens);
      remembered("torch-lens", lens.label);
      return stream;
    }
  }
  if (triedAll) remembered("torch-lens", NO_LENS);
  if (trackOf(first).readyState === "live") return first;
  release(stream);
  return rear();
}

/** @param {MediaDeviceInfo} lens */
function facesUser(lens) {
  return /** @type {InputDeviceInfo} */ (lens).getCapabilities?.().facingMode?.includes("user");
}

/**
 * Android names its controls only once frames flow.
 * @param {MediaStream} stream
 * @param {HTMLVideoElement} video
 */
async function hasTorch(stream, video) {
  video.srcObject = stream;
  video.play().catch(() => {});
  for (let look = 0; look < CONTROLS_LOOKS; look++, await pause(100)) {
    const { torch, whiteBalanceMode } = trackOf(stream).getCapabilities?.() ?? {};
    if (torch || whiteBalanceMode) return !!torch;
  }
  return false;
}
