"""Read a backup without trusting it: the work it can cause is bounded by its size on disk."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ppg_core.errors import InputError
from ppg_core.store.archive import FORMAT, SNAPSHOT, VERSION
from ppg_core.wording import phrase, sentences

# What reading a file that is damaged, or no backup, can raise.
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, ValueError, LookupError, TypeError),
    *(AttributeError, RuntimeError, OverflowError, OSError),
)
_MB = 1 << 20


class Allowance(NamedTuple):
    """What any backup may hold, and how much more for each byte of its size."""

    always: int
    per_byte: float


_TABLE_BYTES = Allowance(8 * _MB, 40)  # real tables pack about 8 to 1; deflate can reach 1,000
_FILE_BYTES = Allowance(64 * _MB, 40)  # format 1 packed traces, at about 3 to 1
_LINE_BYTES = Allowance(4 * _MB, 1 / 20)  # parsed, a line can take 30 times its length
_ROWS = Allowance(20_000, 1 / 50)  # a real row brings over 100 bytes of hashes that do not pack
_LISTING_BYTES = Allowance(4 * _MB, 1 / 10)  # a file is listed in 130 bytes, and holds thousands


class History(NamedTuple):
    """Whose backup it is, and where its audit chain ends."""

    uid: str
    length: int
    hash: str


class _Bounded(io.BufferedReader):
    """`zipfile` takes the whole list of members in one read, and makes an object of each."""

    most = 0

    def read(self, size: int | None = -1) -> bytes:
        """Read bytes, and refuse a request for more than `most`."""
        if size and size > self.most:
            raise _too_large("This file lists far more files than a real backup of its size would.")
        return super().read(size)


class Backup:
    def __init__(self, zipped: zipfile.ZipFile, size: int) -> None:
        self.zipped, self._size = zipped, size
        members = zipped.infolist()
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise ValueError("The file uses a compression method whose output has no size limit.")
        # `zipfile` never gives more of a member than its stated size.
        files = sum(m.file_size for m in members if m.filename.startswith("files/"))
        rest = sum(m.file_size for m in members) - files
        if files > _most(_FILE_BYTES, size) or rest > _most(_TABLE_BYTES, size):
            raise _too_large(
                "This file unpacks to far more data than a real backup of its size would."
            )
        if zipped.getinfo("manifest.json").file_size > _LINE_BYTES.always:
            raise _too_large("The manifest in this file is far longer than that of a real backup.")
        with zipped.open("manifest.json") as member:
            self.manifest: dict[str, Any] = json.loads(member.read(_LINE_BYTES.always))
        if self.manifest["format"] not in (FORMAT, SNAPSHOT):
            raise ValueError("The file is not a PPG Desk backup.")
        if self.manifest["version"] > VERSION:
            raise InputError(
                "This backup was made by a newer version of PPG Desk. Update PPG Desk to restore "
                "it.",
                "newer_format",
            )

    def lines(self, name: str) -> Iterator[bytes]:
        """Yield the lines of one file in the ZIP, and refuse a line that is too long."""
        most = _most(_LINE_BYTES, self._size)
        with self.zipped.open(name) as member:
            while line := member.readline(most):
                if len(line) >= most:
                    raise _too_large(
                        "This file has a far longer record than a real backup of its size would."
                    )
                yield line

    def history(self) -> History:
        study, chain = (
            json.loads(next(self.lines(f"tables/{name}.jsonl"), b"")) for name in ("study", "chain")
        )
        return History(str(study["uid"]), int(chain["length"]), str(chain["hash"]))

    def check_tables(self) -> None:
        """Check the number of rows and each table's checksum, before any row is parsed."""
        left = _most(_ROWS, self._size)
        for name, expected in self.manifest["tables"].items():
            digest = hashlib.sha256()
            for line in self.lines(f"tables/{name}.jsonl"):
                digest.update(line)
                if (left := left - 1) < 0:
                    raise _too_large(
                        "This file has far more records than a real backup of its size would."
                    )
            if digest.hexdigest() != expected:
                raise ValueError(
                    phrase("The table {table} does not match its checksum.", table=name)
                )


@contextmanager
def read_backup(path: Path) -> Iterator[Backup]:
    size = path.stat().st_size
    with _Bounded(io.FileIO(path)) as file:
        file.most = _most(_LISTING_BYTES, size)
        with zipfile.ZipFile(file) as zipped:
            file.most = max(file.most, size)
            yield Backup(zipped, size)


def history_of(path: Path, kind: str = FORMAT) -> History | None:
    """None if it cannot be read as a backup of that kind."""
    try:
        with read_backup(path) as found:
            return found.history() if found.manifest["format"] == kind else None
    except DAMAGE:
        return None


def _most(allowance: Allowance, size: int) -> int:
    return allowance.always + int(allowance.per_byte * size)


def _too_large(finding: str) -> InputError:
    """Return the error for a backup that exceeds a limit. `finding` is a whole sentence."""
    return InputError(
        sentences(
            finding,
            "Nothing was restored. If you trust the file, unzip it and zip it again without "
            "compression. Otherwise, use another backup.",
        ),
        "too_large",
    )
