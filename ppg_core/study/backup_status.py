"""Describe when a study was last backed up, and what has gone wrong since."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from ppg_core.clock import show, span_in_words
from ppg_core.store.backup import daily, state
from ppg_core.study.study import Study
from ppg_core.study.trail import last_entry_at
from ppg_core.wording import phrase, sentences

_OVERDUE = timedelta(days=2)  # a daily backup has then been missed


@dataclass(frozen=True)
class BackupStatus:
    age: str
    overdue: bool
    failures: list[str]
    damaged: bool
    folder: str  # of the daily backups, or empty


def backup_status(study: Study) -> BackupStatus:
    """Return the age of the last good backup, and a message for each failure."""
    found, damage, zone = state.read_daily(study), state.noted_damage(study), study.settings.zone
    failures = [damage] if damage else []
    if found.failure:
        failed = (
            phrase("The daily backup of {time} failed.", time=show(found.tried_at, zone))
            if found.tried_at
            else "The daily backup failed."
        )
        failures.append(sentences(failed, found.failure))
    if found.tried_at and daily.owes_withdrawal(study):
        failures.append(
            "The daily backups still hold the data of a participant who has withdrawn. The next "
            "daily backup will erase that data."
        )
    age, overdue = "This study has never been backed up.", True
    if last := max(found.good_at or "", last_entry_at(study, state.MADE) or ""):
        span = max(datetime.now(UTC) - datetime.fromisoformat(last), timedelta())
        words = span_in_words(span.total_seconds() / 60)
        age = phrase(
            "The last good backup was made {span} ago, on {time}.",
            span=words,
            time=show(last, zone),
        )
        overdue = span > _OVERDUE
    return BackupStatus(age, overdue, failures, bool(damage), found.folder)
