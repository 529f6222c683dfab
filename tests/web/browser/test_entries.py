"""No entry is lost, and none goes to another recording, whatever happens to the phone."""

import re
from datetime import UTC, datetime, timedelta
from itertools import count

import pytest
from playwright.sync_api import expect

from ppg_core.clock import stamp
from ppg_core.exchange.export import export_study
from ppg_core.store import schema
from ppg_core.store.verify import verify
from ppg_core.study.editing import corrections
from ppg_core.study.participants import participant_codes
from ppg_core.study.protocol.presets import PRESETS, READY_FIELDS
from tests.serving import NO_PLOTS, Server
from tests.support import enrol, enter, follow, ppgdesk, read_csv, record, values_of, write_trace
from tests.web.browser.driving import (
    add_participant,
    browser_page,
    field,
    go_to,
    open_enrolment,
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


@pytest.fixture
def film(tmp_path):
    """Sends a new recording from this phone, and gives its verdict."""
    seeds = count()

    def send(page, duration_s=10):
        upload(page, write_trace(tmp_path / f"{(seed := next(seeds))}.csv", seed, duration_s))
        return verdict(page)

    return send


def shows(page, value):
    expect(page.locator(".ppg-measured strong").first).to_have_text(f"Glucose {value} mg/dL")
    settle(page)


def test_two_phones_on_one_participant_and_back_after_record_again(study, film):
    who = enrol(study)
    with Server(study.folder, prelude=NO_PLOTS) as server, browser_page() as one:
        two = one.another()
        for page, name in ((one, "Nurse 1"), (two, "Nurse 2")):
            sign_in(page, server.url, name)
            select(page, "Returning participant", "P1")
        film(one)
        field(one, "Glucose").fill("90")
        go_to(two, two.url)
        expect(two.locator(".ppg-verdict")).to_have_count(0)
        film(two)
        field(two, "Glucose").fill("150")
        save(one)
        save(two)
        shows(one, 90)
        shows(two, 150)

        press(one, "Record again")
        film(one)
        one.go_back()
        expect(one.get_by_role("button", name="Upload a video")).to_be_visible()
        one.go_back()
        expect(one.get_by_text("The video is saved as recording 1.")).to_be_visible()
        unfold(one, "Correct something, or add more")
        unfold(one, "Add the hemoglobin value")
        field(one, "Glucose").fill("93")
        go_to(one, one.url)
        expect(
            one.get_by_text("What you typed earlier is not saved")
        ).to_be_visible()  # both folds open again
        unfold(one, "Correct something, or add more")
        save(one)
        shows(one, 93)
    assert values_of(study, who)[:2] == [93, 150]


def test_a_typed_value_outlasts_back_a_reload_a_restart_and_the_idle_sign_out(study, film):
    who = enrol(study)
    with Server(study.folder, prelude=NO_PLOTS) as server, browser_page() as page:
        sign_in(page, server.url)
        select(page, "Returning participant", "P1")
        film(page)
        field(page, "Glucose").fill("5.6")
        press(page, "mmol/L")
        page.go_back()
        page.get_by_role("link", name="Not saved: a blood value of P1").click()
        expect(field(page, "Glucose")).to_have_value("5.6")
        expect(page.get_by_text("What you typed earlier is not saved")).to_be_visible()
        settle(page)

        with study.write_unlogged() as connection:
            connection.execute(schema.sessions.update(), {"seen": 0})
        page.get_by_label("Your name or initials").fill("Nurse 1")
        page.keyboard.press("Enter")
        expect(field(page, "Glucose")).to_have_value("5.6")
        settle(page)

        server.kill()
        page.get_by_role("button", name="Save", exact=True).click()
        expect(page.get_by_text("Not saved yet, because the connection was lost")).to_be_visible()
        server.start()
        expect(page.locator(".ppg-measured strong")).to_have_text("Glucose 5.6 mmol/L")
        assert "5.6" not in page.evaluate("JSON.stringify(localStorage)")
    assert values_of(study, who) == [5.6 * 18.016]


def test_a_draft_is_cleared_on_sign_out_and_for_another_user(study, film):
    enrol(study)
    with Server(study.folder, prelude=NO_PLOTS) as server, browser_page() as page:
        sign_in(page, server.url)
        select(page, "Returning participant", "P1")
        film(page)
        address = page.url
        for leave, name in (
            (lambda: page.get_by_role("button", name="Switch operator").click(), "Nurse 1"),
            (page.context.clear_cookies, "Nurse 2"),
        ):
            field(page, "Glucose").fill("123")
            assert '"123' in page.evaluate("Object.values(localStorage).join()")
            leave()
            page.get_by_label("Your name or initials").wait_for()
            sign_in(page, address, name)
            expect(field(page, "Glucose")).to_have_value("")
            assert "ppgdesk-draft" not in page.evaluate("Object.keys(localStorage).join()")


def test_two_nurses_enrol_two_people_even_across_a_restart(study):
    with Server(study.folder, prelude=NO_PLOTS) as server, browser_page() as one:
        two = one.another()
        for page, name, code in ((one, "Nurse 1", "P001"), (two, "Nurse 2", "P002")):
            sign_in(page, server.url, name)
            expect(field(page, "Study code")).to_have_value(code)
        field(two, "Study code").fill("P001")
        field(two, "Age").fill("61")
        two.get_by_role("radio", name="Male", exact=True).click()
        two.get_by_text("The participant has given informed consent").click()
        add_participant(one)
        server.kill()
        server.start()
        go_to(two, two.url)
        open_enrolment(two)
        press(two, "Add participant")
        expect(two.get_by_text("already has the code P001, so this one gets P002")).to_be_visible()
        press(two, "Add participant")
        expect(two.get_by_text("male, 61 years")).to_be_visible()
    assert sorted(participant_codes(study).values()) == ["P001", "P002"]


def test_two_tolerance_tests_interleaved_on_two_phones_then_a_lab_sheet(study, film, tmp_path):
    meter = {
        "P001": {0: 88, 30: 171, 60: 165, 120: 124},
        "P002": {0: 102, 30: 199, 60: 230, 120: 187},
    }
    follow(study, PRESETS["Glucose tolerance test"], repeats=2, fields=[READY_FIELDS["Skin tone"]])
    with Server(study.folder, prelude=NO_PLOTS) as server, browser_page() as one:
        phones = [one, one.another()]
        for page, name in zip(phones, ("Nurse 1", "Nurse 2"), strict=True):
            sign_in(page, server.url, name)
            open_enrolment(page)
            page.get_by_role("radio", name="IV").click()
            add_participant(page)
        for turn, point in enumerate((0, 30, 60, 120)):
            seats = list(zip(phones if turn % 2 == 0 else phones[::-1], meter, strict=True))
            for page, code in seats:
                if point:
                    open_row(page, f"{code}, {point} min")
                    expect(
                        page.get_by_text(f"{point} min recording is not due yet")
                    ).to_be_visible()
                    settle(page)
                if (code, point) == ("P002", 30):
                    assert "FAIL" in film(page, 4)
                    press(page, "Record again")
                if (code, point) == ("P001", 120):
                    unfold(page, "Already have the blood value? Enter it here")
                else:
                    assert "PASS" in film(page)
                field(page, "Glucose").fill(str(meter[code][point]))
                unfold(page, "tube code")
                field(page, "Tube code").fill(f"{code}-T{point}")
            if point == 60:
                server.kill()
                server.start()
            for page, code in seats:
                save(page)
                shows(page, meter[code][point])
                if (code, point) == ("P001", 120):
                    film(page)
                press(page, "Record 2 of 2")
                assert "PASS" in film(page)
                shows(page, meter[code][point])  # with no retyping
                expect(
                    page.get_by_role("button", name=re.compile(f"✓ {point} min"))
                ).to_be_visible()
                if not point:
                    press(page, "Start the clock")
            for page, _ in seats:
                press(page, "Next participant")
        expect(one.get_by_text("Nothing is waiting")).to_be_visible()
    lab = [f",,P002-T{point},{value + 3}" for point, value in meter["P002"].items()]
    lab += [f"P001,{point},,{value + 3}" for point, value in meter["P001"].items() if point != 60]
    (tmp_path / "lab.csv").write_text(
        "\n".join(["Patient,Time point,Tube,Glucose (mg/dL)", *lab[::-1]])
    )
    done = ppgdesk("import", tmp_path / "lab.csv", "--study", study.folder, "--json")
    assert (done.returncode, done.rows[0]["imported"], done.rows[0]["warnings"]) == (0, 7, [])
    export_study(study, "researcher", tmp_path / "out")
    rows = read_csv(tmp_path / "out" / "manifest.csv")
    for row in rows:
        code, point = row["participant"], int(row["time_point"])
        expected = [(str(meter[code][point] + 3), "lab"), (str(meter[code][point]), "meter")]
        found = [
            (row[slot], row[f"{slot}_method"])
            for slot in ("glucose", "second_glucose")
            if row[slot]
        ]
        assert found == expected[(code, point) == ("P001", 60) :]
        assert (row["glucose_tube"], row["skin_tone"], row["visit"]) == (
            f"{code}-T{point}",
            "IV",
            "1",
        )
        assert row["glucose_fasting"] == ("not fasting" if point else "fasting")
    assert [row["repeat"] for row in rows] == ["1", "2"] * 5 + ["", "1", "2"] + ["1", "2"] * 2
    assert (
        len({(r["participant"], r["sample"]) for r in read_csv(tmp_path / "out" / "samples.csv")})
        == 8
    )
    assert verify(study).ok


def test_a_phone_left_on_one_time_point_is_led_to_the_one_that_is_due(study, tmp_path):
    follow(study, PRESETS["Glucose tolerance test"])
    who, drink = enrol(study, "P1"), datetime.now(UTC) - timedelta(minutes=31)
    path = write_trace(tmp_path / "fasting.csv")
    first = record(study, who, path, point_min=0, recorded_at=stamp(drink), origin="import")
    enter(study, first, "92", taken_at=stamp(drink))
    corrections.start_clock(study, "nurse", first.visit_id)  # half an hour late
    uid = next(iter(participant_codes(study)))
    with Server(study.folder, prelude=NO_PLOTS) as server, browser_page() as page:
        sign_in(page, server.url)
        go_to(page, f"{server.url}/?participant={uid}&recording={first.uid}")
        due = page.get_by_role("button", name="Record 30 min")
        expect(due).to_have_count(0)
        unfold(page, "The clock started at")
        local = drink.astimezone(study.settings.zone)
        page.get_by_label("Drink or meal taken at").fill(f"{local:%Y-%m-%dT%H:%M}")
        field(page, "Reason").fill("Started late")
        press(page, "Save the start time")
        expect(due).to_be_in_viewport()
        press(page, "Record again")
        expect(page.get_by_text("under 0 min, but the time is now closer to 30")).to_be_visible()
        press(page, "Record 30 min")
        expect(page.get_by_text("P1, 30 min").first).to_be_visible()
    assert verify(study).ok
