"""Gather what a report says of one or two models on a study."""

import numpy as np

from ppg_core.analytes import Unit
from ppg_core.evidence.model import Model
from ppg_core.evidence.scored import Scored
from ppg_core.experiments import scoring
from ppg_core.experiments.cohort import describe_cohort
from ppg_core.experiments.datasets import compute_features
from ppg_core.experiments.references import attempts
from ppg_core.experiments.runs import models_tried, source_of
from ppg_core.plots.findings import tried_in_words
from ppg_core.plots.reports.models import Report, Side, model_report
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.pulse.channels import CHANNELS
from ppg_core.study.recordings import get_recording, load_analysis
from ppg_core.study.study import Study
from ppg_core.study.timeline import all_timelines
from ppg_core.wording import phrase, plural, sentences


def report_of(study: Study, models: list[Model], unit: Unit | None = None) -> str:
    """A model that is frozen or from another study is reported on people new to it."""
    for model in models:
        compute_features(study, model.card.spec.recipe, model.card.analysis_version)
    return report(study, scoring.side_by_side(study, models), unit)


def report(study: Study, sides: list[Scored], unit: Unit | None = None) -> str:
    """Write the HTML report of one or two scored models."""
    sides = sorted(sides, key=lambda side: CHANNELS.index(side.model.card.spec.channel))
    cards, datasets = [side.model.card for side in sides], [side.held_out.data for side in sides]
    titles = [CHANNEL_NAMES[card.spec.channel] for card in cards]
    if len(set(titles)) < len(titles):
        titles = [
            phrase("{channel}, model {number}", channel=title, number=number)
            for number, title in enumerate(titles, 1)
        ]
    spec, ids = cards[0].spec, [data.recordings.tolist() for data in datasets]
    first = min((key for own in ids for key in own), default=None)
    found = Report(
        sides=[Side(s, t, scoring.passes_of(study, s)) for s, t in zip(sides, titles, strict=True)],
        versus=scoring.known_versus(study, sides) if len(sides) == 2 else None,
        tried=_tried(study, sides),
        source=source_of(study),
        cohort=describe_cohort(
            study, spec.analyte, dict(zip(titles, ids, strict=True)), _newcomers(study, sides)
        ),
        example=load_analysis(study, get_recording(study, first), spec.recipe) if first else None,
        unit=unit or study.settings.unit(spec.analyte),
        simulated=study.simulated or any(card.simulated for card in cards),
    )
    return model_report(found)


def _newcomers(study: Study, sides: list[Scored]) -> set[str] | None:
    """In a validation: everyone but those that each model was trained on."""
    if not all(side.new_only for side in sides):
        return None
    data, _ = attempts(study, sides[0].held_out.data.analyte)
    known = ~np.any([side.model.is_new(data) for side in sides], axis=0)
    everyone = {timeline.participant.uid for timeline in all_timelines(study)}
    return everyone - set(data.participants[known].tolist())


def _tried(study: Study, sides: list[Scored]) -> str:
    """Say how many models were tried and, in a validation, how many were validated."""
    card, foreign = sides[0].model.card, sides[0].foreign
    counts = [side.model.card.tried or 0 for side in sides]
    tried = (max(counts) or None) if foreign else models_tried(study, card.spec)
    words = tried_in_words(tried, card.spec.analyte.noun, foreign)
    if all(side.new_only for side in sides):
        validated = scoring.models_validated(study, [side.model for side in sides])
        count = plural(
            "In this study, {count:,} model has been frozen or validated.",
            "In this study, {count:,} models have been frozen or validated.",
            validated,
        )
        return sentences(words, count)
    return words
