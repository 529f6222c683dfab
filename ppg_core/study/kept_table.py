"""A table that is made from timelines, and mended when some of them change."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from ppg_core.study.timeline import Timeline

Table = TypeVar("Table")


class KeptTable(Generic[Table]):
    """A change gives its participant a new timeline, so only their rows are made again.

    `mend` takes the table, the ids of participants whose rows must go, and the rows to add.
    """

    def __init__(
        self,
        make: Callable[[list[Timeline]], Table],
        mend: Callable[[Table, list[int], Table], Table],
    ) -> None:
        self._make, self._mend, self._lock = make, mend, threading.Lock()
        self._from: set[Timeline] = set()
        self._table: Table | None = None

    def of(self, timelines: list[Timeline]) -> Table:
        with self._lock:
            now = set(timelines)
            if self._table is None or now.isdisjoint(self._from):
                self._table = self._make(timelines)
            elif now != self._from:
                gone = [timeline.participant.id for timeline in self._from - now]
                added = self._make([one for one in timelines if one not in self._from])
                self._table = self._mend(self._table, gone, added)
            self._from = now
            return self._table
