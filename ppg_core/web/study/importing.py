"""Import in the browser: send the files, check the columns, settle questions, preview, import."""

import uuid
from collections import defaultdict
from datetime import tzinfo
from pathlib import Path
from typing import Any

import streamlit as st

from ppg_core.clock import show as show_time
from ppg_core.errors import InputError
from ppg_core.exchange.importing.applying import Imported
from ppg_core.exchange.importing.checking import checked
from ppg_core.exchange.importing.plan import Plan, Question, Row, in_tab
from ppg_core.exchange.importing.previewing import preview
from ppg_core.exchange.importing.reading import sources
from ppg_core.exchange.importing.reading.fields import FIELDS, column_of
from ppg_core.exchange.importing.reading.sheet import read_sheet
from ppg_core.jobs import control as job_store
from ppg_core.jsonable import jsonable
from ppg_core.person import describe
from ppg_core.store import busy
from ppg_core.store.database import plain_failures
from ppg_core.store.scratch import DECODED, staging_folder
from ppg_core.study.participants import participant_codes
from ppg_core.study.protocol.protocol import point_name
from ppg_core.web import jobs
from ppg_core.web.components import mount
from ppg_core.web.downloading import download
from ppg_core.web.study import past_imports
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import Tone, heading, note, paged, small, table, words
from ppg_core.wording import phrase, plural, sentences
from ppg_core.work import watched

_IGNORED = "(ignore this column)"
_SHOWN_ROWS = 8
_TYPED = {  # answers that are typed, not chosen
    "prefix": "If these are different people, enter a prefix to put before their study codes",
    "clock": "If the meter's clock is wrong, enter the number of minutes to add to its times",
    "rate": "Some files have no time column. How many samples per second do they have?",
}
_BRINGS = {"codes": "prefix", "match": "clock"}
_ONE_PERSON = "All values belong to {code}"
_SOURCES = {
    "Recordings": "A folder or ZIP file of videos or traces, with a sheet (CSV or Excel) that "
    "lists them. If you have no sheet, PPG Desk makes one for you to fill in.",
    "Laboratory results": "A sheet of blood values, with study codes or tube codes.",
    "Meter readings": "The file that a glucose meter or its app exports.",
}


def show(viewer: Viewer) -> None:
    """Take the files of an import, then lead the user through its questions and preview."""
    jobs.show(viewer, ("import",))
    running = (job for job in job_store.list_jobs(viewer.study) if job.state == "running")
    if any(job.kind == "import" for job in running):
        return
    heading("Choose what to import")
    words("You will see a preview first. Nothing in the study changes until you confirm it.")
    uid = st.session_state.setdefault("staging", uuid.uuid4().hex)
    folder = staging_folder(viewer.study, uid)
    mount("folder", f"folder-{uid}", address=f"{viewer.api}/staging/{uid}")
    if not folder.is_dir():
        rows = [{"To import": kind, "Choose": files} for kind, files in _SOURCES.items()]
        table(rows, "What can be imported")
        past_imports.show(viewer)
        return
    st.button("Start over", on_click=st.session_state.pop, args=("staging",))
    try:
        _staged(viewer, folder)
    except InputError as error:
        note(str(error), "error")


def _staged(viewer: Viewer, folder: Path) -> None:
    for archive in filter(sources.is_archive, list(folder.iterdir())):
        sources.unpack(archive, folder)
        with plain_failures():
            busy.remove(archive)
    state = _state(folder)
    if st.session_state.get("sheets", (None,))[0] != state:
        found = [path.relative_to(folder).as_posix() for path in sources.sheets_in(folder)]
        st.session_state["sheets"] = state, found
    if not (sheets := st.session_state["sheets"][1]):
        blank = sources.blank_sheet(folder, viewer.settings)
        note(
            "No sheet was found with these files. Download the sheet below, fill it in, then add "
            "it with Choose files.",
            "warning",
        )
        download(viewer, "Download a sheet to fill in", sources.NEW_SHEET, lambda: blank)
        return
    sheet = st.selectbox("Sheet to import", sheets)
    if st.session_state.get("imported") == (sheet, state):
        words(
            "Your files are still on the server. If some rows were not imported, correct the "
            "sheet and add it again with Choose files."
        )
        st.button("Show the preview again", on_click=st.session_state.pop, args=("imported",))
        past_imports.show(viewer)
    else:
        _prepare(viewer, folder, sheet, state)


def _state(folder: Path) -> int:
    """Changes when a file is added or sent again."""
    files = (path for path in folder.rglob("*") if path.is_file() and DECODED not in path.parts)
    return hash(frozenset((path, path.stat().st_mtime_ns) for path in files))


def _prepare(viewer: Viewer, folder: Path, sheet: str, state: int) -> None:
    key, settings = f"{folder.name}-{sheet}", viewer.settings
    # A question disappears from the plan once it is answered, but must stay on the page.
    asked: dict[str, Question] = st.session_state.setdefault(f"asked-{key}", {})
    said = {name: st.session_state.get(f"answer-{key}-{name}") for name in (*asked, *_TYPED)}
    answers = {name: value.strip() for name, value in said.items() if value and value.strip()}
    if code := _owners(viewer).get(answers.get("match", "")) if "match" in answers else None:
        del answers["match"]
        answers["participant"] = code
    above = st.container()
    try:
        plan = read_sheet(folder / sheet, settings, answers, confined_to=folder)
        with above:
            columns = _columns(plan, key, [column_of(one) for one in settings.all_fields])
        if columns:
            plan = read_sheet(folder / sheet, settings, answers, columns, folder)
        plan = checked(viewer.study, plan)
        asked |= {question.key: question for question in plan.questions}
    finally:  # an answer that is refused must stay where it can be changed
        _questions(viewer, asked, key)
    if plan.questions:
        note(
            "The sheet can be read in more than one way. Answer the questions above to see the "
            "preview.",
            "warning",
        )
        return
    done = _previewed(viewer, plan, folder, (viewer.study.changes, state, sheet, answers, columns))
    if done.needs_rate and "rate" not in asked:
        asked["rate"] = Question("rate", "", ())
        st.rerun()
    _show_preview(viewer, plan, done, key)
    if st.button(
        plural("Import {count:,} row", "Import {count:,} rows", done.imported),
        type="primary",
        disabled=not done.imported,
    ):
        st.session_state["imported"] = sheet, state
        options = {"folder": str(folder), "sheet": sheet, "answers": answers, "columns": columns}
        jobs.start(viewer, "import", "Importing", **options)


def _owners(viewer: Viewer) -> dict[str, str]:
    """Map each answer that gives all of a meter's values to one participant to their code."""
    codes = participant_codes(viewer.study).values()
    return {phrase(_ONE_PERSON, code=code): code for code in codes}


def _questions(viewer: Viewer, asked: dict[str, Question], key: str) -> None:
    kept: dict[str, Any] = {"persist_state": "session"}
    for name, question in asked.items():
        options = list(question.options)
        if name == "match":
            options += _owners(viewer)
        if options:
            words(question.text)
            st.selectbox(
                "Answer",
                options,
                None,
                key=f"answer-{key}-{name}",
                label_visibility="collapsed",
                **kept,
            )
        if (typed := _BRINGS.get(name, name)) in _TYPED:
            st.text_input(_TYPED[typed], key=f"answer-{key}-{typed}", max_chars=20, **kept)


def _previewed(viewer: Viewer, plan: Plan, folder: Path, stamp: object) -> Imported:
    """Kept until something changes, or each click would rehearse the import."""
    if st.session_state.get("previewed", (None,))[0] != stamp:
        bar, shown = st.progress(0.0, "Reading the files"), 0

        def listen(share: float, _: str) -> None:
            nonlocal shown
            if int(100 * share) > shown:
                bar.progress(shown := min(int(100 * share), 100), "Reading the files")

        try:
            with watched(listen):
                st.session_state["previewed"] = stamp, preview(viewer.study, plan, folder / DECODED)
        finally:
            bar.empty()
    done: Imported = st.session_state["previewed"][1]
    return done


def _show_preview(viewer: Viewer, plan: Plan, done: Imported, key: str) -> None:
    """Show what the import would do, row by row."""
    heading("Preview")
    words(done.source_in_words)
    tone: Tone = "warning" if done.problems or done.warnings else "success"
    count = phrase("Rows to import: {count:,}.", count=done.imported)
    note(sentences(count, done.counts_in_words), tone)
    places, refused = defaultdict(list), {(problem.line, problem.file) for problem in done.problems}
    for pairing in done.pairings:
        places[pairing.line, pairing.file].append(pairing.message)
    ready = [row for row in plan.rows if (row.line, row.file_name) not in refused]
    above = st.container()
    rows = [
        {
            "Line": row.line,
            "Participant": row.code,
            "Details": describe(row.person, row.diabetes),
            "File": row.file_name,
            "When": _when(row, viewer.settings.zone),
            "Blood values and their recordings": "; ".join(
                place
                for place in places[row.line, row.file_name]
                if place.startswith(in_tab(row.tab, ""))
            ),
        }
        for row in paged(ready, _SHOWN_ROWS, key)
    ]
    with above:
        filled = {name for row in rows for name, cell in row.items() if cell}
        rows = [{name: row[name] for name in row if name in filled} for row in rows]
        table(rows, "The rows, as they were read")
    jobs.show_remarks(jsonable(done.problems), jsonable(done.warnings))
    small(
        "Importing the same rows again does not create duplicates. You can undo an import "
        "afterwards."
    )


def _when(row: Row, zone: tzinfo) -> str:
    """Of its recording or, in a sheet of results, of its blood."""
    own = [(row.recorded_at, row.point_min)]
    moments = [(d.taken_at, d.point_min) for d in row.blood] if row.is_result_only else own
    said = (word for at, point in moments for word in (show_time(at, zone), point_name(point)))
    return ", ".join(dict.fromkeys(filter(None, said)))


def _columns(plan: Plan, key: str, extra: list[str]) -> dict[str, str | None]:
    """Show what each column is taken to mean, and return the ones that the user has changed."""
    options, changed = [_IGNORED, *FIELDS, *extra], {}
    headers = [header for header in plan.mapping if header][:80]
    unknown = not all(plan.mapping[header] for header in headers)
    with (
        st.expander("Check what each column means", expanded=unknown),
        st.container(horizontal=True),
    ):
        for number, header in enumerate(headers):
            found = plan.mapping[header] or _IGNORED
            with st.container(width=230, gap=None):
                small(header)
                picked = st.selectbox(
                    phrase("Column {number}", number=number + 1),
                    options,
                    options.index(found),
                    key=f"column-{key}-{number}-{found}",
                    label_visibility="collapsed",
                    persist_state="session",
                )
            if picked != found:
                changed[header] = None if picked == _IGNORED else picked
    return changed
