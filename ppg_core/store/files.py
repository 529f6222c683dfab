"""Files stored unchanged under their checksum. None is ever seen half written."""

import hashlib
import io
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ppg_core.store import busy
from ppg_core.store.database import plain_failures
from ppg_core.store.partials import STAGED, held, partial_beside
from ppg_core.wording import phrase

NAME = re.compile(r"[0-9a-f]{64}\.[a-z0-9]{1,10}")
_BLOCK = 1 << 20


# Backups store these sentences, and a restore compares them with what it finds. Do not reword them.
_PROBLEMS = {
    "missing": "The file {name} of {owner} is missing.",
    "damaged": "The file {name} of {owner} is damaged.",
    "unreadable": "The file {name} of {owner} is unreadable ({detail}).",
}


class BadFileError(Exception):
    """A stored file that is missing, damaged or unreadable.

    Parameters
    ----------
    name : str
        The name under which the file is stored.
    state : {"missing", "damaged", "unreadable"}
        What is wrong with it.
    detail : str, optional
        The system's reason, for an unreadable file.
    """

    def __init__(self, name: str, state: str, detail: str | None = None) -> None:
        super().__init__(name, state, detail)
        self.name, self.state, self.detail = name, state, detail

    def of(self, owner: str) -> str:
        """Describe the problem, naming the record that owns the file, such as "recording 12"."""
        return phrase(_PROBLEMS[self.state], name=self.name, owner=owner, detail=self.detail)


@dataclass(frozen=True)
class Staged:
    """Whole and on disk, waiting for the transaction that will refer to it."""

    name: str
    path: Path


@dataclass(frozen=True)
class Files:
    folder: Path  # the study's

    def path(self, name: str) -> Path:
        """Return the path of the stored file with this name."""
        if not NAME.fullmatch(name):
            raise ValueError(phrase("{name!r} is not the name of a stored file.", name=name))
        return self.folder / "files" / name[:2] / name

    def all(self) -> list[Path]:
        return sorted(path for path in self.folder.glob("files/*/*") if NAME.fullmatch(path.name))

    def blocks(self, name: str) -> Iterator[bytes]:
        """Yield a file's bytes, and check them against its checksum.

        Raises
        ------
        BadFileError
            If the file is missing, unreadable or damaged. Damage is found after the last block.
        """
        digest = hashlib.sha256()
        try:
            with self.path(name).open("rb") as file:
                while block := file.read(_BLOCK):
                    digest.update(block)
                    yield block
        except (FileNotFoundError, ValueError):
            raise BadFileError(name, "missing") from None
        except OSError as error:
            raise BadFileError(name, "unreadable", error.strerror) from None
        if digest.hexdigest() != name[:64]:
            raise BadFileError(name, "damaged")

    def check(self, name: str) -> None:
        for _ in self.blocks(name):
            pass

    @contextmanager
    def stage(self, source: Path | bytes, suffix: str) -> Iterator[Staged]:
        path = self.folder / STAGED / uuid.uuid4().hex
        with ExitStack() as stack:
            with plain_failures():
                path.parent.mkdir(exist_ok=True)
                stack.enter_context(held(path))
                stack.callback(busy.discard, path)
                reader = io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")
                with reader, path.open("wb") as copy:
                    digest = copy_hashed(reader, copy)
                    sync(copy)
            yield Staged(digest + suffix, path)

    def keep(self, staged: Staged) -> None:
        target = self.path(staged.name)
        if not target.parent.is_dir():
            target.parent.mkdir(parents=True, exist_ok=True)
            sync_folder(target.parent.parent)
        if not (target.exists() and checksum(target) == staged.name[:64]):
            busy.move(staged.path, target)
        sync_folder(target.parent)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def copy_hashed(source: IO[bytes], target: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while block := source.read(_BLOCK):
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
def replacing(target: Path, partial: Path | None = None) -> Iterator[IO[bytes]]:
    """Write a file that appears whole or not at all."""
    partial = partial or partial_beside(target)
    with plain_failures(), held(partial):
        try:
            with partial.open("wb") as file:
                yield file
                sync(file)
            busy.move(partial, target)
        finally:
            busy.discard(partial)
