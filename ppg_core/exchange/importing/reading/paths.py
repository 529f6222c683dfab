"""Find the file that a row names."""

import unicodedata
from functools import cache
from pathlib import Path

from ppg_core.errors import InputError
from ppg_core.store import text
from ppg_core.video.read import RECORDING_SUFFIXES
from ppg_core.wording import listed, phrase


class FileFinder:
    def __init__(self, folder: Path, confined_to: Path | None) -> None:
        self._folder, self._confined_to, self._listing = folder, confined_to, cache(_listing)

    def find(self, file_name: str) -> Path | None:
        """Return the path of the file that a row names, or None if there is no such file.

        Either kind of slash is accepted. The letter case may differ and the extension may be
        missing, as long as only one file matches.
        """
        spelled = Path(text.storable(file_name).replace("\\", "/"))
        try:
            path = self._folder / spelled
            if not path.is_file():
                path = self._folder
                for part in spelled.parts:
                    matches = self._listing(path).get(_name_key(part), [])
                    if len(matches) > 1 and not (path / part).exists():
                        both = listed(sorted(match.name for match in matches))
                        raise InputError(
                            phrase(
                                "The name {name} matches more than one file: {files}. Give the "
                                "exact name, with its extension.",
                                name=part,
                                files=both,
                            )
                        )
                    path = matches[0] if len(matches) == 1 else path / part
            inside = self._confined_to is None or path.resolve().is_relative_to(self._confined_to)
            return path if inside and path.is_file() else None
        except OSError:
            return None


def _name_key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _listing(folder: Path) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    bare: dict[str, list[Path]] = {}
    for path in folder.iterdir() if folder.is_dir() else ():
        found.setdefault(_name_key(path.name), []).append(path)
        if path.suffix.lower() in RECORDING_SUFFIXES:
            bare.setdefault(_name_key(path.stem), []).append(path)
    return bare | found
