// One recording on its way to the server. It keeps every byte until the server has saved it,
// and asks the server where to carry on, so any interruption only costs time.
import { pause, randomId, unsaved } from "./dom.js";

/**
 * What the server is told first: `_Beginning` in upload_routes.py, less whose and where it is.
 * @typedef {object} About
 * @property {string} name
 * @property {"camera" | "upload" | "sample"} origin
 * @property {number} [size]
 * @property {number} [age_s]
 * @property {string} [device]
 * @property {object} [camera]
 * @property {number} [rate_hz]
 */
/** @typedef {{ participant: string | null, visit_id: number | null, point_min: number | null }} Whose */
/** @typedef {{ time_s: number[], red: number[], duration_s: number }} Frames */
/**
 * Where an upload stands, as `_state` in upload_routes.py answers. "lost" is the browser's own:
 * a request failed, so the server must be asked again.
 * @typedef {{ state: "unknown" }
 *   | { state: "lost" }
 *   | { state: "receiving", size: number }
 *   | ({ state: "reading" } & Frames)
 *   | ({ state: "saved", recording: string } & (Frames | {}))} State
 */
/** @typedef {{ error: string, code: string }} Failure */
/**
 * @typedef {object} Watch
 * @property {(share: number) => void} sent
 * @property {(frames: Frames, afresh: boolean) => void} read
 * @property {(message: string, failures: number) => void} trouble An empty message means that
 *   it is over.
 */

const PIECE_BYTES = 2_000_000;
const TIMEOUT_MS = 60_000;
const POLL_MS = 60;
const FINAL = new Set(["duplicate", "withdrawn", "too_large", "bad_input", "not_found", "fault"]);
const SENDING = "ppgdesk-sending";
const RESUME_MS = 30 * 60_000; // after this, the same address is another take

export class Refusal extends Error {}
/** The file has no times. Nothing was stored, so it can be sent again with its rate. */
export class RateNeeded extends Refusal {}

/**
 * Remember, for this tab, which upload a take has led to.
 * @param {string} attempt
 * @param {Upload | null} upload
 */
export function noteSending(attempt, upload) {
  const name = `${SENDING}:${attempt}`;
  try {
    if (upload) sessionStorage.setItem(name, JSON.stringify([upload.address, Date.now()]));
    else sessionStorage.removeItem(name);
  } catch {
    // It is then found among the participant's earlier recordings.
  }
}

/**
 * The recording that a take became, if it was sent whole before the page was reloaded.
 * @param {string} api
 * @param {string} attempt
 */
export async function sentEarlier(api, attempt) {
  try {
    /** @type {[string, number]} */
    const [address, at] = JSON.parse(sessionStorage.getItem(`${SENDING}:${attempt}`) ?? '["", 0]');
    for (; address.startsWith(api) && Date.now() - at < RESUME_MS; await pause(5 * POLL_MS)) {
      /** @type {State} */
      const known = await (await fetch(`${address}?from=999999`)).json();
      if (known.state !== "reading") return known.state === "saved" ? known.recording : null;
    }
  } catch {
    // As above.
  }
  return null;
}

export class Upload {
  /** @type {Blob[]} */
  parts = [];
  /** @type {{ size: number, trace: string } | null} */
  ending = null;
  born = Date.now();
  discarded = false;

  /**
   * @param {string} api
   * @param {About & Whose & { site: string }} about
   * @param {Watch} watch
   */
  constructor(api, about, watch) {
    this.about = about;
    this.watch = watch;
    this.address = `${api}/uploads/${randomId()}`;
    unsaved.add(this);
    this.saved = this.#deliver().finally(() => unsaved.delete(this));
  }

  get blob() {
    return new Blob(this.parts, { type: this.parts[0]?.type });
  }

  /** @param {Blob} part */
  add(part) {
    this.parts.push(part);
  }

  end(trace = "") {
    this.ending = { size: this.blob.size, trace };
  }

  discard() {
    this.discarded = true;
  }

  /**
   * @param {"GET" | "PUT" | "PATCH" | "POST"} method
   * @param {string} query
   * @param {BodyInit} [body]
   * @returns {Promise<State>}
   */
  async #call(method, query, body) {
    const answer = await fetch(this.address + query, {
      method,
      body,
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    if (answer.status === 401)
      throw new Error(
        "You were signed out. Sign in again in another tab, and keep this one open.",
        { cause: "server" },
      );
    /** @type {State | Failure} */
    const said = await answer.json();
    if (!("error" in said)) return said;
    if (said.code === "needs_rate") throw new RateNeeded(said.error);
    throw FINAL.has(said.code)
      ? new Refusal(said.error)
      : new Error(said.error, { cause: "server" });
  }

  /**
   * @param {Exclude<State, { state: "saved" }>} known
   * @param {number} frames How many have been read so far.
   * @returns {Promise<State>}
   */
  async #step(known, frames) {
    if (known.state === "unknown") {
      const age_s = (this.about.age_s ?? 0) + (Date.now() - this.born) / 1000;
      return this.#call("PUT", "", JSON.stringify({ ...this.about, age_s }));
    }
    if (known.state === "reading")
      return pause(POLL_MS).then(() => this.#call("GET", `?from=${frames}`));
    if (known.state === "lost")
      return this.ending
        ? this.#call("POST", "", JSON.stringify(this.ending))
        : this.#call("GET", "");
    const blob = this.blob;
    if (this.ending) this.watch.sent(known.size / (blob.size || 1));
    if (known.size < blob.size) {
      const piece = await blob
        .slice(known.size, known.size + PIECE_BYTES)
        .arrayBuffer()
        .catch(() => {
          throw new Refusal("The file can no longer be read from this device. Choose it again.");
        });
      return this.#call("PATCH", `?offset=${known.size}`, piece);
    }
    return this.ending
      ? this.#call("POST", "", JSON.stringify(this.ending))
      : pause(POLL_MS).then(() => known);
  }

  // Resolves with the saved recording's id, or with null if discarded.
  async #deliver() {
    /** @type {State} */
    let known = { state: "unknown" };
    let frames = 0,
      failures = 0;
    while (!this.discarded) {
      try {
        const before = known;
        known = await this.#step(known, frames);
        if ("time_s" in known) {
          frames = (before.state === "reading" ? frames : 0) + known.time_s.length;
          this.watch.read(known, before.state !== "reading");
        }
        if (failures && known.state !== "reading") this.watch.trouble("", (failures = 0));
        if (known.state === "saved") return known.recording;
      } catch (error) {
        if (error instanceof Refusal) throw error;
        known = { state: "lost" };
        failures++;
        this.watch.trouble(
          error instanceof Error && error.cause === "server"
            ? error.message
            : "The connection is lost. Keep this page open: it is sent as soon as the connection is back.",
          failures,
        );
        await pause(Math.min(400 * failures, 3000));
      }
    }
    fetch(this.address, { method: "DELETE" }).catch(() => {});
    return null;
  }
}
