// Keep the screen on while anything needs it. WebKit grants this only just after a tap.

/** @type {Set<object>} */
const holders = new Set();
/** @type {Promise<WakeLockSentinel | null> | undefined} */
let lock;

function ask() {
  const asked = navigator.wakeLock?.request("screen").catch(() => null);
  lock = asked;
  asked?.then((granted) => {
    const forget = () => lock === asked && (lock = undefined);
    if (granted) granted.onrelease = forget;
    else forget();
  });
}

/**
 * @param {object} holder
 * @param {boolean} on
 */
export function stayAwake(holder, on) {
  if (on) holders.add(holder);
  else holders.delete(holder);
  if (on && !lock) ask();
  if (holders.size) return;
  lock?.then((granted) => granted?.release());
  lock = undefined;
}

// A browser takes the lock away while the page is hidden, as it is behind the file chooser.
document.addEventListener("visibilitychange", () => {
  if (holders.size && !lock && !document.hidden) ask();
});
