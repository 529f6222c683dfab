"""The live recorder, on the test's clock.

Coaching, the automatic start and the verdict are tested with a stand-in camera. Chromium's own
drops frames on a busy machine, so it is asked only what holds at any speed. That it keeps up
well enough to pass is measured by benchmarks/live.py.
"""

import re
from itertools import count

import pytest
from playwright.sync_api import expect

from ppg_core import analyze
from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from ppg_core.study.participants import get_participant
from ppg_core.study.recordings import load_trace, recordings_of
from ppg_core.study.study import Study
from ppg_core.study.uploads import waiting
from ppg_core.video.read import read_trace
from tests.serving import Server
from tests.support import enrol, follow, shared
from tests.web.browser.driving import browser_page, press, select, sign_in, verdict, wait_on
from tests.web.browser.filming import (
    DURATION_S,
    TAKE_S,
    TICK_S,
    advance,
    advance_until,
    camera_opens,
    filming,
    make_film,
)

pytestmark = pytest.mark.services

RECORDING = '.ppg-panel[data-state="recording"]'
CODES = (f"R{number:02}" for number in count(1))
# Counts what Chromium's own camera and recorder have delivered.
TALLY = """
window.tally = { frames: 0, pieces: [] };
const ask = HTMLVideoElement.prototype.requestVideoFrameCallback;
HTMLVideoElement.prototype.requestVideoFrameCallback = function (call) {
  return ask.call(this, (...frame) => (call(...frame), tally.frames++));
};
const start = MediaRecorder.prototype.start;
MediaRecorder.prototype.start = function (pieceMs) {
  tally.frames = 0;
  this.addEventListener("dataavailable", ({ data }) => data.size && tally.pieces.push(data.size));
  start.call(this, pieceMs);
};
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with (
        Study(tmp_path_factory.mktemp("recorder") / "study") as study,
        Server(study.folder) as running,
    ):
        follow(study, duration_s=DURATION_S)
        running.study = study
        yield running


def simulated(folder, seed, kind="webm"):
    """With a whole number of beats, so that it loops without a seam.

    A study refuses a recording that it already has, so each test takes another seed.
    """
    finger = Finger(72, 0.012, breathing=0, seed=seed)
    return make_film(write_video(folder / "v.mp4", finger, 10, Camera(160, 120)), folder, kind)


def start(page, server):
    who = enrol(server.study, code := next(CODES))
    sign_in(page, server.url)
    select(page, "Returning participant", code)
    page.get_by_role("button", name="Record with the camera").click()
    return get_participant(server.study, who)


def passes(page):
    shown = verdict(page)
    assert "PASS" in shown, shown


def recording_begins(page):
    camera_opens(page)
    advance_until(page, page.locator(RECORDING), within_s=8)


def end_the_take_while_the_server_is_dead(page, server):
    """The bytes that the page then offers for download."""
    wait_on(page, lambda: any(u.size for u in waiting(server.study)), "a piece, while it records")
    server.kill()
    try:
        advance(page, TAKE_S)
        with page.expect_download() as download:
            page.get_by_role("link", name="Download the recording").click()
    finally:
        server.start()
    return download.value.path().read_bytes()


def test_a_real_finger_starts_by_itself_and_passes(server, tmp_path):
    film = make_film(shared("videos/clean-red-only-41s.mp4"), tmp_path)
    with filming(film, "camera") as page:
        who = start(page, server)
        recording_begins(page)
        pictures = set()
        for _ in range(4):
            advance(page, TICK_S)
            pictures.add(page.locator("canvas").evaluate("c => c.toDataURL()"))
        assert len(pictures) == 4
        expect(page.get_by_text(re.compile(r"♥ [89]\d bpm"))).to_be_visible()
        expect(page.get_by_text("offers no torch")).to_be_visible()
        advance(page, TAKE_S)
        passes(page)
        page.get_by_role("textbox", name="Glucose").fill("99")
        press(page, "Save")
        expect(page.get_by_role("heading", name="Estimates")).to_be_visible()
    (saved,) = recordings_of(server.study, who.id)
    assert saved.heart_rate_bpm == pytest.approx(86, abs=3) and saved.camera["settings"]["width"]
    assert analyze(server.study.files.path(saved.browser_trace)).trace.duration_s > 11
    assert not load_trace(server.study, saved).source.warnings


def test_a_scene_gets_coaching_and_no_pass(server, tmp_path):
    with filming(make_film(shared("videos/not-finger-wrist.mp4"), tmp_path), "camera") as page:
        start(page, server)
        camera_opens(page)
        advance_until(page, page.get_by_text("Cover the lens"), within_s=1)
        advance(page, 8)
        expect(page.locator(".ppg-panel[data-state]")).to_have_attribute("data-state", "live")
        page.get_by_role("button", name="Start now").click()
        advance(page, TAKE_S + TICK_S)
        assert re.search(r"FAIL\s+The lens was not covered", verdict(page))
        press(page, "Retake")  # one tap, and the camera is on again
        camera_opens(page)
        advance_until(page, page.get_by_text("Cover the lens"), within_s=1)


def test_a_cut_connection_loses_nothing(server, tmp_path):
    with filming(film := simulated(tmp_path, 1), "camera") as page:
        who = start(page, server)
        recording_begins(page)
        advance(page, 3.5)
        rescued = end_the_take_while_the_server_is_dead(page, server)
        passes(page)
    (saved,) = recordings_of(server.study, who.id)
    stored = server.study.files.path(saved.original).read_bytes()
    assert stored == rescued == film.recording.read_bytes()
    assert load_trace(server.study, saved).duration_s >= 11.5


@pytest.mark.parametrize(
    ("kind", "stand_ins"), [("webm", []), ("mp4", ["phone"])], ids=["webm", "mp4"]
)
def test_what_chromium_itself_records_is_stored_whole_and_can_be_read(
    kind, stand_ins, server, tmp_path
):
    with filming(simulated(tmp_path, 2), *stand_ins) as page:
        page.add_init_script(TALLY)
        who = start(page, server)
        page.wait_for_function("tally.frames")
        page.get_by_role("button", name="Start now").click()
        page.wait_for_function("tally.frames >= 30 && tally.pieces.length >= 2")
        rescued = end_the_take_while_the_server_is_dead(page, server)
        verdict(page)
        assert len(rescued) == sum(page.evaluate("tally.pieces"))
    (saved,) = recordings_of(server.study, who.id)
    assert server.study.files.path(saved.original).read_bytes() == rescued
    assert saved.original.endswith(kind) and saved.camera["settings"]["width"]
    recorded, sampled = (
        load_trace(server.study, saved),
        read_trace(server.study.files.path(saved.browser_trace)),
    )
    assert not recorded.source.warnings
    for trace in (recorded, sampled):
        red, green, blue = trace.colours.mean(axis=0)
        assert red > 2 * max(green, blue)


def test_torch_locks_mp4_and_a_lifted_finger_against_stand_ins(server, tmp_path):
    with filming(simulated(tmp_path, 3, "mp4"), "camera", "phone") as page:
        who = start(page, server)
        recording_begins(page)
        expect(page.get_by_text("It cannot lock focus.")).to_be_visible()
        assert page.evaluate("calls.awake") == 1
        page.evaluate("window.lifted = true")
        advance_until(page, page.get_by_text("The finger lifted"), within_s=1)
        advance_until(page, page.get_by_text("Too dark"), within_s=3)
        page.evaluate("window.lifted = false")
        recording_begins(page)
        advance(page, TAKE_S + TICK_S)
        passes(page)
        calls = page.evaluate(
            "({ ...calls, tracks: calls.tracks.map((track) => track.readyState) })"
        )
        assert (calls["asked"][0]["facingMode"], calls["awake"], calls["tracks"]) == (
            "environment",
            0,
            ["ended"],
        )
        steps = [(call["torch"], call.get("exposureMode")) for call in calls["applied"]]
        assert steps == [
            (True, None),
            (True, "manual"),
            (True, "continuous"),
            (True, "manual"),
            (False, "manual"),
        ]

        press(page, "Record again")
        camera_opens(page)
        page.get_by_role("checkbox", name="Torch").uncheck()
        page.reload()
        page.get_by_role("button", name="Record with the camera").click()
        camera_opens(page)
        advance(page, TICK_S)
        assert page.evaluate("calls.applied[0].torch") is False
    (saved,) = recordings_of(server.study, who.id)
    assert saved.original.endswith(".mp4") and saved.camera["settings"]["exposureMode"] == "manual"


def test_each_camera_problem_has_its_remedy(server):
    remedies = {
        "NotAllowedError": "allow the camera",
        "NotFoundError": "No camera was found",
        "NotReadableError": "Close the other app",
    }
    with browser_page() as page:
        start(page, server)
        for name, remedy in remedies.items():
            page.evaluate(
                "(name) => { navigator.mediaDevices.getUserMedia = () => Promise.reject(new "
                "DOMException('', name)); }",
                name,
            )
            page.get_by_role("button", name="Record with the camera").click()
            expect(page.get_by_role("alert")).to_contain_text(remedy)
        page.evaluate("Object.defineProperty(window, 'isSecureContext', { value: false })")
        page.get_by_role("button", name="Record with the camera").click()
        expect(page.get_by_role("alert")).to_contain_text("only on a secure page")
