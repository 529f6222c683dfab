"""Errors, coverage and pass rates by group."""

from dataclasses import replace

import numpy as np

from ppg_core.analytes import GLUCOSE
from ppg_core.evidence.model import HeldOut
from ppg_core.evidence.subgroups import pass_rates, subgroups
from ppg_core.evidence.training import train_model
from ppg_core.learn.spec import Spec
from ppg_core.plots.findings import coverage_in_words
from ppg_core.plots.tables import subgroup_rows
from tests.learn.data import dataset

UNIT = GLUCOSE.base


def flat_model(**context):
    """It says 95 ± 20 of 87 people at 90 and 13 at 200."""
    data = replace(dataset(100), y=np.where(np.arange(100) < 87, 90.0, 200), context=context)
    same = np.full(100, 95.0)
    return HeldOut(data, {"model": same, "demographics": same, "half_width": np.full(100, 20.0)})


def test_the_range_that_the_intervals_miss_is_named():
    assert coverage_in_words(flat_model(), UNIT) == (
        "The 90% prediction intervals contain 87% of the reference values. "
        "For reference values of 100 mg/dL or more, they contain only 0 of 13."
    )
    found = flat_model()
    wide = replace(found, answers=found.answers | {"half_width": np.full(100, 200.0)})
    assert coverage_in_words(wide, UNIT).endswith("100% of the reference values.")


def test_errors_and_coverage_by_the_context():
    found = flat_model(**{"diabetes status": np.where(np.arange(100) < 87, "no", "type 2")})
    groups = {(g.by, g.group): (g.mae.value, g.coverage.value) for g in subgroups(found)}
    assert groups["Diabetes status", "no"] == (5, 100)
    assert groups["Diabetes status", "type 2"] == (105, 0)


def test_a_group_that_never_passes_still_has_a_row():
    attempts = flat_model(**{"skin tone": np.where(np.arange(100) < 10, "VI", "II")})
    passed = np.arange(100) >= 10
    scored = HeldOut(
        attempts.data.take(passed), {k: v[passed] for k, v in attempts.answers.items()}
    )
    rows = subgroup_rows(subgroups(scored), UNIT, pass_rates(attempts.data, passed, scored.data))
    (dark,) = (row for row in rows if row["Group"] == "VI")
    assert dark["Participants"] == "too few" and dark["Pass rate (%)"] == "0 (0 to 28)"
    assert dark["Recordings made"] == "10"


def test_a_card_has_no_groups_of_the_context():
    data = replace(dataset(30), context={"site": np.array(["North", "South"] * 15)})
    card = train_model(data, Spec(model="linear")).card
    assert {group.by for group in card.subgroups} == {"Reference (mg/dL)", "Sex", "Age", "Device"}
