"""An operator at 390 px."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from ppg_core import analyze
from ppg_core.simulate.sample import write_sample
from ppg_core.study import overview
from ppg_core.study.accounts import add_user
from ppg_core.study.editing.review import notes_of
from ppg_core.study.participants import get_participant
from ppg_core.study.recordings import get_recording
from ppg_core.study.timeline import get_timeline
from ppg_core.study.trail import read_trail
from ppg_core.study.uploads import waiting
from ppg_core.web.study.labels import label_address, labels_page
from tests.serving import Server
from tests.support import enrol, record, shared, values_of, write_trace
from tests.web.browser.driving import (
    add_participant,
    browser_page,
    field,
    go_to,
    open_row,
    press,
    save,
    select,
    settle,
    sign_in,
    unfold,
    upload,
    verdict,
)

pytestmark = pytest.mark.services
PASSWORD = "four words work well"
# A sticky row or the bar of links can cover something that is inside the viewport.
_UNCOVERED = """(part) => {
  const { x, top, bottom, width } = part.getBoundingClientRect();
  return [top + 2, bottom - 2].every((y) => {
    const front = document.elementFromPoint(x + width / 2, y);
    return front.closest(".ppg-actions, .st-key-bar, header")?.contains(part) ?? true;
  });
}"""


def expect_in_view(part):
    """Check that all of an element is on the screen, with nothing in front of it."""
    expect(part).to_be_in_viewport(ratio=1)
    assert part.evaluate(_UNCOVERED), part


def test_a_real_video_from_enrolment_to_its_plots_and_a_restart(study):
    video = shared("videos/clean-android-10s.mp4")
    with Server(study.folder) as server, browser_page() as page:
        sign_in(page, server.url)
        add_participant(page)
        upload(page, video)
        assert re.search(r"PASS\s+Good recording\s+Heart rate 7[0-4] bpm", verdict(page))
        for part in (
            page.locator(".ppg-verdict"),
            page.locator(".st-key-take-red .js-plotly-plot"),
            field(page, "Glucose"),
            page.get_by_role("button", name="Save", exact=True),
        ):
            expect_in_view(part)
        expect(
            page.get_by_text(re.compile(r"Filmed: 2022-04-2\d .* stored in the video"))
        ).to_be_visible()
        expect(page.locator(".js-plotly-plot")).to_have_count(2)
        expect(page.get_by_role("img", name="A frame of the video")).to_be_visible()
        expect(field(page, "Glucose")).to_have_attribute("inputmode", "decimal")
        for typed, answer in (
            ("3000", "is not a possible blood value"),
            ("4000", "is not a possible blood value"),  # a second refusal is brought into view too
            ("22", "Did you mean 22 mmol/L?"),
        ):
            page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
            field(page, "Glucose").fill(typed)
            field(page, "Glucose").press("Enter")
            expect_in_view(page.get_by_text(answer))
            expect(page.locator(".ppg-estimates")).to_have_count(0)
        expect_in_view(page.get_by_role("button", name="Yes, save 22 mmol/L"))
        press(page, "Yes, save 22 mmol/L")
        for words in (
            "Glucose 22 mmol/L",
            "Follow the clinic's procedure",
            "days after the recording",
            "Next participant",
        ):
            expect_in_view(page.get_by_text(words).first)
        expect(page.locator("summary:visible")).to_have_count(1)  # only the corrections
        expect(page.get_by_text("dated more than a year ago")).to_be_visible()
        expect(page.get_by_text("The hemoglobin result is still missing")).to_be_visible()
        expect(page.get_by_text("lower than the blood test. Clarke zone D")).to_have_count(2)
        for shown in ("RGB model", "HSV model"):
            expect(page.locator(".ppg-estimates .ppg-card", has_text=shown)).to_be_visible()
            expect(page.locator(".ppg-key", has_text=shown)).to_be_visible()
        for shown in ("Clarke", "Bland–Altman"):
            expect(page.locator(".gtitle", has_text=shown)).to_be_visible()
        size = "element => parseFloat(getComputedStyle(element).fontSize)"
        measured, estimate = (
            page.locator(".ppg-measured strong"),
            page.locator(".ppg-estimate").first,
        )
        assert measured.evaluate(size) > estimate.evaluate(size)
        beside = page.locator(".ppg-reference strong")
        assert beside.evaluate(size) > 1.5 * estimate.evaluate(size)
        expect(page.get_by_text("Do not rely on this number")).to_have_count(2)
        unfold(page, "Correct something, or add more")
        press(page, "Show the hemoglobin estimate")
        expect(page.get_by_text("Do not rely on this number")).to_have_count(3)
        assert "hemoglobin estimate before its value" in read_trail(study)[0]["what"]
        assert page.evaluate("document.querySelector('[data-testid=stMain]').scrollWidth") <= 390

        unfold(page, "Correct something, or add more")
        unfold(page, "Correct Glucose 22")
        field(page, "Glucose").fill("7.2")
        field(page, "Reason for the change").fill("Typing error")
        press(page, "Save the correction")
        expect(measured).to_have_text("Glucose 7.2 mmol/L")
        expect(page.get_by_text("Follow the clinic's procedure")).to_have_count(0)

        server.kill()
        server.start()
        go_to(page, page.url)
        expect(measured).to_have_text("Glucose 7.2 mmol/L")
        go_to(page, f"{server.url}/recordings")
        press(page, "Review these")
        expect(page.get_by_role("heading", name="P001, recording 1")).to_be_visible()
        page.wait_for_function("document.querySelector('video').duration > 9")


def test_a_fail_a_retake_a_late_lab_value_and_the_next_participant(study):
    bad, good = shared("videos/not-finger-wrist.mp4"), shared("videos/clean-android-10s.mp4")
    enrol(study, "**P7** <i>x</i>")
    with Server(study.folder) as server, browser_page() as page:
        sign_in(page, server.url)
        expect(page.get_by_text("Nothing is waiting")).to_be_visible()
        select(page, "Returning participant", "P7")
        expect(page.get_by_text("**P7** <i>x</i>")).to_be_visible()
        expect(page.get_by_text("simulated")).to_have_count(0)
        upload(page, bad)
        assert re.search(r"FAIL\s+The lens was not covered", verdict(page))
        go_to(page, page.url)
        press(page, "Record again")
        upload(page, good)
        assert "PASS" in verdict(page)
        press(page, "Enter it later")
        expect(page.locator(".ppg-estimates")).to_have_count(0)
        press(page, "Next participant")
        expect(page.get_by_text("Glucose and hemoglobin results missing")).to_be_visible()

        open_row(page)
        field(page, "Hemoglobin").fill("13,1")
        press(page, "HI")
        save(page)
        unfold(page, "Correct something, or add more")
        unfold(page, "Add a lab result")
        save(page, "640")
        press(page, "Save 640 mg/dL as typed")
        expect(page.locator(".ppg-measured strong")).to_have_text(
            ["Glucose 640 mg/dL", "Glucose HI", "Hemoglobin 13,1 g/dL"]
        )
        press(page, "Next participant")
        expect(page.get_by_text(re.compile("P7|PASS|Glucose estimates|Today"))).to_have_count(0)

        add_participant(page)
        upload(page, good)
        expect(page.get_by_text("already saved for participant **P7**")).to_be_visible()
    rows = overview.recordings_frame(study)[["status", "glucose", "hemoglobin"]].to_numpy().tolist()
    assert rows[0] == ["pass", "640 mg/dL", "13,1 g/dL"] and [row[0] for row in rows[1:]] == [
        "fail"
    ]


def test_try_it_stores_nothing_and_a_study_can_hide_estimates_from_operators(study):
    for role in ("admin", "operator"):
        add_user(study, "test", role, role, PASSWORD)
    with Server(study.folder) as server, browser_page() as page:
        sign_in(page, server.url, "operator", PASSWORD)
        before = study.changes
        press(page, "Try it")
        upload(page, shared("videos/clean-android-10s.mp4"))
        assert "PASS" in verdict(page)
        expect(page.locator(".ppg-estimate")).to_have_count(3)
        press(page, "Try again")
        page.get_by_role("button", name="Use a simulated video").click()
        assert "Simulated recording" in verdict(page)
        assert study.changes == before and not study.files.all() and not waiting(study)
        study.save_settings(
            "admin", replace(study.settings, operators_see_estimates=False), "Blind"
        )
        go_to(page, page.url)
        expect(page.locator(".js-plotly-plot")).to_have_count(2)
        expect(page.locator(".ppg-estimates")).to_have_count(0)


def test_all_earlier_recordings_open_and_one_can_be_noted_and_reported(study, tmp_path):
    who = enrol(study)
    first, *_ = (record(study, who, write_trace(tmp_path / f"{n}.csv", n)) for n in range(9))
    label = labels_page("http://127.0.0.1", "A study", {"x": "<P1>"})
    assert "&lt;P1&gt;" in label and "<svg" in label
    with Server(study.folder) as server, browser_page() as page:
        sign_in(page, label_address(server.url, get_participant(study, who).uid))
        unfold(page, "Earlier recordings")
        press(page, "Page 2")
        open_row(page)
        expect(page).to_have_url(re.compile(first.uid))
        unfold(page, "Correct something, or add more")
        unfold(page, "Add a note, or")
        field(page, "Note").fill("It was P2")
        page.get_by_text("This recording belongs to another participant").click()
        press(page, "Add the note")
        expect(page.get_by_text("until a researcher has moved it")).to_be_visible()
        unfold(page, "Correct something, or add more")
        unfold(page, "Correct when it was filmed")
        page.get_by_label("Filmed at").fill("2025-03-24T09:30")
        field(page, "Reason for the change").fill("From the ward's book")
        press(page, "Save the time")
        expect(page.get_by_text("Filmed: 2025-03-24 09:30")).to_be_visible()
    assert (
        get_recording(study, first.id).reported and "It was P2" in notes_of(study, first.id)[0].text
    )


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


def test_an_uneven_heart_leads_on_to_the_blood_value_and_to_review(study):
    files = sorted(shared("rhythms/traces").glob("*.csv"))
    uneven = next(file for file in files if not analyze(file).verdict.retake_helps)
    person = enrol(study)
    saved = record(study, person, uneven)
    address = f"/?participant={get_timeline(study, person).participant.uid}&recording={saved.uid}"
    with Server(study.folder) as server, browser_page() as page:
        sign_in(page, server.url + address)
        assert "Recording again will not help" in verdict(page)
        again = page.get_by_role("button", name="Record again")
        expect(again).to_have_attribute("kind", "secondary")  # it is offered, but not advised
        save(page, "120")
        expect(page.get_by_role("button", name="Next participant")).to_be_visible()
    assert saved.flagged and values_of(study, person) == [120]
