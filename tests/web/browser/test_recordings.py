"""The Recordings page: the list and the review pane."""

import csv
import re
import zipfile

import pytest
from playwright.sync_api import expect

from ppg_core.study import overview
from ppg_core.study.accounts import ROLES, add_user
from ppg_core.study.editing import review
from ppg_core.study.protocol.presets import PRESETS
from ppg_core.study.recordings import get_recording
from ppg_core.study.trail import read_trail
from tests.jobs import holding
from tests.serving import Server
from tests.support import enrol, enter, follow, record, write_trace
from tests.web.browser.driving import (
    DESK,
    browser_page,
    download,
    go_to,
    press,
    select,
    settle,
    sign_in,
    unfold,
    wait_on,
)

pytestmark = pytest.mark.services

MARKUP = "<img src=x> **bold** :material/home: www.example.invalid"


def test_the_review_queue_and_a_second_editor(study, tmp_path):
    who = enrol(study, MARKUP)
    last, first = (record(study, who, write_trace(tmp_path / f"{n}.csv", n)) for n in range(2))
    with Server(study.folder) as server, browser_page(viewport=DESK) as page:
        sign_in(page, f"{server.url}/recordings", "Researcher 1")
        page.locator("[data-testid=stDataFrame] td").first.wait_for(state="attached")
        page.locator("[data-testid=stDataFrame]").click(position={"x": 60, "y": 52})
        page.get_by_role("textbox", name="Note").fill(MARKUP)
        press(page, "Add the note")
        expect(page.get_by_text(MARKUP)).to_have_count(2)
        expect(page.locator('img[src="x"], a[href*="example.invalid"]')).to_have_count(0)
        for part, shown in (
            ("Beats", "Second derivative"),
            ("Features", "F48"),
            ("History", "added a note"),
            ("File", "SHA-256"),
            ("Blood value", "Add the glucose or hemoglobin value"),
        ):
            page.get_by_role("radio", name=part).click()
            expect(page.get_by_text(shown).first).to_be_visible()
        press(page, "Reject")
        expect(page.get_by_role("alert")).to_contain_text("Give a reason")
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
        expect(page.locator("[data-testid=stDataFrame] td", has_text="hidden")).to_have_count(1)
        go_to(page, address := f"{server.url}/recordings?recording={saved.uid}")
        for part in ("Blood value", "History"):
            press(page, part)
            expect(page.get_by_text(re.compile(r"\b187\b"))).to_have_count(0)
        press(page, "Accept")
        expect(page.locator("[data-testid=stDataFrame] td", has_text="187")).to_have_count(1)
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
