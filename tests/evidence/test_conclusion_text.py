"""A conclusion is in plain words, whichever release stored it."""

import pytest

from ppg_core.evidence import conclusion_text as text
from ppg_core.evidence import model_file
from ppg_core.evidence.conclusion import conclusion_of
from ppg_core.evidence.old_conclusions import reworded
from ppg_core.evidence.training import train_model
from ppg_core.learn.spec import Spec
from tests.learn.data import dataset
from tests.support import ROOT

WHO = "on 40 people that it had not seen"
TAIL = ", so its estimates are not a measurement"
TESTED = text.tested_on(40)
STORED = {
    f"Better: {WHO}, this model adds to what age, sex and site tell.": (
        text.useful(TESTED, "age, sex and site")
    ),
    f"Better: {WHO} (those with a known BMI), this model adds to what age and sex tell, though "
    "alone they err less than it does; too few have repeats to tell if it follows a person's own "
    "changes.": (
        f"{text.useful(text.tested_on(40, 'BMI'), 'age and sex')} {text.CONTEXT_IS_BETTER} "
        f"{text.TRACKING_UNKNOWN}"
    ),
    f"No useful effect as it stands: {WHO}, this model follows the reference, but errs more than "
    f"guessing those people's own mean{TAIL}; it does follow a person's own changes.": (
        f"{text.inaccurate(TESTED)} {text.TRACKS}"
    ),
    f"No useful effect as it stands: {WHO}, this model follows the glucose range, but is right no "
    f"more often than guessing their commonest class{TAIL}.": text.inaccurate_classes(TESTED),
    f"Explained by something else: {WHO}, this model adds nothing clear to site or device "
    f"alone{TAIL}.": text.explained(TESTED, ["site", "device"]),
    f"No useful effect: {WHO}, this model explains at most 3% of the variance that age and sex "
    f"leave{TAIL}.": text.not_useful(TESTED, "age and sex", 3),
    f"Too few people to tell: {WHO}, this model adds nothing clear to age and sex, and it would "
    f"take about 170 people{TAIL}.": text.undecided(TESTED, "age and sex", 170),
    "Too few people to tell: what could explain a result (age and sex) is known for 3 of 40, and "
    f"it takes at least 10{TAIL}.": text.missing_details("age and sex", 3, 40),
    "Too few people to tell: it takes at least 3 held-out people in each glucose range, and one "
    "has 2.": text.small_range(2, 3, False),
    "Too few people to tell: it takes at least 10 held-out people with valid beats, and usually "
    "over 100; this run has 4.": text.small_test_set(4, True),
    "No useful effect: a sentence that no release wrote.": (
        f"{text.NOT_USEFUL} {text.tested_on(50)} {text.NOT_A_MEASUREMENT}"
    ),
}


@pytest.mark.parametrize("stored", STORED, ids=range(len(STORED)))
def test_a_stored_conclusion_keeps_its_finding_and_its_figures(stored):
    assert reworded(stored, 50) == STORED[stored] == reworded(STORED[stored], 50)


def test_a_released_model_file_is_reworded_but_not_changed():
    model = model_file.load_model(ROOT / "tests" / "fixtures" / "format-2" / "linear.ppgmodel")
    outcome = model_file.load_model(model_file.to_bytes(model)).card.outcome
    assert outcome.conclusion.startswith("Too few people to tell: it takes")
    assert outcome.explanation.startswith("Only 4 participants are in the test set. At least 10")
    assert model.summary()["conclusion"] == f"{outcome.summary} {outcome.explanation}"


def test_every_shipped_model_has_a_summary_and_is_called_no_measurement():
    for model in (*model_file.starter_models(), *model_file.earlier_starters()):
        outcome = model.card.outcome
        assert outcome.summary in (text.TOO_FEW, text.EXPLAINED, text.NOT_SHOWN)
        assert outcome.explanation.endswith(text.NOT_A_MEASUREMENT)


def test_a_small_test_set_gives_its_size_the_minimum_and_a_remedy_that_applies():
    data = dataset(22)
    model = train_model(data, Spec(model="linear", split="70/30"))
    outcome = model.card.outcome
    assert outcome.short_answer == "Too few participants to tell"
    assert "Only 7 participants are in the test set. At least 10 are needed." in outcome.in_words
    assert "Use 5-fold validation, or recruit more participants." in outcome.in_words
    no_split = conclusion_of(model.held_out(data)).in_words
    assert "5-fold" not in no_split and "Recruit more participants." in no_split
