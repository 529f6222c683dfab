"""An operator at 390 px."""

import re

import pytest
from playwright.sync_api import expect

from ppg_core.simulate.sample import write_sample
from ppg_core.study import overview
from tests.serving import Server
from tests.support import enrol, shared
from tests.web.browser.driving import (
    add_participant,
    browser_page,
    go_to,
    press,
    select,
    settle,
    sign_in,
    upload,
    verdict,
)

pytestmark = pytest.mark.services


def test_a_real_video_through_all_five_steps_and_a_restart(study):
    video = shared("videos/clean-android-10s.mp4")
    with Server(study.folder) as server, browser_page() as page:
        sign_in(page, server.url)
        add_participant(page)
        upload(page, video)
        assert re.search(r"PASS\s+Heart rate 7[0-4] bpm", verdict(page))
        expect(page.locator(".js-plotly-plot")).to_have_count(2)
        expect(page.get_by_role("img", name="A frame of the video")).to_be_visible()
        glucose = page.get_by_role("textbox", name="Glucose")
        expect(glucose).to_have_attribute("inputmode", "decimal")
        for typed, answer in (("3000", "is impossible"), ("5.6", "Did you mean 5.6 mmol/L?")):
            glucose.fill(typed)
            press(page, "Save")
            expect(page.get_by_text(answer)).to_be_in_viewport()
            expect(page.get_by_text("Estimates")).to_have_count(0)
        press(page, "Yes, save 5.6 mmol/L")
        for shown in (
            "Clarke grid: Red",
            "Clarke grid: Hue",
            "Bland–Altman: Red",
            "Bland–Altman: Hue",
        ):
            expect(page.locator(".gtitle", has_text=shown)).to_be_visible()
        expect(page.get_by_text("not a measurement")).to_have_count(3)
        assert page.evaluate("document.querySelector('[data-testid=stMain]').scrollWidth") <= 390

        page.get_by_text("Add or correct a value").click()
        page.get_by_role("textbox", name="Glucose").fill("6.5")
        page.get_by_label("Reason for the change").fill("Typing error")
        press(page, "Save the correction")
        expect(page.get_by_text("Saved: Glucose 6.5 mmol/L")).to_be_visible()

        server.kill()
        server.start()
        go_to(page, page.url)
        expect(page.get_by_text("Saved: Glucose 6.5 mmol/L")).to_be_visible()
        go_to(page, f"{server.url}/recordings")
        press(page, "Review these")
        expect(page.get_by_role("heading", name="P001, recording")).to_be_visible()
        page.wait_for_function("document.querySelector('video').duration > 9")


def test_a_fail_a_retake_a_late_lab_value_and_the_next_participant(study, tmp_path):
    bad, good = shared("videos/not-finger-wrist.mp4"), write_sample(tmp_path / "good.mp4")
    enrol(study, "**P7** <i>x</i>")
    with Server(study.folder) as server, browser_page() as page:
        sign_in(page, server.url)
        select(page, "Returning participant", "P7")
        expect(page.get_by_text("**P7** <i>x</i>")).to_be_visible()
        upload(page, bad)
        assert re.search(r"FAIL\s+The lens was not covered", verdict(page))
        go_to(page, page.url)
        expect(page.get_by_text("Estimates")).to_have_count(0)
        press(page, "Retake")
        upload(page, good)
        assert "PASS" in verdict(page)
        press(page, "Enter it later")
        expect(page.get_by_text("5. Estimates")).to_be_visible()
        press(page, "Next participant")
        expect(page.get_by_text(re.compile("P7|PASS|Estimates"))).to_have_count(0)

        select(page, "Returning participant", "(value missing)")
        page.get_by_text("Earlier recordings").click()
        press(page, "Open")
        expect(page.get_by_text("Estimates")).to_have_count(0)
        page.get_by_role("textbox", name="Hemoglobin").fill("13,1")
        press(page, "HI")
        press(page, "Enter it later")  # which must keep what was typed
        press(page, "Next participant")

        add_participant(page)
        upload(page, good)
        expect(page.get_by_text("already saved for participant **P7**")).to_be_visible()
        page.get_by_role("button", name="Try a simulated sample").click()
        assert "Simulated recording" in verdict(page)
        expect(page.get_by_role("textbox", name="Hemoglobin")).to_have_value("")
    rows = overview.recordings_frame(study)[["status", "glucose", "hemoglobin"]].to_numpy().tolist()
    assert rows == [["pass", "", ""], ["pass", "HI", "13,1 g/dL"], ["fail", "", ""]]


def test_an_upload_outlives_streamlits_connection(study, tmp_path):
    """As on Android, where the connection goes while the file picker is open."""
    enrol(study)
    with Server(study.folder) as server, browser_page() as page:
        page.add_init_script(
            """window.sockets = [];
            window.WebSocket = class extends WebSocket {
              constructor(url, protocols) {
                super(window.away ? url + "-gone" : url, protocols);
                sockets.push(this);
              }
            };"""
        )
        sign_in(page, server.url)
        select(page, "Returning participant", "P1")
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Upload a video").click()
        page.evaluate("window.away = true; sockets.forEach((socket) => socket.close())")
        chooser.value.set_files(write_sample(tmp_path / "good.mp4"))
        page.locator('.ppg-panel[data-state="saved"]').wait_for()
        assert overview.recordings_frame(study).status.tolist() == ["pass"]
        page.evaluate("window.away = false")
        assert "PASS" in verdict(page)
        settle(page)
