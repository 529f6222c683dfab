"""Commands that import a sheet, and undo that."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ppg_core.cli.options import Database, Folder, Json, actor, opened, pairs, write_file
from ppg_core.cli.output import BAD_INPUT, FAILED, emit, table
from ppg_core.errors import InputError

if TYPE_CHECKING:
    from ppg_core.exchange.importing.applying import Imported
    from ppg_core.exchange.importing.plan import Plan
    from ppg_core.study.study import Study

imports = typer.Typer(help="List a study's imports, and undo one.", no_args_is_help=True)
_OR = {
    "match": "\nOr add --answer participant=CODE. "
    "--answer clock=MINUTES corrects the meter's times."
}


def import_(
    manifest: Annotated[
        Path, Argument(metavar="MANIFEST", help="A sheet, or a folder or ZIP with one.")
    ],
    study: Folder = None,
    preview: Annotated[
        bool, Option("--preview", help="Show what the import would do; change nothing.")
    ] = False,
    answer: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="Settle a question: glucose=mmol/L.")
    ] = None,
    column: Annotated[
        list[str] | None, Option(metavar="HEADER=FIELD", help="Map a column; no FIELD ignores it.")
    ] = None,
    prefix: Annotated[
        str, Option(metavar="TEXT", help="Put this before each participant's code.")
    ] = "",
    rate: Annotated[
        float | None, Option(metavar="HZ", help="Samples a second, for files with no times.")
    ] = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Import recordings with their sheet, lab results or a meter's memory. Twice adds nothing."""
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
            plan.warn(f"Only {sheet.name} is read. Import these by name: {', '.join(unread[:6])}.")
        _stop_for_questions(plan, as_json)
        done = (
            previewing.preview(store, plan)
            if preview
            else applying.apply_plan(store, actor(), plan)
        )
    if preview:
        _show_preview(plan, done, as_json)
        raise typer.Exit(BAD_INPUT if done.problems else 0)
    undo = [f"To undo it: ppgdesk imports undo {done.id} --reason WHY"] * bool(done.id)
    emit(as_json, done, "\n".join([done.source_in_words, *_lines(done), *undo, done.in_words]))
    raise typer.Exit(BAD_INPUT if done.problems else FAILED if done.failed_check else 0)


@contextmanager
def _sheet_of(
    source: Path, store: "Study", preview: bool
) -> Iterator[tuple[Path, Path | None, list[str]]]:
    """With the folder that a ZIP's sheet may not reach out of, and the sheets beside it."""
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
        how = "Unpack it and import the folder" if root else "Import it without --preview"
        raise InputError(f"{source} holds no sheet. {how}, to get one to fill in.")
    write_file(target, blank)
    raise InputError(
        f"Nothing was imported, since {source} had no sheet. {target} now lists its recordings: "
        "fill in each one's participant and values, then import again."
    )


def _stop_for_questions(plan: "Plan", as_json: bool) -> None:
    asked = [
        f"{q.text} Add --answer {q.key}=VALUE, with one of: {' | '.join(q.options)}"
        + _OR.get(q.key, "")
        for q in plan.questions
    ]
    if asked and as_json:
        problems = [{"line": None, "file": "", "message": message} for message in asked]
        emit(
            True,
            {"imported": 0, "skipped": 0, "problems": problems, "questions": plan.questions},
            "",
        )
    if asked:
        raise InputError("\n".join(["Nothing was imported.", *asked]))


def _show_preview(plan: "Plan", done: "Imported", as_json: bool) -> None:
    refused = sum(problem.line is not None for problem in done.problems)
    ready = done.imported + done.skipped - refused
    lines = [
        done.source_in_words,
        table([{"Column": h, "Read as": name or "(ignored)"} for h, name in plan.mapping.items()]),
        *(f"Line {pairing.line}: {pairing.message}" for pairing in done.pairings),
        *_lines(done),
        f"Rows ready: {ready:,}. To import: {done.imported:,}.{done.counts_in_words}",
    ]
    emit(
        as_json,
        vars(done) | {"id": None, "ready": ready, "mapping": plan.mapping},
        "\n".join(lines),
    )


def _lines(done: "Imported") -> list[str]:
    return [
        f"{kind}{f', line {remark.line}' * bool(remark.line)}"
        f"{f' ({remark.file})' * bool(remark.file)}: "
        f"{remark.message}"
        for kind, remarks in (("Problem", done.problems), ("Warning", done.warnings))
        for remark in remarks
    ]


@imports.command("list")
def list_(study: Folder = None, database: Database = None, as_json: Json = False) -> None:
    """The newest first."""
    from ppg_core.exchange.importing.undoing import list_imports

    with opened(study, database) as store:
        for past in list_imports(store):
            emit(
                as_json,
                past,
                f"{past.id}  {past.at}  {past.actor}  {past.sheet}{'  (undone)' * past.undone}",
            )


@imports.command()
def undo(
    import_id: Annotated[int, Argument(metavar="ID", help="From the import, or from the list.")],
    reason: Annotated[str, Option(help="Kept in the audit trail.")],
    study: Folder = None,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Remove all that an import added, with any review or note of its recordings."""
    from ppg_core.exchange.importing.undoing import undo_import

    with opened(study, database) as store:
        done = undo_import(store, actor(), import_id, reason)
    emit(as_json, done, done.in_words)
