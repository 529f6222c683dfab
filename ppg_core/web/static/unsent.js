// Recordings that no recorder is watching: left by a reload, or set aside for a retake. They are
// sent from whichever page is open, under a note that says how each stands.
import { element, sentences } from "./dom.js";
import { Kept } from "./kept.js";
import { Refusal, Upload } from "./upload.js";

const TIDY_MS = 500;
export const unsentNotes = element("div", { className: "ppg-panel ppg-reminders" });

/**
 * The last resort, for a recording that exists nowhere else.
 * @param {Upload} upload
 */
export function downloadOf(upload) {
  const { code, about, born } = upload.label;
  const stamp = new Date(born).toISOString().slice(0, 19).replaceAll(":", "");
  return {
    href: URL.createObjectURL(upload.blob),
    download: `${code.replace(/[^\w-]/g, "_")}-${stamp}-${about.name}`,
  };
}

/** @param {Upload} upload */
export async function sendAside(upload) {
  const { code, about } = upload.label;
  const note = element("div", { className: "ppg-note ppg-warning", role: "status" });
  const words = element("p", {}, `Sending an earlier recording of participant ${code}…`);
  /** @type {(label: string, onclick: () => void) => HTMLElement} */
  const action = (label, onclick) => element("button", { type: "button", onclick }, label);
  const discard = () => {
    const question = `Delete this recording of participant ${code}? It is not saved in the study, so it will be lost.`;
    if (!confirm(question)) return;
    upload.discard();
    note.remove();
  };
  /** @param {string} why */
  const stuck = (why) => {
    words.textContent = sentences(`A recording of participant ${code} is not saved yet.`, why);
    if (note.children.length === 1)
      note.append(
        element("a", { className: "ppg-link", ...downloadOf(upload) }, "Download"),
        action("Delete", discard),
      );
  };
  upload.watch = { trouble: (why) => why && stuck(why) };
  note.append(words);
  unsentNotes.append(note);
  const close = action("Close", () => note.remove());
  try {
    const id = await upload.saved;
    if (!id) return;
    const href = `/?participant=${about.participant}&recording=${id}`;
    const label = `A recording of participant ${code} is now saved. Open it.`;
    const link = element("a", { href, className: "ppg-link" }, label);
    note.className = "ppg-note ppg-success";
    note.replaceChildren(link, close);
    const tidy = setInterval(() => {
      if (location.search.includes(id)) note.remove();
      if (!note.parentElement) clearInterval(tidy);
    }, TIDY_MS);
  } catch (error) {
    const why = /** @type {Error} */ (error).message;
    if (!(error instanceof Refusal && error.settles)) return stuck(why);
    words.textContent = sentences(
      `An earlier recording of participant ${code} was not saved.`,
      why,
    );
    note.replaceChildren(words, close);
  }
}

/** @param {Kept} kept */
async function resend(kept) {
  const release = await kept.claim();
  const pieces = await kept.pieces();
  if (pieces.length) await sendAside(Upload.resumed(kept, pieces, release));
  else release();
}

const resending = Kept.all().then((all) => new Map(all.map((one) => [one.label.id, resend(one)])));

/**
 * Resolves once this upload, if it was left in the browser, has been dealt with.
 * @param {string} id
 */
export async function resent(id) {
  await (await resending).get(id);
}
