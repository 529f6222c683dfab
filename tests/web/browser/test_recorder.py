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
from ppg_core.study.recordings import load_trace
from ppg_core.study.uploads import waiting
from ppg_core.video.read import read_trace
from tests.support import enrol, recordings_of, shared
from tests.web.browser.driving import (
    browser_page,
    press,
    select,
    sign_in,
    upload,
    verdict,
    wait_on,
)
from tests.web.browser.filming import (
    DURATION_S,
    TAKE_S,
    TICK_S,
    advance,
    advance_until,
    camera_opens,
    filming,
    make_film,
    recording_server,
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
AS_SAFARI = 'MediaRecorder.isTypeSupported = (type) => type.startsWith("video/mp4");'
KEPT = """async () => {
  const { Kept } = await import("/ppg/static/kept.js");
  const pieces = await Promise.all((await Kept.all()).map((one) => one.pieces()));
  return pieces.flat().reduce((sum, { data }) => sum + (data.size ?? data.byteLength), 0);
}"""
# Steers stand-in phones that differ in light, in gamma and in what they obey.
STEERED = """async (phones) => {
  const { Controls } = await import("/ppg/static/controls.js");
  const found = [];
  for (const traits of phones) {
    const usual = { ...android };
    const stream = await navigator.mediaDevices.getUserMedia({
      video: { deviceId: { exact: "main" } },
    });
    Object.assign(android, traits, { unshown: true });
    const top = () => Math.min(255, 200 * android.gain()),
      [track] = stream.getTracks(),
      controls = new Controls(track, async () => ({ top: top(), colour: [top(), 30, 10] }));
    await controls.lock();
    found.push([controls.locks.exposure, top(), controls.exposure, { ...android.set }]);
    track.stop();
    Object.assign(android, usual);
  }
  return found;
}"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with recording_server(tmp_path_factory.mktemp("recorder")) as running:
        yield running


def simulated(folder, seed, kind="webm", length_s=TAKE_S):
    """With a whole number of beats, so that it loops without a seam.

    A study refuses a recording that it already has, so each test takes another seed.
    """
    finger = Finger(72, 0.012, breathing=0, seed=seed)
    video = write_video(folder / "v.mp4", finger, 10, Camera(160, 120))
    return make_film(video, folder, kind, length_s)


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
    advance_until(page, page.locator(RECORDING), within_s=12)


def end_the_take_while_the_server_is_dead(page, server):
    """The bytes that the page then offers for download."""
    wait_on(page, lambda: any(u.size for u in waiting(server.study)), "a piece, while it records")
    server.kill()
    try:
        advance(page, 2 * TAKE_S)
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
        expect(page.get_by_text("This camera has no torch")).to_be_visible()
        advance(page, TAKE_S)
        passes(page)
        page.get_by_role("textbox", name="Glucose").fill("99")
        press(page, "Save")
        expect(page.get_by_role("heading", name="blood test and estimates")).to_be_visible()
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
        press(page, "Record again")  # one tap, and the camera is on again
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


@pytest.mark.parametrize("kind", ["webm", "mp4"])
def test_what_chromium_itself_records_is_stored_whole_and_can_be_read(kind, server, tmp_path):
    with filming(simulated(tmp_path, 2)) as page:
        page.add_init_script(TALLY + (AS_SAFARI if kind == "mp4" else ""))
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
    assert load_trace(server.study, saved).source.codec == "h264"
    recorded, sampled = (
        load_trace(server.study, saved),
        read_trace(server.study.files.path(saved.browser_trace)),
    )
    assert not recorded.source.warnings
    for trace in (recorded, sampled):
        red, green, blue = trace.colours.mean(axis=0)
        assert red > 2 * max(green, blue)


def test_an_android_is_steered_on_its_torch_lens_and_restarts_for_a_lifted_finger(server, tmp_path):
    with filming(simulated(tmp_path, 3, "mp4"), "camera", "android") as page:
        who = start(page, server)
        recording_begins(page)
        expect(page.get_by_text("settings cannot be locked (focus)")).to_be_visible()
        assert page.evaluate("[android.opened, android.awake]") == [["wide", "main"], 1]
        page.evaluate("android.lifted = true")
        advance_until(page, page.get_by_text("The finger moved off the lens"), within_s=1)
        assert page.evaluate("android.set.exposureMode") == "continuous"
        advance_until(page, page.get_by_text("The picture is too dark"), within_s=3)
        page.evaluate("android.lifted = false")
        recording_begins(page)
        held = page.evaluate("({ ...android.set })")
        advance(page, TAKE_S + TICK_S)
        passes(page)
        assert page.evaluate("android.applied.every((set) => Object.keys(set).length === 1)")
        page.wait_for_function("!android.awake && !android.isOpen() && !android.set.torch")
        assert page.evaluate(KEPT) == 0

        press(page, "Record again")
        camera_opens(page)
        assert page.evaluate("android.opened") == ["wide", "main", "main"]
        advance(page, TICK_S)
        page.get_by_role("combobox", name="Camera").select_option("wide")
        page.wait_for_function("android.opened.length === 4 && testClock.ticking")
        advance_until(page, page.get_by_text("choose “camera 0, facing back”"), within_s=1)
    (saved,) = recordings_of(server.study, who.id)
    assert (held["torch"], held["focusMode"]) == (True, "continuous")
    assert saved.camera["torch"] == "on"
    assert saved.camera["locks"] == {
        "exposure": "held",
        "whiteBalance": "unconfirmed",
        "focus": "undone",
    }
    exposure = load_trace(server.study, saved).exposure_iso_s
    assert exposure == pytest.approx(held["exposureTime"] * held["iso"] / 10_000)
    reds = read_trace(server.study.files.path(saved.browser_trace)).colours[:, 0]
    assert 160 < reds.min() < reds.max() < 245


def test_exposure_is_held_only_where_the_picture_follows_it(server, tmp_path):
    steerable = [
        {"usualLight": light, "gamma": gamma}
        for light in (60, 700, 5000, 40_000, 400_000)
        for gamma in (1, 2.2, 3)
    ]
    no_iso = {"ranges": {"exposureTime": {"min": 0, "max": 5000}, "iso": {"min": 0, "max": 0}}}
    others = [{"obeys": False}, {"usualLight": 1e8}, {"usualLight": 1}, no_iso]
    with filming(simulated(tmp_path, 3), "android") as page:
        sign_in(page, server.url)
        found = page.evaluate(STEERED, steerable + others)
    for traits, (state, top, noted, held) in zip(steerable, found, strict=False):
        assert state == "held" and 180 <= top <= 238, traits
        assert noted.items() <= held.items() and noted["exposureTime"] < 10_000 / 30
    left = [(state, top, noted) for state, top, noted, _ in found[len(steerable) :]]
    assert left == [("undone", 200, None)] * 3 + [("automatic", 200, None)]


def test_a_camera_that_stalls_or_cannot_encode_is_noticed(server, tmp_path):
    mute = """(value) => {
      const [track] = document.querySelector("video").srcObject.getTracks();
      Object.defineProperty(track, "muted", { value, configurable: true });
    }"""
    record = "Record with the camera"
    with filming(simulated(tmp_path, 4), "camera") as page:
        who = start(page, server)
        camera_opens(page)
        advance_until(page, page.get_by_text("The pulse is good"), within_s=8)
        page.evaluate(mute, True)
        advance_until(page, page.get_by_text("The camera has paused"), within_s=1)
        advance(page, 3)
        assert not page.locator(RECORDING).count()
        page.evaluate(mute, False)
        recording_begins(page)
        page.evaluate("window.stalled = true")
        advance_until(page, page.get_by_text("The camera stopped working"), within_s=3)

        page.evaluate("window.stalled = false, window.unencodable = 'video/webm;codecs=h264'")
        page.get_by_role("button", name=record).click()
        camera_opens(page)
        advance_until(page, page.get_by_text("could not record"), within_s=12)
        page.get_by_role("button", name=record).click()
        recording_begins(page)
        advance(page, 10.5)
        page.evaluate("window.stalled = true")  # what is long enough is kept
        advance(page, 3)
        verdict(page)
    (saved,) = recordings_of(server.study, who.id)
    assert saved.camera["type"] == "video/mp4;codecs=avc1"


def test_it_goes_on_while_there_are_too_few_good_beats_up_to_twice_the_length(server, tmp_path):
    film = simulated(tmp_path, 5, length_s=2 * DURATION_S)
    with filming(film, "camera", "android") as page:
        who = start(page, server)
        for shaken_s in (5, 2 * DURATION_S):
            recording_begins(page)
            for tick in range(round(shaken_s / TICK_S)):
                page.evaluate("(by) => (android.usualLight *= by)", (1.4, 1 / 1.4)[tick % 2])
                advance(page, TICK_S)
            if shaken_s < DURATION_S:
                advance_until(page, page.get_by_role("button", name="Finish now"), DURATION_S)
                expect(page.get_by_text("Recording more beats")).to_be_visible()
            advance(page, DURATION_S)
            passes(page)
            press(page, "Record again")
    lengths_s = [
        read_trace(server.study.files.path(saved.browser_trace)).duration_s
        for saved in recordings_of(server.study, who.id)
    ]
    assert lengths_s == pytest.approx([5 + 10 + 1, 2 * DURATION_S], abs=1.2)


def test_a_reload_with_unsent_pieces_loses_nothing(server, tmp_path):
    with filming(film := simulated(tmp_path, 6), "camera") as page:
        who = start(page, server)
        recording_begins(page)
        wait_on(page, lambda: waiting(server.study), "the upload to begin")
        page.route("**/uploads/**", lambda route: route.abort())
        advance(page, TAKE_S + TICK_S)
        size = film.recording.stat().st_size
        wait_on(page, lambda: page.evaluate(KEPT) == size, "the pieces to be stored")
        page.on("dialog", lambda dialog: dialog.accept())
        page.reload()
        expect(page.get_by_text(f"participant {who.code} is not saved yet")).to_be_visible()
        page.unroute("**/uploads/**")
        passes(page)
        wait_on(page, lambda: page.evaluate(KEPT) == 0, "the browser's copy to go")
    (saved,) = recordings_of(server.study, who.id)
    assert server.study.files.path(saved.original).read_bytes() == film.recording.read_bytes()
    assert read_trace(server.study.files.path(saved.browser_trace)).duration_s > DURATION_S


def test_a_failing_save_leaves_retake_and_cancel_and_another_tab_sends_it(server, tmp_path):
    full = {"error": "The disk is full.", "code": "disk_full"}
    with filming(film := simulated(tmp_path, 7), "camera") as page:
        page.route("**/uploads/**", lambda route: route.fulfill(status=507, json=full))
        who = start(page, server)
        recording_begins(page)
        advance(page, TAKE_S + TICK_S)
        page.get_by_role("button", name="Record again").click()
        camera_opens(page)
        expect(page.get_by_text("is not saved yet. The disk is full.")).to_be_visible()
        page.get_by_role("button", name="Cancel").click()
        upload(page, film.recording)
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_role("button", name="Upload a video")).to_be_visible()
        size = film.recording.stat().st_size
        wait_on(page, lambda: page.evaluate(KEPT) == size, "the camera's alone to be stored")

        other = page.context.new_page()
        other.goto(server.url)
        other.locator(".ppg-frame").wait_for(state="attached")
        assert not recordings_of(server.study, who.id)
        page.close()
        link = other.get_by_role("link", name=f"participant {who.code} is now saved")
        link.click()
        expect(other.locator(".ppg-verdict")).to_contain_text("PASS")
    (saved,) = recordings_of(server.study, who.id)
    assert server.study.files.path(saved.original).read_bytes() == film.recording.read_bytes()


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
