"""The blood values of a row, each with its sample."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

from ppg_core.analytes import ANALYTES, Analyte, Unit
from ppg_core.clock import local_day
from ppg_core.errors import InputError, one_of
from ppg_core.exchange.importing.reading.cells import Cells
from ppg_core.exchange.importing.reading.columns import IGNORE, ValueColumn
from ppg_core.exchange.importing.reading.measures import (
    Measure,
    blood_unit,
    looks_like_blood,
    measure_named,
)
from ppg_core.store import text
from ppg_core.study.blood.references import METHODS, Method, Reference
from ppg_core.study.blood.samples import FASTING, MAX_TUBE, Draw
from ppg_core.tables.numbers import is_missing, parse_number
from ppg_core.tables.table import header_key
from ppg_core.wording import phrase, plural

NO_SAMPLE = "none"
_WITH_UNIT = re.compile(r"(.*?[\d.,])\s*([^\W\d_eE].*)")
_LAB_FLAG = re.compile(r"(?<=\d) ?(?:\*+|\(?[HL]\)?|[↑↓])$")  # outside the lab's normal range


class Value(NamedTuple):
    draw: Draw
    reference: Reference
    is_other: bool  # not of the row's recording


class ValueReader:
    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        self.other_tests = Counter[str]()

    def read(self, index: int, recorded_at: str | None, has_file: bool) -> list[Value]:
        cells, found = self._cells, []
        filled = [c for c in cells.layout.values if not is_missing(cells.at(index, c.at))]
        for column in filled:
            measure = column.measure if column.measure.analyte else self._test(index, column)
            if measure is None:
                continue
            read = partial(self._reference, index, column, measure, len(filled) == 1)
            if reference := cells.read(index, column.at, read):
                draw = self._draw(index, column, measure, recorded_at, has_file)
                is_other = has_file and cells.read(
                    index, column.at, partial(self._is_other, index, column)
                )
                found.append(Value(draw, reference, bool(is_other)))
        return found

    def _own(self, column: ValueColumn, detail: str) -> str:
        return name if (name := f"{column.slot}_{detail}") in self._cells.columns else detail

    def _test(self, index: int, column: ValueColumn) -> Measure | None:
        """Work out what the row's test measures. Return None for a test that is not imported."""
        cells = self._cells
        if not (name := cells.filled(index, "test")):
            raise InputError(
                "This row has a value, but does not say which test it is. Fill in the name of the "
                "test."
            )
        measure, key = measure_named(name), header_key(name)
        measure = replace(measure, unit=measure.unit or column.measure.unit)
        if measure.analyte and measure.is_whole:
            return measure
        if looks_like_blood(key):
            question = phrase(
                "The test {name!r} was not recognised. What does it measure?", name=name[:40]
            )
            ask = partial(cells.answer, key, question, (*ANALYTES, IGNORE))
            if (answer := cells.read(index, column.at, lambda _: ask())) != IGNORE:
                return replace(measure, analyte=answer) if answer else None
        self.other_tests[name[:40]] += 1
        return None

    def _reference(
        self, index: int, column: ValueColumn, measure: Measure, alone: bool, cell: str
    ) -> Reference:
        cells, analyte = self._cells, ANALYTES[measure.analyte or ""]
        cell = _LAB_FLAG.sub("", cell)
        typed, stated = found.groups() if (found := _WITH_UNIT.fullmatch(cell)) else (cell, "")
        own = self._own(column, "unit")
        beside = cells.filled(index, own)
        # One column of units may be meant for another value of the row.
        if (
            own == "unit"
            and not alone
            and blood_unit(header_key(beside)) not in _names(analyte.units)
        ):
            beside = ""
        unit = self._unit(analyte, column, measure, stated or beside)
        if re.fullmatch(r"[1-9][.,]\d{3}", typed):  # a thousand and more, or a decimal?
            typed = f"{parse_number(typed, cells.mark(column.at)):g}"
        return Reference(analyte.name, typed, unit, self._method(index, column, measure))

    def _unit(self, analyte: Analyte, column: ValueColumn, measure: Measure, stated: str) -> str:
        """Take a value's unit from its cell, a column beside it or the header, or ask."""
        known, header = (
            _names((*analyte.units, *analyte.rare_units)),
            self._cells.table.headers[column.at],
        )
        unit = blood_unit(header_key(stated)) if stated else measure.unit
        if not stated and unit is None:
            if column.slot != "value":
                return self._cells.answer(column.slot, unit_question(header), known)
            question = phrase("Which unit is used for {analyte}?", analyte=analyte.name)
            return self._cells.answer(analyte.name, question, known)
        if unit not in known or measure.unit not in (None, unit):
            allowed = [name for name in known if name == measure.unit] or list(known)
            raise wrong_unit(stated or unit or "", allowed)
        return unit or ""

    def _method(self, index: int, column: ValueColumn, measure: Measure) -> Method:
        cells = self._cells
        if measure.method != "unknown":
            return measure.method
        # Results alone come from a lab, unless they name no one, as a meter's memory does.
        usual = (
            "meter"
            if cells.layout.is_from_meter
            else "unknown"
            if "file" in cells.columns
            else "lab"
        )
        return one_of(
            "method", cells.word(index, self._own(column, "method"), "method") or usual, METHODS
        )

    def _draw(
        self,
        index: int,
        column: ValueColumn,
        measure: Measure,
        recorded_at: str | None,
        has_file: bool,
    ) -> Draw:
        cells, own = self._cells, partial(self._own, column)
        taken_at = cells.moment(index, own("taken_at"), own("clock"), recorded_at)
        taken_at = taken_at or (None if has_file else recorded_at)
        fasting = measure.fasting
        if fasting == "unknown":
            fasting = one_of(
                "state", cells.word(index, own("fasting"), "fasting") or fasting, FASTING
            )
        tube = text.line("The tube code", cells.filled(index, own("tube")), MAX_TUBE)
        if column in self._rivals:  # the row's time and tube cannot be those of every column
            taken_at, tube = taken_at and local_day(taken_at, cells.settings.zone), ""
        point_min = (
            cells.point(index, own("time_point"))
            if measure.point_min is None
            else measure.point_min
        )
        return Draw(taken_at, fasting, tube, point_min)

    @cached_property
    def _rivals(self) -> list[ValueColumn]:
        """Columns of one analyte at different times, which some row fills together."""
        found, rows = [], self._cells.table.rows
        for slot in dict.fromkeys(column.slot for column in self._cells.layout.values):
            own = [column for column in self._cells.layout.values if column.slot == slot]
            times = (
                {(c.measure.fasting, c.measure.point_min) for c in own if not is_missing(row[c.at])}
                for row in rows
            )
            found += own if len(own) > 1 and any(len(filled) > 1 for filled in times) else []
        return found

    def _is_other(self, index: int, column: ValueColumn, _: str) -> bool:
        """Tell whether a value belongs to another time than the row's recording."""
        cells = self._cells
        if column not in self._rivals:
            return False
        if (
            column.measure.point_min is not None
            and (own := cells.point(index, "time_point")) is not None
        ):
            return own != column.measure.point_min
        by_header = {
            cells.table.headers[c.at]: c.measure for c in self._rivals if c.slot == column.slot
        }
        text = phrase(
            "A row has several {analyte} values, from different blood samples. Which one belongs "
            "to the recording in that row?",
            analyte=column.measure.analyte,
        )
        key = "sample" if column.slot == self._rivals[0].slot else f"{column.slot}-sample"
        chosen = by_header.get(cells.answer(key, text, (*by_header, NO_SAMPLE)))
        return chosen is None or (chosen.fasting, chosen.point_min) != (
            column.measure.fasting,
            column.measure.point_min,
        )


def unit_question(header: str) -> str:
    """Return the question that asks for the unit of a column."""
    return phrase("Which unit is used in the column {header!r}?", header=header)


def wrong_unit(stated: str, allowed: Collection[str]) -> InputError:
    """Return the error for a unit that is unknown, or that contradicts the column's header."""
    return InputError(
        plural(
            "The unit {unit!r} cannot be used in this column. Use {allowed}.",
            "The unit {unit!r} cannot be used in this column. Use one of: {allowed}.",
            len(allowed),
            unit=stated[:20],
            allowed=", ".join(allowed),
        )
    )


def _names(units: tuple[Unit, ...]) -> tuple[str, ...]:
    return tuple(unit.name for unit in units)
