"""A new user finds the wave, the verdict, the estimates and both plots without opening a fold."""

import re
import shutil
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from ppg_core.simulate.sample import write_sample
from tests.serving import Server
from tests.support import ROOT, need, shared
from tests.web.browser.driving import (
    LAPTOP,
    add_participant,
    browser_page,
    go_to,
    press,
    save,
    sign_in,
    upload,
    verdict,
)

pytestmark = pytest.mark.services

# The demo's build waits until the test puts a finished demo in its place.
HELD_BUILD = """
import time
from ppg_core.web.server import service
def wait_for_the_test(folder, open_demo=service.open_demo):
    while not folder.exists():
        time.sleep(0.1)
    return open_demo(folder)
service.open_demo = wait_for_the_test
"""


def plot(page, title):
    return page.locator(".js-plotly-plot", has_text=title)


def card(page, title):
    return page.locator(".ppg-estimates").first.locator(".ppg-card", has_text=title)


def expect_waves_and_estimates(page):
    for channel in ("RGB (red)", "HSV (hue)"):
        beats = plot(page, f"{channel} pulse wave").locator(".point")
        expect(beats.nth(7)).to_be_visible()
    for model in ("RGB model", "HSV model"):
        expect(card(page, model).locator(".ppg-estimate")).to_have_text(re.compile(r"^\d+ mg/dL"))
        expect(card(page, model)).to_contain_text("Do not rely on this number.")
    expect(page.locator("details[open]")).to_have_count(0)


def test_the_readmes_demo_gives_a_real_finger_its_wave_a_pass_and_both_estimates(demo):
    video = shared("videos/clean-android-10s.mp4")
    need(Path(sys.prefix) == ROOT / ".venv", "the environment that run.py installs")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    script, *options = re.search(r"^python3 ([^#\n]+)", readme, re.M)[1].split()
    command = [sys.executable, ROOT / script, *options, "--study", demo.folder.parent, "--port"]
    with (
        Server(demo.folder.parent, command=command) as server,
        browser_page(viewport=LAPTOP) as page,
    ):
        go_to(page, server.url)
        expect(page.locator(".ppg-brand")).to_have_text("PPG DeskSimulated study")
        for way in ("Try it", "New participant", "See results"):
            expect(page.get_by_role("button", name=way)).to_be_in_viewport(ratio=1)
        expect(page.get_by_role("heading", name="From earlier days")).to_be_visible()
        expect(page.get_by_role("heading", name="Today")).to_have_count(0)
        press(page, "Try it")
        expect(page.get_by_role("img", name="A fingertip lying flat")).to_be_visible()
        upload(page, video)
        assert "PASS" in verdict(page)
        expect(page.locator(".ppg-checks").get_by_role("img", name="passed")).to_have_count(4)
        expect_waves_and_estimates(page)
        expect(page.get_by_text("come from the starter models").first).to_be_visible()


def test_enrol_upload_and_save_to_find_this_reading_on_both_plots(study):
    video = shared("videos/clean-android-10s.mp4")
    with Server(study.folder) as server, browser_page(viewport=LAPTOP) as page:
        sign_in(page, server.url)
        step = page.locator(".ppg-steps [aria-current]")
        expect(step).to_contain_text("Participant")
        add_participant(page)
        expect(step).to_contain_text("Record")
        upload(page, video)
        assert "PASS" in verdict(page)
        expect(step).to_contain_text("Blood value")
        expect(page.locator(".ppg-estimate")).to_have_count(0)
        form, wave = page.locator(".st-key-blood"), plot(page, "RGB (red) pulse wave")
        assert form.bounding_box()["x"] + form.bounding_box()["width"] < wave.bounding_box()["x"]
        save(page, "112")
        expect(step).to_contain_text("Estimates")
        expect(card(page, "Reference value")).to_contain_text("112 mg/dL")
        expect_waves_and_estimates(page)
        for title in ("Clarke error grid", "Bland–Altman plot"):
            expect(plot(page, title).locator(".point")).to_have_count(2)  # one star for each model
        stars = plot(page, "Clarke").evaluate("plot => plot.data.filter((one) => one.zorder)")
        shown = page.locator(".ppg-estimate").all_inner_texts()
        assert [(star["x"], f"{star['y'][0]:.0f} mg/dL") for star in stars] == [
            ([112], estimate) for estimate in shown
        ]


def test_the_first_screen_and_try_it_work_while_the_demo_is_being_built(demo_folder, tmp_path):
    folder, finished = tmp_path / "real", shutil.copytree(demo_folder, tmp_path / "finished")
    write_sample(video := tmp_path / "simulated.mp4")
    with (
        Server(folder, "--demo", prelude=HELD_BUILD) as server,
        browser_page() as page,
    ):
        page.goto(server.url)
        expect(page.get_by_role("heading", level=1)).to_contain_text("fingertip video")
        expect(page.get_by_text("is being prepared")).to_be_visible()
        for name in ("Collect", "Recordings", "Models", "Results", "Study"):
            expect(page.get_by_role("link", name=name)).to_be_in_viewport(ratio=1)
        page.get_by_role("button", name="Try it").click()
        upload(page, video)
        expect(page.locator(".ppg-verdict")).to_contain_text("PASS")
        # Only the upload routes know the practice study.
        refused = page.request.get(f"{server.url}/api/practice/exports/any.zip")
        assert refused.status == 404 and "no study at this address" in refused.text()

        page.get_by_role("link", name="Results").click()
        expect(page.get_by_text("is being prepared")).to_be_visible()
        finished.rename(folder / "demo")
        expect(page.get_by_role("rowheader", name="Is the pulse useful?")).to_be_visible()
