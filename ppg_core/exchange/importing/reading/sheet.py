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
from ppg_core.wording import phrase, plural, sentences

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
_NO_DATA = "The row {text!r} holds no participant data, so it is left out."
# Western text has an accent here and there. Runs of them mean another code page.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|\ufffd")


def read_sheet(
    path: Path,
    settings: Settings,
    answers: Mapping[str, str] | None = None,
    columns: Mapping[str, str | None] | None = None,
    confined_to: Path | None = None,
) -> Plan:
    """Read a sheet into an import plan, without changing the study.

    Parameters
    ----------
    path : Path
        A text table or a workbook.
    settings : Settings
        The study's settings, which give the time zone and the protocol's fields.
    answers : mapping, optional
        Answers by the key of their question. The key ``prefix`` gives a prefix for study codes.
    columns : mapping, optional
        The field to read from a header, or None to ignore it. This overrides the automatic choice.
    confined_to : Path, optional
        Files outside this folder count as missing.

    Returns
    -------
    Plan
        The rows that were read, with any questions, problems and warnings.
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
            phrase(
                "The sheet has no column {name!r}. Its columns are: {headers}.",
                name=min(unknown),
                headers=", ".join(tables[0].headers),
            )
        )
    for table in every:
        if table.problem and table in tables:
            raise table.problem
        if table.problem:
            plan.warn(
                in_tab(
                    table.name,
                    sentences("This tab cannot be read, so it is left out.", str(table.problem)),
                )
            )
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
    """Choose the tabs to read. Return none while the user still has to choose."""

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
        plan.ask(
            "tab",
            "This workbook has several tabs that could be imported. Which one do you want to "
            "import?",
            options,
        )
        return []
    return fitting or [max(tables, key=lambda table: (table.known, len(table.headers)))]


def _why_useless(cells: Cells, plan: Plan) -> str | None:
    """Explain why nothing can be imported from a table, or return None if something can."""
    layout, headers = cells.layout, ", ".join(repr(h[:20]) for h in cells.table.headers[:8])
    if plan.questions:
        return None
    if not (layout.names_someone or layout.is_from_meter):
        return phrase(
            "The sheet has no column for the participant or the file. Add a column called "
            "'participant', a column called 'file', or both. Its columns are: {headers}.",
            headers=headers,
        )
    about_blood = {*DETAILS, "participant", "recorded_at", "time", "clock", "control", "visit"}
    is_list = len(cells.table.headers) == 1  # of codes to enrol
    if not (
        is_list
        or layout.values
        or any(n not in about_blood and not n.startswith(tuple(SLOTS)) for n in layout.columns)
    ):
        return phrase(
            "No column of blood values was found. Call the column 'glucose' or 'hemoglobin' and "
            "add its unit, such as 'glucose (mg/dL)'. The sheet's columns are: {headers}.",
            headers=headers,
        )
    return None


def _read_rows(cells: Cells, files: FileFinder, plan: Plan) -> set[str]:
    """Add a table's rows to the plan, and return the codes of those who refused consent."""
    reader, table = RowReader(cells, files, plan.answers.get("prefix", "")), cells.table
    plan.is_from_meter |= cells.layout.is_from_meter
    controls, rows = [], []
    for line, note in table.notes:
        plan.warn(in_tab(cells.tab, phrase(_NO_DATA, text=note[:40])), line)
    for index, line in enumerate(table.lines):
        try:
            if label := reader.label_only(index):
                plan.warn(
                    in_tab(cells.tab, phrase(_NO_DATA, text=label[:40])),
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
        plan.warn(
            in_tab(
                cells.tab,
                plural(
                    "{count:,} control test is left out.",
                    "{count:,} control tests are left out.",
                    len(controls),
                ),
            ),
            controls[0],
        )
    if others := reader.values.other_tests:
        plan.warn(
            in_tab(
                cells.tab,
                phrase(
                    "Rows for these other tests are left out: {tests}.",
                    tests=", ".join(sorted(others)[:20]),
                ),
            )
        )
    if "participant" not in cells.columns and any(row.path for row in rows):
        plan.warn(
            "The sheet has no participant column, so each new file counts as a different "
            "participant. If one person has several files, add a participant column before you "
            "import. Otherwise, models will look more accurate than they are."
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
    """Ask or warn about the text encoding of a sheet that is not in Unicode."""
    cells = [cell for at in found.values() for cell in table.cells(at) if not cell.isascii()]
    if not (table.assumed_encoding and cells):
        return
    if odd := next(filter(_NOT_WESTERN.search, cells), None):
        text = phrase(
            "The sheet was not saved in Unicode, and the text {text!r} looks wrong. Which text "
            "encoding does the sheet use? If you do not know, save the sheet as CSV UTF-8 and "
            "import it again.",
            text=odd[:30],
        )
        plan.ask("encoding", text, ENCODINGS)
    else:
        message = phrase(
            "The sheet was not saved in Unicode, so it was read as Western European text. If "
            "{text!r} looks wrong, save the sheet as CSV UTF-8 and import it again.",
            text=cells[0][:30],
        )
        plan.warnings.append(Remark(None, "", message))
