// Recordings in the browser's own storage, from their first piece until the server has them.
// Private browsing or a full phone may refuse; the recording is then in memory alone.
/** @import { Beginning } from "./upload.js" */

/**
 * @typedef {object} Label
 * @property {string} id
 * @property {string} api
 * @property {Beginning} about
 * @property {string} code The participant's.
 * @property {number} born
 */
/** @typedef {{ data: Blob | ArrayBuffer, trace: string }} Piece */

const COPIED_BYTES = 20_000_000; // Safari can lose a stored Blob, so the camera's are kept as bytes
const [LABELS, PIECES] = ["labels", "pieces"];

/**
 * @template Result
 * @param {(labels: IDBObjectStore, pieces: IDBObjectStore) => IDBRequest<Result>} act
 * @returns {Promise<Result>} Once it is written.
 */
function transact(act) {
  return new Promise((resolve, reject) => {
    // Opened each time, since Safari drops a connection that waits in the background.
    const opening = indexedDB.open("ppgdesk-unsent", 1);
    opening.onupgradeneeded = () =>
      [LABELS, PIECES].forEach((name) => opening.result.createObjectStore(name));
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      try {
        const change = opening.result.transaction([LABELS, PIECES], "readwrite");
        const request = act(change.objectStore(LABELS), change.objectStore(PIECES));
        change.oncomplete = () => resolve(request.result);
        change.onabort = () => reject(change.error);
      } catch (error) {
        reject(error);
      }
      opening.result.close();
    };
  });
}

/** @param {string} id */
const piecesOf = (id) => IDBKeyRange.bound([id, 0], [id, Infinity]);

export class Kept {
  #count = 0;
  #whole = true;
  /** @type {Promise<unknown>} */
  #last = Promise.resolve();

  /** @param {Label} label */
  constructor(label) {
    this.label = label;
  }

  /** @returns {Promise<Kept[]>} */
  static async all() {
    const labels = await transact((labels) => labels.getAll()).catch(() => []);
    return labels.map((label) => new Kept(label));
  }

  /**
   * Waits until no other tab is sending it.
   * @returns {Promise<() => void>} What lets go of it.
   */
  claim() {
    return new Promise((claimed) => {
      const held = () => new Promise((release) => claimed(() => release(null)));
      (navigator.locks?.request(`ppgdesk-${this.label.id}`, held) ?? held()).catch(held);
    });
  }

  /**
   * @param {Blob} part
   * @param {string} trace The lines of the browser's trace that go with it.
   */
  add(part, trace) {
    const { id } = this.label,
      key = [id, this.#count++];
    this.#last = this.#last
      .then(async () => {
        if (!this.#whole) return; // after a gap, the rest would be no video
        const data = part.size > COPIED_BYTES ? part : await part.arrayBuffer();
        await transact((labels, pieces) => {
          labels.put(this.label, id);
          return pieces.put({ data, trace }, key);
        });
      })
      .catch(() => (this.#whole = false));
  }

  /** @returns {Promise<Piece[]>} */
  pieces() {
    return transact((_, pieces) => pieces.getAll(piecesOf(this.label.id))).catch(() => []);
  }

  forget() {
    const { id } = this.label;
    this.#whole = false;
    return (this.#last = this.#last
      .then(() =>
        transact((labels, pieces) => {
          labels.delete(id);
          return pieces.delete(piecesOf(id));
        }),
      )
      .catch(() => {}));
  }
}
