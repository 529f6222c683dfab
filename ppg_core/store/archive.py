"""Write the backup format: a ZIP with each table as JSON lines, and the files they refer to.

It reads the tables that the database really has, so it serves any revision and either database.
"""

import base64
import hashlib
import json
import time
import zipfile
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from ppg_core.clock import now
from ppg_core.store.files import BadFileError, Files
from ppg_core.store.ledger import BY_DIGEST
from ppg_core.store.rows import Garbled, Row, read_rows, real_tables, revision
from ppg_core.work import steps

FORMAT, VERSION = "ppgdesk-backup", 1
SNAPSHOT = "ppgdesk-snapshot"  # the same, with its files in a folder that snapshots share
MAX_PROBLEMS = 1000  # named in a manifest; `verify` finds any others again


def write_tables(
    archive: zipfile.ZipFile,
    connection: sa.Connection,
    replayed: Mapping[tuple[str, int], Row] | None = None,
) -> dict[str, Any]:
    """Returns the manifest's part. A garbled cell takes its value from the `replayed` trail."""
    sums = {}
    for table in real_tables(connection).values():
        digest = hashlib.sha256()
        with archive.open(f"tables/{table.name}.jsonl", "w", force_zip64=True) as member:
            for row in read_rows(connection, table):
                logged = (replayed or {}).get((table.name, row.get("id", 0)), {})
                for name, value in row.items():
                    if isinstance(value, Garbled) and name not in BY_DIGEST:
                        row[name] = logged.get(name, value)
                line = json.dumps(row, default=_encode).encode() + b"\n"
                digest.update(line)
                member.write(line)
        sums[table.name] = digest.hexdigest()
    return {"revision": revision(connection), "tables": sums}


def write_files(
    archive: zipfile.ZipFile, files: Files, owners: Mapping[str, str], keep_going: bool
) -> list[str]:
    """Each is checked as it is copied. Returns the problems.

    A ZIP cannot take a member back. So with `keep_going` each file is checked beforehand too, and
    without it the first bad one spoils the archive, and the rest are only checked.
    """
    problems: list[str] = []
    for name in steps(sorted(owners), "File"):
        try:
            if keep_going or problems:
                files.check(name)
            if keep_going or not problems:
                entry = zipfile.ZipInfo(f"files/{name}", time.localtime()[:6])
                with archive.open(entry, "w", force_zip64=True) as member:
                    member.writelines(files.blocks(name))
        except BadFileError as error:
            problems.append(error.of(owners[name]))
    return problems


def write_manifest(
    archive: zipfile.ZipFile, tables: dict[str, Any], problems: Sequence[str], kind: str = FORMAT
) -> None:
    about = {"format": kind, "version": VERSION, "at": now(), "problems": problems[:MAX_PROBLEMS]}
    archive.writestr("manifest.json", json.dumps(about | tables))


def _encode(value: bytes) -> str:
    return base64.b64encode(value).decode()
