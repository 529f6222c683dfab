"""Age and a protocol's numbers as targets."""

from dataclasses import replace

import pytest

import ppg_core as ppg
from ppg_core.errors import InputError
from ppg_core.evidence import model_file
from ppg_core.experiments.datasets import load_dataset
from ppg_core.experiments.reporting import report_of
from ppg_core.study.protocol.fields import Field
from tests.experiments.recruiting import recruit
from tests.support import follow

pytestmark = pytest.mark.slow


def test_age_cannot_be_read_from_itself(study, tmp_path):
    recruit(study, tmp_path, range(30))  # whose age does not show in their pulse
    found = ppg.train(study.folder, target="age", model="linear").summary()
    assert found["unit"] == "years" and "F1" not in found["features"]
    assert found["r2"] < 0.2 and not found["beats_baseline"]
    assert min(found["baseline_demographics_mae"], found["baseline_context_mae"]) > 10


def test_a_field_is_a_target_and_no_longer_context(study, tmp_path):
    follow(study, fields=[Field("Base <b>excess", "number", "recording", "<i>%")])
    recruit(study, tmp_path, range(40), **{"Base <b>excess": lambda v: v.finger.rate_bpm - 90})
    model = ppg.train(study.folder, target="base <b>EXCESS", model="linear")
    found = model_file.load_model(model_file.to_bytes(model))
    assert found.summary()["beats_baseline"] and found.summary()["unit"] == "<i>%"
    assert found.estimate(ppg.analyze(tmp_path / "0.csv")).low < 0
    page = report_of(study, [found]).partition("<main>")[2].partition("</main>")[0]
    assert "excess" in page and "<b>" not in page and "<i>" not in page

    assert len(load_dataset(study, found.card.spec)) == 40
    assert len(load_dataset(study, replace(found.card.spec, field_unit="mmol/L"))) == 0


def test_an_unknown_target_lists_the_known(study):
    follow(study, fields=[Field("SpO2", "number"), Field("Drugs")])
    with pytest.raises(InputError, match="glucose, hemoglobin, age, spo2"):
        ppg.train(study.folder, target="drugs")
