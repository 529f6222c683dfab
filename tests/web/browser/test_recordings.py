"""The Recordings page: the list and the review pane."""

import re
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from ppg_core.study.editing import review
from ppg_core.study.recordings import get_recording
from ppg_core.web.recordings.listing import PAGE_SIZE
from tests.serving import Server
from tests.support import enrol, enter, record, shared, write_trace
from tests.web.browser.driving import DESK, PHONE, browser_page, go_to, press, settle, sign_in
from tests.web.browser.test_accessibility import check as is_accessible

pytestmark = pytest.mark.services

MARKUP = "<img src=x> **bold** :material/home: www.example.invalid"
ROWS = ".ppg-rows tbody tr"
LAPTOP = {"width": 1366, "height": 768}
PANE = ("video", ".st-key-figure-wave-red", ".st-key-figure-average-beat-red")


def test_each_row_has_a_wave_and_the_filters_outlast_a_review(study, tmp_path):
    with Server(study.folder) as server, browser_page(viewport=DESK) as page:
        sign_in(page, f"{server.url}/recordings", "Researcher 1")
        expect(page.get_by_text("This study has no recordings yet")).to_be_visible()
        first, second = enrol(study, "P001"), enrol(study, "P002")
        for n in range(PAGE_SIZE + 2):
            record(study, second if n else first, write_trace(tmp_path / f"{n}.csv", n))
        (tmp_path / "broken.mp4").write_bytes(b"not a video")
        record(study, first, tmp_path / "broken.mp4")
        go_to(page, page.url)
        expect(page.locator(ROWS)).to_have_count(PAGE_SIZE)
        expect(page.locator(ROWS).first).to_contain_text("No wave to show")
        waves = page.get_by_role("img", name="Pulse wave")
        expect(waves).to_have_count(PAGE_SIZE - 1)
        assert waves.evaluate_all("all => all.every(wave => wave.naturalWidth > 0)")
        is_accessible(page)
        press(page, "Next page")
        expect(page.locator(ROWS)).to_have_count(3)

        press(page, "FAIL")
        page.get_by_role("link", name="P001, recording 2").click()
        expect(page.get_by_text("1 of 1", exact=True)).to_be_visible()
        expect(page.get_by_text("no checks were run")).to_be_visible()
        settle(page)
        press(page, "All recordings")
        expect(page.locator(ROWS)).to_have_count(1)
        press(page, "Accepted")
        expect(page.get_by_text("No recordings match these filters")).to_be_visible()


def test_the_video_the_waves_and_the_average_beat_are_in_view_together(study):
    saved = record(study, enrol(study), shared("videos/clean-android-10s.mp4"))
    with Server(study.folder) as server, browser_page(viewport=LAPTOP) as page:
        sign_in(page, f"{server.url}/recordings?recording={saved.uid}", "Researcher 1")
        parts = [page.locator(name) for name in PANE]
        expect(parts[-1]).to_contain_text("Systolic peak")
        for part in (*parts, page.locator(".st-key-figure-wave-hue")):
            expect(part).to_be_in_viewport(ratio=1)
        for left, right in pairwise(part.bounding_box() for part in parts):
            assert left["x"] + left["width"] <= right["x"]
        is_accessible(page)

        page.set_viewport_size(PHONE)
        settle(page)
        video, wave, beat = (part.bounding_box() for part in parts)
        for upper, lower in pairwise((wave, beat, video)):
            assert upper["y"] + upper["height"] <= lower["y"]
        expect(page.get_by_role("button", name="All recordings")).to_be_in_viewport()


def test_the_review_queue_and_a_second_editor(study, tmp_path):
    who = enrol(study, MARKUP)
    last, first = (record(study, who, write_trace(tmp_path / f"{n}.csv", n)) for n in range(2))
    with Server(study.folder) as server, browser_page(viewport=DESK) as page:
        sign_in(page, f"{server.url}/recordings", "Researcher 1")
        expect(page.get_by_role("link", name=MARKUP)).to_have_count(2)
        expect(page.locator('img[src="x"], a[href*="example.invalid"]')).to_have_count(0)
        page.locator(ROWS).first.click()
        page.get_by_role("textbox", name="Note").fill(MARKUP)
        press(page, "Add the note")
        expect(page.get_by_text(MARKUP)).to_have_count(2)
        expect(page.locator('img[src="x"], a[href*="example.invalid"]')).to_have_count(0)
        for part, shown in (
            ("Single beats", "Second derivative"),
            ("Raw signals", "Recipe"),
            ("Features", "F48"),
            ("History", "added a note"),
            ("File", "SHA-256"),
            ("Blood value", re.compile("Add the .* value")),
        ):
            page.get_by_role("radio", name=part).click()
            expect(page.get_by_text(shown).first).to_be_visible()
        press(page, "Reject")
        expect(page.get_by_role("alert")).to_contain_text(re.compile("reason", re.I))
        page.get_by_role("textbox", name="Reason").fill("Wrong finger")
        press(page, "Reject")
        expect(page).to_have_url(re.compile(last.uid))
        settle(page)

        review.review(study, "Researcher 2", last, "rejected", "Cold hands")
        press(page, "Accept")
        expect(page.get_by_role("alert")).to_contain_text("Researcher 2 changed this record")
        expect(page.locator(".ppg-verdict")).to_contain_text("PASS")
    assert [get_recording(study, r.id).review_reason for r in (first, last)] == [
        "Wrong finger",
        "Cold hands",
    ]


def test_review_hides_the_blood_value_until_the_decision(study, tmp_path):
    enter(study, saved := record(study, enrol(study), write_trace(tmp_path / "a.csv")), "187")
    with Server(study.folder) as server, browser_page(viewport=DESK) as page:
        sign_in(page, f"{server.url}/recordings", "Researcher 1")
        expect(page.get_by_role("cell", name="Hidden until review")).to_have_count(1)
        expect(page.get_by_text(re.compile(r"\b187\b"))).to_have_count(0)
        go_to(page, address := f"{server.url}/recordings?recording={saved.uid}")
        for part in ("Blood value", "History"):
            press(page, part)
            expect(page.get_by_text(re.compile(r"\b187\b"))).to_have_count(0)
        press(page, "Accept")
        expect(page.get_by_role("cell", name="Glucose 187 mg/dL")).to_have_count(1)
        go_to(page, address)
        expect(page.get_by_text("Glucose 187 mg/dL")).to_be_visible()


def test_the_first_save_after_a_restart_is_not_dropped(study, tmp_path):
    saved = record(study, enrol(study), write_trace(tmp_path / "a.csv"))
    with Server(study.folder) as server, browser_page(viewport=DESK) as page:
        sign_in(page, f"{server.url}/recordings?recording={saved.uid}", "Researcher 1")
        page.get_by_role("textbox", name="Note").fill("One")
        press(page, "Add the note")
        page.get_by_role("textbox", name="Note").fill("Two")
        server.kill()
        page.locator('[data-testid=stApp]:not([data-test-connection-state="CONNECTED"])').wait_for()
        server.start()
        page.locator('[data-testid=stApp][data-test-connection-state="CONNECTED"]').wait_for()
        settle(page)
        press(page, "Add the note")
    assert [note.text for note in review.notes_of(study, saved.id)] == ["One", "Two"]
