"""Gather what a report says of one or two models on a study."""

from ppg_core.analytes import Unit
from ppg_core.evidence.model import Model
from ppg_core.evidence.scored import Scored
from ppg_core.experiments import scoring
from ppg_core.experiments.datasets import compute_features
from ppg_core.study.study import Study


def report_of(study: Study, models: list[Model], unit: Unit | None = None) -> str:
    """A model that is frozen or from another study is reported on people new to it."""
    for model in models:
        compute_features(study, model.card.spec.recipe)
    return report(study, scoring.side_by_side(study, models), unit)


def report(study: Study, sides: list[Scored], unit: Unit | None = None) -> str:
    return ""
