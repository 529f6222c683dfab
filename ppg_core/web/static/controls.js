// A camera's torch and locks. Browsers misreport both ways, so a lock is judged by the picture.

/**
 * The picture, once a change has had time to show.
 * @typedef {object} Look
 * @property {number[]} colour Mean red, green and blue, from 0 to 255.
 * @property {number} top The level that all but the brightest twentieth of it stays under.
 */
/**
 * "unconfirmed" was accepted and did no harm, but the browser does not say that it holds.
 * "undone" spoiled the picture. "automatic" is not offered, was refused, or was not yet asked for.
 * @typedef {"held" | "unconfirmed" | "undone" | "automatic"} LockState
 */

const NAMES = { exposure: "exposure", whiteBalance: "white balance", focus: "focus" };
const MODES = /** @type {const} */ ({ whiteBalance: "whiteBalanceMode", focus: "focusMode" });
const MUCH = 0.12; // of the brightest colour; a pulse moves it by a few hundredths
const TOP = { low: 180, aim: 210, high: 238 }; // bright, with room for the pulse and for drift
// Exposure times are in ten-thousandths of a second. The longest still allows 30 frames a second.
const TICKS = { shortest: 0.5, first: 100, longest: 250 };
const STEPS = 7;
const GAMMA = 2; // a level goes roughly with the square root of the light
const ANSWER = 1.05; // the least change in level that shows the camera to be obeying

export class Controls {
  /** @type {Record<keyof typeof NAMES, LockState>} */
  locks = { exposure: "automatic", whiteBalance: "automatic", focus: "automatic" };
  /** @type {{ exposureMode: string, exposureTime: number, iso: number } | null} */
  exposure = null;
  /** @type {"on" | "off" | "failed"} */
  torch = "off";
  tried = false;
  #light = 0; // exposure time × ISO, where steering last succeeded
  /** @type {Promise<unknown>} */
  #last = Promise.resolve();

  /**
   * @param {MediaStreamTrack} track
   * @param {() => Promise<Look>} look
   */
  constructor(track, look) {
    this.track = track;
    this.look = look;
  }

  // Android reports these only once frames flow.
  get abilities() {
    return this.track.getCapabilities?.() ?? {};
  }

  /** The names of whatever was left automatic. */
  get unlocked() {
    const names = /** @type {(keyof typeof NAMES)[]} */ (Object.keys(NAMES));
    return names.filter((name) => this.tried && !this.#isOn(name)).map((name) => NAMES[name]);
  }

  /** @param {keyof typeof NAMES} name */
  #isOn(name) {
    return this.locks[name] === "held" || this.locks[name] === "unconfirmed";
  }

  /**
   * One constraint a call, and one call at a time: WebKit applies only one set of several, and
   * Chromium refuses a whole set for one value. What was applied earlier stays.
   * @param {MediaTrackConstraintSet} constraint
   */
  #apply(constraint) {
    const accepted = this.#last
      .then(() => this.track.applyConstraints({ advanced: [constraint] }))
      .then(
        () => true,
        () => false,
      );
    return (this.#last = accepted);
  }

  /** @param {boolean} on */
  async light(on) {
    if (!this.abilities.torch) return;
    this.torch = on ? "on" : "off";
    const accepted = await this.#apply({ torch: on });
    if (on && this.torch === "on" && (!accepted || this.track.getSettings().torch === false))
      this.torch = "failed";
  }

  async lock() {
    this.locks.exposure = await this.#lockExposure();
    this.locks.whiteBalance = await this.#lockMode(MODES.whiteBalance);
    this.locks.focus = await this.#lockMode(MODES.focus);
    this.tried = true;
  }

  async unlock() {
    const modes = { exposure: "exposureMode", ...MODES };
    const on = /** @type {(keyof typeof NAMES)[]} */ (Object.keys(modes)).filter((name) =>
      this.#isOn(name),
    );
    this.tried = false;
    this.exposure = null;
    for (const name of on) this.locks[name] = "automatic";
    await Promise.all(on.map((name) => this.#apply({ [modes[name]]: "continuous" })));
  }

  /**
   * @param {"whiteBalanceMode" | "focusMode"} mode
   * @returns {Promise<LockState>}
   */
  async #lockMode(mode) {
    if (!this.#offers(mode)) return "automatic";
    const before = await this.look();
    if (!(await this.#apply({ [mode]: "manual" }))) return "automatic";
    const { colour } = await this.look();
    const most = MUCH * Math.max(...before.colour);
    if (colour.every((level, c) => Math.abs(level - before.colour[c]) <= most))
      return this.track.getSettings()[mode] === "manual" ? "held" : "unconfirmed";
    await this.#apply({ [mode]: "continuous" });
    return "undone";
  }

  /**
   * Only what can be undone is tried.
   * @param {"exposureMode" | "whiteBalanceMode" | "focusMode"} mode
   */
  #offers(mode) {
    return ["manual", "continuous"].every((value) => this.abilities[mode]?.includes(value));
  }

  /**
   * Android's "manual" is no lock: it goes back to the exposure from before the torch. So the
   * exposure is held only where we can set it ourselves.
   * @returns {Promise<LockState>}
   */
  async #lockExposure() {
    const { exposureTime, iso } = this.abilities;
    if (!this.#offers("exposureMode") || !isRange(exposureTime) || !isRange(iso))
      return "automatic";
    if (!(await this.#apply({ exposureMode: "manual" }))) return "automatic";
    if (await this.#steer(exposureTime, iso)) return "held";
    await this.#apply({ exposureMode: "continuous" });
    return "undone";
  }

  /**
   * True once the picture is bright but not clipped, and has been seen to follow the settings.
   * @param {SettingRange} times
   * @param {SettingRange} isos
   */
  async #steer(times, isos) {
    let light = this.#light || TICKS.first * Math.max(isos.min, 50);
    let tooLittle = 0,
      tooMuch = Infinity,
      obeys = !!this.#light,
      last = { light: 0, top: 0 };
    for (let step = 0; step < STEPS; step++) {
      const { exposureTime, iso } = split(light, times, isos);
      light = exposureTime * iso;
      if (light === last.light) return false; // at the end of what the camera can do
      if (!(await this.#apply({ iso })) || !(await this.#apply({ exposureTime }))) return false;
      const { top } = await this.look();
      if (step) obeys ||= light > last.light ? top > ANSWER * last.top : last.top > ANSWER * top;
      last = { light, top };
      if (top < TOP.low) tooLittle = light;
      else if (top > TOP.high) tooMuch = light;
      else if (obeys) {
        this.#light = light;
        this.exposure = { exposureMode: "manual", exposureTime, iso };
        return true;
      }
      if (top >= TOP.low && top <= TOP.high)
        light /= 1.5; // right at once, or still automatic?
      else light *= top > 250 ? 1 / 4 : Math.min(8, (TOP.aim / top) ** GAMMA);
      if (tooLittle && tooMuch < Infinity && !(light > tooLittle && light < tooMuch))
        light = Math.sqrt(tooLittle * tooMuch);
    }
    return false;
  }
}

/**
 * Android gives 0 to 0 for what it cannot set.
 * @param {SettingRange | undefined} range
 * @returns {range is SettingRange}
 */
function isRange(range) {
  return !!range && range.max > range.min;
}

/**
 * Time comes before ISO, which only adds noise.
 * @param {number} light
 * @param {SettingRange} times
 * @param {SettingRange} isos
 */
function split(light, times, isos) {
  const lowest = Math.max(isos.min, 1);
  const ticks = clamp(light / lowest, TICKS.shortest, TICKS.longest);
  const exposureTime = clamp(Math.round(10 * ticks) / 10, times.min, times.max);
  return { exposureTime, iso: clamp(Math.round(light / exposureTime), lowest, isos.max) };
}

/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
