"""How many participants a study needs, by formulas that follow the rule in `conclusion.py`."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from math import atanh, ceil, hypot, sqrt
from typing import Any

from scipy.special import chdtri, ndtr, stdtrit

from ppg_core.errors import within
from ppg_core.evidence.context import CLEAR_Z, MOST_KNOTS, PEOPLE_A_KNOT
from ppg_core.jsonable import jsonable
from ppg_core.learn.dataset import MIN_PARTICIPANTS
from ppg_core.wording import phrase

POWER = 0.8
HOPED_R2, LIMIT_SHARE = 0.2, 0.3  # the defaults
R2_RANGE, LIMIT_RANGE, FAILING_RANGE = (0.02, 0.9), (0.05, 1.0), (0.0, 0.9)
_FEATURES = 49
# A fold trains on four fifths of the people. Tuning on so few, with each fold settling on its own
# penalty, was worth about half of those in simulations of R² 0.2 and 0.35.
_LEARNS_FROM = 0.8 * 0.5
_FOLD_SPREAD = 1.5  # folds train on each other's people: √2 for a weak effect, and tuning adds more
# The intercept, two baselines, sex and three crossings, and two for sites, phones or operators.
_PLAIN_COLUMNS, _BENT_LINES = 9, 3  # the lines are age, BMI and time of day
_MOST_PEOPLE = 100_000
ASSUMPTIONS = phrase(
    "These numbers assume that each participant gives one blood sample, that age and sex are "
    "known, and that errors are roughly normally distributed. The number for training assumes a "
    "linear model that must find a linear effect among {features} uncorrelated features. Other "
    "models and features may need more or fewer participants.",
    features=_FEATURES,
)


@dataclass(frozen=True)
class Plan:
    """Participants to recruit, those who will give no usable recording included."""

    r2: float
    limit_share: float
    failing_share: float
    to_train: int
    to_validate: int
    for_limits: int
    power: float = POWER
    assumptions: str = ASSUMPTIONS


def plan(
    r2: float = HOPED_R2, *, limit_share: float = LIMIT_SHARE, failing_share: float = 0.0
) -> dict[str, Any]:
    """Work out how many participants give 80% power to show that the pulse is useful.

    Parameters
    ----------
    r2 : float
        The share of the variance left by the context that the pulse is expected to explain.
    limit_share : float
        The margin for each limit of agreement, in standard deviations of the differences.
    failing_share : float
        The share of participants who are expected to give no usable recording.

    Returns
    -------
    dict
        What ``ppgdesk plan --json`` prints.

    Examples
    --------
    >>> plan(0.35)["to_train"] < plan(0.2)["to_train"]
    True
    """
    return dict(jsonable(make_plan(r2, limit_share, failing_share)))


def make_plan(r2: float, limit_share: float, failing_share: float) -> Plan:
    """Check the planner's inputs, and find the smallest study that meets each aim."""
    within("The expected R²", r2, *R2_RANGE)
    within(
        "The margin for a limit of agreement (in standard deviations)", limit_share, *LIMIT_RANGE
    )
    within("The share of participants with no usable recording", failing_share, *FAILING_RANGE)
    usable = (
        _fewest(lambda n: _power(n, _learned(n, r2), _FOLD_SPREAD) >= POWER),
        _fewest(lambda n: _power(n, r2, 1) >= POWER),
        _fewest(lambda n: _limit_margin(n) <= limit_share),
    )
    train, validate, limits = (ceil(round(n / (1 - failing_share), 6)) for n in usable)
    return Plan(r2, limit_share, failing_share, train, validate, limits)


def _fewest(suffice: Callable[[int], bool]) -> int:
    return bisect_left(range(_MOST_PEOPLE), True, MIN_PARTICIPANTS, key=suffice)


def _learned(people: int, r2: float) -> float:
    """The held-out R² of a ridge regression: the q in q = R² × s / (s + features × (1 − q)).

    s is R² times the people that it learns from.
    """
    signal = _LEARNS_FROM * people * r2
    both = signal + _FEATURES
    return (both - sqrt(both**2 - 4 * _FEATURES * signal * r2)) / (2 * _FEATURES)


def _power(people: int, r2: float, spread: float) -> float:
    """That the correlation is clear once the context is taken out, by Fisher's z."""
    bends = min(people // PEOPLE_A_KNOT, MOST_KNOTS)
    if (freedom := people - _PLAIN_COLUMNS - _BENT_LINES * (1 + bends) - 1) < 2:
        return 0.0
    # The rule takes the smaller of two t values, which differ by about 1/√freedom of either.
    t = stdtrit(freedom, ndtr(CLEAR_Z)) * (1 + 0.4 / sqrt(freedom))
    clear = t / sqrt(t * t + freedom)
    return float(ndtr((atanh(sqrt(r2)) - atanh(clear)) * sqrt(freedom - 1) / spread))


def _limit_margin(people: int) -> float:
    """The longer, outer side of a limit's 95% interval, in SDs."""
    freedom = people - 1
    of_sd = sqrt(freedom / chdtri(freedom, 0.975)) - 1
    return hypot(stdtrit(freedom, 0.975) / sqrt(people), 1.96 * of_sd)
