"""Files stored unchanged under their checksum. None is ever seen half written."""

import hashlib
import io
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ppg_core.store.database import plain_failures

NAME = re.compile(r"[0-9a-f]{64}\.[a-z0-9]{1,10}")


@dataclass(frozen=True)
class Staged:
    """Whole and on disk, waiting for the transaction that will refer to it."""

    name: str
    path: Path


@dataclass(frozen=True)
class Files:
    folder: Path  # the study's

    def path(self, name: str) -> Path:
        if not NAME.fullmatch(name):
            raise ValueError(f"{name!r} is not the name of a stored file")
        return self.folder / "files" / name[:2] / name

    def all(self) -> list[Path]:
        return sorted(path for path in self.folder.glob("files/*/*") if NAME.fullmatch(path.name))

    @contextmanager
    def stage(self, source: Path | bytes, suffix: str) -> Iterator[Staged]:
        path = self.folder / "tmp" / uuid.uuid4().hex
        try:
            with plain_failures():
                path.parent.mkdir(exist_ok=True)
                reader = io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")
                with reader, path.open("wb") as copy:
                    digest = copy_hashed(reader, copy)
                    sync(copy)
            yield Staged(digest + suffix, path)
        finally:
            path.unlink(missing_ok=True)

    def keep(self, staged: Staged) -> None:
        target = self.path(staged.name)
        if not target.parent.is_dir():
            target.parent.mkdir(parents=True, exist_ok=True)
            sync_folder(target.parent.parent)
        if not (target.exists() and checksum(target) == staged.name[:64]):
            staged.path.replace(target)
        sync_folder(target.parent)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def copy_hashed(source: IO[bytes], target: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while block := source.read(1 << 20):
        digest.update(block)
        target.write(block)
    return digest.hexdigest()


def sync(file: IO[bytes]) -> None:
    file.flush()
    os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Make a rename last through a power cut. Windows has no such call."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def replacing(target: Path) -> Iterator[IO[bytes]]:
    """Write a file that appears whole or not at all."""
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with plain_failures():
            with partial.open("wb") as file:
                yield file
                sync(file)
            partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
