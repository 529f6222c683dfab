"""What a study knows of its rows reaches the rule, and the pairs file names them truly."""

from dataclasses import replace

from ppg_core.analytes import GLUCOSE
from ppg_core.evidence.model import HeldOut
from ppg_core.experiments.datasets import load_dataset
from ppg_core.experiments.estimates import pairs_csv
from ppg_core.learn.spec import Spec
from ppg_core.study.protocol.fields import Field
from ppg_core.study.timeline import all_timelines
from tests.support import follow, import_sheet, read_csv, write_trace


def test_context_and_ids_follow_their_recordings(study, tmp_path):
    study.save_settings("admin", replace(study.settings, time_zone="Asia/Dhaka"), "A test")
    follow(study, fields=[Field("Warmth", "number", "visit")])
    for seed, name in enumerate("ab"):
        write_trace(tmp_path / f"{name}.csv", seed)
    header = "file,participant,recorded_at,site,diabetes,warmth,glucose_mg_dl"
    rows = "a.csv,Z9,2025-03-24 14:30,North,,31,90\nb.csv,A1,2025-03-24 09:00,,type 2,28,150"
    import_sheet(study, tmp_path, f"{header}\n{rows}")
    data = load_dataset(study, Spec())
    assert {
        name: values.tolist() for name, values in data.context.items() if name != "operator"
    } == {
        "site": ["", "North"],
        "diabetes status": ["type 2", ""],
        "fasting state": ["", ""],
        "time point": ["None", "None"],
        "time of day": [9, 14.5],
        "date": [20171, 20171],
        "light": ["", ""],
        "finger": ["", ""],
        "the field “Warmth”": [28, 31],
    }
    (path := tmp_path / "pairs.csv").write_bytes(
        pairs_csv(study, HeldOut(data, {"model": data.y}), GLUCOSE.base)
    )
    ids = {t.participant.code: str(t.recordings[0].id) for t in all_timelines(study)}
    assert {row["participant"]: row["recording"] for row in read_csv(path)} == ids
