"""The backup format: a ZIP with each table as JSON lines, and every stored file.

It reads the tables that the database really has, so it serves any revision and either database.
"""

import base64
import hashlib
import json
import zipfile
from itertools import islice
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from ppg_core.clock import now
from ppg_core.errors import InputError
from ppg_core.store.files import NAME, Files, copy_hashed, replacing, sync
from ppg_core.work import steps

FORMAT, VERSION = "ppgdesk-backup", 1
_LEFT_OUT = ("alembic_version", "sessions", "offers")


def revision(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    return connection.scalar(sa.text("SELECT version_num FROM alembic_version"))


def write_archive(connection: sa.Connection, files: Files, target: Path) -> None:
    """Files never change and are stored before their rows, so a snapshot's files are all there."""
    sums = {}
    with replacing(target) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for table in _tables(connection):
            digest = hashlib.sha256()
            with archive.open(f"tables/{table.name}.jsonl", "w", force_zip64=True) as member:
                for row in connection.execute(table.select()).mappings():
                    line = json.dumps(dict(row), default=_encode).encode() + b"\n"
                    digest.update(line)
                    member.write(line)
            sums[table.name] = digest.hexdigest()
        for path in steps(files.all(), "File"):
            try:
                packing = None if path.suffix in (".csv", ".npz") else zipfile.ZIP_STORED
                archive.write(path, f"files/{path.name}", packing, compresslevel=1)
            except FileNotFoundError:
                raise InputError("A record was erased during the backup. Run it again.") from None
        manifest = {"format": FORMAT, "version": VERSION, "revision": revision(connection)}
        archive.writestr("manifest.json", json.dumps(manifest | {"at": now(), "tables": sums}))


def read_manifest(archive: zipfile.ZipFile) -> dict[str, Any]:
    manifest = json.loads(archive.read("manifest.json"))
    if manifest["format"] != FORMAT:
        raise ValueError("not a backup")
    if manifest["version"] > VERSION:
        raise InputError("This backup comes from a newer PPG Desk. Update it.", "newer_format")
    return dict(manifest)


def load_archive(archive: zipfile.ZipFile, connection: sa.Connection, files: Files) -> None:
    """Into an empty schema of the archive's own revision. Raises ValueError on damage."""
    sums = read_manifest(archive)["tables"]
    for table in _tables(connection):
        binary = [column.name for column in table.c if isinstance(column.type, sa.LargeBinary)]
        digest = hashlib.sha256()
        with archive.open(f"tables/{table.name}.jsonl") as member:
            while lines := list(islice(member, 1000)):
                digest.update(b"".join(lines))
                rows = [json.loads(line) for line in lines]
                decoded = [row | {n: base64.b64decode(row[n]) for n in binary} for row in rows]
                connection.execute(table.insert(), decoded)
        if digest.hexdigest() != sums[table.name]:
            raise ValueError(f"the table {table.name} is altered")
    for entry in steps([name for name in archive.namelist() if name.startswith("files/")], "File"):
        if not NAME.fullmatch(name := entry.removeprefix("files/")):
            raise ValueError("a file has a foreign name")
        files.path(name).parent.mkdir(parents=True, exist_ok=True)
        with archive.open(entry) as member, files.path(name).open("wb") as copy:
            copy_hashed(member, copy)
            sync(copy)


def _tables(connection: sa.Connection) -> list[sa.Table]:
    found = sa.MetaData()
    found.reflect(connection)
    for column in (column for table in found.tables.values() for column in table.c):
        if isinstance(column.type, sa.JSON):
            column.type = sa.JSON(none_as_null=True)
    return [table for table in found.sorted_tables if table.name not in _LEFT_OUT]


def _encode(value: bytes) -> str:
    return base64.b64encode(value).decode()
