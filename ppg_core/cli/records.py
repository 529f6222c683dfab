"""Commands that move and check a study's records."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ppg_core.cli.options import Cluster, Database, Folder, Json, actor, opened, pairs
from ppg_core.cli.output import BAD_INPUT, FAILED, complain, emit, progress, table
from ppg_core.errors import InputError
from ppg_core.wording import counted

if TYPE_CHECKING:
    from ppg_core.exchange.importing.plan import Remark
    from ppg_core.store.verify import Findings


def import_(
    manifest: Annotated[
        Path, Argument(metavar="MANIFEST", help="A CSV or Excel sheet, or a folder with one.")
    ],
    study: Folder = None,
    preview: Annotated[
        bool, Option("--preview", help="Show the mapping and the problems; change nothing.")
    ] = False,
    answer: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="Settle a question: glucose=mmol/L.")
    ] = None,
    column: Annotated[
        list[str] | None, Option(metavar="HEADER=FIELD", help="Map a column; no FIELD ignores it.")
    ] = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Import recordings with their sheet, or a later sheet of lab results. Twice adds nothing."""
    from ppg_core.exchange.importing import applying
    from ppg_core.exchange.importing.previewing import preview as rehearse
    from ppg_core.exchange.importing.sheet import find_sheet, read_sheet

    columns = {header: name or None for header, name in pairs("--column", column).items()}
    with opened(study, database) as store:
        plan = read_sheet(find_sheet(manifest), store.settings, pairs("--answer", answer), columns)
        if plan.questions:
            asked = [
                f"{q.text} Add --answer {q.key}=VALUE, with one of: {' | '.join(q.options)}"
                for q in plan.questions
            ]
            problems = [{"line": None, "file": "", "message": message} for message in asked]
            if as_json:
                emit(
                    True,
                    {
                        "imported": 0,
                        "skipped": 0,
                        "problems": problems,
                        "questions": plan.questions,
                    },
                    "",
                )
            raise InputError("\n".join(["Nothing was imported.", *asked]))
        if preview:
            plan = rehearse(store, plan)
            mapping = table(
                [
                    {"Column": header, "Read as": name or "(ignored)"}
                    for header, name in plan.mapping.items()
                ]
            )
            summary = {
                "ready": len(plan.rows),
                "mapping": plan.mapping,
                "problems": plan.problems,
                "warnings": plan.warnings,
                "pairings": plan.pairings,
            }
            lines = [
                mapping,
                *(f"Line {pairing.line}: {pairing.message}" for pairing in plan.pairings),
                f"Rows ready: {len(plan.rows):,}.",
                *_lines(plan.problems, plan.warnings),
            ]
            emit(as_json, summary, "\n".join(lines))
            raise typer.Exit(BAD_INPUT if plan.problems else 0)
        done = applying.apply_plan(store, actor(), plan)
    emit(as_json, done, "\n".join([*_lines(done.problems, done.warnings), done.in_words]))
    raise typer.Exit(BAD_INPUT if done.problems else FAILED if done.failed_check else 0)


def _lines(problems: list["Remark"], warnings: list["Remark"]) -> list[str]:
    return [
        f"{kind}{f', line {remark.line}' * bool(remark.line)}"
        f"{f' ({remark.file})' * bool(remark.file)}: "
        f"{remark.message}"
        for kind, remarks in (("Problem", problems), ("Warning", warnings))
        for remark in remarks
    ]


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
        Path, Argument(metavar="OUT", help="A file, or an existing folder to put one in.")
    ],
    study: Folder = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Write the whole study to one file. The app may be running."""
    from ppg_core.store import backup as backups

    with opened(study, database) as store:
        path = backups.backup(store, actor(), out)
    emit(as_json, {"path": str(path)}, f"Backed up to {path}. Keep it on another disk.")


def restore(
    file: Path, study: Folder = None, database: Database = None, as_json: Json = False
) -> None:
    """Restore a backup into a new folder, and verify it."""
    from ppg_core.store import backup as backups
    from ppg_core.study.study import default_folder

    with progress():
        findings = backups.restore(file, study or default_folder(), actor(), database)
    _report(findings, as_json)


def verify(study: Folder = None, database: Database = None, as_json: Json = False) -> None:
    """Check every file, the database and the audit chain."""
    from ppg_core.store import verify as checks

    try:
        with opened(study, database) as store:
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
    from ppg_core.exchange.withdrawal import ELSEWHERE
    from ppg_core.exchange.withdrawal import withdraw as erase
    from ppg_core.study.participants import find_participant

    if not yes and not typer.confirm(f"Erase everything about {code}, for good?", err=True):
        raise InputError("Nothing was erased.")
    with opened(study, database) as store:
        with store.read() as connection:
            participant = find_participant(connection, code)
        if participant is None:
            raise InputError(f"The study has no participant {code}. Check the code.")
        marked = erase(store, actor(), participant.id, reason)
    complain(ELSEWHERE)
    emit(
        as_json,
        {"participant": participant.code, "models_marked": marked},
        f"Erased {code}; marked {counted(marked, 'model')}.",
    )
