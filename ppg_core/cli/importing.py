"""Commands that import a sheet, and undo that."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ppg_core.cli.options import Database, Folder, Json, Rate, actor, opened, pairs, write_file
from ppg_core.cli.output import BAD_INPUT, FAILED, emit, table
from ppg_core.errors import InputError
from ppg_core.wording import phrase, sentences

if TYPE_CHECKING:
    from ppg_core.exchange.importing.applying import Imported
    from ppg_core.exchange.importing.plan import Plan
    from ppg_core.study.study import Study

imports = typer.Typer(help="List or undo the imports of a study.", no_args_is_help=True)
_OTHER_ANSWERS = {
    "match": "You can also name the participant with --answer participant=CODE. If the "
    "meter's clock is wrong, correct its times with --answer clock=MINUTES."
}


def import_(
    manifest: Annotated[
        Path,
        Argument(
            metavar="MANIFEST", help="A spreadsheet, or a folder or ZIP file that contains one."
        ),
    ],
    study: Folder = None,
    preview: Annotated[
        bool, Option("--preview", help="Show what would be imported, without changing the study.")
    ] = False,
    answer: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=VALUE",
            help="Answer a question that the import asks, such as glucose=mmol/L.",
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(
            metavar="HEADER=FIELD",
            help="Say which field a column holds. To ignore the column, leave FIELD empty.",
        ),
    ] = None,
    prefix: Annotated[
        str, Option(metavar="TEXT", help="Put this text before every study code.")
    ] = "",
    rate: Rate = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Import recordings or blood values.

    You can import recordings with a sheet that describes them, laboratory results, or the memory
    of a meter. Importing the same file again does not create duplicates.
    """
    from ppg_core.exchange.importing import applying, previewing
    from ppg_core.exchange.importing.checking import checked
    from ppg_core.exchange.importing.reading.sheet import read_sheet

    columns = {header: name or None for header, name in pairs("--column", column).items()}
    answers = pairs("--answer", answer) | ({"prefix": prefix} if prefix else {})
    answers |= {} if rate is None else {"rate": str(rate)}
    with (
        opened(study, database, create=True) as store,
        _sheet_of(manifest, store, preview) as (sheet, root, unread),
    ):
        plan = checked(store, read_sheet(sheet, store.settings, answers, columns, root))
        if unread:
            plan.warn(
                phrase(
                    "Only the sheet {sheet} was read. Import these other sheets separately, by "
                    "their file names: {others}.",
                    sheet=sheet.name,
                    others=", ".join(unread[:6]),
                )
            )
        _stop_for_questions(plan, as_json)
        done = (
            previewing.preview(store, plan)
            if preview
            else applying.apply_plan(store, actor(), plan)
        )
    if preview:
        _show_preview(plan, done, as_json)
        raise typer.Exit(BAD_INPUT if done.problems else 0)
    hint = phrase("To undo this import, run: ppgdesk imports undo {id} --reason TEXT", id=done.id)
    undo = [hint] if done.id else []
    emit(as_json, done, "\n".join([done.source_in_words, *_lines(done), *undo, done.in_words]))
    raise typer.Exit(BAD_INPUT if done.problems else FAILED if done.failed_check else 0)


@contextmanager
def _sheet_of(
    source: Path, store: "Study", preview: bool
) -> Iterator[tuple[Path, Path | None, list[str]]]:
    """Find the sheet. Yield it, the folder that a ZIP's sheet must stay in, and other sheets."""
    from ppg_core.exchange.importing.reading import sources
    from ppg_core.store.scratch import STAGING

    if not (source.is_dir() or sources.is_archive(source)):
        yield source, None, []
        return
    (store.folder / STAGING).mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(
        dir=store.folder / STAGING, ignore_cleanup_errors=True
    ) as scratch:
        folder, root = (source, None) if source.is_dir() else (Path(scratch), Path(scratch))
        if root:
            sources.unpack(source, root)
        if sheet := sources.find_sheet(folder):
            yield sheet, root, sources.other_sheets(folder, sheet)
            return
        blank, target = sources.blank_sheet(folder, store.settings), source / sources.NEW_SHEET
    if root or preview or target.exists():
        message = (
            "{source} contains no sheet. Unpack it and import the folder. PPG Desk then "
            "writes a sheet for you to fill in."
            if root
            else "{source} contains no sheet. Import it without --preview. PPG Desk then writes "
            "a sheet for you to fill in."
        )
        raise InputError(phrase(message, source=source))
    write_file(target, blank)
    raise InputError(
        phrase(
            "Nothing was imported, because {source} had no sheet. The new sheet {sheet} "
            "now lists its recordings. Fill in the participant and the blood values of "
            "each recording, then import again.",
            source=source,
            sheet=target,
        )
    )


def _stop_for_questions(plan: "Plan", as_json: bool) -> None:
    """Stop with the import's questions, if it has any, and say how to answer them."""
    asked = [
        sentences(
            question.text,
            phrase(
                "To answer, add --answer {key}=VALUE, where VALUE is one of: {options}.",
                key=question.key,
                options=" | ".join(question.options),
            ),
            _OTHER_ANSWERS.get(question.key),
        )
        for question in plan.questions
    ]
    if asked and as_json:
        problems = [{"line": None, "file": "", "message": message} for message in asked]
        emit(
            True,
            {"imported": 0, "skipped": 0, "problems": problems, "questions": plan.questions},
            "",
        )
    if asked:
        raise InputError(
            "\n".join(["Nothing was imported, because more information is needed.", *asked])
        )


def _show_preview(plan: "Plan", done: "Imported", as_json: bool) -> None:
    """Print how each column is read, and what the import would do."""
    refused = sum(problem.line is not None for problem in done.problems)
    ready = done.imported + done.skipped - refused
    lines = [
        done.source_in_words,
        table([{"Column": h, "Read as": name or "(ignored)"} for h, name in plan.mapping.items()]),
        *(
            phrase("Line {line}: {message}", line=pairing.line, message=pairing.message)
            for pairing in done.pairings
        ),
        *_lines(done),
        sentences(
            phrase(
                "Rows with no problem: {ready:,}. New rows to import: {new:,}.",
                ready=ready,
                new=done.imported,
            ),
            done.counts_in_words,
        ),
        "This was a preview. The study was not changed.",
    ]
    emit(
        as_json,
        vars(done) | {"id": None, "ready": ready, "mapping": plan.mapping},
        "\n".join(lines),
    )


def _lines(done: "Imported") -> list[str]:
    """List the problems and warnings of an import, each with its line and file."""
    lines = []
    for kind, remarks in (("Problem", done.problems), ("Warning", done.warnings)):
        for remark in remarks:
            line = phrase("line {line}", line=remark.line) if remark.line else ""
            place = ", ".join(filter(None, [line, remark.file]))
            lines.append(
                f"{kind} ({place}): {remark.message}" if place else f"{kind}: {remark.message}"
            )
    return lines


@imports.command("list")
def list_(study: Folder = None, database: Database = None, as_json: Json = False) -> None:
    """List the imports, starting with the newest."""
    from ppg_core.exchange.importing.undoing import list_imports

    with opened(study, database) as store:
        for past in list_imports(store):
            cells = [
                str(past.id),
                past.at,
                past.actor,
                past.sheet,
                "(undone)" if past.undone else "",
            ]
            emit(as_json, past, "  ".join(cells).rstrip())


@imports.command()
def undo(
    import_id: Annotated[
        int, Argument(metavar="ID", help="The import's number, from `ppgdesk imports list`.")
    ],
    reason: Annotated[
        str, Option(help="Why you are undoing it. This is saved in the audit trail.")
    ],
    study: Folder = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Undo an import.

    This removes what the import added, including any reviews and notes of its recordings.
    """
    from ppg_core.exchange.importing.undoing import undo_import

    with opened(study, database) as store:
        done = undo_import(store, actor(), import_id, reason)
    emit(as_json, done, done.in_words)
