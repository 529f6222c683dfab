// One recording on its way to the server. It keeps every byte until the server has saved it,
// and asks the server where to carry on, so any interruption only costs time.
import { stayAwake } from "./awake.js";
import { pause, randomId, unsaved } from "./dom.js";
import { Kept } from "./kept.js";
/** @import { Label, Piece } from "./kept.js" */

/**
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
/**
 * What the server is told first: `_Beginning` in upload_routes.py.
 * @typedef {About & Whose & { site: string }} Beginning
 */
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
/** @typedef {{ error: string, code: string, stranger?: boolean }} Failure */
/**
 * @typedef {object} Watch
 * @property {(share: number) => void} [sent]
 * @property {(frames: Frames, afresh: boolean) => void} [read]
 * @property {(message: string, failures: number) => void} [trouble] An empty message means that
 *   it is over.
 */

const PIECE_BYTES = 2_000_000;
const TIMEOUT_MS = 60_000;
const POLL_MS = 60;
// After these the browser's copy has no more use: the server has the file, or must not have it.
const SETTLING = ["duplicate", "withdrawn", "fault", "needs_rate"];
const FINAL = [...SETTLING, "too_large", "bad_input", "not_found"];
const SENDING = "ppgdesk-sending";
const RESUME_MS = 30 * 60_000; // after this, the same address is another take

/** Trying again would not help. */
export class Refusal extends Error {
  /** @param {string} message */
  constructor(message, code = "") {
    super(message);
    this.code = code;
    this.settles = SETTLING.includes(code);
  }
}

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
 * The recording that a take became, if the page was reloaded before its verdict.
 * @param {string} api
 * @param {string} attempt
 * @param {(id: string) => Promise<void>} resent
 */
export async function sentEarlier(api, attempt, resent) {
  try {
    /** @type {[string, number]} */
    const [address, at] = JSON.parse(sessionStorage.getItem(`${SENDING}:${attempt}`) ?? '["", 0]');
    if (!address.startsWith(api) || Date.now() - at > RESUME_MS) return null;
    for (await resent(address.slice(address.lastIndexOf("/") + 1)); ; await pause(5 * POLL_MS)) {
      /** @type {State} */
      const known = await (await fetch(`${address}?from=999999`)).json();
      if (known.state !== "reading") return known.state === "saved" ? known.recording : null;
    }
  } catch {
    return null; // as above
  }
}

export class Upload {
  /** @type {Blob[]} */
  parts = [];
  /** @type {Watch} */
  watch = {};
  trace = "";
  ended = false;
  #kept;
  #discarded = false;
  #sizeThere = 0;
  #wake = () => {};

  /**
   * @param {string} api
   * @param {Beginning} about
   * @param {string} code
   */
  static begin(api, about, code) {
    const label = { id: randomId(), api, about, code, born: Date.now() };
    const kept = about.participant ? new Kept(label) : null; // nothing of a try is stored
    return new Upload(label, kept, kept?.claim());
  }

  /**
   * @param {Kept} kept
   * @param {Piece[]} pieces
   * @param {() => void} release
   */
  static resumed(kept, pieces, release) {
    const upload = new Upload(kept.label, kept, release);
    upload.parts = pieces.map(({ data }) => new Blob([data]));
    upload.trace = pieces.map(({ trace }) => trace).join("");
    upload.end();
    return upload;
  }

  /**
   * @param {Label} label
   * @param {Kept | null} kept
   * @param {(() => void) | Promise<() => void>} [release] Lets another tab have what is kept.
   */
  constructor(label, kept, release) {
    this.label = label;
    this.about = label.about;
    this.address = `${label.api}/uploads/${label.id}`;
    this.#kept = kept;
    unsaved.add(this);
    stayAwake(this, true);
    this.saved = this.#deliver().finally(() => {
      unsaved.delete(this);
      stayAwake(this, false);
    });
    this.saved
      .catch((error) => (error.settles ? null : Promise.reject(error)))
      .then(() => kept?.forget())
      .then(async () => (await release)?.())
      .catch(() => {}); // it stays kept, and is offered again after a reload
  }

  get blob() {
    return new Blob(this.parts, { type: this.parts[0]?.type });
  }

  /**
   * @param {Blob} part
   * @param {string} trace The lines of the browser's trace since the last part.
   */
  add(part, trace = "") {
    this.parts.push(part);
    this.trace += trace;
    this.#kept?.add(part, trace);
    this.#wake();
  }

  end() {
    this.ended = true;
    this.#wake();
  }

  discard() {
    this.#discarded = true;
    this.#kept?.forget();
    this.#wake();
  }

  /**
   * @param {"GET" | "PUT" | "PATCH" | "POST"} method
   * @param {string} query
   * @param {BodyInit} [body]
   * @returns {Promise<State>}
   */
  async #call(method, query, body) {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const answer = await fetch(this.address + query, { method, body, signal });
    if (answer.status === 401)
      throw new Error(
        "You were signed out. Sign in again, and the recording will be sent automatically.",
        {
          cause: "server",
        },
      );
    /** @type {State | Failure} */
    const said = await answer.json();
    if (!("error" in said)) return said;
    throw FINAL.includes(said.code)
      ? new Refusal(said.error, said.stranger ? "not_found" : said.code)
      : new Error(said.error, { cause: "server" });
  }

  // After a reload the server may hold a last piece that the browser had not yet stored.
  #finish() {
    const size = Math.max(this.blob.size, this.#sizeThere);
    return this.#call("POST", "", JSON.stringify({ size, trace: this.trace }));
  }

  /**
   * @param {Exclude<State, { state: "saved" }>} known
   * @param {number} frames How many have been read so far.
   * @returns {Promise<State>}
   */
  async #step(known, frames) {
    if (known.state === "unknown") {
      this.#sizeThere = 0;
      const age_s = (this.about.age_s ?? 0) + (Date.now() - this.label.born) / 1000;
      return this.#call("PUT", "", JSON.stringify({ ...this.about, age_s }));
    }
    // A file's wave is shown as it is read. The camera's has been seen, so only the end matters.
    if (known.state === "reading")
      return this.about.origin === "camera"
        ? this.#call("GET", `?from=${frames}&wait=1`)
        : pause(POLL_MS).then(() => this.#call("GET", `?from=${frames}`));
    if (known.state === "lost") return this.ended ? this.#finish() : this.#call("GET", "");
    const blob = this.blob;
    this.#sizeThere = known.size;
    if (this.ended) this.watch.sent?.(known.size / (blob.size || 1));
    if (known.size < blob.size) {
      const piece = await blob
        .slice(known.size, known.size + PIECE_BYTES)
        .arrayBuffer()
        .catch(() => {
          throw new Refusal(
            "The file can no longer be read from this device. Choose the file again.",
          );
        });
      return this.#call("PATCH", `?offset=${known.size}`, piece);
    }
    if (this.ended) return this.#finish();
    await new Promise((more) => (this.#wake = () => more(null)));
    return known;
  }

  // Resolves with the saved recording's id, or with null if discarded.
  async #deliver() {
    /** @type {State} */
    let known = { state: "unknown" };
    let frames = 0,
      failures = 0;
    while (!this.#discarded) {
      try {
        const before = known;
        known = await this.#step(known, frames);
        if ("time_s" in known) {
          frames = (before.state === "reading" ? frames : 0) + known.time_s.length;
          this.watch.read?.(known, before.state !== "reading");
        }
        if (failures && known.state !== "reading") this.watch.trouble?.("", (failures = 0));
        if (known.state === "saved") return known.recording;
      } catch (error) {
        if (error instanceof Refusal) throw error;
        known = { state: "lost" };
        failures++;
        this.watch.trouble?.(
          error instanceof Error && error.cause === "server"
            ? error.message
            : "The connection was lost. Keep this page open. The recording will be sent when the connection returns.",
          failures,
        );
        await pause(Math.min(400 * failures, 3000));
      }
    }
    fetch(this.address, { method: "DELETE" }).catch(() => {});
    return null;
  }
}
