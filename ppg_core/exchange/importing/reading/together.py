"""What rows say about each other, so that their order in the sheet makes no difference."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ppg_core.clock import has_time
from ppg_core.exchange.importing.plan import NO_CONSENT, Plan, Row
from ppg_core.store import text
from ppg_core.study.blood.references import Reference
from ppg_core.study.blood.samples import Draw
from ppg_core.wording import listed, phrase


def settle_rows(plan: Plan, refused: set[str]) -> None:
    """Join the rows of each visit, and leave out rows that conflict or lack consent.

    `refused` holds the codes of those who refused consent, in any tab.
    """
    rows = _joined_by_visit(plan.rows)
    why = dict.fromkeys(
        (id(row) for row in rows if text.key(row.code) in refused),
        NO_CONSENT,
    )
    why = ({} if plan.is_from_meter else _contradictions(rows)) | why
    plan.problems += [row.remark(why[id(row)]) for row in rows if id(row) in why]
    plan.rows = [row for row in rows if id(row) not in why]


def in_order(rows: Iterable[Row]) -> list[Row]:
    """People and recordings before the values that need them, the best placed first."""

    def rank(row: Row) -> tuple[object, ...]:
        if not row.is_result_only:
            return (0, row.path is None)
        draw = next(iter(row.blood), Draw())
        placed = (
            row.file_name or row.recording,
            draw.tube,
            draw.point_min is not None,
            has_time(draw.taken_at or ""),
        )
        return (1, *(not known for known in placed), draw.taken_at or "", repr(row.blood))

    rows = list(rows)
    with_files = {text.key(row.code) for row in rows if row.path}
    # Details without a file wait for the person's recordings, whose visit they may be of.
    return sorted(
        rows,
        key=lambda row: (
            rank(row) if text.key(row.code) in with_files or row.is_result_only else (0, False)
        ),
    )


def _joined_by_visit(rows: list[Row]) -> list[Row]:
    """REDCap gives each form of an event a row. They share its date or, failing one, its file."""
    visits = defaultdict(list)
    for row in rows:
        visits[text.key(row.code), row.visit].append(row)

    def joined(row: Row) -> Row:
        others = visits[text.key(row.code), row.visit]
        days = {
            other.recorded_at[:10]
            for other in others
            if other.recorded_at and not has_time(other.recorded_at)
        }
        files = [other for other in others if other.path]
        if (
            row.blood
            and not row.file_name
            and len(files) == 1
            and not any(has_time(d.taken_at or "") or d.point_min is not None for d in row.blood)
        ):
            return replace(row, file_name=files[0].file_name)
        if len(days) == 1 and not row.recorded_at:
            (day,) = days
            blood = {
                d if d.taken_at or row.file_name else replace(d, taken_at=day): v
                for d, v in row.blood.items()
            }
            return replace(row, recorded_at=day, blood=row.blood if row.others else blood)
        return row

    return [joined(row) if row.visit else row for row in rows]


def _contradictions(rows: list[Row]) -> dict[int, str]:
    """Find rows that give different values for one sample, with a message for each."""
    claims: dict[tuple[object, ...], list[tuple[Row, Reference]]] = defaultdict(list)
    for row in rows:
        for draw, references in row.blood.items():
            named = (row.file_name, *row.recording.items()) if draw not in row.others else ()
            place = (
                named
                if any(named)
                else (row.file_name, draw.taken_at, draw.tube, draw.point_min, draw.fasting)
            )
            for one in references:
                claims[text.key(row.code), place, one.analyte, one.method].append((row, one))
    found: dict[int, str] = {}
    for rivals in claims.values():
        if not all(rivals[0][1].agrees(reference) for _, reference in rivals):
            amounts = listed(sorted({reference.amount for _, reference in rivals})[:4])
            message = phrase(
                "The sheet gives {amounts} for the same {analyte} sample, so none of these values "
                "is imported. Give each value its own time or time point, or remove the wrong "
                "one.",
                amounts=amounts,
                analyte=rivals[0][1].analyte,
            )
            found |= {id(row): message for row, _ in rivals}
    return found
