"""Back a study up while it is in use, and restore one."""

import contextlib
import shutil
import zipfile
import zlib
from pathlib import Path

import sqlalchemy as sa

from ppg_core.clock import now
from ppg_core.errors import InputError
from ppg_core.store import archive, database, upgrading
from ppg_core.store.files import Files
from ppg_core.store.store import Store
from ppg_core.store.verify import Findings, verify

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, LookupError, TypeError)


def backup(store: Store, actor: str, target: Path) -> Path:
    """`target` is a file, or a folder to put one in. Only an older backup is ever replaced."""
    if target.is_dir():
        target /= f"ppgdesk-backup-{now()[:19].replace(':', '')}.zip"
    if target.exists() and not _is_backup(target):
        raise InputError(f"{target} exists and is not a backup. Choose another name.")
    with database.plain_failures():
        target.parent.mkdir(parents=True, exist_ok=True)
    with store.read() as connection:
        archive.write_archive(connection, store.files, target)
    with contextlib.suppress(InputError), store.write(actor) as ledger:  # a full disk needs it most
        ledger.log("made a backup", {"new": {"file": target.name}})
    return target


def restore(source: Path, folder: Path, actor: str, database_url: str | None = None) -> Findings:
    """Into a new or empty folder, which is then verified. A damaged backup leaves nothing there."""
    if not source.is_file():
        raise InputError(f"There is no file {source}. Check the name and folder.", "not_found")
    if folder.is_file() or (folder.exists() and any(folder.iterdir())):
        raise InputError(f"{folder} is not empty. Restore into a new folder, so nothing is lost.")
    with database.plain_failures():
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        _load(source, folder, database_url)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    with Store(folder, database_url) as store:
        findings = verify(store)
        if findings.ok:
            with store.write(actor) as ledger:
                ledger.log("restored from a backup", {"new": {"file": source.name}})
    return findings


def _load(source: Path, folder: Path, database_url: str | None) -> None:
    engine = database.make_engine(folder, database_url)
    try:
        upgrading.use_write_ahead_log(engine)
        with zipfile.ZipFile(source) as zipped, database.reshaping(engine) as connection:
            revision = archive.read_manifest(zipped)["revision"]
            upgrading.check_known(revision, "backup")
            if sa.inspect(connection).get_table_names():
                raise InputError("The database is not empty. Restore into a new one.")
            upgrading.migrate(connection, revision)
            archive.load_archive(zipped, connection, Files(folder))
    except InputError:
        raise
    except (*_DAMAGE, RuntimeError, OSError, sa.exc.StatementError) as error:
        raise InputError(
            "This is not a PPG Desk backup, or it is damaged. Nothing was restored. "
            "Copy it again, or use an earlier one.",
            "bad_backup",
        ) from error
    finally:
        engine.dispose()


def _is_backup(path: Path) -> bool:
    with contextlib.suppress(*_DAMAGE), zipfile.ZipFile(path) as zipped:
        return bool(archive.read_manifest(zipped))
    return False
