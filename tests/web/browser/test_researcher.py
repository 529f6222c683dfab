"""A researcher at a desk: from import to report, review, and every other screen."""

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
    go_to,
    press,
    select,
    settle,
    sign_in,
    unfold,
    wait_on,
)

pytestmark = pytest.mark.services

PASSWORD = "four words work well"
MARKUP = "<img src=x> **bold** :material/home: www.example.invalid"


def download(page, control):
    with page.expect_download() as started:
        control.click()
    return started.value.path()


def test_from_import_to_report(study, tmp_path):
    rows = [
        f"{write_trace(tmp_path / 'in' / 't' / f'{n}.csv', n).name};{n:03};5,{n % 10}"
        for n in range(12)
    ]
    lines = ["file;Proband;Glucose", *(f"t/{row}" for row in rows), "t/gone.csv;099;5,0"]
    (tmp_path / "in" / "sheet.csv").write_text("\n".join(lines))
    with (
        Server(study.folder, prelude=holding.PRELUDE) as server,
        browser_page(viewport=DESK) as page,
    ):
        sign_in(page, f"{server.url}/study", "Researcher 1")
        press(page, "Import")
        page.get_by_label("Choose a folder").set_input_files(tmp_path / "in")
        expect(page.get_by_text("Which unit is the column 'Glucose' in?").first).to_be_visible()
        settle(page)
        select(page, "Answer", "mmol/L")
        select(page, "Column 2", "participant")
        expect(
            page.get_by_text("Rows to import: 12. Rows left out for a problem: 1.")
        ).to_be_visible()
        assert overview.recordings_frame(study).empty
        press(page, "Import 12 rows")
        expect(page.get_by_text("Imported 12 rows")).to_be_visible()
        press(page, "Show the preview again")  # with the answers as they were given
        expect(page.get_by_role("button", name="Import 0 rows")).to_be_disabled()
        expect(page.get_by_text("Glucose 5,7 mmol/L: 007, recording 1")).to_be_attached()

        page.get_by_role("link", name="Models").click()
        press(page, "Train")
        select(page, "Model", "MGGP")
        press(page, "Red (RGB)")
        unfold(page, "More options")
        page.get_by_text("Learning curve").click()
        settle(page)
        (hold := holding.hold_file(study.folder)).touch()
        page.get_by_role("button", name="Train").click()
        expect(page.get_by_role("button", name="Cancel")).to_be_visible()
        page.goto("about:blank")  # the work goes on without the tab
        hold.unlink()
        go_to(page, f"{server.url}/models")
        trained = page.locator(".ppg-note", has_text="Trained glucose-red-mggp")
        expect(trained).to_contain_class("ppg-warning")  # it beats no baseline
        expect(page.locator(".katex")).to_be_visible()
        expect(page.locator(".katex-error")).to_have_count(0)
        assert (
            "def estimate"
            in download(page, page.get_by_role("button", name="Python function")).read_text()
        )

        go_to(page, f"{server.url}/results")
        report = download(page, page.get_by_role("button", name="Report").first).rename(
            tmp_path / "report.html"
        )
        press(page, "mmol/L")
        files = [
            download(page, page.get_by_role("button", name=kind).first).read_bytes()
            for kind in ("SVG", "PNG", "CSV")
        ]
        assert b"Clarke grid" in files[0] and files[1].startswith(b"\x89PNG")
        points = list(csv.DictReader(files[2].decode("utf-8-sig").splitlines()))
        assert sorted(float(p["Reference (mmol/L)"]) for p in points) == sorted(
            5 + n % 10 / 10 for n in range(12)
        )

        go_to(page, f"{server.url}/study")
        press(page, "Export")
        press(page, "Make the export")
        assert zipfile.is_zipfile(
            download(page, page.get_by_role("link", name="Download identified-export"))
        )

        page.context.set_offline(True)
        page.goto(report.as_uri())
        expect(page.locator(".js-plotly-plot")).to_have_count(page.locator("figure").count())
        assert b"<svg" in download(page, page.get_by_role("button", name="SVG").first).read_bytes()
    assert [entry["what"] for entry in read_trail(study)].count("exported a file") == 3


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


def test_compare_classify_mistakes_settings_and_withdrawal(demo):
    (hold := holding.hold_file(demo.folder)).touch()
    with (
        Server(demo.folder.parent, "--demo", prelude=holding.PRELUDE) as server,
        browser_page(viewport=DESK) as page,
    ):
        go_to(page, f"{server.url}/models")
        press(page, "Compare")
        for _ in range(3):
            page.get_by_role("combobox", name="Models").press("Backspace")
            settle(page)
        page.keyboard.press("Escape")
        unfold(page, "More options")
        press(page, "70/30")
        page.get_by_role("button", name="Compare").click()
        settle(page)
        press(page, "Why lower")
        select(page, "Model", "Linear")
        unfold(page, "More options")
        press(page, "70/30")
        press(page, "Score it each way")
        expect(cancel := page.get_by_role("button", name="Cancel")).to_have_count(2)
        hold.unlink()
        expect(cancel).to_have_count(0)
        settle(page)
        expect(page.get_by_role("cell", name="INVALID")).to_have_count(4)
        press(page, "Compare")
        expect(page.get_by_text("The best of many")).to_be_visible(timeout=180_000)
        press(page, "Classify beats")
        unfold(page, "More options")
        press(page, "70/30")
        page.get_by_role("button", name="Classify").click()
        expect(page.get_by_role("cell", name="Majority class")).to_be_visible(timeout=180_000)

        go_to(page, f"{server.url}/study")
        press(page, "Participants")
        select(page, "Participant", "SIM004")
        expect(page.get_by_role("cell", name=re.compile(r"glucose, red: \d+"))).to_have_count(4)
        expect(page.locator(".gtitle", has_text="Glucose · simulated")).to_be_visible()
        press(page, "All participants")
        select(page, "Participant", "SIM125")
        page.get_by_text("They have withdrawn consent").click()
        page.get_by_label("Type their study code").fill("sim125")
        page.get_by_label("Reason (it stays").fill("Asked")
        press(page, "Erase for good")
        press(page, "Protocol")
        unfold(page, "Time points, length")
        select(page, "Recipe", "golap")
        page.get_by_label("Reason for the change").fill("Trying it")
        press(page, "Save the protocol")
        expect(page.get_by_role("button", name="Reprocess them")).to_be_visible()
        go_to(page, f"{server.url}/models")
        expect(page.get_by_text("⚠ withdrawal")).to_have_count(2)


def test_each_role_sees_its_pages_over_https_and_can_sign_out(study):
    for name in ROLES[::-1]:
        add_user(study, "test", name, name, PASSWORD)
    with Server(study.folder, "--lan") as server, browser_page(viewport=DESK) as page:
        for role in ROLES:
            sign_in(page, server.url, role, PASSWORD)
            for name in ("Recordings", "Models", "Results", "Study"):
                link = page.get_by_role("link", name=name)
                if role == "operator":
                    expect(link).to_have_count(0)
                else:
                    link.click()
                    expect(page.locator("h1.ppg-heading")).to_contain_text(name, ignore_case=True)
                    settle(page)
            expect(page.get_by_role("radio", name="Accounts")).to_have_count(int(role == "admin"))
            if role == "admin":
                press(page, "Phones")
                expect(page.get_by_role("img", name="QR code")).to_be_visible()
            page.get_by_role("button", name="Sign out").click()
            page.get_by_label("Password").wait_for()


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


def test_a_protocol_is_edited_saved_as_a_file_and_loaded_again(study):
    with Server(study.folder) as server, browser_page(viewport=DESK) as page:
        sign_in(page, f"{server.url}/study?section=Protocol", "Admin 1")
        select(page, "Start from a preset", "Glucose tolerance test")
        expect(page.get_by_text("At 0, 30, 60, 120 minutes: 1 recording of 15 s")).to_be_visible()
        unfold(page, "Time points, length")
        unfold(page, "Extra fields")
        page.get_by_label("Time points, in minutes").fill("0, 60, 120")
        select(page, "Add a field", "Finger temperature")
        select(page, "Recipe", "zhang")
        page.get_by_label("Reason for the change").fill("The study's plan")
        press(page, "Save the protocol")
        expect(page.get_by_role("alert")).to_contain_text("zhang recipe needs at least 29 s")
        select(page, "Recipe", "default")
        press(page, "Save the protocol")
        chosen = study.settings.protocol
        assert (chosen.points_min, chosen.fields[0].unit) == ([0, 60, 120], "°C")
        file = download(page, page.get_by_role("button", name="The saved protocol")).read_bytes()
        follow(study, PRESETS["Single reading"])
        go_to(page, page.url)
        unfold(page, "Load another site's protocol")
        page.locator("input[type=file]").set_input_files(
            {"name": "p.json", "mimeType": "application/json", "buffer": file}
        )
        # The form that the file replaces stays on the page until the script has finished.
        expect(page.get_by_label("Time points, in minutes").first).to_have_value("0, 60, 120")
        settle(page)
        page.get_by_label("Reason for the change").fill("As at the first site")
        press(page, "Save the protocol")
    assert study.settings.protocol == chosen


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


def test_a_zip_with_no_times_and_a_meters_export_are_imported_and_undone(study, tmp_path):
    bare = [
        line.partition(",")[2] for line in write_trace(tmp_path / "a.csv").read_text().splitlines()
    ]
    with zipfile.ZipFile(tmp_path / "clinic.zip", "w") as archive:
        archive.writestr("clinic/a.csv", "\n".join(bare))
        archive.writestr("clinic/list.csv", "video,patient,date,ward\na,M1,2025-02-10 09:00,9")
    (tmp_path / "meter.csv").write_text("Date;Time;Result;Unit\n10.02.2025;10:02;112;mg/dl")
    with Server(study.folder) as server, browser_page() as page:
        sign_in(page, f"{server.url}/study?section=Import", "Researcher 1")
        page.get_by_label("Choose files").set_input_files(tmp_path / "clinic.zip")
        page.get_by_label("How many samples a second").fill("30")
        page.keyboard.press("Enter")
        expect(page.get_by_text("Ignored columns: 'ward'.")).to_be_visible()
        press(page, "Import 1 row")
        expect(page.get_by_text("Imported 1 row")).to_be_visible()

        go_to(page, page.url)
        page.get_by_label("Choose files").set_input_files(tmp_path / "meter.csv")
        expect(page.get_by_text("typically 62 minutes after the recording").first).to_be_visible()
        settle(page)
        select(page, "Answer", "All are of M1")
        page.get_by_label("minutes to add").fill("-60")
        page.keyboard.press("Enter")
        expect(page.get_by_text("M1, recording 1 (2 minutes apart)")).to_be_visible()
        settle(page)
        press(page, "Import 1 row")
        wait_on(page, lambda: overview.recordings_frame(study).glucose[0], "the value")
        go_to(page, page.url)
        unfold(page, "Undo an import")
        page.get_by_label("Reason for undoing it").fill("The wrong meter")
        press(page, "Undo it")
        expect(page.get_by_text("Removed: 1 blood value.")).to_be_visible()
    assert overview.recordings_frame(study).glucose.tolist() == [""]
