"""What a reader must know before trusting a figure. Each is "" if there is nothing to say."""

import numpy as np

from ppg_core.analytes import Unit
from ppg_core.evidence.card import Card
from ppg_core.evidence.model import HeldOut
from ppg_core.learn.dataset import Dataset
from ppg_core.recipes import get_recipe
from ppg_core.wording import listed, phrase, plural, sentences


def unlikely_references(data: Dataset, unit: Unit) -> str:
    """Warn of reference values that may be typing errors."""
    if not (count := int(data.analyte.is_unlikely(data.y).sum())):
        return ""
    low, high = map(unit.show, data.analyte.likely)
    found = plural(
        "{count:,} reference value is outside the usual range of {low} to {high} {unit}.",
        "{count:,} reference values are outside the usual range of {low} to {high} {unit}.",
        count,
        low=low,
        high=high,
        unit=unit.name,
    )
    advice = (
        "One typing error can change every result. On the Recordings page, check the recordings "
        "that are flagged for review."
    )
    return sentences(found, advice)


def single_beat(*recipes: str) -> str:
    """Warn of recipes that measure only one beat."""
    if not (names := [n for n in dict.fromkeys(recipes) if get_recipe(n).highest_beat_only]):
        return ""
    return plural(
        "The {names} recipe measures only the highest beat, as in its paper. In phone recordings, "
        "most features of a single beat change a lot from one recording to the next.",
        "The {names} recipes measure only the highest beat, as in their papers. In phone "
        "recordings, most features of a single beat change a lot from one recording to the next.",
        len(names),
        names=listed(names),
    )


def differs_from_card(card: Card, held_out: HeldOut) -> str:
    """Warn that the data has changed since the model's card was written."""
    mae = held_out.data.mean(np.abs(held_out.answers["model"] - held_out.data.y))
    same_mae = np.isclose(mae, card.outcome.scores["model"]["mae"].value)
    if same_mae and len(held_out.data) == card.outcome.recordings:
        return ""
    return phrase(
        "The recordings or reference values have changed since this model was trained on {day}, "
        "so these results differ from those on its model card. If a value has been corrected, "
        "train the model again.",
        day=card.created_at[:10],
    )


def unlike_samples(one: Dataset, other: Dataset) -> str:
    """Warn that two models were scored on different recordings."""
    if not (len(one) and len(other)) or np.array_equal(one.recordings, other.recordings):
        return ""
    return (
        "The two models were scored on different recordings, so their metrics cannot be compared "
        "directly. Use the difference in MAE on the recordings that they share."
    )
