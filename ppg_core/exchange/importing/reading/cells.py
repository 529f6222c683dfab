"""A sheet's cells by field, as words, numbers and times."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache, cached_property
from typing import TypeVar
from zoneinfo import ZoneInfo, available_timezones

from ppg_core.clock import has_time, local_day, minutes, refuse_future, stamp
from ppg_core.errors import InputError
from ppg_core.exchange.importing.plan import Plan, Question, in_tab, spelled
from ppg_core.exchange.importing.reading.columns import Layout
from ppg_core.exchange.importing.reading.fields import FIELDS
from ppg_core.exchange.importing.reading.words import MEANINGS, meaning, time_point_min
from ppg_core.study.settings import Settings
from ppg_core.tables.dates import (
    DAY_FIRST,
    MONTH_FIRST,
    ORDERS,
    AmbiguousDateError,
    date_order,
    parse_moment,
)
from ppg_core.tables.numbers import is_missing
from ppg_core.tables.table import Table, header_key
from ppg_core.tables.writing import unguard
from ppg_core.wording import phrase

T = TypeVar("T")
_CLOCK_ONLY = re.compile(
    r"(?i)\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.? ?m\.?)? ?(?:z|utc|[+-][\d:]+)?"
)
_MIDNIGHT = re.compile(r"[T ]00:00:00$")  # how Excel spells a bare date
_FOUR_DIGITS = re.compile(r"^([01]\d|2[0-3])([0-5]\d)$")
_OFFSET = re.compile(r"(?i)(?:gmt|utc|z)? ?(?:([+-])(1[0-4]|0?\d)(?::?([0-5]\d))?)?")
_HALF_DAY_MIN = 12 * 60
_zone_names = cache(available_timezones)


class UnansweredError(Exception):
    def __init__(self, *questions: Question) -> None:
        self.questions = questions


class Cells:
    def __init__(
        self, table: Table, layout: Layout, plan: Plan, settings: Settings, tab: str
    ) -> None:
        self.table, self.layout, self.columns = table, layout, layout.columns
        self.plan, self.settings, self.tab = plan, settings, tab
        self.mark = cache(table.mark)
        self.open: list[Question] = []  # of the row being read
        self._noted: set[str] = set()

    def at(self, index: int, at: int) -> str:
        if problem := self.table.unreadable(index, at):
            raise InputError(problem)
        return unguard(self.table.rows[index][at])

    def text(self, index: int, name: str) -> str:
        return self.at(index, self.columns[name]) if name in self.columns else ""

    def filled(self, index: int, name: str) -> str:
        return "" if is_missing(cell := self.text(index, name)) else cell

    def read(self, index: int, at: int | None, read: Callable[[str], T]) -> T | None:
        """Parse a cell, or return None if it is empty. An error names the column."""
        if at is None or is_missing(cell := self.at(index, at)):
            return None
        try:
            return read(cell)
        except UnansweredError as open_point:
            self.open += open_point.questions
            return None
        except InputError as error:
            raise InputError(
                phrase("Column {header!r}: {message}", header=self.table.headers[at], message=error)
            ) from None

    def note_once(self, index: int, message: str) -> None:
        if message not in self._noted:
            self._noted.add(message)
            self.plan.warn(in_tab(self.tab, message), self.table.lines[index])

    def answer(self, key: str, question: str, options: tuple[str, ...]) -> str:
        if key not in self.plan.answers:
            raise UnansweredError(Question(key, question, options))
        return spelled(key, self.plan.answers[key], options)

    def word(self, index: int, name: str, kind: str = "") -> str:
        kind, cell = kind or name, self.text(index, name)
        if header_key(cell) in MEANINGS[kind]:  # "none" is a word here
            return meaning(kind, cell)
        return self.read(index, self.columns.get(name), lambda cell: meaning(kind, cell)) or ""

    def point(self, index: int, name: str) -> int | None:
        """Return a row's time point in minutes, and warn if it is not understood."""
        if not (cell := self.filled(index, name)):
            return None
        if (point_min := time_point_min(cell)) is None:
            self.note_once(
                index,
                phrase(
                    "The time point {cell!r} was not understood, so it is ignored. Give it in "
                    "minutes or hours, such as 30 min or 2 h.",
                    cell=cell[:30],
                ),
            )
        return point_min

    def moment(self, index: int, date: str, clock: str, near: str | None = None) -> str | None:
        """Read a date and time from two columns, either of which may hold both.

        A time of day with no date is put on the day that brings it closest to `near`.
        """
        names = [name for name in (date, clock) if self.filled(index, name)]
        cells = [self.filled(index, name) for name in names]
        if len(cells) == 2:
            cells[1] = _FOUR_DIGITS.sub(r"\1:\2", cells[1])
        zone = self._zone(index)
        days = [cell for cell in cells if not _CLOCK_ONLY.fullmatch(cell)]
        times = [cell for cell in cells if _CLOCK_ONLY.fullmatch(cell)]
        if not days and not (times and near):
            if times:
                self.note_once(
                    index, "A time of day that has no date is ignored. Add a column with the dates."
                )
            return None

        def parse(_: str) -> str:
            if not days and near:
                return self._closest(times[0], near, zone)
            found = [
                self._parse(
                    _MIDNIGHT.sub("", day) if times else day.removesuffix("T00:00:00"), zone
                )
                for day in days
            ]
            if times and not has_time(found[0]):
                return self._parse(f"{found[0]} {times[0]}", zone)
            return max(found, key=has_time)

        found = self.read(
            index, self.columns[names[-1] if len(days) != 1 else names[cells.index(days[0])]], parse
        )
        refuse_future(found)
        return found

    def _zone(self, index: int) -> tzinfo:
        """Return the row's own time zone, or else the study's."""
        if not (cell := self.filled(index, "time_zone")):
            return self.settings.zone
        if found := _OFFSET.fullmatch(cell.replace("−", "-")):
            sign, hours, mins = found.groups("0")
            return timezone(timedelta(hours=int(sign + hours), minutes=int(sign + mins)))
        if "/" in cell and cell in _zone_names():
            return ZoneInfo(cell)
        self.note_once(
            index,
            phrase(
                "The time zone {cell!r} is not known, so the study's time zone is used instead.",
                cell=cell[:30],
            ),
        )
        return self.settings.zone

    def _closest(self, clock: str, near: str, zone: tzinfo) -> str:
        """Blood at 00:02 after a video at 23:58 is of the next day."""
        found = self._parse(f"{local_day(near, zone)} {clock}", zone)
        gap_min = (minutes(found) or 0) - (minutes(near) or minutes(found) or 0)
        days = (gap_min < -_HALF_DAY_MIN) - (gap_min > _HALF_DAY_MIN)
        return stamp(datetime.fromisoformat(found) + timedelta(days=days))

    @cached_property
    def _order(self) -> str | None:
        """As the cells show it, or else as a header such as "Date (dd/mm/yyyy)" states it."""
        dated = [
            at
            for n, at in self.columns.items()
            if n in FIELDS and n.endswith(("_at", "time", "clock"))
        ]
        keys = " ".join(self.table.keys[at] for at in dated)
        stated = [
            order
            for order, hint in ((DAY_FIRST, "dd_mm_y"), (MONTH_FIRST, "mm_dd_y"))
            if hint in keys
        ]
        shown = date_order(cell for at in dated for cell in self.table.cells(at))
        return shown or (stated[0] if len(stated) == 1 else None)

    def _parse(self, cell: str, zone: tzinfo) -> str:
        order = self.answer("dates", "", ORDERS) if "dates" in self.plan.answers else self._order
        try:
            return parse_moment(cell, zone, order)
        except AmbiguousDateError as error:
            raise UnansweredError(Question("dates", str(error), ORDERS)) from None
