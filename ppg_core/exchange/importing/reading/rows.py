"""One row of a sheet, from text to checked values."""

import re
from collections.abc import Sequence
from functools import cached_property, partial
from pathlib import PurePosixPath

from ppg_core.errors import InputError, one_of
from ppg_core.exchange.importing.plan import NO_CONSENT, Row
from ppg_core.exchange.importing.reading.cells import Cells, UnansweredError
from ppg_core.exchange.importing.reading.fields import FIELDS, column_of, unit_in_header, unit_named
from ppg_core.exchange.importing.reading.paths import FileFinder
from ppg_core.exchange.importing.reading.values import ValueReader, unit_question, wrong_unit
from ppg_core.exchange.importing.reading.words import MEANINGS, meaning
from ppg_core.person import SEXES, Person, Sex
from ppg_core.store import text
from ppg_core.study.blood.references import Reference
from ppg_core.study.blood.samples import Draw
from ppg_core.study.participants import MAX_CODE, NOT_RECORDED, clean_code
from ppg_core.study.protocol.fields import Level, Values
from ppg_core.study.protocol.protocol import FINGERS, LIGHTS
from ppg_core.tables.numbers import is_missing, parse_number
from ppg_core.tables.table import header_key, is_summary
from ppg_core.tables.writing import unguard
from ppg_core.wording import phrase

_SEX_CODES = ("0=female,1=male", "0=male,1=female", "1=female,2=male", "1=male,2=female")
_WITH_UNIT = re.compile(r"(.*?[\d.,])\s*([^\W\d_eE][^\d]*)")
_AGE = re.compile(
    r"(?i)(?:([\d.,]+) ?(?:y|yrs?|years?|y/?o|j|a|ans)\.?(?: old)?)?"
    r" ?(?:(\d+) ?(?:mo|mos|mths?|months?))?"
)
_FEET = re.compile(
    r"""(?i)(\d) ?(?:['’′]|ft\.?|feet|foot) ?-?"""
    r"""(?:(\d\d?(?:\.\d+)?) ?(?:["”″]|''|in\.?|inch(?:es)?)?)?"""
)
_CONTROL = re.compile(
    r"(?i)(?:quality )?(?:control|ctr?l|qc|kontroll\w*)"
    r"(?:[ _-]?(?:test|solution|sol\.?|sample|result|level|low|normal|high|l?[123]))*"
)
_KIND = re.compile(
    r"(?:sample|specimen|event|item|record|result|test|measurement)_type|specimen|material"
)
_NOT_BLOOD = re.compile(
    r"(?i)urin|csf|spinal|saliva|pleural|ascit|calibration|insulin|carb|ketone|exercise|alert"
)
_DITTO = re.compile(r"(?i)-+ ?do ?-+|do\.|ditto|same(?: as above)?|[\"”“〃'’,]+")
_NOT_SET = ("no", "n", "false", "0")
_RECORDING = {
    "recording": ("number", "id"),
    "recording_number": ("number",),
    "recording_id": ("id",),
}


class RowReader:
    def __init__(self, cells: Cells, files: FileFinder, prefix: str) -> None:
        self._cells, self._files, self._prefix = cells, files, prefix
        self.values = ValueReader(cells)

    def label_only(self, index: int) -> str | None:
        """A footnote, an unused code or "Mean", where a participant's code would stand."""
        cells, row = self._cells, self._cells.table.rows[index]
        code = row[cells.columns["participant"]] if "participant" in cells.columns else ""
        alone = len(cells.table.headers) > 1 and sum(map(bool, row)) == 1
        # In a sheet of results alone, SD may be someone's code.
        summary = is_summary(code) and "file" in cells.columns and not cells.filled(index, "file")
        return code if alone or summary else None

    def is_control(self, index: int) -> bool:
        """A meter's test of itself, with a solution and not with blood."""
        cells = self._cells
        if cells.layout.is_from_meter and any(map(_CONTROL.fullmatch, cells.table.rows[index])):
            return True
        if any(map(_CONTROL.fullmatch, self._kinds(index))):
            return True
        # Beside participants, a bare "control" is as likely their group in the trial.
        meant = cells.layout.is_from_meter or (
            "control" in cells.columns and "_" in cells.table.keys[cells.columns["control"]]
        )
        return (
            meant
            and "file" not in cells.columns
            and cells.filled(index, "control").lower() not in ("", *_NOT_SET)
        )

    def other_kind(self, index: int) -> str | None:
        """What a row of results calls itself, if that is not a test of blood."""
        return next(filter(_NOT_BLOOD.search, self._kinds(index)), None)

    def _kinds(self, index: int) -> list[str]:
        return [self._cells.table.rows[index][at] for at in self._kind_columns]

    @cached_property
    def _kind_columns(self) -> list[int]:
        cells = self._cells
        return [
            at
            for at, key in enumerate(cells.table.keys)
            if "file" not in cells.columns
            and (_KIND.fullmatch(key) or (key == "type" and cells.layout.is_from_meter))
        ]

    def read(self, index: int) -> Row:
        """Read and check one row of the sheet.

        Raises
        ------
        InputError
            If the row cannot be imported.
        UnansweredError
            If the user must first answer a question.
        """
        cells = self._cells
        if problem := cells.table.overflow(index):
            raise InputError(problem)
        cells.open = []
        file_name, recorded_at = (
            cells.filled(index, "file"),
            cells.moment(index, "recorded_at", "time"),
        )
        age, height, weight = (
            cells.read(index, cells.columns.get(name), partial(self._size, name))
            for name in ("age", "height", "weight")
        )
        sex = cells.read(index, cells.columns.get("sex"), self._sex)
        values = (
            []
            if self._is_unreadable_attempt(index)
            else self.values.read(index, recorded_at, bool(file_name))
        )
        if cells.open:
            raise UnansweredError(*cells.open)
        consent = cells.word(index, "consent") or NOT_RECORDED
        if self._refuses(index) or text.key(cells.text(index, "participant")) in self.refused:
            raise InputError(NO_CONSENT)
        blood: dict[Draw, list[Reference]] = {}
        for value in values:
            blood.setdefault(value.draw, []).append(value.reference)
        path = self._files.find(file_name) if file_name else None
        site, operator, device = (
            text.line("The site", cells.text(index, "site")),
            text.line("The operator", cells.text(index, "operator")),
            text.line("The device", cells.text(index, "device")),
        )
        own_points = [value.draw.point_min for value in values if not value.is_other]
        point_min = cells.point(index, "time_point")
        if point_min is None and len(set(own_points) - {None}) == 1 and not self._is_export:
            point_min = next(point for point in own_points if point is not None)
        return Row(
            line=cells.table.lines[index],
            tab=cells.tab,
            code=self._code(
                index, file_name if path else "", not file_name and any(d.tube for d in blood)
            ),
            person=Person(age, sex, height, weight),
            diabetes=self._diabetes(index),
            consent=consent,
            file_name=file_name,
            path=path,
            recorded_at=recorded_at,
            site=site,
            operator=operator,
            device=device,
            blood=blood,
            review=cells.word(index, "review"),
            review_reason=text.paragraph("The reason", cells.text(index, "review_reason")),
            note=text.paragraph("The note", cells.filled(index, "note"), 30_000),
            recording={
                column: number
                for name, columns in _RECORDING.items()
                if (number := cells.read(index, cells.columns.get(name), _number))
                for column in columns
            },
            point_min=point_min,
            finger=self._known(index, "finger", FINGERS),
            light=self._known(index, "light", LIGHTS),
            fields=self._fields(index),
            visit="" if self._is_export else cells.filled(index, "visit"),
            rate_hz=cells.read(index, cells.columns.get("rate_hz"), _rate_hz),
            is_anonymous="participant" not in cells.columns,
            others=frozenset(value.draw for value in values if value.is_other),
        )

    def _code(self, index: int, file_name: str, has_tube: bool) -> str:
        """Return the row's study code. Without a participant column, use the file's name."""
        if _DITTO.fullmatch(code := self._cells.filled(index, "participant")):
            raise InputError(
                phrase(
                    "{code!r} is a ditto mark, which means 'same as above'. Write the "
                    "participant's study code in every row.",
                    code=code,
                )
            )
        if "participant" in self._cells.columns and (code or not has_tube):
            return clean_code(self._prefix + clean_code(code))
        stem = str(PurePosixPath(file_name.replace("\\", "/")).with_suffix("")) if file_name else ""
        return clean_code(self._prefix + stem[len(self._prefix) - MAX_CODE :]) if stem else ""

    def _diabetes(self, index: int) -> str:
        if self._cells.text(index, "diabetes") == "1" and self._diabetes_is_a_flag:
            return meaning("diabetes", "yes")
        return self._cells.word(index, "diabetes") or "unknown"

    @cached_property
    def _diabetes_is_a_flag(self) -> bool:
        """Beside a 2, or under "type", a 1 might be the type."""
        table, at = self._cells.table, self._cells.columns["diabetes"]
        return "type" not in table.keys[at] and all(
            c in ("0", "1") or is_missing(c) for c in table.cells(at)
        )

    def _known(self, index: int, name: str, words: Sequence[str]) -> str:
        """Return a cell if it is one of `words`. Otherwise warn, and return an empty string."""
        cell = header_key(self._cells.filled(index, name)).removesuffix("_finger").replace("_", " ")
        if cell and cell not in words:
            self._cells.note_once(
                index,
                phrase(
                    "{cell!r} is not a known value for {field}, so it is ignored. Use one of: "
                    "{options}.",
                    cell=cell[:30],
                    field=name,
                    options=", ".join(words),
                ),
            )
        return cell if cell in words else ""

    def _fields(self, index: int) -> dict[Level, Values]:
        cells, found = self._cells, dict[Level, Values]()
        for extra in cells.settings.all_fields:
            name = column_of(extra)
            cell, words = cells.text(index, name), map(text.key, extra.options)
            # "None" is an answer where the field takes words.
            is_word = text.key(cell) in (["none"] if extra.kind == "text" else words)
            if is_word or not is_missing(cell):
                mark = cells.mark(cells.columns[name])
                found.setdefault(extra.level, {})[extra.key] = extra.read(cell, mark)
        return found

    @cached_property
    def refused(self) -> set[str]:
        """Consent is often filled in on only one of a person's rows."""
        if (who := self._cells.columns.get("participant")) is None:
            return set()
        rows = enumerate(self._cells.table.rows)
        return {text.key(unguard(row[who])) for index, row in rows if self._refuses(index)} - {""}

    def _refuses(self, index: int) -> bool:
        row, columns = self._cells.table.rows[index], self._cells.columns
        given, against = (
            row[columns[n]] if n in columns else "" for n in ("consent", "no_consent")
        )
        return MEANINGS["consent"].get(header_key(given)) == "refused" or not (
            is_missing(against) or against.lower() in (*_NOT_SET, "unchecked")
        )

    @cached_property
    def _is_export(self) -> bool:
        return bool({"verdict_reason", "paired_with"} & set(self._cells.table.keys))

    def _is_unreadable_attempt(self, index: int) -> bool:
        """In our own export. Without a file, its values would be taken for another recording's."""
        keys, row = self._cells.table.keys, self._cells.table.rows[index]
        failed = "verdict" in keys and row[keys.index("verdict")] == "error"
        return failed and not self._cells.text(index, "file")

    def _sex(self, cell: str) -> Sex:
        """Read a participant's sex, and ask what numeric codes mean."""
        if cell in ("0", "1", "2"):
            answer = self._cells.answer(
                "sex",
                "Sex is given as a number. Which number means female, and which means male?",
                _SEX_CODES,
            )
            cell = dict(pair.split("=") for pair in answer.split(",")).get(cell, cell)
        return one_of("sex", meaning("sex", cell), SEXES)

    def _size(self, name: str, cell: str) -> float:
        """Read an age, height or weight. Take the unit from the cell or the header, or ask."""
        cells, units = self._cells, FIELDS[name].units
        at = cells.columns[name]
        if name == "age":
            years, months = found.groups("0") if (found := _AGE.fullmatch(cell)) else (cell, "0")
            return round(parse_number(years, cells.mark(at)) + int(months) / 12, 6)
        if name == "height" and (found := _FEET.fullmatch(cell)):
            return round((12 * int(found[1]) + float(found[2] or 0)) * units["in"], 6)
        number, stated = found.groups() if (found := _WITH_UNIT.fullmatch(cell)) else (cell, "")
        in_header = unit_in_header(name, cells.table.keys[at])
        unit = unit_named(name, stated) if stated else in_header
        if stated and (unit is None or in_header not in (None, unit)):
            raise wrong_unit(stated, [in_header] if in_header else units)
        question = unit_question(cells.table.headers[at])
        factor = units[unit or cells.answer(name, question, tuple(units))]
        return round(parse_number(number, cells.mark(at)) * factor, 6)


def _number(cell: str) -> int:
    """Read a recording's number from the digits at the end of a cell."""
    if not (found := re.fullmatch(r"(?:.*\D)?([0-9]{1,9})", cell.removesuffix(".0"))):
        raise InputError(
            phrase("{cell!r} is not a recording number. Use 1, 2, 3 and so on.", cell=cell[:30])
        )
    return int(found[1])


def _rate_hz(cell: str) -> float | None:
    """Only a file without times needs it, and that one says so itself."""
    found = re.match(r"\d{1,5}(?:[.,]\d{1,4})?", cell)
    return float(found[0].replace(",", ".")) or None if found else None
