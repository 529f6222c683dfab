// The live pulse, for coaching only. The verdict always comes from the server.
/** @import { Sample } from "./camera.js" */

/**
 * The fields of the study's `Limits` that coaching uses.
 * @typedef {object} Limits
 * @property {number} min_duration_s
 * @property {number} min_good_share
 * @property {number} max_roughness
 * @property {number} min_brightness
 * @property {number} min_pulse_percent
 * @property {number} max_pulse_percent
 */
/** @typedef {[time: number, value: number]} Point */

const KEPT_S = 8;
const RATE_HZ = 30;
const BAND_HZ = [0.7, 5];
const LOOK_S = [3, 5]; // the least and the most that a rhythm is judged on
const PERIOD_S = [0.28, 1.6];
const STEADY = 0.6; // correlation with itself one beat later
const STEEP = 0.7; // skew of the slope: without a rhythm, beats must plainly rise faster than they fall
const JUDGED_S = 10; // the stretch that the server judges
const JUMP = 0.06; // of the brightness, between two frames

export class LivePulse {
  /** @type {(Omit<Sample, "top"> & { covered: boolean, stages: number[][] })[]} */
  samples = [];
  lead = 0; // the colour with the clearest rhythm
  calmSince = 0;
  jumpedAt = -Infinity;
  /** @type {[from: number, to: number][]} Where the pulse was good. */
  good = [];

  /** @param {Limits} limits */
  constructor(limits) {
    this.limits = limits;
  }

  /** @param {Sample} sample */
  add({ time, colour, roughness }) {
    const last = this.samples.at(-1);
    if (last && time <= last.time) return;
    const brightness = Math.max(...colour);
    const covered =
      roughness <= this.limits.max_roughness && brightness >= this.limits.min_brightness;
    const jumped =
      last && colour.some((level, c) => Math.abs(level - last.colour[c]) > JUMP * brightness);
    if (jumped) this.jumpedAt = time;
    if (!last || jumped || !covered) this.calmSince = time;
    // Two one-pole high-passes and two low-passes, started afresh after a jump so that it does not ring.
    const [slow, fast] = BAND_HZ.map(
      (hz) => 1 - Math.exp(-2 * Math.PI * hz * (time - (last?.time ?? time))),
    );
    const stages = colour.map((level, c) => {
      let [first, second, third, fourth] = last && !jumped ? last.stages[c] : [level, 0, 0, 0];
      first += slow * (level - first);
      second += slow * (level - first - second) * 0.5;
      third += fast * (level - first - second - third);
      return [first, second, third, fourth + fast * (third - fourth)];
    });
    this.samples.push({ time, colour, roughness, covered, stages });
    while (time - this.samples[0].time > KEPT_S) this.samples.shift();
  }

  /**
   * More blood is up.
   * @returns {Point[]}
   */
  get wave() {
    return this.samples.map(({ time, stages }) => [time, -stages[this.lead][3]]);
  }

  /**
   * One line of coaching, and the heart rate if the pulse is steady.
   * @returns {{ line: string, covered?: boolean, bpm?: number }}
   */
  judge() {
    const now = this.samples.at(-1);
    if (!now) return { line: "Starting the camera…" };
    if (now.roughness > this.limits.max_roughness)
      return { line: "Cover the lens with the fingertip." };
    if (!now.covered)
      return { line: "The picture is too dark. Switch on the torch, or use a lamp." };
    if (Math.min(...now.colour) > 245)
      return {
        line: "The picture is too bright. Move the finger a little away from the torch.",
        covered: true,
      };
    const span = Math.min(now.time - this.calmSince, LOOK_S[1]);
    if (now.time - this.jumpedAt < 1.5) return { line: "Keep the finger still.", covered: true };
    if (span < LOOK_S[0])
      return { line: "Keep the finger still. Looking for the pulse…", covered: true };
    const waves = [0, 1, 2].map((c) => this.#resampled(c, now.time - span, now.time));
    const found = waves.map(rhythm);
    const best = found.reduce((a, b, c) => (b.strength > found[a].strength ? c : a), 0);
    if (found[best].strength > found[this.lead].strength + 0.15) this.lead = best;
    const { strength, period, height } = found[this.lead];
    const percent = (100 * height) / Math.max(...now.colour);
    if (percent > this.limits.max_pulse_percent)
      return { line: "Keep the finger still.", covered: true };
    const bpm = strength >= STEADY ? 60 / period : unevenRate(waves[this.lead]);
    if (!bpm || percent < this.limits.min_pulse_percent) {
      return {
        line: percent > 2 ? "Keep the finger still." : "The pulse is weak. Use less pressure.",
        covered: true,
      };
    }
    const last = this.good.at(-1);
    if (last && last[1] >= now.time - span) last[1] = now.time;
    else this.good.push([now.time - span, now.time]);
    return { line: "The pulse is good. Keep the finger still.", covered: true, bpm };
  }

  /**
   * Whether there have been enough good beats for a recording of this length.
   * @param {number} since
   * @param {number} duration_s
   */
  hasGoodStretch(since, duration_s) {
    const lengths = this.good.map(([from, to]) => Math.max(0, to - Math.max(from, since)));
    return (
      Math.max(...lengths) >= Math.min(JUDGED_S, 0.9 * duration_s) &&
      lengths.reduce((a, b) => a + b) >= this.limits.min_good_share * duration_s
    );
  }

  /**
   * @param {number} c
   * @param {number} start
   * @param {number} stop
   */
  #resampled(c, start, stop) {
    const values = [];
    for (let time = start, i = 1; time < stop; time += 1 / RATE_HZ) {
      while (i < this.samples.length - 1 && this.samples[i].time < time) i++;
      const [a, b] = [this.samples[i - 1], this.samples[i]];
      values.push(
        a.stages[c][3] + ((b.stages[c][3] - a.stages[c][3]) * (time - a.time)) / (b.time - a.time),
      );
    }
    return values;
  }
}

/**
 * Two beats repeat as well as one, so the period is the shortest lag near the best.
 * @param {number[]} values
 */
function rhythm(values) {
  const mean = values.reduce((a, b) => a + b, 0) / values.length;
  /** @type {number[]} */
  const likeness = [];
  for (let lag = 0; lag <= Math.min(PERIOD_S[1] * RATE_HZ, values.length / 2) + 1; lag++) {
    let both = 0,
      early = 1e-9,
      late = 1e-9;
    for (let i = lag; i < values.length; i++) {
      const [a, b] = [values[i - lag] - mean, values[i] - mean];
      both += a * b;
      early += a * a;
      late += b * b;
    }
    likeness.push(both / Math.sqrt(early * late));
  }
  /** @param {number} lag */
  const isPeak = (lag) =>
    lag >= PERIOD_S[0] * RATE_HZ &&
    likeness[lag] > Math.max(0, likeness[lag - 1]) &&
    likeness[lag] >= likeness[lag + 1];
  const peaks = [...likeness.keys()]
    .filter(isPeak)
    .filter((lag) => Math.min(...likeness.slice(0, lag)) < 0);
  const top = Math.max(...peaks.map((lag) => likeness[lag]));
  const lag = peaks.find((lag) => likeness[lag] >= 0.8 * top);
  const height = Math.max(...values) - Math.min(...values);
  if (!lag) return { strength: 0, period: 1, height };
  const [before, at, after] = likeness.slice(lag - 1, lag + 2);
  return {
    strength: at,
    period: (lag + (before - after) / (2 * (before - 2 * at + after))) / RATE_HZ,
    height,
  };
}

/**
 * The rate of beats that keep no rhythm, as in fibrillation, or 0 if there are none.
 * @param {number[]} values Light, which falls as the blood comes.
 */
function unevenRate(values) {
  const slopes = values.slice(1).map((value, i) => values[i] - value);
  /** @param {number} power */
  const moment = (power) => slopes.reduce((sum, slope) => sum + slope ** power, 0) / slopes.length;
  if (!(moment(3) / moment(2) ** 1.5 >= STEEP)) return 0;
  // One jolt is skewed too, but has no others near its size.
  const steep = 0.4 * Math.max(...slopes);
  const beats = [...slopes.keys()].filter((i) => slopes[i] >= steep && slopes[i - 1] < steep);
  if (beats.length < 4) return 0;
  const period_s = (beats[beats.length - 1] - beats[0]) / (beats.length - 1) / RATE_HZ;
  return period_s >= PERIOD_S[0] ? 60 / period_s : 0;
}
