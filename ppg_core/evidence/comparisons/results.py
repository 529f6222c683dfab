"""What a comparison and a demonstration of mistakes give. Neither is a model's own score."""

from dataclasses import dataclass
from typing import Any

from ppg_core.evidence.card import Outcome
from ppg_core.jsonable import jsonable
from ppg_core.learn.spec import Spec

BEST_OF_MANY = (
    "The best of many looks better than it is: some of its lead is luck. "
    "Choose one model, then confirm it on participants recruited afterwards."
)


@dataclass(frozen=True)
class Entry:
    spec: Spec
    flow: dict[str, int]
    outcome: Outcome | None = None
    features: list[str] | None = None  # chosen in at least half of the folds
    problem: str = ""  # why there is no outcome


@dataclass(frozen=True)
class Comparison:
    entries: list[Entry]
    simulated: bool

    def summaries(self) -> list[dict[str, Any]]:
        """What `ppgdesk compare --json` prints. An entry that could not be scored has a problem."""
        rows = [
            {name: getattr(e.spec, name) for name in ("model", "target", "channel", "recipe")}
            | ({"participants": e.outcome.participants, **e.outcome.headline} if e.outcome else {})
            | {"features": e.features, "problem": e.problem or None, "simulated": self.simulated}
            for e in self.entries
        ]
        return list(jsonable(rows))


@dataclass(frozen=True)
class Attempt:
    method: str
    valid: bool
    r2: float | None
    mae: float
    shuffled_r2: float | None  # with references shuffled between participants; truly 0 or less


@dataclass(frozen=True)
class Mistakes:
    spec: Spec
    attempts: list[Attempt]
    recordings_each: float
    simulated: bool
