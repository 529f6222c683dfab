"""The live recorder, with a video played as Chromium's camera."""

import os
import re
import sys
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from itertools import count
from pathlib import Path

import pytest
from playwright.sync_api import expect

from ppg_core import analyze
from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from ppg_core.study.participants import get_participant
from ppg_core.study.recordings import load_trace, recordings_of
from ppg_core.study.study import Study
from ppg_core.study.uploads import waiting
from tests.serving import Server
from tests.support import enrol, shared
from tests.web.browser.driving import as_camera, browser_page, press, select, sign_in, verdict

PANEL = ".ppg-panel[data-state]"
PHONE_STAND_IN = Path(__file__).with_name("phone_stand_in.js")
CODES = (f"R{number:02}" for number in count(1))


@pytest.fixture(scope="module", autouse=True)
def ahead_of_other_tests():
    """The camera plays in real time, and drops frames if it has to wait for a core."""
    if sys.platform == "win32":
        yield
        return
    before = os.getpriority(os.PRIO_PROCESS, 0)
    with suppress(PermissionError):
        os.setpriority(os.PRIO_PROCESS, 0, before - 10)
    yield
    os.setpriority(os.PRIO_PROCESS, 0, before)


def once_more_if_the_camera_froze(test):
    """A machine that stalls earns a true FAIL. Any other failure, or a second one, stands."""

    @wraps(test)
    def run(**fixtures):
        try:
            test(**fixtures)
        except AssertionError as error:
            if "The camera froze" not in str(error):
                raise
            test(**fixtures)

    return run


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with (
        Study(tmp_path_factory.mktemp("recorder") / "study") as study,
        Server(study.folder) as running,
    ):
        study.save_settings("admin", replace(study.settings, duration_s=12), "Shorter")
        running.study = study
        yield running


@pytest.fixture(scope="module")
def finger(tmp_path_factory):
    """Simulated, with a whole number of beats, so that it loops without a seam."""
    folder = tmp_path_factory.mktemp("finger")
    video = write_video(
        folder / "v.mp4", Finger(72, 0.012, breathing=0, seed=1), 10, Camera(160, 120)
    )
    return as_camera(video, folder / "finger.y4m")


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
    expect(page.locator(PANEL)).to_have_attribute("data-state", "recording")


@once_more_if_the_camera_froze
def test_a_real_finger_starts_by_itself_and_passes(server, tmp_path):
    with browser_page(
        as_camera(shared("videos/clean-red-only-41s.mp4"), tmp_path / "c.y4m")
    ) as page:
        who = start(page, server)
        recording_begins(page)
        pictures = {
            page.wait_for_timeout(200) or page.locator("canvas").evaluate("c => c.toDataURL()")
            for _ in range(4)
        }
        assert len(pictures) == 4
        expect(page.get_by_text(re.compile(r"♥ [89]\d bpm"))).to_be_visible()
        expect(page.get_by_text("offers no torch")).to_be_visible()
        passes(page)
        page.get_by_role("textbox", name="Glucose").fill("99")
        press(page, "Save")
        expect(page.get_by_text("5. Estimates")).to_be_visible()
    (saved,) = recordings_of(server.study, who.id)
    assert saved.heart_rate_bpm == pytest.approx(86, abs=3) and saved.camera["settings"]["width"]
    assert analyze(server.study.files.path(saved.browser_trace)).trace.duration_s > 11
    assert not load_trace(server.study, saved).source.warnings


def test_a_scene_gets_coaching_and_no_pass(server, tmp_path):
    with browser_page(as_camera(shared("videos/not-finger-wrist.mp4"), tmp_path / "c.y4m")) as page:
        start(page, server)
        expect(page.get_by_text("Cover the lens")).to_be_visible()
        page.wait_for_timeout(7000)
        expect(page.locator(PANEL)).to_have_attribute("data-state", "live")
        page.get_by_role("button", name="Start now").click()
        assert "FAIL" in verdict(page)
        press(page, "Retake")  # one tap, and the camera is on again
        expect(page.get_by_text("Cover the lens")).to_be_visible()


@once_more_if_the_camera_froze
def test_a_cut_connection_loses_nothing(server, finger):
    with browser_page(finger) as page:
        who = start(page, server)
        recording_begins(page)
        page.wait_for_timeout(3500)
        assert waiting(server.study)[0].size > 0  # pieces are sent while it records
        server.kill()
        rescue = page.get_by_role("link", name="Download the recording")
        with page.expect_download() as download:
            rescue.click()
        server.start()
        verdict(page)
        (saved,) = recordings_of(server.study, who.id)
        assert (
            server.study.files.path(saved.original).read_bytes()
            == download.value.path().read_bytes()
        )
        passes(page)  # after the bytes, so that a lost piece is never taken for a frozen camera
    assert load_trace(server.study, saved).duration_s >= 11.5


@once_more_if_the_camera_froze
def test_torch_locks_mp4_and_a_lifted_finger_against_stand_ins(server, finger):
    with browser_page(finger) as page:
        page.add_init_script(path=PHONE_STAND_IN)
        who = start(page, server)
        recording_begins(page)
        expect(page.get_by_text("It cannot lock focus.")).to_be_visible()
        assert page.evaluate("calls.awake") == 1
        page.evaluate("window.lifted = true")
        expect(page.get_by_text("The finger lifted")).to_be_visible()
        expect(page.get_by_text("Too dark")).to_be_visible()
        page.evaluate("window.lifted = false")
        recording_begins(page)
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
        page.get_by_role("checkbox", name="Torch").uncheck()
        page.reload()
        page.get_by_role("button", name="Record with the camera").click()
        page.wait_for_function("calls.applied.length")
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
