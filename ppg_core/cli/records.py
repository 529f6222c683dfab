"""Commands that move and check a study's records."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ppg_core.cli.options import Cluster, Database, Folder, Json, actor, examined, opened
from ppg_core.cli.output import FAILED, complain, emit, progress
from ppg_core.errors import InputError
from ppg_core.wording import counted

if TYPE_CHECKING:
    from ppg_core.store.verify import Findings


def export(
    out: Annotated[
        Path,
        Argument(metavar="OUT", help="A new folder or .zip; a .csv or .xlsx gets tables alone."),
    ],
    study: Folder = None,
    videos: Annotated[bool, Option("--videos", help="Include the videos.")] = False,
    deidentify: Annotated[
        bool, Option("--deidentify", help="New codes, shifted dates, no free text or tags.")
    ] = False,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Export tidy tables, features, traces and a data dictionary."""
    from ppg_core.exchange.export import export_study

    with opened(study, database) as store:
        done = export_study(store, actor(), out, videos, deidentify)
    words = f"Exported {counted(done['recordings'], 'recording')} to {out}."
    emit(as_json, done, "\n".join([*done["warnings"], words]))


def backup(
    out: Annotated[
        Path | None, Argument(metavar="OUT", help="A file, or an existing folder to put one in.")
    ] = None,
    study: Folder = None,
    salvage: Annotated[
        bool, Option("--salvage", help="Of a damaged study, save what is sound; replace nothing.")
    ] = False,
    daily: Annotated[
        bool,
        Option("--daily", help="Make the daily backup now. OUT, if given, becomes its folder."),
    ] = False,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Write the whole study to one file, checking it on the way. The app may be running."""
    from ppg_core.store.backup import backup as write_one
    from ppg_core.store.backup.daily import run, set_folder

    if not (out or daily):
        raise InputError(
            "Name the file to write, as in `ppgdesk backup study.zip`, or add --daily."
        )
    with examined(study, database) as store:
        if out and daily:
            set_folder(store, actor(), str(out.absolute()))
        made = write_one(store, actor(), out, salvage) if out and not daily else run(store)
    words = (
        f"Saved what is sound to {made.path}. Keep your earlier backups too."
        if made.problems
        else f"Backed up to {made.path}.{'' if daily else ' Keep it on another disk.'}"
    )
    result = {"path": str(made.path), "problems": made.problems}
    emit(as_json, result, "\n".join([*made.problems, words]))
    raise typer.Exit(FAILED if made.problems else 0)


def restore(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A backup, or the folder of the daily backups.")
    ],
    study: Folder = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Restore a backup into a new folder, and verify it."""
    from ppg_core.store import backup as backups
    from ppg_core.store.backup.shelf import choose_snapshot
    from ppg_core.study.study import default_folder

    if file.is_dir():
        file, newer = choose_snapshot(file)
        complain(
            f"Restoring {file}. Daily backups are off in the copy until you name their folder."
        )
        if newer:
            complain(f"{newer[0]} is newer, but incomplete. To restore that one, name it.")
    with progress():
        findings = backups.restore(file, study or default_folder(), actor(), database)
    _report(findings, as_json)


def verify(study: Folder = None, database: Database = None, as_json: Json = False) -> None:
    """Check every file, the database and the audit chain."""
    from ppg_core.store import verify as checks

    try:
        with examined(study, database) as store:
            findings = checks.verify(store)
    except InputError as error:
        if error.code != "damaged":
            raise
        findings = checks.Findings(0, [str(error)])
    _report(findings, as_json)


def _report(findings: "Findings", as_json: bool) -> None:
    problems = counted(len(findings.problems), "problem")
    words = f"{counted(findings.recordings, 'recording')}, {problems}."
    text = "\n".join(
        [*findings.problems, words, f"The audit chain ends in {findings.chain_end or '?'}."]
    )
    emit(as_json, {"ok": findings.ok, **vars(findings)}, text)
    raise typer.Exit(0 if findings.ok else FAILED)


def reprocess(
    study: Folder = None, cluster: Cluster = None, database: Database = None, as_json: Json = False
) -> None:
    """Judge recordings again after the limits or recipe changed. It resumes where it stopped."""
    from ppg_core.study import reprocess as again

    with opened(study, database, cluster) as store:
        done = again.reprocess(store, actor())
    words = again.in_words(done)
    emit(as_json, done, "\n".join([*done["problems"], words]))
    raise typer.Exit(FAILED if done["problems"] else 0)


def withdraw(
    code: str,
    reason: Annotated[str, Option(help="Kept in the audit trail, so nothing personal.")],
    study: Folder = None,
    yes: Annotated[bool, Option("--yes", help="Do not ask.")] = False,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Erase the videos and values of a participant who has withdrawn consent."""
    from ppg_core.exchange.withdrawal import ELSEWHERE, finish_withdrawals, still_held
    from ppg_core.exchange.withdrawal import withdraw as erase
    from ppg_core.study.participants import find_participant

    if not yes and not typer.confirm(f"Erase everything about {code}, for good?", err=True):
        raise InputError("Nothing was erased.")
    with opened(study, database) as store:
        finish_withdrawals(store)  # one that was killed, which is why it may be asked for again
        with store.read() as connection:
            participant = find_participant(connection, code)
        if participant is None:
            raise InputError(f"The study has no participant {code}. Check the code.")
        marked = erase(store, actor(), participant.id, reason)
        waiting = still_held(store)
    complain("\n".join([ELSEWHERE, *waiting]))
    emit(
        as_json,
        {"participant": participant.code, "models_marked": marked, "still_held": waiting},
        f"Erased {code}; marked {counted(marked, 'model')}.",
    )
