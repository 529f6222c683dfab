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
from ppg_core.wording import phrase, plural, sentences
from ppg_core.work import part, steps

_TRAIL = ("entry", "when", "who", "what", "record", "old", "new", "reason")
_LEFT_OUT = {
    ("trace", "missing"): "The trace is missing, so it was not exported.",
    ("trace", "damaged"): "The trace is damaged, so it was not exported.",
    ("trace", "unreadable"): "The trace cannot be read ({detail}), so it was not exported.",
    ("video", "missing"): "The video is missing, so it was not exported.",
    ("video", "damaged"): "The video is damaged, so it was not exported.",
    ("video", "unreadable"): "The video cannot be read ({detail}), so it was not exported.",
}


def export_study(
    study: Study, actor: str, target: Path, videos: bool = False, deidentify: bool = False
) -> dict[str, Any]:
    """Export a study's tables, traces and, if asked, videos.

    Parameters
    ----------
    study : Study
        The study to export.
    actor : str
        The user to name in the audit trail.
    target : Path
        A new folder or .zip file. A .xlsx file gets only the tables, and a .csv only the manifest.
    videos : bool
        Whether to include the videos.
    deidentify : bool
        Whether to replace codes, shift dates and leave out free text.

    Returns
    -------
    dict
        The path, the number of recordings, the two options and any warnings.
    """
    suffix = target.suffix.lower()
    if target.is_file() or (target.exists() and any(target.iterdir())):
        raise InputError(
            phrase(
                "{path} already exists. Choose a new name, so that nothing is overwritten.",
                path=target,
            )
        )
    if videos and suffix in (".csv", ".xlsx"):
        raise InputError(
            "A .csv or .xlsx file cannot hold videos. Export to a folder or a .zip file instead."
        )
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
                    raise InputError(
                        "A participant withdrew during the export, so it was not saved. Run the "
                        "export again."
                    )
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
    """Return warnings about blood values that are unpaired, or whose pairing needs review."""
    warnings = []
    if tables.unpaired and suffix == ".csv":
        warnings.append(
            plural(
                "{count:,} blood value is not paired with a recording, so it is not in this file. "
                "To get it, export to a folder or a .zip file and open samples.csv.",
                "{count:,} blood values are not paired with a recording, so they are not in this "
                "file. To get them, export to a folder or a .zip file and open samples.csv.",
                tables.unpaired,
            )
        )
    elif tables.unpaired:
        warnings.append(
            plural(
                "{count:,} blood value is not paired with a recording, so it is only in the "
                "samples table.",
                "{count:,} blood values are not paired with a recording, so they are only in the "
                "samples table.",
                tables.unpaired,
            )
        )
    if tables.to_review:
        warnings.append(
            plural(
                "{count:,} pair of a recording and a blood value still needs review. Open Study › "
                "Participants to review it.",
                "{count:,} pairs of a recording and a blood value still need review. Open Study › "
                "Participants to review them.",
                tables.to_review,
            )
        )
    return warnings


def _write_recordings(
    study: Study, tables: Tables, folder: Path, videos: bool, deidentify: bool
) -> list[str]:
    """Write the traces and videos, and return a warning for each one that is left out."""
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
            warnings.append(phrase("Recording {number}: {message}", number=number, message=error))
    return warnings


def _check(study: Study, name: str, what: str) -> None:
    """Raise an error if a stored trace or video is missing, damaged or unreadable."""
    try:
        study.files.check(name)
    except BadFileError as error:
        raise InputError(
            sentences(
                phrase(_LEFT_OUT[what, error.state], detail=error.detail),
                "Run `ppgdesk verify` to check the whole study.",
            ),
            "damaged",
        ) from None


def _write_video(study: Study, recording: Recording, target: Path, deidentify: bool) -> None:
    """Copy a video, and rewrite its metadata if it must be de-identified or has wrong colour
    tags.
    """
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
        raise InputError(
            "The video was not exported. The lens may have been uncovered, so the video could "
            "show a person."
        )
    strip_video(source, target, recording.simulated, coding)
    try:
        if read_trace(target).fingerprint != recording.fingerprint:
            raise InputError(
                "The video was not exported, because it gives a different trace after its "
                "metadata is removed."
            )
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
