"""Who was enrolled and who was scored, as a report describes them. It names no one."""

from dataclasses import dataclass
from typing import NamedTuple

from ppg_core.analytes import ANALYTES, Analyte

Numbers = tuple[float, ...]  # sorted, so that two of them cannot be joined into a person


@dataclass(frozen=True)
class Group:
    """Each participant counts once in each entry; whoever is not in it is missing."""

    participants: int
    traits: dict[str, Numbers | dict[str, int]]  # by label: values, or how many gave each answer
    days: tuple[str, str] | None  # the first and the last
    dated: int  # participants
    references: Numbers  # each participant's median, in the base unit
    samples: Numbers  # every sample's value
    beyond_range: int  # samples that read HI or LO


class Step(NamedTuple):
    label: str
    participants: int
    recordings: int


@dataclass(frozen=True)
class Delays:
    """From video to sample, a recording each."""

    minutes: Numbers  # positive if the blood came later
    date_only: int
    unknown: int
    beyond_limit: int


@dataclass(frozen=True)
class Column:
    """Those whom one model was scored on."""

    group: Group
    flow: list[Step]  # the first is everyone, and the others add up to it
    delays: Delays | None  # None if the target is not of the blood


@dataclass(frozen=True)
class Cohort:
    analyte: Analyte
    simulated: bool
    is_part: bool  # of the study's participants
    enrolled: Group
    withdrawn: int
    scored: dict[str, Column]  # by title
    # The rest is of the recordings that any of the models was scored on.
    recordings: int
    imported: int
    revealed: int  # someone looked at the estimate before the reference was saved
    overruled: int  # failed the automatic check, and accepted in review
    delays: Delays | None

    @property
    def is_blood(self) -> bool:
        return self.analyte.name in ANALYTES
