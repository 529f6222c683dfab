"""The choice of lens, the torch and the locks, on WebKit's own constraint code and mock cameras."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from ppg_core.web.components import STATIC
from tests.web.browser.webkit import webkit

pytestmark = pytest.mark.services

# The mock's picture does not follow its settings, so the test says what is seen.
SCRIPT = """
const { openLens, torchLens } = await import("/lenses.js");
const { Controls } = await import("/controls.js");
const [track] = (await openLens(document.createElement("video"))).getVideoTracks();
const steps = [];
const note = ({ locks, torch }) => {
  const settings = track.getSettings();
  steps.push([torch, locks.whiteBalance, settings.torch, settings.whiteBalanceMode]);
};
const seeing = (manual) => async () => ({
  top: 210,
  colour: track.getSettings().whiteBalanceMode === "manual" ? manual : [200, 30, 10],
});
const steady = new Controls(track, seeing([203, 31, 10]));
await steady.light(true);
await steady.lock();
note(steady);
const unlocked = steady.unlocked;
await steady.unlock();
note(steady);
const jumping = new Controls(track, seeing([200, 90, 10]));
await jumping.light(true);
await jumping.lock();
note(jumping);
await jumping.light(false);
note(jumping);
const { width, facingMode } = track.getSettings();
return { steps, unlocked, width, facingMode, remembered: torchLens() === track.label };
"""


def test_white_balance_is_locked_after_the_torch_and_undone_if_it_jumps(tmp_path):
    handler = partial(SimpleHTTPRequestHandler, directory=STATIC)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as files:
        threading.Thread(target=files.serve_forever, daemon=True).start()
        try:
            with webkit(f"http://127.0.0.1:{files.server_port}/", tmp_path) as run:
                found = run(SCRIPT)
        finally:
            files.shutdown()
    assert found == {
        "steps": [
            ["on", "held", True, "manual"],
            ["on", "automatic", True, "continuous"],
            ["on", "undone", True, "continuous"],
            ["off", "undone", False, "continuous"],
        ],
        "unlocked": ["exposure", "focus"],
        "width": 1280,
        "facingMode": "environment",
        "remembered": True,
    }
