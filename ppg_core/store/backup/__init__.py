"""Backups: in a single file or daily into a second folder, and restoring either."""

from ppg_core.store.backup.restoring import restore
from ppg_core.store.backup.single import backup

__all__ = ["backup", "restore"]
