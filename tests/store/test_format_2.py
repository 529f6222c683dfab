"""Format 1 becomes format 2.

`fixtures/format-1-curves` is a simulated study and its manifest, as the format-1 release wrote
them. It has the wrong pairs which that release made: a lab sheet's first value on a whole curve
(TIMED1), and an untimed lab value over a meter's curve (UNTIMED2).
"""

import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from ppg_core.analytes import HEMOGLOBIN
from ppg_core.exchange.export import export_study
from ppg_core.exchange.withdrawal import withdraw
from ppg_core.experiments.datasets import load_dataset
from ppg_core.learn.spec import Spec
from ppg_core.store import schema
from ppg_core.store.backup import restore
from ppg_core.store.verify import verify
from ppg_core.study.editing.blood_entry import Place, settle_old_pairs
from ppg_core.study.study import Study
from ppg_core.study.timeline import all_timelines
from ppg_core.study.trail import read_trail
from tests.support import DATABASES, import_sheet, read_csv, values_of

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format-1-curves"


@pytest.fixture
def old(tmp_path):
    with zipfile.ZipFile(FIXTURE / "study.zip") as archive:
        archive.extractall(tmp_path / "old")
    return tmp_path / "old"


@pytest.fixture(params=DATABASES)
def upgraded(request, old, tmp_path):
    """For PostgreSQL, by way of the backup of format 1 that the upgrade makes first."""
    if request.param == "postgresql":
        Study(old).close()
        (before,) = (old / "backups").iterdir()
        old, url = tmp_path / "moved", request.getfixturevalue("postgres")()
        assert restore(before, old, "admin", url).ok
    with Study(old) as study:
        yield study


def by_code(study):
    return {timeline.participant.code: timeline for timeline in all_timelines(study)}


def facts(row):
    details = ("", "_unit", "_method", "_taken_at", "_fasting")
    slots = ("glucose", "second_glucose", "hemoglobin")
    values = {tuple(row[slot + detail] for detail in details) for slot in slots if row.get(slot)}
    return [
        row[name] for name in ("recording", "participant", "age", "weight_kg", "recorded_at")
    ], values


def test_every_value_is_still_on_its_recording(upgraded, tmp_path):
    export_study(upgraded, "researcher", tmp_path / "new.csv")
    before, after = read_csv(FIXTURE / "manifest.csv"), read_csv(tmp_path / "new.csv")
    assert list(map(facts, after)) == list(map(facts, before)) and set(before[0]) <= set(after[0])
    assert [row["number"] for row in after[:6]] == ["1", "2", "3", "4", "5", "1"]
    assert verify(upgraded).ok


def test_the_old_trail_is_kept_entry_for_entry(old):
    with closing(sqlite3.connect(old / "study.db")) as database:
        before = database.execute("SELECT content, hash FROM audit ORDER BY id").fetchall()
    with Study(old) as study:
        after = [(row.content, row.hash) for row in study.all(schema.audit.select().order_by("id"))]
    assert after[: len(before)] == before and len(after) > len(before)


def test_pairs_that_the_rule_would_not_make_are_listed_and_not_trained_on(upgraded):
    listed = {
        code: [(r.number, pair.reference.typed, pair.trainable) for r, pair in timeline.to_review]
        for code, timeline in by_code(upgraded).items()
        if timeline.to_review
    }
    assert listed == {
        "TIMED1": [(number, "88", False) for number in (2, 3, 4)],
        "UNTIMED2": [(number, "85", False) for number in (1, 2, 3, 4)],
    }
    data = load_dataset(upgraded, Spec())
    assert sorted(data.y[data.codes == "untimed2"]) == [90, 110, 150, 160]
    assert data.flow["far from its blood sample, and not yet reviewed"] == 3
    assert data.take(data.codes == "repeats3").sample_count == 2


def test_after_a_review_the_same_lab_sheet_goes_where_it_should(upgraded, tmp_path):
    timed, untimed = (by_code(upgraded)[code] for code in ("TIMED1", "UNTIMED2"))
    for timeline, part, keep in (
        (timed, slice(3), False),
        (untimed, slice(1), True),
        (untimed, slice(1, 4), False),
    ):
        places = [
            Place(r.participant_id, r.uid, pair.sample.uid) for r, pair in timeline.to_review[part]
        ]
        settle_old_pairs(upgraded, "researcher", places, keep, "Checked against the lab's sheet")
    curve = {"08:00": 88, "08:30": 171, "09:00": 165, "10:00": 124}
    rows = [f"TIMED1,2025-03-24 {time},{value}" for time, value in curve.items()]
    assert (
        import_sheet(
            upgraded, tmp_path, "\n".join(["participant,taken_at,glucose_mg_dl", *rows])
        ).imported
        == 3
    )
    assert values_of(upgraded, timed.participant.id) == [*curve.values(), None]
    assert values_of(upgraded, untimed.participant.id) == [85, 160, 150, 110]
    assert values_of(upgraded, untimed.participant.id, HEMOGLOBIN) == [12.2] * 4
    assert (
        not any(timeline.to_review for timeline in all_timelines(upgraded)) and verify(upgraded).ok
    )


def test_withdrawal_reaches_entries_from_before_and_from_the_upgrade(upgraded):
    withdraw(upgraded, "admin", by_code(upgraded)["PLAIN4"].participant.id, "Asked")
    left = " ".join(entry["old"] + entry["new"] for entry in read_trail(upgraded))
    assert not [
        secret for secret in ("5,6", "6,5", "14.4", "180.0", "2025-03-26") if secret in left
    ]
    assert "12.2" in left and verify(upgraded).ok


def test_a_length_too_short_for_the_old_recipe_is_raised(old):
    with closing(sqlite3.connect(old / "study.db")) as database, database:
        database.execute(
            """UPDATE study SET settings = replace(settings, '"default"', '"islam"')"""
        )
    with Study(old) as study:
        assert (study.settings.recipe, study.settings.protocol.duration_s) == ("islam", 60)
