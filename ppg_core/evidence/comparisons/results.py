"""What a comparison and a demonstration of mistakes give. Neither is a model's own score."""

from dataclasses import dataclass
from typing import Any, Literal

from ppg_core.evidence.card import Outcome
from ppg_core.jsonable import jsonable
from ppg_core.learn.spec import Spec
from ppg_core.wording import listed, phrase, plural, sentences

BEST_OF_MANY = (
    "When many models are compared, the best one looks better than it is, because part of its "
    "lead is luck. Choose one model, freeze it, and validate it on participants who enrol later."
)


@dataclass(frozen=True)
class Entry:
    spec: Spec
    flow: dict[str, int]
    outcome: Outcome | None = None
    features: list[str] | None = None  # chosen in at least half of the folds
    problem: str = ""  # why there is no outcome
    scored_set: int | None = None  # equal where the same recordings were scored; not in format 1


@dataclass(frozen=True)
class Comparison:
    entries: list[Entry]
    simulated: bool
    common_recordings: int | None = None  # that every scored entry scored; not in format 1

    def varies(self, choice: Literal["recipe", "features"]) -> bool:
        return len({getattr(entry.spec, choice) for entry in self.entries}) > 1

    @property
    def scored_sets(self) -> list[int | None]:
        """A number an entry, equal for the same recordings. In format 1 only the counts tell."""
        keys = [
            (e.scored_set, e.outcome.recordings, e.outcome.participants) if e.outcome else None
            for e in self.entries
        ]
        distinct = list(dict.fromkeys(filter(None, keys)))
        return [distinct.index(key) if key else None for key in keys]

    @property
    def warning(self) -> str:
        """Warn that the models were scored on different recordings, or return "" if not."""
        numbered = zip(self.scored_sets, self.entries, strict=True)
        counts = {number: f"{e.outcome.recordings:,}" for number, e in numbered if e.outcome}
        if len(counts) < 2:
            return ""
        differ = phrase(
            "These models were scored on different sets of recordings, of sizes {sizes}.",
            sizes=listed([*counts.values()]),
        )
        common = ""
        if self.common_recordings is not None:
            common = plural(
                "They have {count:,} recording in common.",
                "They have {count:,} recordings in common.",
                self.common_recordings,
            )
        advice = (
            "A lower error may only mean that a model had easier recordings. To compare two "
            "models on the recordings that they share, train both. Then open Results, or run "
            "“ppgdesk versus MODEL MODEL”."
        )
        return sentences(differ, common, advice)

    def summaries(self) -> list[dict[str, Any]]:
        """What `ppgdesk compare --json` prints. An entry that could not be scored has a problem."""
        shared = {"warning": self.warning or None, "simulated": self.simulated}
        rows = [
            {name: getattr(e.spec, name) for name in ("model", "target", "channel", "recipe")}
            | {"feature_group": e.spec.features}
            | (_figures(e.outcome) if e.outcome else {"recordings": 0})
            | {"features": e.features, "problem": e.problem or None, **shared}
            for e in self.entries
        ]
        return list(jsonable(rows))


def _figures(outcome: Outcome) -> dict[str, Any]:
    return {
        "participants": outcome.participants,
        "recordings": outcome.recordings,
        **outcome.headline,
        "sep": outcome.scores["model"]["sep"].value,
        "baseline_mean_sep": outcome.scores["mean"]["sep"].value,
        "baseline_demographics_sep": outcome.scores["demographics"]["sep"].value,
    }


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
