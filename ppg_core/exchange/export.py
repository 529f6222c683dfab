"""Write a study out as tidy tables, traces and, if asked, videos."""

import shutil
import zipfile
from pathlib import Path
from typing import Any

from ppg_core.errors import InputError
from ppg_core.exchange.export_tables import Tables, export_tables
from ppg_core.experiments.datasets import compute_features
from ppg_core.store import busy
from ppg_core.store.database import plain_failures
from ppg_core.store.erasing import last_withdrawal
from ppg_core.store.files import BadFileError, sync
from ppg_core.store.partials import held, noted_partial
from ppg_core.study.recordings import Recording, load_trace
from ppg_core.study.study import Study
from ppg_core.study.trail import read_trail
from ppg_core.tables.writing import to_csv, to_excel
from ppg_core.video.colour import CODINGS
from ppg_core.video.read import read_trace
from ppg_core.video.trace_file import trace_csv
from ppg_core.work import part, steps

_TRAIL = ("entry", "when", "who", "what", "record", "old", "new", "reason")


def export_study(
    study: Study, actor: str, target: Path, videos: bool = False, deidentify: bool = False
) -> dict[str, Any]:
    """`target` is a new folder or a .zip; a .csv or .xlsx gets the tables alone."""
    suffix = target.suffix.lower()
    if target.is_file() or (target.exists() and any(target.iterdir())):
        raise InputError(f"{target} already exists. Choose a new name, so nothing is overwritten.")
    if videos and suffix in (".csv", ".xlsx"):
        raise InputError("A single table cannot hold videos. Export to a folder or a .zip.")
    with part(0, 0.2):
        compute_features(study, study.settings.recipe)
    withdrawal = _last_withdrawal(study)
    tables = export_tables(study, deidentify)
    summary = {"recordings": len(tables.recordings), "videos": videos, "deidentified": deidentify}
    with study.write(actor) as ledger:  # first, so that no export can escape the trail
        ledger.log("exported the study", {"new": summary})
    warnings = _doubts(tables, suffix)
    with plain_failures(), part(0.2, 1):
        target.parent.mkdir(parents=True, exist_ok=True)
        with noted_partial(study.folder, target) as work, held(work, folder=True):
            try:
                if suffix not in (".csv", ".xlsx"):
                    warnings += _write_recordings(study, tables, work, videos, deidentify)
                _write_tables(study, tables, work, deidentify)
                result = _packed(work, suffix)
                if _last_withdrawal(study) != withdrawal:
                    raise InputError("A participant withdrew during the export. Run it again.")
                if target.is_dir():
                    busy.patiently(target.rmdir)
                busy.move(result, target)
            finally:
                busy.discard(work)
    return {"path": str(target), **summary, "warnings": warnings}


def _last_withdrawal(study: Study) -> int:
    with study.read() as connection:
        return last_withdrawal(connection)


def _doubts(tables: Tables, suffix: str) -> list[str]:
    where = "a full export's samples.csv" if suffix == ".csv" else "the samples table"
    counts = {
        f"Values that go with no recording, and so are only in {where}": tables.unpaired,
        "Pairs still to review under Study › Participants": tables.to_review,
    }
    return [f"{what}: {count:,}." for what, count in counts.items() if count]


def _write_recordings(
    study: Study, tables: Tables, folder: Path, videos: bool, deidentify: bool
) -> list[str]:
    warnings = []
    for name in ("traces", "videos")[: 1 + videos]:
        (folder / name).mkdir()
    for row in steps([row for row in tables.rows["manifest"] if "recording" in row], "Recording"):
        number, recording = row["recording"], tables.recordings[row["recording"]]
        if recording.trace is None:
            continue
        try:
            _check(study, recording.trace, "trace")
            (folder / f"traces/{number}.csv").write_text(trace_csv(load_trace(study, recording)))
            row["file"] = f"traces/{number}.csv"
            if videos and recording.kind == "video":
                name = f"videos/{number}{recording.original[64:]}"
                _write_video(study, recording, folder / name, deidentify)
                row["file"] = name
        except InputError as error:
            warnings.append(f"Recording {number}: {error}")
    return warnings


def _check(study: Study, name: str, what: str) -> None:
    try:
        study.files.check(name)
    except BadFileError as error:
        raise InputError(
            f"Its {what} is {error.state}, and is left out. Run `ppgdesk verify`.", "damaged"
        ) from None


def _write_video(study: Study, recording: Recording, target: Path, deidentify: bool) -> None:
    source = study.files.path(recording.original)
    _check(study, recording.original, "video")
    trace = load_trace(study, recording)
    coding = CODINGS.get(trace.source.colour.coding)  # with its own tags it would be misread
    if not (deidentify or coding):
        shutil.copyfile(source, target)
        return
    from ppg_core.video.remux import strip_video  # loads FFmpeg

    roughness = trace.roughness
    if deidentify and (roughness is None or roughness.max() > study.settings.limits.max_roughness):
        raise InputError("Its video is left out: the lens was uncovered, so it may show someone.")
    strip_video(source, target, recording.simulated, coding)
    try:
        if read_trace(target).fingerprint != recording.fingerprint:
            raise InputError("Its video is left out: without its tags it gives another signal.")
    except InputError:
        busy.remove(target)
        raise


def _write_tables(study: Study, tables: Tables, folder: Path, deidentify: bool) -> None:
    sheets: dict[str, Any] = {
        name: (list(tables.columns[name]), tables.rows[name]) for name in ("manifest", "features")
    }
    sheets["dictionary"] = (("table", "column", "meaning"), tables.dictionary)
    sheets |= {n: (list(tables.columns[n]), tables.rows[n]) for n in ("samples", "visits")}
    (folder / "study.xlsx").write_bytes(to_excel(sheets))
    if not deidentify:
        sheets["audit"] = (_TRAIL, read_trail(study)[::-1])
    for name, (columns, rows) in sheets.items():
        (folder / f"{name}.csv").write_bytes(to_csv(columns, rows))


def _packed(work: Path, suffix: str) -> Path:
    """What takes the target's name. All of it lies in `work`, so a kill leaves only that."""
    if suffix != ".zip":
        return {".csv": work / "manifest.csv", ".xlsx": work / "study.xlsx"}.get(suffix, work)
    paths = sorted(path for path in work.rglob("*") if path.is_file())
    with (work / "export.zip").open("wb") as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in paths:
                packing = zipfile.ZIP_STORED if path.parent.name == "videos" else None
                archive.write(path, path.relative_to(work), packing)
        sync(file)
    return work / "export.zip"
