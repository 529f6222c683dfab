from dataclasses import replace

from ppg_core.analytes import GLUCOSE
from ppg_core.evidence.model_file import load_model
from ppg_core.learn.mggp.equation import FrontPoint
from ppg_core.plots.learning import card_figures
from tests.support import ROOT

MODEL = load_model(ROOT / "tests" / "fixtures" / "format-1" / "equation.ppgmodel")


def ring(card):
    return card_figures(card, GLUCOSE.base)["pareto"].data[-1]


def test_the_marked_point_is_the_models_own_equation_even_in_format_1():
    assert ring(MODEL.card).x == (MODEL.final.predictor.core.complexity,)


def test_the_mark_follows_the_rule_or_the_researchers_choice():
    front = [FrontPoint(1, 30, 30), FrontPoint(5, 20, 20.4), FrontPoint(9, 15, 20)]
    card = replace(MODEL.card, front=front, spec=replace(MODEL.card.spec, max_complexity=None))
    assert (ring(card).x, ring(card).y) == ((5,), (20.4,))
    by_hand = ring(replace(card, spec=replace(card.spec, max_complexity=12)))
    assert by_hand.x == (9,) and "chosen by the user" in by_hand.name
