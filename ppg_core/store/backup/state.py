"""Where a study's daily backups go, and how its backups have fared.

This is kept in files, not in the database, so a restored copy never writes to the original's
backups, and a damaged database can still say so.
"""

import contextlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path

from ppg_core.clock import now
from ppg_core.errors import InputError
from ppg_core.store import busy
from ppg_core.store.backup.writing import listed
from ppg_core.store.files import replacing
from ppg_core.store.store import Store
from ppg_core.wording import phrase, sentences

MADE = "made a backup"  # in the audit trail, of a good one in a single file
_DAILY, _DAMAGE = "daily-backup.json", "backup-refused.txt"


@dataclass(frozen=True)
class Daily:
    folder: str = ""  # as the admin named it; empty while they are off
    good_at: str | None = None
    tried_at: str | None = None
    failure: str = ""  # of the last try
    away: bool = False  # that failure was a missing disk
    withdrawal: int = 0  # the audit entry of the last one that reached them


def read_daily(store: Store) -> Daily:
    """Return the folder for daily backups, and the result of the last attempt."""
    try:
        return Daily(**json.loads(busy.read(store.folder / _DAILY)))
    except FileNotFoundError:
        return Daily()
    except (OSError, ValueError, TypeError):
        return Daily(
            failure=phrase(
                "The settings file {name} cannot be read. Choose the folder for daily backups "
                "again.",
                name=_DAILY,
            )
        )


def write_daily(store: Store, daily: Daily) -> None:
    with replacing(store.folder / _DAILY) as file:
        file.write(json.dumps(asdict(daily)).encode())


def note_damage(store: Store, problems: list[str]) -> None:
    """Save the problems that a backup found, or delete that note if there are none."""
    with contextlib.suppress(OSError, InputError):
        if not problems:
            return busy.remove(_damage_path(store))
        with replacing(_damage_path(store)) as file:
            words = sentences(
                phrase("On {day}, a backup found that the study is damaged.", day=now()[:10]),
                listed(problems),
            )
            file.write(words.encode(errors="replace"))
    return None


def noted_damage(store: Store) -> str:
    try:
        return _damage_path(store).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def _damage_path(store: Store) -> Path:
    return store.folder / _DAMAGE
