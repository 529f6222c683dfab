"""A researcher at a desk, going from page to page: from import to report."""

import csv
import zipfile

import pytest
from playwright.sync_api import expect

from ppg_core.study import overview
from ppg_core.study.accounts import ROLES, add_user
from ppg_core.study.trail import read_trail
from tests.jobs import holding
from tests.serving import Server
from tests.support import write_trace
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
)

pytestmark = pytest.mark.services

PASSWORD = "four words work well"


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
        expect(
            page.get_by_text("Which unit is used in the column 'Glucose'?").first
        ).to_be_visible()
        settle(page)
        select(page, "Answer", "mmol/L")
        select(page, "Column 2", "participant")
        expect(
            page.get_by_text("Rows to import: 12. 1 row is left out because of a problem.")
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
        press(page, "RGB (red)")
        unfold(page, "More options")
        page.get_by_text("Learning curve", exact=True).click()
        settle(page)
        (hold := holding.hold_file(study.folder)).touch()
        page.get_by_role("button", name="Train the model").click()
        expect(page.get_by_role("button", name="Cancel")).to_be_visible()
        page.goto("about:blank")  # the work goes on without the tab
        hold.unlink()
        go_to(page, f"{server.url}/models")
        expect(page.get_by_role("heading", name="Glucose, RGB (red), MGGP")).to_be_visible()
        trained = page.locator(".st-key-jobs .ppg-note", has_text="Trained")
        expect(trained).to_contain_class("ppg-warning")  # it beats no baseline
        expect(page.locator(".katex")).to_be_visible()
        expect(page.locator(".katex-error")).to_have_count(0)
        assert (
            "def estimate"
            in download(page, page.get_by_role("button", name="Python function")).read_text()
        )

        go_to(page, f"{server.url}/results")
        report = download(page, page.get_by_role("button", name="Full report")).rename(
            tmp_path / "report.html"
        )
        press(page, "mmol/L")
        files = [
            download(page, page.get_by_role("button", name=kind).first).read_bytes()
            for kind in ("SVG", "PNG", "CSV")
        ]
        assert b"Clarke" in files[0] and files[1].startswith(b"\x89PNG")
        points = list(csv.DictReader(files[2].decode("utf-8-sig").splitlines()))
        assert sorted(float(p["Reference value (mmol/L)"]) for p in points) == sorted(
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
        page.get_by_role("button", name="Compare the models").click()
        settle(page)
        press(page, "Why lower")
        select(page, "Model", "Linear")
        unfold(page, "More options")
        press(page, "70/30")
        press(page, "Score with and without the mistakes")
        expect(cancel := page.get_by_role("button", name="Cancel")).to_have_count(2)
        hold.unlink()
        expect(cancel).to_have_count(0)
        settle(page)
        expect(page.get_by_role("cell", name="INVALID")).to_have_count(4)
        press(page, "Compare")
        expect(page.get_by_text("When many models are compared")).to_be_visible(timeout=180_000)
        press(page, "Classify beats")
        unfold(page, "More options")
        press(page, "70/30")
        page.get_by_role("button", name="Classify the beats").click()
        expect(page.get_by_role("cell", name="Majority class")).to_be_visible(timeout=180_000)

        go_to(page, f"{server.url}/study")
        press(page, "Participants")
        select(page, "Participant", "SIM004")
        expect(page.get_by_role("columnheader", name="Glucose estimate, RGB model")).to_be_visible()
        expect(page.locator(".gtitle", has_text="Glucose · simulated")).to_be_visible()
        press(page, "All participants")
        select(page, "Participant", "SIM125")
        unfold(page, "Withdraw this participant")
        page.get_by_label("Type their study code").fill("sim125")
        page.get_by_label("Reason (it stays").fill("Asked")
        press(page, "Erase permanently")
        press(page, "Protocol")
        select(page, "Recipe", "golap")
        page.get_by_label("Reason for the change").fill("Trying it")
        press(page, "Save the protocol")
        expect(page.get_by_role("button", name="Reprocess recordings")).to_be_visible()
        go_to(page, f"{server.url}/models")
        expect(page.get_by_text("A participant has withdrawn")).to_have_count(2)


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
