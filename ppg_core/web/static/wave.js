// Draw a pulse wave on a canvas.
/** @import { Point } from "./pulse.js" */

/**
 * Draw [time, value] points between two times, scaled to all but their extremes.
 * @param {HTMLCanvasElement} canvas
 * @param {Point[]} points
 * @param {number} start
 * @param {number} stop
 */
export function drawWave(canvas, points, start, stop) {
  const scale = Math.min(devicePixelRatio, 2);
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) =>
    Math.round(side * scale),
  );
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.clearRect(0, 0, width, height);
  const sorted = Float64Array.from(points, ([, value]) => value).sort();
  const [low, high] = [0.03, 0.97].map((share) => sorted[Math.floor(share * sorted.length)]);
  const range = Math.max(high - low, 0.2); // so that noise alone does not look like a pulse
  pen.beginPath();
  for (const [time, value] of points)
    pen.lineTo(
      (width * (time - start)) / (stop - start),
      height * (0.5 - (0.65 * (value - (low + high) / 2)) / range),
    );
  Object.assign(pen, { strokeStyle: "#D55E00", lineWidth: 2.5 * scale, lineJoin: "round" });
  pen.stroke();
}
