"""Give the models in a list titles that tell them apart."""

from collections import Counter
from collections.abc import Sequence

from ppg_core.clock import show as show_time
from ppg_core.experiments.library import Listed
from ppg_core.plots.model_names import title
from ppg_core.web import viewer
from ppg_core.wording import phrase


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
