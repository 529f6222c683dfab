import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppg_core import InputError
from ppg_core.exchange.export import export_study
from ppg_core.study.protocol.fields import Field
from ppg_core.study.protocol.presets import PRESETS, READY_FIELDS
from ppg_core.study.protocol.protocol import Protocol, read_protocol
from ppg_core.study.study import Study
from ppg_core.study.trail import read_trail
from tests.support import enrol, follow, import_sheet, read_csv, record, write_trace

FULL = Protocol(
    points_min=[-15, 0, 30],
    fields=[
        *READY_FIELDS.values(),
        Field("Smoker", "yes/no", "participant"),
        Field("Site", "text"),
    ],
)
SHEET = (
    "file;participant;date;Skin tone;Finger temperature (°C);time since the last meal;Medication;"
    "smoker;field_site\n"
    "0.csv;P1;2025-01-12 09:00;iv;31,5;2;=metformin;Y;left arm\n"
    "1.csv;P1;2025-07-14 09:00;;29;12;None;;\n"
)
JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=5)
    | st.just(10**400),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["label", "kind", "low"]), inner)
    ),
    max_leaves=4,
)


@pytest.mark.parametrize("protocol", [*PRESETS.values(), FULL], ids=lambda protocol: protocol.name)
def test_a_protocol_travels_by_its_file_however_an_editor_saves_it(protocol, study):
    text = protocol.to_file().decode()
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        assert read_protocol(text.replace("\n", "\r\n").encode(encoding)) == protocol
    follow(study, protocol)
    assert study.settings.protocol == protocol


@pytest.mark.slow
@given(st.sampled_from(sorted(json.loads(FULL.to_file()))), JSON)
def test_any_edit_of_a_file_is_read_or_refused_in_words(key, value):
    try:
        found = read_protocol(json.dumps(json.loads(FULL.to_file()) | {key: value}).encode())
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert read_protocol(found.to_file()) == found


def test_a_file_that_is_foreign_newer_or_misspelt_says_so():
    whole = json.loads(FULL.to_file())
    cases = {
        "not a PPG Desk": [1],
        "newer": whole | {"version": 2},
        "its entry repeat is not valid": whole | {"repeat": 2},
        "islam recipe needs": whole | {"recipe": "islam"},
    }
    for words, content in cases.items():
        with pytest.raises(InputError, match=words):
            read_protocol(json.dumps(content).encode())


def test_a_video_too_short_for_the_recipe_fails_and_the_length_cannot_contradict_it(
    study, tmp_path
):
    with pytest.raises(InputError, match="islam recipe needs at least 58 s"):
        follow(study, recipe="islam")
    follow(study, PRESETS["Islam et al. 2021"])
    who = enrol(study)
    short, long = (record(study, who, write_trace(tmp_path / f"{s}.csv", s, s)) for s in (14, 60))
    assert (short.status, short.reason, long.status) == ("fail", "too_short", "pass")


@pytest.fixture
def filled(study, tmp_path):
    follow(study, FULL)
    for seed in range(3):
        write_trace(tmp_path / f"{seed}.csv", seed)
    assert import_sheet(study, tmp_path, SHEET).imported == 2
    return study


def exported(study, folder, **options):
    export_study(study, "researcher", folder, **options)
    names = (
        "skin_tone",
        "finger_temperature",
        "time_since_the_last_meal",
        "medication",
        "smoker",
        "field_site",
    )
    return [[row.get(name) for name in names] for row in read_csv(folder / "manifest.csv")]


def test_fields_are_imported_audited_and_exported_at_their_level(filled, tmp_path):
    rows = exported(filled, tmp_path / "out")
    assert rows == [
        ["IV", "31.5", "2.0", "'=metformin", "yes", "left arm"],
        ["IV", "29.0", "12.0", "None", "yes", ""],
    ]
    meanings = {row["column"]: row["meaning"] for row in read_csv(tmp_path / "out/dictionary.csv")}
    assert (
        meanings["finger_temperature"]
        == "Finger temperature (°C), asked for each recording. A number from 10 to 42."
    )
    assert any("finger_temperature: 31.5" in entry["new"] for entry in read_trail(filled))
    with Study(tmp_path / "other") as other:
        follow(other, FULL)
        import_sheet(
            other, tmp_path / "out", (tmp_path / "out/manifest.csv").read_text("utf-8-sig")
        )
        assert exported(other, tmp_path / "again") == rows


def test_a_deidentified_export_drops_the_free_text(filled, tmp_path):
    assert exported(filled, tmp_path / "out", deidentify=True)[0] == [
        "IV",
        "31.5",
        "2.0",
        None,
        "yes",
        None,
    ]
    assert not any(
        "metformin" in path.read_text("utf-8") for path in (tmp_path / "out").glob("*.csv")
    )


def test_a_value_that_a_field_cannot_take_is_a_problem_of_its_row(filled, tmp_path):
    done = import_sheet(
        filled,
        tmp_path,
        "file,participant,finger_temperature,skin_tone\n2.csv,P2,98,\n2.csv,P2,,VII",
    )
    assert "between 10 and 42 °C, but it is 98" in done.problems[0].message
    assert "'VII' is not an allowed answer" in done.problems[1].message and not done.imported


def test_a_filled_field_keeps_its_meaning_and_outlasts_its_removal(filled, tmp_path):
    fahrenheit = replace(READY_FIELDS["Finger temperature"], unit="°F")
    for changed in (fahrenheit, Field("Medication", "choice", choices=["a", "b"])):
        with pytest.raises(InputError, match="already has saved values"):
            follow(filled, fields=[changed])
    follow(filled, fields=[])
    assert exported(filled, tmp_path / "out")[0][:2] == ["IV", "31.5"]
