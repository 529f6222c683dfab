"""What a reader must know before trusting a figure. Each is "" if there is nothing to say."""

import numpy as np

from ppg_core.analytes import Unit
from ppg_core.evidence.card import Card
from ppg_core.evidence.model import HeldOut
from ppg_core.learn.dataset import Dataset
from ppg_core.recipes import get_recipe
from ppg_core.wording import counted


def unlikely_references(data: Dataset, unit: Unit) -> str:
    if not (count := int(data.analyte.is_unlikely(data.y).sum())):
        return ""
    low, high = map(unit.show, data.analyte.likely)
    return (
        f"This includes {counted(count, 'reference')} outside {low} to {high} {unit.name}. One "
        "typing error can change every figure: see Recordings › More filters › Flagged for review."
    )


def single_beat(*recipes: str) -> str:
    if not (names := [n for n in dict.fromkeys(recipes) if get_recipe(n).highest_beat_only]):
        return ""
    return (
        f"As published, {' and '.join(names)} {'measure' if names[1:] else 'measures'} only the "
        "highest beat. On phone recordings, few features of a single beat repeat well."
    )


def differs_from_card(card: Card, held_out: HeldOut) -> str:
    mae = held_out.data.mean(np.abs(held_out.answers["model"] - held_out.data.y))
    same_mae = np.isclose(mae, card.outcome.scores["model"]["mae"].value)
    if same_mae and len(held_out.data) == card.outcome.recordings:
        return ""
    return (
        "These recordings or values are not those the model was scored on at training "
        f"({card.created_at[:10]}), so the figures differ. If a value has been corrected since, "
        "train again."
    )


def unlike_samples(one: Dataset, other: Dataset) -> str:
    if not (len(one) and len(other)) or np.array_equal(one.recordings, other.recordings):
        return ""
    return (
        "The two sides are scored on different recordings, so compare them by the paired "
        "difference at the top, not by their own figures."
    )
