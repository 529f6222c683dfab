// A clock that moves only when a test says so. `filming.py` gives it to the recorder alone, so
// Streamlit and the uploads keep the real one.
let nowMs = 1000,
  lastId = 0;
const timers = new Map();
const schedule = (repeats) => (call, ms) => {
  timers.set(++lastId, { call, dueMs: nowMs + ms, everyMs: repeats ? ms : null });
  return lastId;
};
const clear = (id) => timers.delete(id);
// Everything that a timer has promised is done before the next one fires.
const nextTask = () =>
  new Promise((done) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = done;
    port2.postMessage(null);
  });

window.testClock = {
  performance: { now: () => nowMs },
  setTimeout: schedule(false),
  setInterval: schedule(true),
  clearTimeout: clear,
  clearInterval: clear,

  // The recorder keeps its one interval from when the camera has opened until it is released.
  get ticking() {
    return [...timers.values()].some((timer) => timer.everyMs);
  },

  async advance(ms) {
    const endMs = nowMs + ms;
    for (;;) {
      const [id, timer] = [...timers].sort(([, a], [, b]) => a.dueMs - b.dueMs)[0] ?? [];
      if (!timer || timer.dueMs > endMs) break;
      nowMs = timer.dueMs;
      if (timer.everyMs) timer.dueMs += timer.everyMs;
      else timers.delete(id);
      timer.call();
      await nextTask();
    }
    nowMs = endMs;
  },
};
