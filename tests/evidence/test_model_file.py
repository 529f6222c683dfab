import hashlib
import io
import json
import pickle
import zipfile
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppg_core import InputError, Person, analyze, load_model, starter_models
from ppg_core.evidence.model_file import to_bytes
from ppg_core.evidence.training import train_model
from ppg_core.learn.spec import Spec
from ppg_core.simulate.waves import Finger
from tests.learn.data import dataset
from tests.support import shared, write_trace


@pytest.fixture(scope="module")
def model():
    return train_model(dataset(20), Spec(model="gradient-boosting", split="70/30"))


def rewritten(model, part, change, sums=True):
    with zipfile.ZipFile(io.BytesIO(to_bytes(model))) as archive:
        parts = {name: json.loads(archive.read(name)) for name in archive.namelist()}
    before = dict(parts["manifest.json"]["sha256"])
    change(parts[part])
    texts = {name: json.dumps(value) for name, value in parts.items()}
    fresh = {name: hashlib.sha256(texts[name].encode()).hexdigest() for name in before}
    texts["manifest.json"] = json.dumps(
        parts["manifest.json"] | {"sha256": fresh if sums else before}
    )
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, text in texts.items():
            archive.writestr(name, text)
    return file.getvalue()


def test_a_model_comes_back_whole(model):
    again = load_model(rewritten(model, "card.json", lambda card: None))
    assert (again.final, again.folds, again.fold_of) == (model.final, model.folds, model.fold_of)
    assert again.summary() == model.summary() and "scikit-learn" in again.card.libraries


def test_foreign_altered_and_unsound_files_are_refused(model):
    def core(**values):
        return lambda members: members[0]["predictor"]["core"].update(values)

    code = {"kind": "equation", "genes": [["eval", ["c", 1.0]]], "weights": [1], "limits": [0, 1]}
    files = [
        pickle.dumps({"model": 1}),
        to_bytes(model)[:-30],
        rewritten(
            model, "card.json", lambda card: card["outcome"].update(beats_baseline=True), sums=False
        ),
        rewritten(
            model, "members.json", core(roots=[0], feature=[0, -1], number=[0, 0], left=[0, 0])
        ),
        rewritten(model, "members.json", core(bias=float("nan"))),
        rewritten(model, "members.json", core(**code)),
        rewritten(model, "folds.json", lambda folds: folds.update(x=9)),
    ]
    for data in files:
        with pytest.raises(InputError, match="not a PPG Desk model, or it has been damaged"):
            load_model(data)
    with pytest.raises(InputError, match="newer version of PPG Desk"):
        load_model(rewritten(model, "manifest.json", lambda manifest: manifest.update(version=99)))


@given(st.floats(0, 0.9999), st.integers(1, 255))
def test_a_flipped_byte_is_refused_or_harmless(place, bits):
    original = starter_models()[0]
    data = bytearray(to_bytes(original))
    data[int(place * len(data))] ^= bits
    try:
        assert load_model(bytes(data)).final == original.final
    except InputError as error:
        assert error.code == "bad_model"


def test_the_starter_models_own_up(tmp_path):
    analysis, person = analyze(write_trace(tmp_path / "a.csv")), Person(50, "male", 180, 80)
    found = {
        (e.target, e.channel): e for e in (m.estimate(analysis, person) for m in starter_models())
    }
    assert set(found) == {("glucose", "red"), ("glucose", "hue"), ("hemoglobin", "red")}
    assert all(e.low < e.estimate < e.high and not e.beats_baseline for e in found.values())
    assert "contact sensor" in found["hemoglobin", "red"].cautions[0]
    assert all("CC BY 4.0" in m.card.source for m in starter_models())


def test_a_starter_model_knows_its_own_training_data():
    model = next(m for m in starter_models() if m.card.spec.target == "hemoglobin")
    assert analyze(shared("hb-ppg/traces/1.csv")).trace.fingerprint in model.fold_of


def test_no_estimate_for_a_fail_or_from_a_simulated_model(model, tmp_path):
    real = analyze(write_trace(tmp_path / "a.csv", pulse=(15, 9, 2)))
    assert "unlike the training data" in " ".join(model.estimate(real).cautions)
    with pytest.raises(InputError, match="The recording failed its quality checks"):
        model.estimate(analyze(Finger().trace(4)))
    with pytest.raises(InputError, match="cannot be used on a real recording"):
        replace(model, card=replace(model.card, simulated=True)).estimate(real)
