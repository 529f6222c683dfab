"""Name a model in words, such as "Glucose, RGB (red), XGBoost"."""

from ppg_core.evidence.card import Card
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.spec import SELECTIONS, Spec
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.wording import phrase

_STARTER_PREFIX = "starter-"
_LEFT_OUT = {"site": "tested site by site", "device": "tested device by device"}


def spec_title(spec: Spec) -> str:
    """Name the target, the channel, the algorithm and any option that is not the default."""
    parts = [spec.analyte.label, CHANNEL_NAMES[spec.channel], FAMILIES[spec.model].label]
    if spec.recipe != "default":
        parts.append(phrase("{recipe} recipe", recipe=spec.recipe))
    if spec.features != "all":
        parts.append(phrase("{group} features", group=spec.features))
    if spec.select != "none":
        parts.append(SELECTIONS[spec.select])
    if spec.leave_out != "none":
        parts.append(_LEFT_OUT[spec.leave_out])
    return ", ".join(parts)


def title(card: Card) -> str:
    """Name a model in words, after the name that its author gave it, if any."""
    if card.name == card.spec.name:
        return spec_title(card.spec)
    if card.name == f"{_STARTER_PREFIX}{card.spec.target}-{card.spec.channel}":
        return phrase("Starter model: {model}", model=spec_title(card.spec))
    return f"{card.name}: {spec_title(card.spec)}"
