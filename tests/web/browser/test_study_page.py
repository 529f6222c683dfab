"""The Study page: progress, the protocol and importing."""

import zipfile

import pytest
from playwright.sync_api import expect

from ppg_core.study import overview
from ppg_core.study.protocol.presets import PRESETS
from tests.serving import Server
from tests.support import enrol, enter, follow, record, write_trace
from tests.web.browser.driving import (
    DESK,
    browser_page,
    download,
    field,
    go_to,
    press,
    select,
    settle,
    sign_in,
    unfold,
    wait_on,
)

pytestmark = pytest.mark.services


def test_the_page_opens_on_progress_with_nothing_behind_a_fold(study, tmp_path):
    with Server(study.folder) as server, browser_page(viewport=DESK) as page:
        sign_in(page, f"{server.url}/study", "Admin 1")
        expect(page.get_by_role("heading", name="No recordings yet")).to_be_visible()
        who = enrol(study)
        origin = {"recorded_at": "2025-02-10T09:00:00+00:00", "device": "<b>Pixel</b> 8"}
        enter(study, record(study, who, write_trace(tmp_path / "a.csv"), **origin), "112")
        record(study, who, write_trace(tmp_path / "b.csv", 1, duration_s=4), **origin)
        go_to(page, page.url)
        for title in (
            "Enrolment over time",
            "Commonest causes of FAIL",
            "Pass rate by operator",
            "Pass rate by phone",
            "Glucose reference values",
        ):
            expect(page.locator(".gtitle", has_text=title)).to_be_visible()
        expect(page.locator(".st-key-figure-fail-causes")).to_contain_text("Recording too short")
        phones = page.locator(".st-key-figure-pass-rate-device")
        expect(phones).to_contain_text("<b>Pixel</b> 8")
        expect(phones).to_contain_text("50% (1 of 2)")
        numbers = download(page, phones.get_by_role("button", name="CSV")).read_text("utf-8-sig")
        assert '50,"<b>Pixel</b> 8"' in numbers
        expect(page.get_by_role("row", name="Hemoglobin results missing 1")).to_be_visible()
        expect(page.get_by_role("group", name="Missing blood values")).to_contain_text("P1")
        expect(page.locator("details[open]")).to_have_count(0)


def test_every_section_has_an_address_and_an_alert_can_be_turned_off(study):
    sections = {
        "Participants": "No participants yet",
        "Import": "Choose what to import",
        "Export": "What the export contains",
        "Audit trail": "1 entry",
        "Backup": "Daily backups are off",
        "Protocol": "The protocol in use",
        "Accounts": "Add an account",
        "Phones": "Connect a phone",
        "Settings": "Alert levels",
    }
    with Server(study.folder) as server, browser_page() as page:
        sign_in(page, f"{server.url}/study?section=Overview", "Admin 1")
        for section, title in sections.items():
            go_to(page, f"{server.url}/study?section={section}")
            expect(page.get_by_role("heading", name=title)).to_be_visible()
        page.get_by_role("spinbutton", name="Glucose above").fill("")
        field(page, "Reason for the change").fill("The clinic has no procedure for this")
        press(page, "Save the settings")
    assert study.settings.alerts == {"glucose": [70, None], "hemoglobin": [8, None]}


def test_a_protocol_is_edited_saved_as_a_file_and_loaded_again(study):
    with Server(study.folder) as server, browser_page(viewport=DESK) as page:
        sign_in(page, f"{server.url}/study?section=Protocol", "Admin 1")
        select(page, "Start from a preset", "Glucose tolerance test")
        expect(field(page, "Time points, in minutes")).to_have_value("0, 30, 60, 120")
        field(page, "Time points, in minutes").fill("0, 60, 120")
        select(page, "Add a field", "Finger temperature")
        select(page, "Recipe", "zhang")
        page.get_by_label("Reason for the change").fill("The study's plan")
        press(page, "Save the protocol")
        expect(page.get_by_role("alert")).to_contain_text("zhang recipe needs at least 29 s")
        select(page, "Recipe", "default")
        press(page, "Save the protocol")
        chosen = study.settings.protocol
        assert (chosen.points_min, chosen.fields[0].unit) == ([0, 60, 120], "°C")
        expect(page.get_by_role("cell", name="0 min, 60 min, 120 min")).to_be_visible()
        file = download(
            page, page.get_by_role("button", name="Download this protocol")
        ).read_bytes()
        follow(study, PRESETS["Single reading"])
        go_to(page, page.url)
        unfold(page, "Load another site's protocol")
        page.locator("input[type=file]").set_input_files(
            {"name": "p.json", "mimeType": "application/json", "buffer": file}
        )
        # The form that the file replaces stays on the page until the script has finished.
        expect(field(page, "Time points, in minutes")).to_have_value("0, 60, 120")
        settle(page)
        page.get_by_label("Reason for the change").fill("As at the first site")
        press(page, "Save the protocol")
    assert study.settings.protocol == chosen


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
        page.get_by_label("How many samples per second").fill("30")
        page.keyboard.press("Enter")
        expect(page.get_by_text("Ignored columns: 'ward'.")).to_be_visible()
        press(page, "Import 1 row")
        expect(page.get_by_text("Imported 1 row")).to_be_visible()

        go_to(page, page.url)
        page.get_by_label("Choose files").set_input_files(tmp_path / "meter.csv")
        expect(
            page.get_by_text("typically taken 62 minutes after the recording").first
        ).to_be_visible()
        settle(page)
        select(page, "Answer", "All values belong to M1")
        page.get_by_label("minutes to add").fill("-60")
        page.keyboard.press("Enter")
        expect(page.get_by_text("M1, recording 1 (2 minutes apart)")).to_be_visible()
        settle(page)
        press(page, "Import 1 row")
        wait_on(page, lambda: overview.recordings_frame(study).glucose[0], "the value")
        go_to(page, page.url)
        unfold(page, "Undo an import")
        page.get_by_label("Reason for undoing it").fill("The wrong meter")
        press(page, "Undo this import")
        expect(page.get_by_text("Removed: 1 blood value.")).to_be_visible()
    assert overview.recordings_frame(study).glucose.tolist() == [""]
