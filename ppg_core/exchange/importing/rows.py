"""One row of a sheet, from text to checked values."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from pathlib import PurePosixPath
from typing import TypeVar

from ppg_core.clock import refuse_future
from ppg_core.errors import InputError, one_of
from ppg_core.exchange.importing.fields import FIELDS, SLOTS, column_of, unit_in_header, unit_named
from ppg_core.exchange.importing.paths import FileFinder
from ppg_core.exchange.importing.plan import Question, Row
from ppg_core.exchange.importing.words import MEANINGS, meaning, time_point_min
from ppg_core.person import SEXES, Person, Sex
from ppg_core.store import text
from ppg_core.study.blood.references import METHODS, Reference
from ppg_core.study.blood.samples import FASTING, MAX_TUBE, Draw
from ppg_core.study.participants import MAX_CODE, NOT_RECORDED, clean_code
from ppg_core.study.protocol.fields import Level, Values
from ppg_core.study.protocol.protocol import FINGERS, LIGHTS
from ppg_core.study.settings import Settings
from ppg_core.tables.dates import ORDERS, AmbiguousDateError, date_order, parse_moment
from ppg_core.tables.numbers import is_missing, parse_number
from ppg_core.tables.table import Table, header_key, is_summary
from ppg_core.tables.writing import unguard

T = TypeVar("T")
_SEX_CODES = ("0=female,1=male", "0=male,1=female", "1=female,2=male", "1=male,2=female")
_WITH_UNIT = re.compile(r"(.*?[\d.,])\s*([^\W\d_eE][^\d]*)")


class UnansweredError(Exception):
    def __init__(self, questions: list[Question]) -> None:
        self.questions = questions


class RowReader:
    def __init__(
        self,
        table: Table,
        columns: dict[str, int],
        answers: Mapping[str, str],
        settings: Settings,
        files: FileFinder,
    ) -> None:
        self._table, self._columns, self._answers = table, columns, answers
        self._settings, self._files, self._mark = settings, files, cache(table.mark)
        self.ignored: dict[str, int] = {}  # what could not be used, and its first line
        self._open: list[Question] = []

    def cell(self, index: int, name: str) -> str:
        return (
            unguard(self._table.rows[index][self._columns[name]]) if name in self._columns else ""
        )

    def label_only(self, index: int) -> str | None:
        """A footnote, an unused code or "Mean", where a participant's code would stand."""
        code, cells = self.cell(index, "participant"), self._table.rows[index]
        alone = len(self._table.headers) > 1 and sum(map(bool, cells)) == 1
        # In a sheet of results alone, SD may be someone's code.
        summary = is_summary(code) and "file" in self._columns and not self._filled(index, "file")
        return code if alone or summary else None

    def read(self, index: int) -> Row:
        if problem := self._table.overflow(index):
            raise InputError(problem)
        self._open = []
        file_name, recorded_at = self._filled(index, "file"), self._recorded_at(index)
        sizes = [self._in_column(index, name, self._size) for name in ("age", "height", "weight")]
        sex = self._in_column(index, "sex", self._sex)
        found = [self._reference(index, slot, None if file_name else recorded_at) for slot in SLOTS]
        blood: dict[Draw, list[Reference]] = {}
        for draw, reference in filter(None, [] if self._is_unreadable_attempt(index) else found):
            blood.setdefault(draw, []).append(reference)
        if self._open:
            raise UnansweredError(self._open)
        if text.key(self.cell(index, "participant")) in self._refused or (
            (consent := self._word(index, "consent") or NOT_RECORDED) == "refused"
        ):
            raise InputError("The sheet says that there is no consent, so nothing is stored.")
        path, code = (
            self._files.find(file_name) if file_name else None,
            self.cell(index, "participant"),
        )
        if (
            "participant" in self._columns
            and is_missing(code)
            and not file_name
            and any(d.tube for d in blood)
        ):
            code = ""
        elif "participant" in self._columns:
            code = clean_code("" if is_missing(code) else code)
        elif path:
            code = clean_code(
                str(PurePosixPath(file_name.replace("\\", "/")).with_suffix(""))[-MAX_CODE:]
            )
        site, operator, device = (
            text.line(f"The {name}", self.cell(index, name))
            for name in ("site", "operator", "device")
        )
        return Row(
            line=self._table.lines[index],
            code=code,
            person=Person(sizes[0], sex, sizes[1], sizes[2]),
            diabetes=self._word(index, "diabetes") or "unknown",
            consent=consent,
            file_name=file_name,
            path=path,
            recorded_at=recorded_at,
            site=site,
            operator=operator,
            device=device,
            blood=blood,
            review=self._word(index, "review"),
            review_reason=text.paragraph("The reason", self.cell(index, "review_reason")),
            note=text.paragraph("The note", self._filled(index, "note"), 30_000),
            recording=None
            if "file" in self._columns
            else self._in_column(index, "recording", _number),
            point_min=self._point(index, "time_point"),
            finger=self._known(index, "finger", FINGERS),
            light=self._known(index, "light", LIGHTS),
            fields=self._fields(index),
        )

    def _point(self, index: int, name: str) -> int | None:
        if (cell := self._filled(index, name)) and (point_min := time_point_min(cell)) is None:
            message = f"The time point {cell[:30]!r} is not in minutes or hours, and is ignored."
            self.ignored.setdefault(message, self._table.lines[index])
        return point_min if cell else None

    def _known(self, index: int, name: str, words: Sequence[str]) -> str:
        cell = header_key(self._filled(index, name)).removesuffix("_finger").replace("_", " ")
        if cell and cell not in words:
            message = f"The {name} {cell[:30]!r} is ignored. Known are: {', '.join(words)}."
            self.ignored.setdefault(message, self._table.lines[index])
        return cell if cell in words else ""

    def _fields(self, index: int) -> dict[Level, Values]:
        found: dict[Level, Values] = {}
        for extra in self._settings.all_fields:
            name = column_of(extra)
            cell, words = self.cell(index, name), map(text.key, extra.options)
            # "None" is an answer where the field takes words.
            is_word = text.key(cell) in (["none"] if extra.kind == "text" else words)
            if is_word or not is_missing(cell):
                mark = self._mark(self._columns[name])
                found.setdefault(extra.level, {})[extra.key] = extra.read(cell, mark)
        return found

    @cached_property
    def _refused(self) -> set[str]:
        """Consent is often filled in on only one of a person's rows."""
        rows = range(len(self._table.rows))
        said_no = (
            i
            for i in rows
            if MEANINGS["consent"].get(header_key(self.cell(i, "consent"))) == "refused"
        )
        return {text.key(self.cell(index, "participant")) for index in said_no} - {""}

    def _is_unreadable_attempt(self, index: int) -> bool:
        """In our own export. Without a file, its values would be taken for another recording's."""
        keys, cells = self._table.keys, self._table.rows[index]
        return (
            "verdict" in keys
            and cells[keys.index("verdict")] == "error"
            and not self.cell(index, "file")
        )

    def _filled(self, index: int, name: str) -> str:
        return "" if is_missing(cell := self.cell(index, name)) else cell

    def _in_column(self, index: int, name: str, read: Callable[[str, str], T]) -> T | None:
        """None if the cell is empty. An error names the column."""
        if not (cell := self._filled(index, name)):
            return None
        try:
            return read(name, cell)
        except UnansweredError as open_point:
            self._open += open_point.questions
            return None
        except InputError as error:
            raise InputError(
                f"Column {self._table.headers[self._columns[name]]!r}: {error}"
            ) from None

    def _answer(self, key: str, question: str, options: tuple[str, ...]) -> str:
        if key not in self._answers:
            raise UnansweredError([Question(key, question, options)])
        spelled = {option.lower(): option for option in options}.get(self._answers[key].lower())
        return spelled or one_of(f"answer for {key}", self._answers[key], options)

    def _word(self, index: int, name: str, kind: str = "") -> str:
        if header_key(self.cell(index, name)) in MEANINGS[kind or name]:  # "none" is a word here
            return meaning(kind or name, self.cell(index, name))
        return self._in_column(index, name, lambda _, cell: meaning(kind or name, cell)) or ""

    def _sex(self, name: str, cell: str) -> Sex:
        if cell not in ("0", "1", "2"):
            return one_of(name, meaning(name, cell), SEXES)
        answer = self._answer("sex", "Sex is given as a number. Which is which?", _SEX_CODES)
        meant = dict(pair.split("=") for pair in answer.split(",")).get(cell, cell)
        return one_of(name, meaning(name, meant), SEXES)

    def _with_unit(self, name: str, cell: str, beside: str = "") -> tuple[str, str]:
        """The unit may be in the cell, in a column beside it, or in the header; or is asked for."""
        at, parts, units = (
            self._columns[name],
            _WITH_UNIT.fullmatch(cell),
            tuple(FIELDS[name].units),
        )
        number, stated = parts.groups() if parts else (cell, beside)
        in_header = unit_in_header(name, self._table.keys[at])
        if not stated:
            question = f"Which unit is the column {self._table.headers[at]!r} in?"
            return number, in_header or self._answer(name, question, units)
        if (unit := unit_named(name, stated)) is None or in_header not in (None, unit):
            raise InputError(
                f"The unit {stated[:20]!r} does not fit. Use {in_header or ' or '.join(units)}."
            )
        return number, unit

    def _size(self, name: str, cell: str) -> float:
        number, unit = self._with_unit(name, cell) if FIELDS[name].units else (cell, "")
        value = parse_number(number, self._mark(self._columns[name]))
        return round(value * FIELDS[name].units.get(unit, 1), 6)

    def _reference(
        self, index: int, slot: str, otherwise_at: str | None
    ) -> tuple[Draw, Reference] | None:
        def own(detail: str) -> str:
            return name if (name := f"{slot}_{detail}") in self._columns else detail

        def read(name: str, cell: str) -> Reference:
            typed, unit = self._with_unit(name, cell, self._filled(index, own("unit")))
            if re.fullmatch(r"[1-9][.,]\d{3}", typed):  # a thousand and more, or a decimal?
                typed = f"{parse_number(typed, self._mark(self._columns[name])):g}"
            return Reference(SLOTS[slot].name, typed, unit, one_of("method", method, METHODS))

        if not self._filled(index, slot):
            return None
        alone = "file" not in self._columns  # a sheet of results alone comes from a lab
        method = self._word(index, own("method"), "method") or ("lab" if alone else "unknown")
        taken_at = self._in_column(index, own("taken_at"), self._moment) or otherwise_at
        fasting = one_of(
            "state", self._word(index, own("fasting"), "fasting") or "unknown", FASTING
        )
        tube = text.line("The tube code", self._filled(index, own("tube")), MAX_TUBE)
        draw = Draw(taken_at, fasting, tube, self._point(index, own("time_point")))
        return (draw, reference) if (reference := self._in_column(index, slot, read)) else None

    def _recorded_at(self, index: int) -> str | None:
        clock = self._filled(index, "time")
        if not self._filled(index, "recorded_at"):  # a "time" column may hold the date too
            return self._in_column(index, "time", self._moment) if len(clock) > 12 else None
        day = re.compile(r"[T ]00:00:00$").sub  # how Excel spells a bare date

        def read(name: str, cell: str) -> str:
            return self._moment(name, f"{day('', cell)} {clock}" if clock else cell)

        return self._in_column(index, "recorded_at", read)

    @cached_property
    def _order(self) -> str | None:
        dated = [
            at
            for name, at in self._columns.items()
            if name.endswith(("_at", "time")) and name in FIELDS
        ]
        return date_order(cell for at in dated for cell in self._table.cells(at))

    def _moment(self, name: str, cell: str) -> str:
        order = self._answer("dates", "", ORDERS) if "dates" in self._answers else self._order
        try:
            moment = parse_moment(cell.removesuffix("T00:00:00"), self._settings.zone, order)
        except AmbiguousDateError as error:
            raise UnansweredError([Question("dates", str(error), ORDERS)]) from None
        refuse_future(moment)
        return moment


def _number(_: str, cell: str) -> int:
    if not (found := re.fullmatch(r"(?:.*\D)?([0-9]{1,9})", cell.removesuffix(".0"))):
        raise InputError(f"{cell[:30]!r} is not a recording's number. Use 1, 2, 3 and so on.")
    return int(found[1])
