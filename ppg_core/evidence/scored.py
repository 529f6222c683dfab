"""A stored model's figures on a study as it is now."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from ppg_core.agreement.pairs import Pairs
from ppg_core.evidence.card import Outcome
from ppg_core.evidence.conclusion import Conclusion, conclusion_of, judge
from ppg_core.evidence.model import HeldOut, Model
from ppg_core.evidence.newcomers import rescored

Kind = Literal[
    "internal", "later recruits", "another study", "leaving out a site", "leaving out a device"
]
_BY_FOLDS: dict[str, Kind] = {"site": "leaving out a site", "device": "leaving out a device"}


@dataclass(frozen=True, eq=False)
class Scored:
    model: Model
    held_out: HeldOut
    new_only: bool  # on no one that it was trained on, in any fold
    foreign: bool  # it was trained in another study
    newcomers: int  # among those scored
    frozen_at: str | None = None
    seen_before_freezing: int = 0  # newcomers who were enrolled by then

    @cached_property
    def pairs(self) -> Pairs:
        return self.held_out.data.pairs(self.held_out.answers["model"])

    @cached_property
    def conclusion(self) -> Conclusion | None:
        """Return the conclusion, or None if fewer than two recordings were scored."""
        single_split = self.model.card.spec.is_single_split and not self.new_only
        return conclusion_of(self.held_out, single_split) if len(self.held_out.data) > 1 else None

    @cached_property
    def outcome(self) -> Outcome | None:
        return judge(self.held_out, self.conclusion) if self.conclusion else None

    @property
    def awaits_validation(self) -> bool:
        """Whether its figures on new people are the ones to show first."""
        return self.newcomers > 1 and bool(self.frozen_at or self.foreign)

    @property
    def kind(self) -> Kind:
        """Of validation."""
        if self.new_only:
            return "another study" if self.foreign else "later recruits"
        return _BY_FOLDS.get(self.model.card.spec.leave_out, "internal")

    def summary(self) -> dict[str, Any]:
        """What `ppgdesk validate --json` prints."""
        figures = rescored(
            self.model, self.held_out, self.outcome or judge(self.held_out)
        ).summary()
        seen = self.seen_before_freezing if self.frozen_at else None
        return figures | {"frozen_at": self.frozen_at, "enrolled_before_freezing": seen}
