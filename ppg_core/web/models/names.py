"""Name models in words, such as "Glucose, RGB (red), XGBoost"."""

from collections import Counter
from collections.abc import Sequence

from ppg_core.clock import show as show_time
from ppg_core.evidence.card import Card
from ppg_core.experiments.library import Listed
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.spec import SELECTIONS, Spec
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.web import viewer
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


def titles(models: Sequence[Listed]) -> dict[str, str]:
    """Give each model a different title, by its identifier.

    Models that would share a title are told apart by when they were trained.
    """
    zone = viewer.current().settings.zone
    cards = sorted((listed.card for listed in models), key=lambda card: (card.created_at, card.uid))
    sharing = Counter(map(title, cards))
    seen: Counter[str] = Counter()
    names = {}
    for card in cards:
        if sharing[name := title(card)] > 1:
            time = show_time(card.created_at, zone)
            name = phrase("{model}, trained {time}", model=name, time=time)
        seen[name] += 1
        names[card.uid] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return {listed.card.uid: names[listed.card.uid] for listed in models}
