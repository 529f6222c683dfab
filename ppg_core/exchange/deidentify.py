"""Take from an export's tables what could name a person."""

import secrets
from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime, timedelta
from typing import Any

from ppg_core.clock import has_time
from ppg_core.exchange.export_columns import Columns
from ppg_core.exchange.importing.reading.fields import SLOTS

OLDEST_YEARS = 90  # since few people are older
DATED = ("manifest", "samples", "visits")
_FREE_TEXT = (
    *("review_reason", "note", "operator", "original_name", "sha256"),
    *("tube", *(f"{slot}_tube" for slot in SLOTS)),
)


def times_in(row: dict[str, Any], fields: Collection[str]) -> list[str]:
    """The filled columns that hold a date or a time. The protocol's `fields` never do."""
    ours = (name for name in row if row[name] and name not in fields)
    return [name for name in ours if name.endswith("_at") or name == "day"]


def disguise(
    rows: dict[str, list[dict[str, Any]]], columns: dict[str, Columns], fields: Collection[str]
) -> None:
    """New codes, and each person's dates moved back by a secret number of days."""
    codes: dict[str, dict[str, str]] = {"participant": {}, "site": {}, "device": {}}
    shifts: dict[str, timedelta] = defaultdict(lambda: timedelta(days=30 + secrets.randbelow(700)))
    for table in DATED:
        columns[table] = {
            n: meaning for n, meaning in columns[table].items() if n not in _FREE_TEXT
        }
        for row in rows[table]:
            shift = shifts[row["participant"]]
            for name, known in codes.items():
                if row.get(name):
                    row[name] = known.setdefault(
                        row[name], f"{name[0].upper()}X{len(known) + 1:03}"
                    )
            for name in times_in(row, fields):
                kind = datetime if has_time(row[name]) else date
                row[name] = (kind.fromisoformat(row[name]) - shift).isoformat()
    for row in (row for table in rows.values() for row in table):
        for name in ("age", "F1"):
            if (row.get(name) or 0) > OLDEST_YEARS:
                row[name] = float(OLDEST_YEARS)
