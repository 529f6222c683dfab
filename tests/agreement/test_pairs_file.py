import pytest

from ppg_core import InputError
from ppg_core.agreement.pairs_file import read_pairs
from ppg_core.analytes import GLUCOSE, HEMOGLOBIN
from ppg_core.tables.writing import to_excel
from tests.support import case, ppgdesk

REFERENCE, ESTIMATE = [90, 150, 210, 70], [99, 140, 190, 77]
CELLS = {"r": REFERENCE, "e": ESTIMATE, "p": "aabb", "n": [1, 2, 3, 4], "x": [5, 5, 6, 6]}


def read(folder, head, layout, mapping=None):
    rows = (",".join(map(str, row)) for row in zip(*map(CELLS.get, layout), strict=True))
    (path := folder / "pairs.csv").write_text("\n".join([head, *rows]))
    return read_pairs(path, GLUCOSE, GLUCOSE.base, mapping)


@pytest.mark.parametrize(
    ("head", "layout"),
    [
        ("Meter (mg/dL),YSI (mg/dL)", "er"),
        ("SMBG,CGM", "re"),
        ("y_pred,y_test", "er"),
        ("ID,Actual Glucose,Predicted Glucose,Prediction error", "nrex"),
        ("Subject No,labValue,Test,device", "prep"),
        ("id,Invasive,Non-invasive", "pre"),
        ("ref_hb,ref_glucose,est_hb,est_glucose,ID,patient_id", "xrxenp"),
        ("reference,meter,predicted", "rxe"),
    ],
)
def test_usual_names(head, layout, tmp_path):
    found = read(tmp_path, head, layout)
    assert (list(found.reference), list(found.predicted)) == (REFERENCE, ESTIMATE)
    assert (found.participants is not None) == ("p" in layout)


@pytest.mark.parametrize(
    ("head", "layout", "mapping"),
    [
        ("A,B", "er", {"b": "reference", "A": "predicted"}),
        ("lab,meter,cgm", "rxe", {"meter": "ignore"}),
        ("ref,pred_1,pred_2", "rxe", {"pred_2": "predicted"}),
        ("study_id,patient,ref,pred", "xpre", {"patient": "participant"}),
    ],
)
def test_what_is_unclear_is_a_question_that_a_mapping_answers(head, layout, mapping, tmp_path):
    with pytest.raises(InputError, match="--column"):
        read(tmp_path, head, layout)
    found = read(tmp_path, head, layout, mapping)
    assert (list(found.reference), list(found.predicted)) == (REFERENCE, ESTIMATE)


def test_different_units(tmp_path):
    with pytest.raises(InputError, match="not in mg/dL"):
        read(tmp_path, "ref,CGM [mmol/l]", "re")
    (path := tmp_path / "hb.csv").write_text("lab,device\n12.1,118\n9.8,104\n14,133\n")
    with pytest.raises(InputError, match="estimates seem to be in g/L"):
        read_pairs(path, HEMOGLOBIN, HEMOGLOBIN.base)


@pytest.mark.slow
def test_several_tabs_are_a_question(tmp_path):
    def tab(count):
        return ["ref", "Mine"], [{"ref": 90 + n, "Mine": 95 + n} for n in range(count)]

    (path := tmp_path / "p.xlsx").write_bytes(to_excel({"North": tab(3), "South": tab(5)}))
    command = ("agreement", path, "--unit", "mg/dL", "--column", "Mine=predicted", "--json")
    assert "'North' and 'South'" in ppgdesk(*command).stderr
    (row,) = ppgdesk(*command, "--tab", "South").rows
    assert (row["n"], row["tab"], row["columns"]["predicted"]) == (5, "South", "Mine")


@pytest.mark.slow
def test_the_shared_cases():
    def run(name):
        return ppgdesk("agreement", case(f"pairs-{name}.csv"), "--unit", "mg/dL", "--json")

    (row,) = run("person-ignored").rows
    assert [row["bias"], *row["intervals"]["bias"]] == pytest.approx([-1.5, -20.4, 17.4], abs=0.06)
    (row,) = run("names").rows
    assert [row["n"], row["mae"], row["bias"]] == pytest.approx([6, 12.17, -3.5], abs=0.01)
    assert "estimates seem to be in mmol/L" in run("mixed-units").stderr
