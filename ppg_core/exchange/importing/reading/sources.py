"""Find the sheet in a folder or a ZIP, or write one for a folder that has none."""

import shutil
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from ppg_core.analytes import ANALYTES
from ppg_core.errors import InputError
from ppg_core.exchange.importing.reading.fields import column_of, recognise
from ppg_core.store.database import plain_failures
from ppg_core.study.settings import Settings
from ppg_core.tables.table import read_tables
from ppg_core.tables.writing import to_csv
from ppg_core.video.read import RECORDING_SUFFIXES, looks_like_recording
from ppg_core.wording import phrase
from ppg_core.work import steps

NEW_SHEET = "manifest.csv"
SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
MAX_MEMBERS = 100_000
_OF_AN_EXPORT = (
    "samples.csv",
    "visits.csv",
    "features.csv",
    "audit.csv",
    "dictionary.csv",
    "study.xlsx",
)
_MAX_RATIO = 100  # text packs to about a tenth, and video not at all
_ALWAYS_FITS_BYTES = 50_000_000
_HEAD_BYTES = 8000  # of a text file: enough to see its header


def _visible(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.rglob("*")):
        if path.is_file() and not _is_hidden(path.relative_to(folder).parts):
            yield path


def _is_hidden(parts: tuple[str, ...]) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in parts)


def _is_sheet(path: Path) -> bool:
    """A table with some header of ours, or that lists files; and not a trace."""
    if (suffix := path.suffix.lower()) not in SHEET_SUFFIXES:
        return False
    if suffix not in SHEET_SUFFIXES[:3]:
        return not looks_like_recording(path)
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    try:
        whole = head if len(head) < _HEAD_BYTES else head[: head.rfind(b"\n") // 4 * 4]
        (table,) = read_tables(whole, lambda key: bool(recognise(key)))
    except InputError:
        return not looks_like_recording(path)  # importing it will say what is wrong with it
    names = {recognise(key) for key in table.keys}
    if "file" in names or any(
        c.lower().endswith(RECORDING_SUFFIXES) for row in table.rows[:3] for c in row
    ):
        return len(table.headers) > 1
    about_people = {"participant", "tube", "value", "unit", *ANALYTES}
    return bool(table.rows and names & about_people) and not looks_like_recording(path)


def sheets_in(folder: Path) -> list[Path]:
    """The likeliest manifest first."""
    found = filter(_is_sheet, _visible(folder))
    return sorted(found, key=lambda path: (path.stem.lower() != "manifest", len(path.parts), path))


def find_sheet(folder: Path) -> Path | None:
    """Return the sheet to import from a folder, or None if there is no sheet.

    Raises
    ------
    InputError
        If there are several sheets, and none is called "manifest".
    """
    found = sheets_in(folder)
    if len(found) > 1 and found[0].stem.lower() != "manifest":
        names = ", ".join(path.relative_to(folder).as_posix() for path in found[:6])
        raise InputError(
            phrase(
                "There are {count} sheets to choose from: {names}. Give the name of the one to "
                "import.",
                count=len(found),
                names=names,
            )
        )
    return found[0] if found else None


def other_sheets(folder: Path, read: Path) -> list[str]:
    """The rest of our own export is not meant to be imported."""
    own = _OF_AN_EXPORT if read.with_name("dictionary.csv").is_file() else ()
    others = (path for path in sheets_in(folder) if path != read and path.name not in own)
    return [path.relative_to(folder).as_posix() for path in others]


def blank_sheet(folder: Path, settings: Settings) -> bytes:
    """Return a CSV sheet to fill in, with one row for each recording in a folder.

    Nothing is guessed from a file's name.
    """
    names = [
        path.relative_to(folder).as_posix()
        for path in _visible(folder)
        if path.suffix.lower() in RECORDING_SUFFIXES and looks_like_recording(path)
    ]
    if not names:
        raise InputError(
            "No sheet and no recording was found. Check that you chose the right folder or files."
        )
    values = (f"{name}_{settings.unit(ANALYTES[name]).slug}" for name in settings.analytes)
    columns = [
        "file",
        "participant",
        "recorded_at",
        "age",
        "sex",
        "height_cm",
        "weight_kg",
        *values,
    ]
    columns += ["time_point"] if settings.protocol.points_min else []
    return to_csv(
        [*columns, *map(column_of, settings.protocol.fields)], [{"file": n} for n in names]
    )


def is_archive(path: Path) -> bool:
    """A workbook is a ZIP too, so the name decides."""
    return path.suffix.lower() == ".zip" and path.is_file()


def unpack(source: Path, folder: Path) -> None:
    """Unpack a ZIP file. No file in it can leave `folder`, or exceed its stated size."""
    try:
        with zipfile.ZipFile(source) as archive, plain_failures():
            members = [m for m in archive.infolist() if not m.is_dir()]
            size = sum(member.file_size for member in members)
            if (
                len(members) > MAX_MEMBERS
                or size > _ALWAYS_FITS_BYTES + _MAX_RATIO * source.stat().st_size
            ):
                raise InputError(
                    "This ZIP file would unpack to far more data than recordings normally do. If "
                    "you trust it, unzip it yourself and import the folder.",
                    "too_large",
                )
            for member in steps(members, "Unpacking file"):
                parts = PurePosixPath(_name_of(member).replace("\\", "/").lstrip("/")).parts
                if not parts or _is_hidden(parts) or any(":" in part for part in parts):
                    continue
                (target := folder.joinpath(*parts)).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as packed, target.open("wb") as file:
                    shutil.copyfileobj(packed, file)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise InputError(
            "This ZIP file cannot be opened. It may be damaged, protected by a password, or "
            "compressed in an unusual way. Unzip it yourself and import the folder."
        ) from error


def _name_of(member: zipfile.ZipInfo) -> str:
    """macOS writes names in UTF-8 without saying so."""
    try:
        return member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename
