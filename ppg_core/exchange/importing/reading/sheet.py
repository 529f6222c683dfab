"""Read a sheet into a plan: which column is what, and what each row says."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from ppg_core.errors import InputError
from ppg_core.exchange.importing.plan import Plan, Remark, in_tab, spelled
from ppg_core.exchange.importing.reading.cells import Cells, UnansweredError
from ppg_core.exchange.importing.reading.columns import Mapper
from ppg_core.exchange.importing.reading.fields import DETAILS, SLOTS, column_of, recognise
from ppg_core.exchange.importing.reading.paths import FileFinder
from ppg_core.exchange.importing.reading.rows import RowReader
from ppg_core.exchange.importing.reading.together import settle_rows
from ppg_core.person import Person
from ppg_core.store import text
from ppg_core.study.participants import GIVEN
from ppg_core.study.settings import Settings
from ppg_core.tables.table import Table, header_key, read_tables
from ppg_core.tables.writing import unguard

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
_ALL = "all"
# Western text has an accent here and there. Runs of them mean another code page.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|\ufffd")


def read_sheet(
    path: Path,
    settings: Settings,
    answers: Mapping[str, str] | None = None,
    columns: Mapping[str, str | None] | None = None,
    confined_to: Path | None = None,
) -> Plan:
    """`columns` overrules the mapping of headers. Files outside `confined_to` count as missing.

    Besides the questions' keys, `answers` may hold a `prefix` for participants' codes.
    """
    plan = Plan(path.name, answers or {})
    chosen = {header_key(header): name for header, name in (columns or {}).items()}
    extra = {
        key: column_of(one)
        for one in settings.all_fields
        for key in (column_of(one), f"field_{one.key}", header_key(one.title))
        if not recognise(key)
    }

    def is_known(key: str) -> bool:
        return key in chosen or key in extra or bool(recognise(key))

    every = read_tables(path, is_known, plan.answers.get("encoding"))
    if not (tables := _choose_tabs(every, chosen, plan)):
        return plan
    if unknown := set(chosen).difference(*(table.keys for table in tables)):
        raise InputError(
            f"The sheet has no column {min(unknown)!r}. It has: {', '.join(tables[0].headers)}."
        )
    for table in every:
        if table.problem and table in tables:
            raise table.problem
        if table.problem:
            plan.warn(in_tab(table.name, f"It cannot be read, and is left out. {table.problem}"))
    plan.tabs = [table.name for table in tables if table.name]
    files, refused = FileFinder(path.parent, confined_to), set[str]()
    for table in tables:
        layout = Mapper(table, chosen, extra, plan).layout()
        cells = Cells(table, layout, plan, settings, table.name * (len(tables) > 1))
        _check_encoding(table, layout.columns, plan)
        if problem := _why_useless(cells, plan):
            plan.problems.append(Remark(None, "", in_tab(cells.tab, problem)))
        else:
            refused |= _read_rows(cells, files, plan)
    if unpaired := _unpaired_of_export(path, every, tables[0], is_known):
        layout = Mapper(unpaired, {}, {}, Plan()).layout()
        _read_rows(Cells(unpaired, layout, plan, settings, "samples"), files, plan)
    settle_rows(plan, {text.key(plan.answers.get("prefix", "")) + code for code in refused})
    return plan


def _choose_tabs(tables: list[Table], chosen: Mapping[str, str | None], plan: Plan) -> list[Table]:
    """None while that is an open question."""

    def fits(table: Table) -> bool:
        names = {chosen.get(key, recognise(key)) for key in table.keys} - {None}
        return bool(
            table.rows and len(names) > 1 and names & {"file", "participant", "tube", *SLOTS}
        )

    by_name, fitting = {table.name: table for table in tables}, [t for t in tables if fits(t)]
    if {"manifest", "dictionary"} <= set(by_name):  # our own export
        fitting = [by_name["manifest"]]
    wanted = plan.answers.get("tab")
    if wanted is not None and tables[0].name and (wanted in by_name or wanted.lower() != _ALL):
        return [by_name[spelled("tab", wanted, tuple(by_name))]]
    if len(fitting) > 1 and wanted is None:
        options = (*(table.name for table in fitting), _ALL)
        plan.ask("tab", "Several tabs could be imported. Which is meant?", options)
        return []
    return fitting or [max(tables, key=lambda table: (table.known, len(table.headers)))]


def _why_useless(cells: Cells, plan: Plan) -> str | None:
    layout, headers = cells.layout, ", ".join(repr(h[:20]) for h in cells.table.headers[:8])
    if plan.questions:
        return None
    if not (layout.names_someone or layout.is_from_meter):
        return (
            "The sheet needs a column that names the participant, the file, or both. Name them "
            f"participant and file. It has: {headers}."
        )
    about_blood = {*DETAILS, "participant", "recorded_at", "time", "clock", "control", "visit"}
    is_list = len(cells.table.headers) == 1  # of codes to enrol
    if not (
        is_list
        or layout.values
        or any(n not in about_blood and not n.startswith(tuple(SLOTS)) for n in layout.columns)
    ):
        return (
            "No value would be read. Name a column glucose or hemoglobin, with its unit. "
            f"It has: {headers}."
        )
    return None


def _read_rows(cells: Cells, files: FileFinder, plan: Plan) -> set[str]:
    """Gives the codes of those who refused consent."""
    reader, table = RowReader(cells, files, plan.answers.get("prefix", "")), cells.table
    plan.is_from_meter |= cells.layout.is_from_meter
    controls, rows = [], []
    for line, note in table.notes:
        plan.warn(
            in_tab(cells.tab, f"The row {note[:40]!r} holds no one's data, and is left out."), line
        )
    for index, line in enumerate(table.lines):
        try:
            if label := reader.label_only(index):
                plan.warn(
                    in_tab(
                        cells.tab, f"The row {label[:40]!r} holds no one's data, and is left out."
                    ),
                    line,
                )
            elif reader.is_control(index):
                controls.append(line)
            elif kind := reader.other_kind(index):
                reader.values.other_tests[kind[:40]] += 1
                plan.left_out += 1
            else:
                rows.append(reader.read(index))
        except UnansweredError as open_point:
            for question in open_point.questions:
                plan.ask(question.key, question.text, question.options)
        except InputError as error:
            at = cells.columns.get("file")
            name = "" if at is None else unguard(table.rows[index][at])
            plan.problems.append(Remark(line, name, in_tab(cells.tab, str(error))))
    # A row of a lab's sheet that has no value of ours enrols no one.
    of_results = bool(cells.layout.values) and "file" not in cells.columns
    kept = [
        r
        for r in rows
        if r.blood
        or not of_results
        or r.person != Person()
        or r.fields
        or r.diabetes != "unknown"
        or r.consent == GIVEN
    ]
    plan.rows += kept
    plan.left_out += len(controls) + len(rows) - len(kept)
    if controls:
        plan.warn(in_tab(cells.tab, f"Control tests are left out: {len(controls):,}."), controls[0])
    if others := reader.values.other_tests:
        plan.warn(in_tab(cells.tab, f"Other tests are left out: {', '.join(sorted(others)[:20])}."))
    if "participant" not in cells.columns and any(row.path for row in rows):
        plan.warn(
            "No column names the participant, so each new file counts as a person of its own. If "
            "one person has several files, add that column first, or models will be flattered."
        )
    return reader.refused


def _unpaired_of_export(
    path: Path, tables: list[Table], read: Table, is_known: Callable[[str], bool]
) -> Table | None:
    """Our export's manifest has only the values that go with a recording."""
    if "glucose_paired_by" not in read.keys:
        return None
    beside = path.with_name("samples.csv")
    tables = read_tables(beside, is_known) if not read.name and beside.is_file() else tables
    for table in (table for table in tables if "paired_with" in table.keys):
        at = table.keys.index("paired_with")
        kept = [index for index, row in enumerate(table.rows) if not row[at]]
        return replace(
            table, rows=[table.rows[i] for i in kept], lines=[table.lines[i] for i in kept]
        )
    return None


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
