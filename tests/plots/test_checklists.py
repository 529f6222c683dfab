"""Every item is there once, and nothing is said that is untrue of the case."""

import re
from typing import get_args

import pytest

from ppg_core.evidence.scored import Kind
from ppg_core.learn.spec import Spec
from ppg_core.plots.reports.checklists import tripod
from ppg_core.plots.reports.method import method_text
from ppg_core.plots.reports.page import INDENT, Listing, Section, render

TITLES = [
    *("Result", "Red or hue", "Participants", "Participant flow"),
    *("Time from recording to blood sample", "Method", "Agreement"),
    *("Changes within a participant", "Results by subgroup", "The models"),
]
# The number of items, and the letters of those that have parts.
CHECKLISTS = {
    "TRIPOD+AI": (
        27,
        dict.fromkeys((3, 6, 8, 9, 20, 27), "abc")
        | {5: "ab", 12: "abcdefg", 18: "abcdef", 23: "ab"},
    ),
    "STARD": (30, dict.fromkeys((10, 12, 13, 21), "ab")),
}


def rows(**case):
    return tripod([Spec()], "A clinic", "Nine were scored.", "An estimate.", **case).tables[0].rows


def answers(**case):
    return " ".join(row["What PPG Desk knows"] for row in rows(**case))


@pytest.mark.parametrize("name", CHECKLISTS)
def test_every_item_is_there_once(name):
    count, parts = CHECKLISTS[name]
    items = [f"{n}{letter}" for n in range(1, count + 1) for letter in parts.get(n, [""])]
    assert sorted(item for row in rows() for item in re.findall(r"\w+", row[name])) == sorted(items)


def test_only_sections_that_the_report_has_are_pointed_to():
    def pointed_to(**case):
        return set(re.findall("“(.*?)”", answers(**case)))

    assert pointed_to() == {"Result", "Participant flow", "Method"}
    assert "model file" not in answers()
    for lacking in TITLES:
        titles = set(TITLES) - {lacking}
        assert pointed_to(titles=titles) == titles


@pytest.mark.parametrize("validation", get_args(Kind))
def test_the_kind_of_validation_is_told_truly(validation):
    said, is_new = answers(validation=validation), validation in ("later recruits", "another study")
    assert ("was internal" in said) == (validation == "internal")
    assert ("The training and test data" in said) == (validation != "another study")
    assert ("training fold" in method_text([Spec()], validation)) != is_new


def test_skin_tone_models_tried_and_blinding():
    assert "Skin tone" not in answers() and "how many models were tried" in answers()
    assert "Skin tone was not recorded" in answers(has_skin_tone=False)
    said = answers(has_skin_tone=True, tried="Seven were tried.")
    assert "Skin tone was recorded" in said and "Seven were tried." in said
    assert "how many models were tried" not in said and "can ask to see the estimate first" in said


def test_a_long_page_has_contents_and_every_part_stays_text():
    listing = Listing([{'"><i>name': f"{INDENT}<i>cell"}], "<i>caption", is_prose=True)
    section = Section("<i>title", ["<i>one", "", "two"], [listing, []], parts=[Section("<i>part")])
    short, long = (render("A", False, [section] * n).partition("</head>")[2] for n in (1, 5))
    assert "<nav" not in short and "<i>" not in long
    assert re.findall('href="#(.*?)"', long) == re.findall('<section id="(.*?)"', long) != []
    for part in ("one</p><p>two</p>", "<caption>&lt;i", "<h3>&lt;i", 'class="under"'):
        assert part in short
    assert short.count("<table>") == 1
