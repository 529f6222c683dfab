import pytest

from ppg_core import InputError, Person
from ppg_core.exchange.importing.undoing import list_imports, undo_import
from ppg_core.exchange.withdrawal import withdraw
from ppg_core.store import schema
from ppg_core.store.verify import verify
from ppg_core.study.blood.references import Reference
from ppg_core.study.editing import review
from ppg_core.study.timeline import all_timelines
from ppg_core.study.trail import read_trail
from tests.support import enrol, enter, import_sheet, ppgdesk, record, values_of, write_trace

SHEET = (
    "file,participant,recorded_at,age,height_cm,diabetes,glucose_mg_dl,hb_g_dl,note\n"
    "a.csv,NEW1,2025-03-24 09:00,77.5,,,123,11.75,cold\n"
    "b.csv,P1,2025-03-24 09:00,50,165,type 2,140,,\n"
    "own.csv,P1,2025-03-20 09:00,,,,99,,"
)


@pytest.fixture
def before(store, tmp_path):
    for seed, name in enumerate(("a", "b", "c")):
        write_trace(tmp_path / f"{name}.csv", seed, 9)
    record(
        store, enrol(store, person=Person(50, "female")), write_trace(tmp_path / "own.csv", 9, 9)
    )
    return contents(store)


def contents(study):
    rows = (
        row._asdict() | {"version": 0}
        for table in schema.PERSONAL
        for row in study.all(table.select().order_by("id"))
    )
    return list(rows), study.files.all()


def test_an_import_is_undone_whole_and_can_be_made_again(store, before, tmp_path):
    done = import_sheet(store, tmp_path, SHEET)
    review.review(store, "researcher", all_timelines(store)[1].recordings[0], "rejected", "Cold")
    with pytest.raises(InputError, match="Give a reason"):
        undo_import(store, "researcher", done.id, " ")
    undone = undo_import(store, "researcher", done.id, "The wrong clinic's sheet")
    assert "1 participant, 2 recordings and 4 blood values" in undone.in_words
    assert contents(store) == before and len(all_timelines(store)) == 1 and verify(store).ok
    trail = read_trail(store)
    assert (trail[0]["what"], trail[0]["reason"]) == ("undid an import", "The wrong clinic's sheet")
    assert "77.5" not in " ".join(entry["new"] + entry["old"] for entry in trail)
    with pytest.raises(InputError, match="already been undone"):
        undo_import(store, "researcher", done.id, "Again")
    assert import_sheet(store, tmp_path, SHEET).imported == 3
    assert [past.undone for past in list_imports(store)] == [False, True]


def test_what_came_by_another_way_outlasts_the_undoing(store, before, tmp_path):
    done = import_sheet(store, tmp_path, SHEET)
    known, new = all_timelines(store)
    enter(store, record(store, new.participant.id, tmp_path / "c.csv"), "88")
    enter(store, known.recordings[1], Reference("glucose", "137", "mg/dL", "lab"))
    assert (
        "Kept, because later records need them: 1 participant"
        in undo_import(store, "r", done.id, "Wrong").in_words
    )
    known, new = all_timelines(store)
    assert values_of(store, new.participant.id) == [88] and len(known.recordings) == 1
    assert [r.typed for sample in known.samples for r in sample.references] == ["137"]
    withdraw(store, "admin", new.participant.id, "Asked")
    assert "11.75" not in " ".join(entry["new"] + entry["old"] for entry in read_trail(store))
    assert verify(store).ok


@pytest.mark.slow
def test_undoing_on_the_command_line(study, tmp_path):
    write_trace(tmp_path / "a.csv")
    (tmp_path / "sheet.csv").write_text("file,participant,ward\na.csv,1,9")
    where = ("--study", study.folder)
    assert "Ignored columns: 'ward'." in ppgdesk("import", tmp_path, "--prefix", "S", *where).stdout
    assert all_timelines(study)[0].participant.code == "S1"
    (past,) = ppgdesk("imports", "list", "--json", *where).rows
    assert ppgdesk("imports", "undo", past["id"], "--reason", "Wrong", *where).returncode == 0
    assert not all_timelines(study) and not study.files.all()


def test_consent_that_only_the_import_gave_is_undone(store, tmp_path):
    write_trace(tmp_path / "a.csv", 1, 9)
    import_sheet(store, tmp_path, "file,participant\na.csv,P1")
    done = import_sheet(store, tmp_path, "participant,consent\nP1,yes")
    assert all_timelines(store)[0].participant.consent == "given"
    undo_import(store, "researcher", done.id, "Wrong")
    assert all_timelines(store)[0].participant.consent == "not recorded"


def test_an_import_that_a_later_one_added_to_waits_for_that_ones_undoing(store, tmp_path):
    write_trace(tmp_path / "a.csv", 1, 9)
    first = import_sheet(store, tmp_path, "file,participant\na.csv,P1")
    second = import_sheet(store, tmp_path, "participant,age\nP1,50")
    with pytest.raises(InputError, match=f"Undo import {second.id} first"):
        undo_import(store, "researcher", first.id, "Wrong")
    for done in (second, first):
        undo_import(store, "researcher", done.id, "Wrong")
    assert not all_timelines(store)
