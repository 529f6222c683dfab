"""Read a sheet into a plan: which column is what, and what each row says."""

import re
from collections.abc import Mapping
from pathlib import Path

from ppg_core.errors import InputError, one_of
from ppg_core.exchange.importing.fields import FIELDS, SLOTS, column_of, recognise, unit_in_header
from ppg_core.exchange.importing.paths import FileFinder
from ppg_core.exchange.importing.plan import Plan, Remark
from ppg_core.exchange.importing.rows import RowReader, UnansweredError
from ppg_core.study.settings import Settings
from ppg_core.tables.table import Table, header_key, read_table
from ppg_core.video.read import TABLE_SUFFIXES

ENCODINGS = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1256",
    "gb18030",
    "cp932",
    "cp949",
    "big5",
)
_TRACE_HEADER = re.compile(rb"(?im)^\W*t(ime)?(_m?s)?[,;\t]\W*(r|red|ppg)\b")
# Western text has an accent here and there. Runs of them mean another code page.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|\ufffd")


def sheets_in(folder: Path) -> list[Path]:
    """Tables that are not traces, the likeliest manifest first."""

    def is_sheet(path: Path) -> bool:
        if path.name.startswith((".", "~$")) or path.suffix.lower() not in TABLE_SUFFIXES:
            return False
        with path.open("rb") as file:
            return path.suffix.lower().startswith(".xls") or not _TRACE_HEADER.search(
                file.read(200)
            )

    found = (path for path in folder.rglob("*") if path.is_file() and is_sheet(path))
    return sorted(found, key=lambda path: (path.stem.lower() != "manifest", len(path.parts), path))


def find_sheet(path: Path) -> Path:
    if not path.is_dir():
        return path
    found = sheets_in(path)
    if len(found) == 1 or (found and found[0].stem.lower() == "manifest"):
        return found[0]
    raise InputError(f"{path} holds {len(found)} sheets. Name the CSV or Excel sheet to import.")


def read_sheet(
    path: Path,
    settings: Settings,
    answers: Mapping[str, str] | None = None,
    columns: Mapping[str, str | None] | None = None,
    confined_to: Path | None = None,
) -> Plan:
    """`columns` overrules the mapping of headers. Files outside `confined_to` count as missing."""
    answers, plan = answers or {}, Plan()
    chosen = {header_key(header): name for header, name in (columns or {}).items()}
    extra = {
        key: column_of(one)
        for one in settings.all_fields
        for key in (column_of(one), f"field_{one.key}", header_key(one.title))
        if not recognise(key)
    }
    table = read_table(
        path,
        lambda key: key in chosen or key in extra or bool(recognise(key)),
        answers.get("encoding"),
    )
    if unknown := set(chosen) - set(table.keys):
        raise InputError(
            f"The sheet has no column {min(unknown)!r}. It has: {', '.join(table.headers)}."
        )
    found = _map_columns(table, chosen, extra, answers, plan)
    plan.mapping = dict.fromkeys(table.headers) | {table.headers[at]: n for n, at in found.items()}
    _check_encoding(table, found, plan)
    if not any(name in ("file", "participant") or name.endswith("tube") for name in found):
        message = (
            "The sheet needs a column that names the participant, the file, or both. Name them "
            f"participant and file. It has: {', '.join(repr(h[:20]) for h in table.headers[:8])}."
        )
        plan.problems.append(Remark(None, "", message))
        return plan
    reader = RowReader(table, found, answers, settings, FileFinder(path.parent, confined_to))
    for index, line in enumerate(table.lines):
        if label := reader.label_only(index):
            message = f"The row {label[:40]!r} holds no one's data, and is left out."
            plan.warnings.append(Remark(line, "", message))
            continue
        try:
            plan.rows.append(row := reader.read(index))
            doubts = (reference.doubt for reference in row.references)
            plan.warnings += [Remark(line, row.file_name, doubt) for doubt in doubts if doubt]
        except UnansweredError as open_point:
            for question in open_point.questions:
                plan.ask(question.key, question.text, question.options)
        except InputError as error:
            plan.problems.append(Remark(line, reader.cell(index, "file"), str(error)))
    plan.warnings += [Remark(line, "", message) for message, line in reader.ignored.items()]
    if "participant" not in found and any(row.path for row in plan.rows):
        message = (
            "No column names the participant, so each file counts as a person of its own. If one "
            "person has several files, add that column first, or models will be flattered."
        )
        plan.warnings.append(Remark(None, "", message))
    return plan


def _map_columns(
    table: Table,
    chosen: Mapping[str, str | None],
    extra: Mapping[str, str],
    answers: Mapping[str, str],
    plan: Plan,
) -> dict[str, int]:
    options: dict[str, list[int]] = {}
    for at, key in enumerate(table.keys):
        if name := chosen.get(key, recognise(key) or extra.get(key)):
            options.setdefault(one_of("field", name, [*FIELDS, *extra.values()]), []).append(at)
    if "file" in options:  # the numbers in an export are those of the study that it came from
        options.pop("recording", None)
    found = {}
    for name, places in options.items():
        picked = [at for at in places if table.keys[at] in chosen]
        if name in SLOTS and f"{name}_unit" in options:  # as typed, beside a converted copy
            picked = picked or [at for at in places if not unit_in_header(name, table.keys[at])]
        if name not in FIELDS or not FIELDS[name].units:  # our own name for it outranks any other
            picked = picked or [at for at in places if table.keys[at] == name]
        places = picked or places
        headers, key = tuple(table.headers[at] for at in places), f"{name}-column"
        if len(set(headers)) < len(headers):
            raise InputError(f"Two columns are called {headers[0]!r}. Remove or rename one.")
        if len(places) > 1 and key not in answers:
            plan.ask(key, f"Which column holds the {name.replace('_', ' ')}?", headers)
        answer = answers.get(key, headers[0]) if len(places) > 1 else headers[0]
        found[name] = places[headers.index(one_of("column", answer, headers))]
    return found


def _check_encoding(table: Table, found: dict[str, int], plan: Plan) -> None:
    cells = [cell for at in found.values() for cell in table.cells(at) if not cell.isascii()]
    if not (table.assumed_encoding and cells):
        return
    if odd := next(filter(_NOT_WESTERN.search, cells), None):
        text = (
            f"The sheet is not in Unicode, and {odd[:30]!r} looks wrong. Which encoding is it in?"
        )
        plan.ask("encoding", text, ENCODINGS)
    else:
        message = (
            f"The sheet is not in Unicode and was read as Western European: {cells[0][:30]!r}. "
            "If that looks wrong, save it as CSV UTF-8."
        )
        plan.warnings.append(Remark(None, "", message))
