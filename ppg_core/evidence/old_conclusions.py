"""Put the conclusions that earlier releases stored into today's words.

Some figures, such as the number of participants needed, were stored only inside the sentence, so
they are read back out of it. The patterns describe stored data, and must not be translated.
"""

import re
from collections.abc import Callable

from ppg_core.evidence import conclusion_text as text
from ppg_core.learn.dataset import MIN_PARTICIPANTS
from ppg_core.wording import sentences

_OPENINGS = {
    "Better:": text.USEFUL,
    "No useful effect as it stands:": text.INACCURATE,
    "No useful effect:": text.NOT_USEFUL,
    "Explained by something else:": text.EXPLAINED,
    "Too few people to tell:": text.TOO_FEW,
}
_ADDITIONS = {
    ", though alone they err less than it does": text.CONTEXT_IS_BETTER,
    "; it does follow a person's own changes": text.TRACKS,
    ", but it is not shown to follow a person's own changes": text.DOES_NOT_TRACK,
    "; too few have repeats to tell if it follows a person's own changes": text.TRACKING_UNKNOWN,
}
_TESTED = re.compile(
    r"on (\d+) people that it had not seen(?: \(those with a known (.+?)\), this)?"
)
# Each function takes the sentence about who was tested, and then the pattern's groups.
_BODIES: dict[str, Callable[..., str]] = {
    r"this model adds to what (.+) tell": text.useful,
    r"follows the reference, but errs": text.inaccurate,
    r"follows the glucose range, but": text.inaccurate_classes,
    r"adds nothing clear to (.+) alone, so": lambda tested, causes: text.explained(
        tested, causes.split(" or ")
    ),
    r"at most (\d+)% of the variance that (.+) leave, so": lambda tested, most, items: (
        text.not_useful(tested, items, int(most))
    ),
    r"nothing clear to (.+), and it would take about (\d+)": lambda tested, items, needed: (
        text.undecided(tested, items, int(needed))
    ),
    r"could explain a result \((.+)\) is known for (\d+) of (\d+)": lambda _, items, known, total: (
        text.missing_details(items, int(known), int(total))
    ),
    r"the rest of the context for (\d+) of (\d+)": lambda _, known, total: text.missing_details(
        "age, sex and the rest of the context", int(known), int(total)
    ),
    r"at least (\d+) held-out people in each glucose range, and one has (\d+)": (
        lambda _, minimum, count: text.small_range(int(count), int(minimum), False)
    ),
    r"this run has (\d+)": lambda _, count: text.small_test_set(int(count), True),
}


def reworded(stored: str, participants: int) -> str:
    """Return a stored conclusion in today's words.

    Parameters
    ----------
    stored : str
        The conclusion in a model card or a saved run. One in today's words is returned unchanged.
    participants : int
        The size of the test set, for a sentence that does not give it.

    Returns
    -------
    str
        The same finding, with the same figures.
    """
    summary = next((new for old, new in _OPENINGS.items() if stored.startswith(old)), None)
    if summary is None:
        return stored
    additions = [new for old, new in _ADDITIONS.items() if old in stored]
    for old in _ADDITIONS:
        stored = stored.replace(old, "")
    return sentences(_body(stored, summary, participants), *additions)


def _body(stored: str, summary: str, participants: int) -> str:
    """Reword the main finding. Fall back on its summary if the sentence is not recognised."""
    who = _TESTED.search(stored)
    tested = text.tested_on(int(who[1]), who[2] or "") if who else text.tested_on(participants)
    for pattern, reword in _BODIES.items():
        if found := re.search(pattern, stored):
            return reword(tested, *found.groups())
    if summary == text.TOO_FEW and participants < MIN_PARTICIPANTS:
        # Training needs that many participants, so only a single split can have tested fewer.
        return text.small_test_set(participants, single_split=True)
    return sentences(summary, tested, "" if summary == text.USEFUL else text.NOT_A_MEASUREMENT)
