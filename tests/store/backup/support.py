"""Small studies, damage, and doing something in a process that is killed or unprivileged."""

import io
import json
import os
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

from tests.support import ROOT, enrol, need, record, write_trace

FORMAT_1 = ROOT / "tests" / "fixtures" / "format-1"


def add(study, code):
    path = write_trace(study.folder.parent / f"{code}.csv", zlib.crc32(code.encode()))
    return record(study, enrol(study, code), path)


def tamper(study, statement):
    """Past the triggers that guard the trail, as a failing disk is."""
    on = " ON audit" * (study.engine.dialect.name == "postgresql")
    with study.write_unlogged() as connection:
        for number in range(3):
            connection.exec_driver_sql(f"DROP TRIGGER audit_guard_{number}{on}")
        connection.exec_driver_sql(statement)


def flip(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def unpacked(folder):
    with zipfile.ZipFile(FORMAT_1 / "study.zip") as archive:
        archive.extractall(folder)
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def holders(secret, *folders):
    """The files that hold these bytes, also in their name or inside a ZIP."""
    found = []
    for path, data in (item for folder in folders for item in contents(folder).items()):
        if data.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(data)):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                data += b"".join(map(archive.read, archive.namelist()))
        if secret in data + os.fsencode(path):
            found.append(path)
    return found


def in_child(*arguments):
    """Runs `children.py`, which can fork as it has no threads, and gives its answer."""
    need(hasattr(os, "fork"), "fork")
    command = [sys.executable, "-m", "tests.store.backup.children", *map(str, arguments)]
    return json.loads(subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout)
