// What has been typed and is not yet on the server. It outlives a reload and the idle sign-out,
// but not signing out, and no other user of this phone ever sees it.

/**
 * @typedef {object} Draft
 * @property {string} id Sent with each try, so that the server can tell a repeat.
 * @property {string} user
 * @property {number} began
 * @property {Record<string, string>} values
 * @property {Record<string, string>} shown
 * @property {string} reminder
 * @property {string} address Of the page that it was typed on.
 */

const PREFIX = "ppgdesk-draft:";
// Private browsing may refuse to store anything.
/** @type {Map<string, Draft>} */
const inMemory = new Map();

/** @returns {Map<string, Draft>} */
export function drafts() {
  const found = new Map(inMemory);
  try {
    for (const name of Object.keys(localStorage).filter((name) => name.startsWith(PREFIX)))
      found.set(name.slice(PREFIX.length), JSON.parse(localStorage.getItem(name) ?? ""));
  } catch {
    // Those in memory are all there is.
  }
  return found;
}

/**
 * @param {string} key
 * @param {Draft | null} draft
 */
export function keepDraft(key, draft) {
  inMemory.delete(key);
  try {
    if (draft) localStorage.setItem(PREFIX + key, JSON.stringify(draft));
    else localStorage.removeItem(PREFIX + key);
  } catch {
    if (draft) inMemory.set(key, draft);
  }
}

/** @param {string} [user] Whose drafts stay. */
export function dropDrafts(user) {
  for (const [key, draft] of drafts()) if (draft.user !== user) keepDraft(key, null);
}
