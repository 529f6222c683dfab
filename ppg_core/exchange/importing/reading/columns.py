"""Which column is what. A guess is made only where it is safe; anything else is asked."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ppg_core.analytes import ANALYTES
from ppg_core.errors import InputError, one_of
from ppg_core.exchange.importing.plan import Plan
from ppg_core.exchange.importing.reading.fields import FIELDS, SLOTS, recognise
from ppg_core.exchange.importing.reading.measures import (
    Measure,
    blood_unit,
    looks_like_blood,
    measure_named,
    measure_of,
)
from ppg_core.exchange.importing.reading.words import MEANINGS
from ppg_core.tables.names import participant_rank
from ppg_core.tables.numbers import is_missing
from ppg_core.tables.table import Table, header_key
from ppg_core.wording import phrase

IGNORE = "ignore"
_DETAILS = ("file", "age", "sex", "height", "weight", "diabetes", "consent")
_NUMBER = re.compile(r"[<>≤≥]?=? ?\d[\d.,]*(?: ?[^\W\d][^\d]*)?")
_TELEPHONE = re.compile(r"[+(]?(?:\d[ ()./-]{0,2}){6,}\d")
_CONSENT = re.compile(r"consent|einwillig|(^|_)icf($|_)")
_ABOUT_CONSENT = re.compile(r"date|time|version|complete|(^|_)by($|_)")
_AGAINST_CONSENT = re.compile(r"withdr|refus|declin|revok|denied|(^|_)(no|not|without)_consent")
_PERSONAL = re.compile(
    r"(^|_)(name|initials|mrn|uhid|hospital|nhs|id|person|patient|subject|proband)($|_)"
)
_OF_A_METER = re.compile(r"device|transmitter|meter|serial|sensor|record|event|operator|info|food")
_DATE_LIKE = re.compile(r"\d\D+\d|\d{4}")
_FULL_NAME = re.compile(r"[^\W\d_]{2,}(?:,? [^\W\d_]{2,}){1,2}")


@dataclass(frozen=True)
class ValueColumn:
    at: int
    slot: str  # whose detail columns go with it; "value" where each row names its test
    measure: Measure


@dataclass
class Layout:
    columns: dict[str, int] = field(default_factory=dict)  # by field, but for blood values
    values: list[ValueColumn] = field(default_factory=list)

    @property
    def names_someone(self) -> bool:
        return any(n in ("file", "participant") or n.endswith("tube") for n in self.columns)

    @property
    def is_from_meter(self) -> bool:
        timed = any(name.endswith(("_at", "time", "clock")) for name in self.columns)
        return bool(self.values) and timed and not self.names_someone


class Mapper:
    """`chosen` is the user's word on a header's key, and `extra` the protocol's fields by key."""

    def __init__(
        self, table: Table, chosen: Mapping[str, str | None], extra: Mapping[str, str], plan: Plan
    ) -> None:
        self._table, self._chosen, self._extra, self._plan = table, dict(chosen), extra, plan

    def layout(self) -> Layout:
        options, layout = self._options(), Layout()
        for name, places in options.items():
            if name in SLOTS or name == "value":
                layout.values += self._value_columns(name, places, options)
            else:
                layout.columns[name] = self._one_of(name, self._preferred(name, places))
        self._check_participant(layout)
        if layout.is_from_meter:
            self._look_for_people(layout)
        read = {at: name for name, at in layout.columns.items()} | {
            v.at: v.slot for v in layout.values
        }
        self._plan.mapping |= {h: read.get(at) for at, h in enumerate(self._table.headers) if h}
        return layout

    def _filled(self, at: int) -> list[str]:
        return [cell for cell in self._table.cells(at) if not is_missing(cell)]

    def _is_numeric(self, at: int) -> bool:
        cells = self._filled(at)
        return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= len(cells) > 0

    def _options(self) -> dict[str, list[int]]:
        keys, options = self._table.keys, defaultdict(list)
        names = [
            self._chosen[key] if key in self._chosen else self._guess(at)
            for at, key in enumerate(keys)
        ]
        has_values = any(name in SLOTS for name in names)
        if "value" in names and "test" not in names:  # a meter's "Result", of an unnamed analyte
            for at in (at for at, name in enumerate(names) if name == "value"):
                names[at] = None if has_values else self._analyte_by_unit(at, names)
        elif "value" not in names:
            names = [None if name == "test" else name for name in names]
        is_bare = not any(
            name in (*SLOTS, "value", *_DETAILS) or name in self._extra.values() for name in names
        )
        for at, key in enumerate(keys):
            if names[at] is None and key and key not in self._chosen:
                names[at] = self._ask_about(
                    at, is_bare or (recognise(key) == "value" and not has_values)
                )
            if name := names[at]:
                options[one_of("field", name, [*FIELDS, *self._extra.values()])].append(at)
        if "file" in options:  # the numbers in an export are those of the study that it came from
            for name in ("recording", "recording_number", "recording_id"):
                options.pop(name, None)
        return dict(options)

    def _guess(self, at: int) -> str | None:
        key = self._table.keys[at]
        name = self._extra.get(key) or recognise(key)
        if (
            name == "device"
            and any(map(_TELEPHONE.fullmatch, self._table.cells(at)))
            and key != name
        ):
            return None
        if name and name.endswith("_fasting") and not _are_flags(self._filled(at)):
            return measure_of(key).analyte  # glucose_fasting may hold the value itself
        return name if name is None or name == key != "fasting" or self._fits(name, at) else None

    def _fits(self, name: str, at: int) -> bool:
        """A name with other uses is believed only if some of its cells bear it out."""
        cells = self._filled(at)
        if name == "fasting":
            return _are_flags(cells)
        if name.endswith("taken_at") and cells:
            return any(map(_DATE_LIKE.search, cells))
        if name == "diabetes" and self._table.keys[at] == "dm":
            return not all(cell.isdecimal() for cell in cells) or set(cells) <= {"0", "1"}
        return True

    def _analyte_by_unit(self, at: int, names: list[str | None]) -> str | None:
        cells = self._filled(names.index("unit")) if "unit" in names else []
        units = {
            measure_of(self._table.keys[at]).unit,
            *(blood_unit(header_key(c)) for c in cells),
        } - {None}
        fitting = [
            name
            for name, analyte in ANALYTES.items()
            if units and units <= {unit.name for unit in (*analyte.units, *analyte.rare_units)}
        ]
        return fitting[0] if len(fitting) == 1 else None

    def _ask_about(self, at: int, any_number: bool) -> str | None:
        """Ask what an unrecognised column holds, if it may be consent or blood values."""
        key, header = self._table.keys[at], self._table.headers[at]
        said = {header_key(cell) for cell in self._filled(at)}
        is_yes_or_no = any(word in MEANINGS["consent"] and not word.isdecimal() for word in said)
        if _CONSENT.search(key) and _AGAINST_CONSENT.search(key) and said:
            text = phrase(
                "Does the column {header!r} mark the participants who refused or withdrew consent?",
                header=header,
            )
            answer = self._plan.answer(key, text, ("no_consent", IGNORE))
        elif _CONSENT.search(key) and said and (is_yes_or_no or not _ABOUT_CONSENT.search(key)):
            text = phrase("Does the column {header!r} say who gave consent?", header=header)
            answer = self._plan.answer(key, text, ("consent", IGNORE))
        elif self._is_numeric(at) and (any_number or looks_like_blood(key) or key == "fasting"):
            text = phrase(
                "The column {header!r} was not recognised, but it may hold blood values. What "
                "does it hold?",
                header=header,
            )
            answer = self._plan.answer(key, text, (*ANALYTES, IGNORE))
        else:
            return None
        return None if answer == IGNORE else answer

    def _preferred(self, name: str, places: list[int]) -> list[int]:
        keys = self._table.keys
        picked = [at for at in places if keys[at] in self._chosen]
        if name not in FIELDS or not FIELDS[name].units:  # our own name outranks any other
            picked = picked or [at for at in places if keys[at] == name]
        if name == "participant" and not picked:
            picked = [
                at for at in places if participant_rank(keys[at]) > 1 or not self._counts_rows(at)
            ]
        return picked or places

    def _one_of(self, name: str, places: list[int]) -> int:
        """Choose the column for a field, and ask if there is more than one."""
        headers = tuple(self._table.headers[at] for at in places)
        if len(set(headers)) < len(headers):
            raise InputError(
                phrase(
                    "Two columns are called {header!r}. Remove or rename one of them.",
                    header=headers[0],
                )
            )
        if len(places) == 1:
            return places[0]
        text = phrase(
            "More than one column could be read as {field!r}. Which one should be used?",
            field=name.replace("_", " "),
        )
        return places[
            headers.index(self._plan.answer(f"{name}-column", text, headers) or headers[0])
        ]

    def _value_columns(
        self, slot: str, places: list[int], options: dict[str, list[int]]
    ) -> list[ValueColumn]:
        keys, analyte = self._table.keys, SLOTS[slot].name if slot in SLOTS else None
        measures = {
            at: replace(measure_named(self._table.headers[at]), analyte=analyte) for at in places
        }
        if any(measure.point_min for measure in measures.values()):
            for at, measure in measures.items():
                if measure.fasting == "fasting" and measure.point_min is None:
                    measures[at] = replace(measure, point_min=0)
        groups, kept = defaultdict(list), []
        for at in places:
            groups[measures[at].occasion].append(at)
        for group in groups.values():
            picked = [at for at in group if keys[at] in self._chosen]
            if f"{slot}_unit" in options:  # as typed, beside a converted copy
                picked = picked or [at for at in group if not measures[at].unit]
            group = picked or group
            together = any(
                sum(not is_missing(row[at]) for at in group) > 1 for row in self._table.rows
            )
            kept += [self._one_of(slot, group)] if together else group
        return [ValueColumn(at, slot, measures[at]) for at in sorted(kept)]

    def _counts_rows(self, at: int) -> bool:
        cells = self._filled(at)
        if len(cells) < 2 or not all(cell.isdecimal() for cell in cells):
            return False
        return int(cells[0]) <= 1 and all(int(b) == int(a) + 1 for a, b in pairwise(cells))

    def _check_participant(self, layout: Layout) -> None:
        """Warn if the participant column holds names, and ask if it only numbers the rows."""
        if (at := layout.columns.get("participant")) is None or self._table.keys[
            at
        ] in self._chosen:
            return
        header, cells = self._table.headers[at], self._filled(at)
        if cells and all(map(_FULL_NAME.fullmatch, cells)):
            self._plan.warn(
                phrase(
                    "The column {header!r} seems to hold people's names. Replace the names with "
                    "study codes, so that no names are stored.",
                    header=header,
                )
            )
        if participant_rank(self._table.keys[at]) > 1 or not self._counts_rows(at):
            return
        used = {*layout.columns.values(), *(value.at for value in layout.values)}
        rivals = [
            other
            for other, key in enumerate(self._table.keys)
            if other not in used and _PERSONAL.search(key) and _repeats(self._filled(other))
        ]
        if rivals or ("file" in layout.columns and self._has_twins(layout)):
            headers = tuple(self._table.headers[one] for one in (at, *rivals))
            text = phrase(
                "The column {header!r} only numbers the rows, and some rows seem to belong to the "
                "same person. Which column identifies the participant? If there is no such "
                "column, add one to the sheet.",
                header=header,
            )
            answer = self._plan.answer("participant-column", text, headers) or header
            layout.columns["participant"] = (at, *rivals)[headers.index(answer)]

    def _look_for_people(self, layout: Layout) -> None:
        """Ask about any column that may identify participants.

        If a laboratory's sheet were read as a meter's memory, its values would go to the wrong
        people.
        """
        used = {*layout.columns.values(), *(value.at for value in layout.values)}
        for at, key in enumerate(self._table.keys):
            is_open = at not in used and key not in self._chosen and not _OF_A_METER.search(key)
            settled = len(set(self._filled(at))) <= ("participant" in self._plan.answers)
            if is_open and _PERSONAL.search(key) and not settled:
                text = phrase(
                    "Does the column {header!r} hold the participants' study codes?",
                    header=self._table.headers[at],
                )
                if self._plan.answer(key, text, ("participant", IGNORE)) == "participant":
                    layout.columns["participant"] = at
                    return

    def _has_twins(self, layout: Layout) -> bool:
        """Whether many rows have the same age and blood values as the one before."""
        sizes = [layout.columns[name] for name in _DETAILS[1:5] if name in layout.columns]
        facts = [*sizes, *(value.at for value in layout.values if len(sizes) < 3)]
        people = [[row[at] for at in facts] for row in self._table.rows]
        twins = sum(a == b and not any(map(is_missing, a)) for a, b in pairwise(people))
        return len(facts) >= 2 and 4 * twins >= len(people)


def _are_flags(cells: list[str]) -> bool:
    return not any(_NUMBER.fullmatch(cell) and cell not in ("0", "1", "2") for cell in cells)


def _repeats(cells: list[str]) -> bool:
    counts = Counter(cells)
    return 1 < len(counts) < len(cells)
