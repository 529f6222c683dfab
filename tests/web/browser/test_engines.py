"""What each browser's own MediaRecorder makes of a known colour, once our server has stored it.

A busy machine drops frames, so no verdict is asked for: only what holds at any speed.
"""

import json
from hashlib import sha256
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from ppg_core.simulate.waves import Finger
from ppg_core.study.participants import get_participant
from ppg_core.study.recordings import load_trace
from ppg_core.web.components import STATIC
from tests.support import enrol, recordings_of
from tests.web.browser.driving import browser_page, sign_in, verdict
from tests.web.browser.filming import _ON_THE_TEST_CLOCK, DURATION_S, recording_server
from tests.web.browser.firefox import firefox_tab

pytestmark = pytest.mark.services

# Far enough from grey that a wrong matrix or range is off by 15 levels or more.
TRUE_COLOUR, WITHIN_LEVELS = (230, 30, 10), 2
# Of the test's clock, for each frame. The server needs a take of 2 s to compare its colours.
SHORT_TAKE_STEP_MS, LONG_TAKE_STEP_MS = (1000 * DURATION_S / frames for frames in (24, 75))
RECORDER = (
    _ON_THE_TEST_CLOCK
    + (STATIC / "recorder.js").read_text(encoding="utf-8")
    + "LivePulse.prototype.hasGoodStretch = () => true;"  # so that no take goes on for longer
)
ONLY_VP8 = "MediaRecorder.isTypeSupported = (type) => type === 'video/webm;codecs=vp8'"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with recording_server(tmp_path_factory.mktemp("engines")) as running:
        yield running


def painted_camera():
    """A script for the page. It shows one beat, round and round."""
    colours = Finger(60, 0, pulse=(10, 5, 1), breathing=0, noise=0).colours(np.arange(1000) / 1000)
    colours += TRUE_COLOUR - colours.mean(axis=0)
    about = {"colours": colours.round(3).tolist(), "stepMs": LONG_TAKE_STEP_MS}
    scripts = [
        Path(__file__).with_name(name).read_text(encoding="utf-8")
        for name in ("clock_stand_in.js", "painted_camera.js")
    ]
    return f"window.painted = {json.dumps(about)};" + "".join(f"{{\n{s}\n}}" for s in scripts)


def newcomer(server, code):
    who = get_participant(server.study, enrol(server.study, code))
    return who.id, f"{server.url}/?participant={who.uid}"


def stored_whole(server, recording, checksum):
    """Its trace, if the stored file is byte for byte what the browser's recorder gave."""
    assert sha256(server.study.files.path(recording.original).read_bytes()).hexdigest() == checksum
    return load_trace(server.study, recording)


def error_levels(trace):
    return float(np.abs(trace.colours.mean(axis=0) - TRUE_COLOUR).max())


def test_firefox_records_whole_and_in_true_colour(server, tmp_path):
    who, address = newcomer(server, "Firefox")
    with firefox_tab(tmp_path / "profile") as tab:
        tab.add_init_script(painted_camera())
        tab.replace_script("/ppg/static/recorder.js", RECORDER)
        tab.sign_in(address)
        tab.press("Record with the camera")
        tab.wait_for("testClock.ticking && painted.shown")
        tab.press("Start now")
        tab.wait_for("document.querySelector('.ppg-verdict')?.innerText")
        checksum = tab.evaluate("painted.checksum()")
    (saved,) = recordings_of(server.study, who)
    trace = stored_whole(server, saved, checksum)
    assert "Firefox" in saved.camera["browser"] and saved.browser_trace
    # Firefox itself turns a canvas into YUV, and its file was seen to be up to 3 levels out.
    assert error_levels(trace) <= 2 * WITHIN_LEVELS and not trace.source.warnings


def test_every_matrix_and_range_comes_out_true_from_chromium(server):
    (who, address), errors = newcomer(server, "Chromium"), {}
    with browser_page() as page:
        page.add_init_script(painted_camera())
        page.route(
            "**/recorder.js*",
            lambda route: route.fulfill(body=RECORDER, content_type="text/javascript"),
        )
        sign_in(page, address)
        button = "Record with the camera"
        for case in product(("h264", "vp8"), ("smpte170m", "bt709"), ("limited", "full")):
            codec, matrix, levels = case
            space = {"matrix": matrix, "fullRange": levels == "full"}
            untagged = (matrix, levels) == ("smpte170m", "full")  # in VP8, which has no tag for it
            take = {"space": space, "stepMs": LONG_TAKE_STEP_MS if untagged else SHORT_TAKE_STEP_MS}
            page.evaluate("(take) => Object.assign(painted, take, { shown: 0 })", take)
            if codec == "vp8":
                page.evaluate(f"void ({ONLY_VP8})")
            page.get_by_role("button", name=button).click()
            page.wait_for_function("testClock.ticking && painted.shown")
            page.get_by_role("button", name="Start now").click()
            verdict(page)
            button = "Record again"
            saved = recordings_of(server.study, who)[len(errors)]
            trace = stored_whole(server, saved, page.evaluate("painted.checksum()"))
            assert trace.source.codec == codec
            errors[case] = error_levels(trace)
            assert not trace.source.warnings, case
    assert max(errors.values()) <= WITHIN_LEVELS, errors
