"""Commands that move and check a study's records."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ppg_core.cli.options import Cluster, Database, Folder, Json, actor, examined, opened
from ppg_core.cli.output import FAILED, complain, emit, progress
from ppg_core.errors import InputError
from ppg_core.wording import phrase, plural, sentences

if TYPE_CHECKING:
    from ppg_core.store.verify import Findings


def export(
    out: Annotated[
        Path,
        Argument(
            metavar="OUT",
            help="A new folder or .zip file. With a .csv or .xlsx file, only tables are exported.",
        ),
    ],
    study: Folder = None,
    videos: Annotated[bool, Option("--videos", help="Include the videos.")] = False,
    deidentify: Annotated[
        bool,
        Option(
            "--deidentify",
            help="Replace the study codes, shift the dates, and remove free text and the "
            "metadata of videos.",
        ),
    ] = False,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Export the data of a study.

    The export has tables, features, traces and a data dictionary.
    """
    from ppg_core.exchange.export import export_study

    with opened(study, database) as store:
        done = export_study(store, actor(), out, videos, deidentify)
    words = plural(
        "Exported {count:,} recording to {path}.",
        "Exported {count:,} recordings to {path}.",
        done["recordings"],
        path=out,
    )
    emit(as_json, done, "\n".join([*done["warnings"], words]))


def backup(
    out: Annotated[
        Path | None,
        Argument(metavar="OUT", help="The backup file, or an existing folder to put it in."),
    ] = None,
    study: Folder = None,
    salvage: Annotated[
        bool,
        Option(
            "--salvage",
            help="Back up the undamaged parts of a damaged study. No earlier backup is replaced.",
        ),
    ] = False,
    daily: Annotated[
        bool,
        Option(
            "--daily",
            help="Make the daily backup now. If you give OUT, it becomes the folder for all "
            "daily backups.",
        ),
    ] = False,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Back up the whole study.

    The data is checked while it is copied. You do not need to stop the app.
    """
    from ppg_core.store.backup import backup as write_one
    from ppg_core.store.backup.daily import run, set_folder

    if not (out or daily):
        raise InputError(
            "No backup file was given. Give a file name, as in `ppgdesk backup study.zip`, "
            "or add --daily."
        )
    with examined(study, database) as store:
        if out and daily:
            set_folder(store, actor(), str(out.absolute()))
        made = write_one(store, actor(), out, salvage) if out and not daily else run(store)
    if made.problems:
        message = (
            "The backup is incomplete. The undamaged parts of the study were saved to "
            "{path}. Keep your earlier backups too."
        )
    elif daily:
        message = "The study was backed up to {path}."
    else:
        message = "The study was backed up to {path}. Keep the backup on a different disk."
    words = phrase(message, path=made.path)
    result = {"path": str(made.path), "problems": made.problems}
    emit(as_json, result, "\n".join([*made.problems, words]))
    raise typer.Exit(FAILED if made.problems else 0)


def restore(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A backup file, or the folder of the daily backups.")
    ],
    study: Folder = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Restore a backup into a new folder.

    The restored study is then verified.
    """
    from ppg_core.store import backup as backups
    from ppg_core.store.backup.shelf import choose_snapshot
    from ppg_core.study.study import default_folder

    if file.is_dir():
        file, newer = choose_snapshot(file)
        complain(
            phrase(
                "Restoring {path}. In the restored study, daily backups are off until you "
                "choose a folder for them.",
                path=file,
            )
        )
        if newer:
            complain(
                phrase(
                    "The backup {path} is newer, but it is incomplete. To restore it instead, give "
                    "its file name.",
                    path=newer[0],
                )
            )
    with progress():
        findings = backups.restore(file, study or default_folder(), actor(), database)
    _report(findings, as_json)


def verify(study: Folder = None, database: Database = None, as_json: Json = False) -> None:
    """Check a study for damage.

    This checks every stored file, the database and the audit trail.
    """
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
    """Print what a verification found, and exit with 1 if it found a problem."""
    words = sentences(
        plural(
            "{count:,} recording was checked.",
            "{count:,} recordings were checked.",
            findings.recordings,
        ),
        plural(
            "{count:,} problem was found.", "{count:,} problems were found.", len(findings.problems)
        )
        if findings.problems
        else "No problems were found.",
    )
    chain_end = (
        phrase("The last hash of the audit trail is {hash}.", hash=findings.chain_end)
        if findings.chain_end
        else "The last hash of the audit trail is not known."
    )
    text = "\n".join([*findings.problems, words, chain_end])
    emit(as_json, {"ok": findings.ok, **vars(findings)}, text)
    raise typer.Exit(0 if findings.ok else FAILED)


def reprocess(
    study: Folder = None, cluster: Cluster = None, database: Database = None, as_json: Json = False
) -> None:
    """Check the recordings again.

    Use this after an upgrade, or after you change the quality limits or the recipe. If it is
    interrupted, run it again and it continues where it stopped.
    """
    from ppg_core.study import reprocess as again

    with opened(study, database, cluster) as store:
        done = again.reprocess(store, actor())
    words = again.in_words(done)
    emit(as_json, done, "\n".join([*done["problems"], words]))
    raise typer.Exit(FAILED if done["problems"] else 0)


def withdraw(
    code: Annotated[str, Argument(metavar="CODE", help="The participant's study code.")],
    reason: Annotated[
        str,
        Option(
            help="The reason for the withdrawal. It stays in the audit trail, so do not include "
            "personal details."
        ),
    ],
    study: Folder = None,
    yes: Annotated[bool, Option("--yes", help="Do not ask for confirmation.")] = False,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Erase a participant who withdrew consent.

    Their videos, blood values and details are erased. This cannot be undone.
    """
    from ppg_core.exchange.withdrawal import ELSEWHERE, finish_withdrawals, still_held
    from ppg_core.exchange.withdrawal import withdraw as erase
    from ppg_core.study.participants import find_participant

    question = phrase("Erase all data of participant {code}? This cannot be undone.", code=code)
    if not yes and not typer.confirm(question, err=True):
        raise InputError("Nothing was erased.")
    with opened(study, database) as store:
        finish_withdrawals(store)  # one that was killed, which is why it may be asked for again
        with store.read() as connection:
            participant = find_participant(connection, code)
        if participant is None:
            raise InputError(
                phrase("This study has no participant {code}. Check the study code.", code=code)
            )
        marked = erase(store, actor(), participant.id, reason)
        waiting = still_held(store)
    complain("\n".join([ELSEWHERE, *waiting]))
    emit(
        as_json,
        {"participant": participant.code, "models_marked": marked, "still_held": waiting},
        sentences(
            phrase("The data of participant {code} was erased.", code=code),
            plural(
                "{count:,} model was trained on this participant and is now marked. Train a "
                "replacement, then delete the marked model.",
                "{count:,} models were trained on this participant and are now marked. Train "
                "replacements, then delete the marked ones.",
                marked,
            )
            if marked
            else "",
        ),
    )
