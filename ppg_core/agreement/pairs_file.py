"""Read pairs of reference and estimate from a sheet."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

import numpy as np

from ppg_core.agreement.pairs_columns import (
    Field,
    choose_columns,
    is_known,
    role_of,
    stated_unit,
)
from ppg_core.analytes import Analyte, Unit
from ppg_core.arrays import Floats
from ppg_core.errors import InputError
from ppg_core.tables.table import Table, header_key, is_summary, read_table, read_tables
from ppg_core.wording import listed, phrase

# Columns are in different units if their ratio is that of two units, to within this share of its
# logarithm: a factor of 1.8 for glucose's units, which differ 18-fold.
_UNIT_TOLERANCE = 0.2
_BEYOND_BIAS = 3.0  # no working device is out by this factor; a smaller one is only remarked on


@dataclass(frozen=True, eq=False)
class PairsFile:
    reference: Floats
    predicted: Floats
    participants: np.ndarray | None
    skipped_lines: list[int]  # where a value is missing
    columns: dict[Field, str]  # the header that each field was read from
    ignored_columns: list[str]
    tab: str
    warnings: list[str]


def read_pairs(
    path: Path,
    analyte: Analyte,
    unit: Unit,
    mapping: Mapping[str, str] | None = None,
    tab: str | None = None,
) -> PairsFile:
    """Read pairs from a file. `mapping` gives the field of headers that are not recognised."""
    table = _table(path, mapping or {}, tab)
    chosen = choose_columns(table, analyte, mapping or {})
    reference, predicted = (_values(table, chosen[f], unit) for f in ("reference", "predicted"))
    lines = np.array(table.lines, dtype=int)
    for line, row in zip(table.lines, table.rows, strict=True):
        if word := next(filter(is_summary, row), None):
            raise InputError(
                phrase(
                    "Line {line} contains {word!r}, so it looks like a summary and not a pair of "
                    "values. Remove this line.",
                    line=line,
                    word=word,
                )
            )
    if (bad := np.flatnonzero(reference <= 0)).size:
        raise InputError(
            phrase(
                "Line {line}: the reference value is {value:g}, but it must be above 0. Correct "
                "it, or leave the cell empty.",
                line=lines[bad[0]],
                value=reference[bad[0]],
            )
        )
    whole = np.isfinite(reference) & np.isfinite(predicted)
    warnings = _compare_units(reference[whole], predicted[whole], analyte)
    _check_unit(reference[whole], analyte, unit)
    participants = None
    if "participant" in chosen:
        codes = zip(table.cells(chosen["participant"]), lines, strict=True)
        # A row without a code counts as a participant of its own.
        keys = [code.casefold() or f"line {line}" for code, line in codes]  # not a message
        participants = np.array(keys)[whole]
    return PairsFile(
        reference[whole],
        predicted[whole],
        participants,
        lines[~whole].tolist(),
        {field: table.headers[at] for field, at in chosen.items()},
        [name for at, name in enumerate(table.headers) if name and at not in chosen.values()],
        table.name,
        warnings,
    )


def _table(path: Path, mapping: Mapping[str, str], tab: str | None) -> Table:
    mapped = set(map(header_key, mapping))

    def is_header(key: str) -> bool:
        return key in mapped or is_known(key)

    if tab is not None:
        return read_table(path, is_header, tab=tab)
    tables = read_tables(path, is_header)
    if problem := next((t.problem for t in tables if t.problem and t.known >= 2), None):
        raise problem

    def value_columns(table: Table) -> int:
        return sum(key in mapped or bool(role_of(key)) for key in table.keys)

    fitting = [table for table in tables if value_columns(table) >= 2 and table.rows]
    if len(fitting) > 1:
        raise InputError(
            phrase(
                "The tabs {tabs} each contain pairs of values. Choose one with --tab, for example "
                '--tab "{example}".',
                tabs=listed([repr(table.name) for table in fitting]),
                example=fitting[0].name,
            )
        )
    return fitting[0] if fitting else read_table(path, is_header)


def _values(table: Table, column: int, unit: Unit) -> Floats:
    stated = stated_unit(table.headers[column])
    if stated and stated.name != unit.name:
        raise InputError(
            phrase(
                "The header of the column {name!r} says that it is not in {unit}. Give the unit "
                "that the file uses. Both columns must be in the same unit.",
                name=table.headers[column],
                unit=unit.name,
            )
        )
    return table.numbers(column)


def _compare_units(reference: Floats, predicted: Floats, analyte: Analyte) -> list[str]:
    ratio = float(np.median(predicted / reference)) if len(reference) > 1 else 0
    if ratio <= 0 or len(analyte.units) < 2:
        return []
    logs = {(a, b): math.log(a.factor / b.factor) for a, b in permutations(analyte.units, 2)}
    of_reference, of_estimate = min(logs, key=lambda units: abs(logs[units] - math.log(ratio)))
    apart = logs[of_reference, of_estimate]
    if abs(math.log(ratio) - apart) > _UNIT_TOLERANCE * abs(apart):
        return []
    words = phrase(
        "The estimates seem to be in {estimate_unit} (around {estimate:g}), but the reference "
        "values seem to be in {reference_unit} (around {reference:g}). Convert one column, so "
        "that both are in the same unit.",
        estimate_unit=of_estimate.name,
        estimate=np.median(predicted),
        reference_unit=of_reference.name,
        reference=np.median(reference),
    )
    if abs(apart) > math.log(_BEYOND_BIAS):
        raise InputError(words, "mixed_units")
    return [words]


def _check_unit(reference: Floats, analyte: Analyte, unit: Unit) -> None:
    """Glucose in mmol/L read as mg/dL would put every pair in zone A."""

    def is_likely(candidate: Unit) -> bool:
        values = reference * candidate.factor
        return bool(((values >= analyte.likely[0]) & (values <= analyte.likely[1])).any())

    others = [other for other in analyte.units if is_likely(other)]
    if len(reference) >= 3 and others and unit not in others:
        typical = float(np.median(reference))
        if analyte.likely[0] * 1.5 <= typical * others[0].factor <= analyte.likely[1] * 0.8:
            raise InputError(
                phrase(
                    "The reference values are around {typical:g}, so they seem to be in {likely}, "
                    "not in {given}. Give the unit that the file uses.",
                    typical=typical,
                    likely=others[0].name,
                    given=unit.name,
                )
            )
