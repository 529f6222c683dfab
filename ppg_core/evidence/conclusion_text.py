"""The sentences of a conclusion. `conclusion.py` decides which of them is true.

A conclusion is a paragraph. Its first sentence is one of the summaries below, so a page can show
that sentence alone and put the rest in a help tip.
"""

from ppg_core.learn.dataset import MIN_PARTICIPANTS
from ppg_core.wording import phrase, plural, sentences

USEFUL = "The pulse improves the estimate."
NOT_USEFUL = "The pulse does not usefully improve the estimate."
INACCURATE = "The model is too inaccurate to be useful."
EXPLAINED = "The result is explained by something other than the pulse."
TOO_FEW = "There are too few participants to tell whether the pulse helps."
# A model file of format 1 was compared with two baselines, and not with the context.
USEFUL_UNCHECKED = "The model beat two simple baselines, but the context was not checked."
NOT_SHOWN = "The pulse is not shown to improve the estimate."
NOT_A_MEASUREMENT = "This model's estimates are not a measurement."

CONTEXT_IS_BETTER = "However, a baseline that uses the context alone has a lower MAE."
TRACKS = "The estimates do follow changes within one participant."
DOES_NOT_TRACK = "The estimates are not shown to follow changes within one participant."
TRACKING_UNKNOWN = (
    "Too few participants have several blood samples to tell whether the estimates follow "
    "changes within one participant."
)

_SHORT_ANSWERS = {
    USEFUL: "Yes",
    NOT_USEFUL: "No",
    INACCURATE: "No (errors too large)",
    EXPLAINED: "No (explained by something else)",
    TOO_FEW: "Too few participants to tell",
    USEFUL_UNCHECKED: "Yes (context not checked)",
    NOT_SHOWN: "Not shown",
}


def summary_of(conclusion: str) -> str:
    """Return the first sentence of a conclusion, or all of a text that has no known summary."""
    return next((one for one in _SHORT_ANSWERS if conclusion.startswith(one)), conclusion)


def explanation_of(conclusion: str) -> str:
    """Return the sentences of a conclusion that follow its summary."""
    return conclusion.removeprefix(summary_of(conclusion)).strip()


def short_answer_of(conclusion: str) -> str:
    """Answer "Is the pulse useful?" in a few words, for a cell of a table."""
    return _SHORT_ANSWERS.get(summary_of(conclusion), "Not judged")


def tested_on(count: int, required: str = "") -> str:
    """Say how many participants were tested. `required` lists the details that each had to have."""
    if required:
        return phrase(
            "The model was tested on the {count:,} held-out participants whose {details} had been "
            "recorded.",
            count=count,
            details=required,
        )
    return plural(
        "The model was tested on {count:,} participant that it was not trained on.",
        "The model was tested on {count:,} participants that it was not trained on.",
        count,
    )


def useful(tested: str, items: str) -> str:
    """Say that the model adds to a baseline of `items`. `tested` comes from `tested_on`."""
    adds = phrase("It adds information to a baseline that uses {items}.", items=items)
    return sentences(USEFUL, tested, adds)


def inaccurate(tested: str) -> str:
    """Say that the model follows the reference values, but is further off than a constant."""
    why = (
        "Its estimates rise and fall with the reference values, but its errors are larger than "
        "those of always guessing these participants' average."
    )
    return sentences(INACCURATE, tested, why, NOT_A_MEASUREMENT)


def inaccurate_classes(tested: str) -> str:
    """Say that a classifier follows the glucose range, but does not beat the commonest class."""
    why = (
        "Its answers are related to the glucose range, but it is right no more often than always "
        "guessing these participants' commonest class."
    )
    return sentences(INACCURATE, tested, why, NOT_A_MEASUREMENT)


def explained(tested: str, causes: list[str]) -> str:
    """Name the parts of the context that each explain the result."""
    why = plural(
        "It adds nothing clear to a baseline that uses only {causes}.",
        "It adds nothing clear to a baseline that uses any one of these: {causes}.",
        len(causes),
        causes="; ".join(causes),
    )
    return sentences(EXPLAINED, tested, why, NOT_A_MEASUREMENT)


def not_useful(tested: str, items: str, most_percent: int) -> str:
    """Say that the test was large enough to rule out a useful effect."""
    why = phrase(
        "It explains at most {percent}% of the variation that is left by a baseline that uses "
        "{items}.",
        percent=most_percent,
        items=items,
    )
    return sentences(NOT_USEFUL, tested, why, NOT_A_MEASUREMENT)


def undecided(tested: str, items: str, needed: int, single_split: bool = False) -> str:
    """Say that the test found nothing clear, and how many participants a clear answer needs."""
    why = phrase(
        "So far it adds nothing clear to a baseline that uses {items}. A clear answer needs about "
        "{needed:,} participants in the test set.",
        items=items,
        needed=needed,
    )
    return sentences(TOO_FEW, tested, why, _remedy(single_split), NOT_A_MEASUREMENT)


def small_test_set(count: int, single_split: bool, has_linked: bool = False) -> str:
    """Give the size of a test set that is too small to judge, the minimum and the remedy."""
    size = plural(
        "Only {count} participant is in the test set. At least {minimum} are needed.",
        "Only {count} participants are in the test set. At least {minimum} are needed.",
        count,
        minimum=MIN_PARTICIPANTS,
    )
    linked = "Participants who share an identical trace count as one." if has_linked else ""
    usual = "A clear answer usually needs more than 100."
    return sentences(TOO_FEW, size, usual, linked, _remedy(single_split), NOT_A_MEASUREMENT)


def missing_details(required: str, known: int, total: int) -> str:
    """Say that too few participants have the details against which a model is judged."""
    why = phrase(
        "The model must be compared with a baseline that uses {details}. These details are known "
        "for {known:,} of {total:,} participants in the test set. At least {minimum} are needed. "
        "Enter the missing details, or recruit more participants.",
        details=required,
        known=known,
        total=total,
        minimum=MIN_PARTICIPANTS,
    )
    return sentences(TOO_FEW, why, NOT_A_MEASUREMENT)


def small_range(count: int, minimum: int, single_split: bool) -> str:
    """Say that one of a classifier's two glucose ranges has too few participants."""
    size = plural(
        "One glucose range has only {count} participant in the test set. At least {minimum} are "
        "needed in each range.",
        "One glucose range has only {count} participants in the test set. At least {minimum} are "
        "needed in each range.",
        count,
        minimum=minimum,
    )
    return sentences(TOO_FEW, size, _remedy(single_split), NOT_A_MEASUREMENT)


def _remedy(single_split: bool) -> str:
    """Suggest 5-fold validation, which tests everyone, only where it is not yet in use."""
    if single_split:
        return "Use 5-fold validation, or recruit more participants."
    return "Recruit more participants."
