"""The stored reasons for leaving out a recording are put into words for display."""

import pytest

from ppg_core.evidence.comparisons.classification import OUT_OF_RANGE
from ppg_core.evidence.model import TRAINED_ON
from ppg_core.learn.left_out import left_out_in_words, reason_label


@pytest.mark.parametrize(
    ("reason", "label"),
    [
        (TRAINED_ON, "The model was trained on this participant"),
        (OUT_OF_RANGE, "The reference value is outside the classifiers' range of 70–130 mg/dL"),
        ("no {x} value in %", "No {x} value in %"),
        ("no usable hue pulse", "No usable pulse wave in the hue channel"),
        (
            "shorter than the 58 s that islam needs",
            "Shorter than the 58 seconds that the islam recipe needs",
        ),
        ("a reason of a later release", "a reason of a later release"),
    ],
)
def test_a_reason_has_a_label(reason, label):
    assert reason_label(reason) == label


def test_reasons_are_listed_with_their_counts():
    assert left_out_in_words({}) == ""
    assert left_out_in_words({"failed its check": 1200, "no glucose value": 2}) == (
        "Recordings left out, by reason: The verdict is FAIL (1,200); No glucose value (2)."
    )
