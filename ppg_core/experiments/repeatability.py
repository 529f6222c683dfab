"""How well each feature repeats, by the study's own repeated recordings."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import sqlalchemy as sa

from ppg_core.agreement.bootstrap import Interval
from ppg_core.agreement.icc import icc, repeated
from ppg_core.features.base import DEMOGRAPHICS
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.plots.tables import interval
from ppg_core.pulse.channels import CHANNELS, Channel
from ppg_core.recipes import Recipe, get_recipe
from ppg_core.store import schema
from ppg_core.study.recordings import IS_USED
from ppg_core.study.study import Study
from ppg_core.wording import phrase, sentences

MIN_PEOPLE = 5  # with fewer, the interval spans nearly every value
GOOD_ICC = 0.75  # the usual bound of "good"
TOO_FEW = phrase(
    "There are too few repeated recordings to measure repeatability. It needs at least {minimum} "
    "participants who each have two usable recordings at the same visit and time point.",
    minimum=MIN_PEOPLE,
)
MEANING = (
    "The intraclass correlation (ICC) shows how well a feature repeats. It is near 1 if each "
    "participant's repeated recordings agree and participants differ from each other. It is near "
    "0 if the feature is mostly noise. Brackets give the 95% confidence interval. Repeats are "
    "recordings from the same visit and time point, and each participant counts once. A feature "
    "that repeats well may still describe only the phone or the skin, and not the blood."
)
_r, _f = schema.recordings.c, schema.features.c


@dataclass(frozen=True)
class Repeatability:
    recipe: str
    channel: Channel
    feature: str
    icc: Interval
    participants: int
    recordings: int
    simulated: bool


def repeatability(study: Study) -> list[Repeatability]:
    """Under the study's recipe, from cached features. A channel with too few repeats has none."""
    recipe, found = get_recipe(study.settings.recipe), []
    labels = recipe.feature_set.labels
    for channel in CHANNELS:
        if len(repeats := _repeats(study, recipe, channel)) < MIN_PEOPLE:
            continue
        people = np.repeat(np.arange(len(repeats)), [len(own) for own in repeats])
        numbers = np.frombuffer(b"".join(map(b"".join, repeats)), "<f8").reshape(len(people), -1)
        for name, column in zip(labels, numbers.T, strict=False):
            if name not in DEMOGRAPHICS:
                values, whose = repeated(column, people)
                count = len(np.unique(whose))
                figure = icc(values, whose) if count >= MIN_PEOPLE else Interval(np.nan)
                found.append(
                    Repeatability(
                        recipe.name, channel, name, figure, count, len(values), study.simulated
                    )
                )
    return found


def _repeats(study: Study, recipe: Recipe, channel: Channel) -> list[list[bytes]]:
    """Each person's features at their occasion with the most repeats.

    Their other occasions would pass for more people. A signal that was saved twice counts once.
    """
    query = (
        sa.select(_r.participant_id, _r.visit_id, _r.point_min, _r.fingerprint, _f.numbers)
        .join_from(schema.features, schema.recordings)
        .where(_f.recipe == recipe.key, _f.channel == channel, _f.why_not == "")
        .where(IS_USED, ~_r.reported, _r.simulated == study.simulated)
        .order_by(_r.id)
    )
    occasions: dict[tuple[int, int, int | None], list[bytes]] = defaultdict(list)
    seen = set()
    for row in study.all(query):
        if row.fingerprint not in seen:
            seen.add(row.fingerprint)
            occasions[row.participant_id, row.visit_id, row.point_min].append(row.numbers)
    best: dict[int, list[bytes]] = {}
    for (person, *_), own in occasions.items():
        best[person] = max(best.get(person, []), own, key=len)
    return [own for own in best.values() if len(own) > 1]


def in_words(found: list[Repeatability]) -> str:
    """Say how many features repeat well in each channel."""
    if not found:
        return TOO_FEW
    parts = []
    for channel in CHANNELS:
        own = [one.icc for one in found if one.channel == channel and np.isfinite(one.icc.value)]
        good = sum(figure.value >= GOOD_ICC for figure in own)
        sure = sum(figure.low >= GOOD_ICC for figure in own)
        template = (
            "{channel}: the ICC is {icc} or more for {good} of {total} features. For {sure} of "
            "them, the whole confidence interval is at or above that level."
            if own
            else "{channel}: there are too few usable repeated recordings."
        )
        name = CHANNEL_NAMES[channel]
        parts.append(
            phrase(template, channel=name, icc=GOOD_ICC, good=good, total=len(own), sure=sure)
        )
    recipe = phrase("The features are those of the {recipe} recipe.", recipe=found[0].recipe)
    return sentences(recipe, "The data is simulated." if found[0].simulated else "", *parts)


def table_rows(found: list[Repeatability]) -> list[dict[str, str]]:
    """Tabulate each feature's ICC in each channel, with the feature's meaning."""
    rows: dict[str, dict[str, str]] = {}
    for one in found:
        name = CHANNEL_NAMES[one.channel]
        rows.setdefault(one.feature, {"Feature": one.feature}).update(
            {
                phrase("{channel} ICC", channel=name): interval(one.icc, 2),
                phrase("{channel} participants", channel=name): f"{one.participants:,}",
            }
        )
    labels = get_recipe(found[0].recipe).feature_set.labels if found else {}
    return [row | {"Meaning": labels[name]} for name, row in rows.items()]
