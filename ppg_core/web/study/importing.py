"""Import in the browser: send the files, check the columns, settle questions, preview, import."""

import uuid
from collections import defaultdict
from datetime import tzinfo
from pathlib import Path
from typing import Any

import streamlit as st

from ppg_core.clock import show as show_time
from ppg_core.errors import InputError
from ppg_core.exchange.importing.fields import FIELDS, column_of
from ppg_core.exchange.importing.plan import Plan, Question, Row
from ppg_core.exchange.importing.previewing import preview
from ppg_core.exchange.importing.sheet import read_sheet, sheets_in
from ppg_core.jobs import control as job_store
from ppg_core.jsonable import jsonable
from ppg_core.person import describe
from ppg_core.store.scratch import staging_folder
from ppg_core.web import jobs
from ppg_core.web.components import mount
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import heading, note, paged, small, table, words
from ppg_core.wording import counted

_IGNORED = "(ignored)"
_SHOWN_ROWS = 8


def show(viewer: Viewer) -> None:
    jobs.show(viewer, ("import",))
    if any(
        job.kind == "import" and job.state == "running" for job in job_store.list_jobs(viewer.study)
    ):
        return
    words(
        "Choose a folder of videos or traces with its CSV or Excel sheet, or a sheet of lab "
        "results alone. Give the sheet a participant column and, for recordings, a file column. "
        "Nothing changes until you have seen the preview."
    )
    uid = st.session_state.setdefault("staging", uuid.uuid4().hex)
    folder = staging_folder(viewer.study, uid)
    mount("folder", f"folder-{uid}", address=f"{viewer.api}/staging/{uid}")
    if not folder.is_dir():
        return
    st.button("Start over", on_click=st.session_state.pop, args=("staging",))
    if not (sheets := [path.relative_to(folder).as_posix() for path in sheets_in(folder)]):
        note(
            "These files include no sheet. Add the CSV or Excel sheet that lists them. If they "
            "are in a ZIP, unpack it and choose the folder.",
            "warning",
        )
        return
    sheet = st.selectbox("Sheet", sheets)
    if st.session_state.get("imported") == _version(folder / sheet):
        words("The files are still here. To go on, mend the sheet and choose it again above.")
        st.button("Show the preview again", on_click=st.session_state.pop, args=("imported",))
        return
    try:
        _preview(viewer, folder, sheet)
    except InputError as error:
        note(str(error), "error")


def _version(sheet: Path) -> tuple[Path, int]:
    return sheet, sheet.stat().st_mtime_ns


def _preview(viewer: Viewer, folder: Path, sheet: str) -> None:
    key, settings = f"{folder.name}-{sheet}", viewer.settings
    # A question disappears from the plan once it is answered, but must stay on the page.
    asked: dict[str, Question] = st.session_state.setdefault(f"asked-{key}", {})
    answers = {
        name: value for name in asked if (value := st.session_state.get(f"answer-{key}-{name}"))
    }
    plan = read_sheet(folder / sheet, settings, answers, confined_to=folder)
    if columns := _columns(plan, key, [column_of(one) for one in settings.all_fields]):
        plan = read_sheet(folder / sheet, settings, answers, columns, folder)
    asked |= {question.key: question for question in plan.questions}
    for question in asked.values():
        words(question.text)
        st.selectbox(
            "Answer",
            question.options,
            None,
            key=f"answer-{key}-{question.key}",
            label_visibility="collapsed",
            persist_state="session",
        )
    if plan.questions:
        note(
            "The sheet can be read in more than one way. Answer above to see the preview.",
            "warning",
        )
        return
    stamp = (
        viewer.study.changes,
        sorted(folder.rglob("*")),
        _version(folder / sheet),
        answers,
        columns,
    )
    if st.session_state.get("previewed", (None,))[0] != stamp:  # or each click would rehearse it
        st.session_state["previewed"] = stamp, preview(viewer.study, plan)
    plan = st.session_state["previewed"][1]
    heading("Preview")
    note(
        f"Rows ready: {len(plan.rows):,}. Rows with a problem: {len(plan.problems):,}.",
        "warning" if plan.problems or plan.warnings else "success",
    )
    places = defaultdict(list)
    for pairing in plan.pairings:
        places[pairing.line].append(pairing.message)
    above = st.container()
    rows = [
        _shown(row, places[row.line], settings.zone) for row in paged(plan.rows, _SHOWN_ROWS, key)
    ]
    with above:
        table(rows, "The rows, as they were read")
    jobs.show_remarks(jsonable(plan.problems), jsonable(plan.warnings))
    small(
        "Rows that are already in the study add nothing, so you can mend the sheet and import it "
        "again. A value that has been imported can only be corrected on the participant's timeline."
    )
    if st.button(
        f"Import {counted(len(plan.rows), 'row')}", type="primary", disabled=not plan.rows
    ):
        st.session_state["imported"] = _version(folder / sheet)
        jobs.start(
            viewer,
            "import",
            "Importing",
            folder=str(folder),
            sheet=sheet,
            answers=answers,
            columns=columns,
        )


def _columns(plan: Plan, key: str, extra: list[str]) -> dict[str, str | None]:
    """The columns that the user has mapped differently."""
    options, changed = [_IGNORED, *FIELDS, *extra], {}
    headers = [header for header in plan.mapping if header][:80]
    unknown = not all(plan.mapping[header] for header in headers)
    with st.expander("Which column is what", expanded=unknown), st.container(horizontal=True):
        for number, header in enumerate(headers):
            found = plan.mapping[header] or _IGNORED
            with st.container(width=230, gap=None):
                small(header)
                picked = st.selectbox(
                    f"Column {number + 1}",
                    options,
                    options.index(found),
                    key=f"column-{key}-{number}-{found}",
                    label_visibility="collapsed",
                    persist_state="session",
                )
            if picked != found:
                changed[header] = None if picked == _IGNORED else picked
    return changed


def _shown(row: Row, places: list[str], zone: tzinfo) -> dict[str, Any]:
    return {
        "Line": row.line,
        "Participant": row.code,
        "Details": describe(row.person, row.diabetes),
        "File": row.file_name,
        "Recorded": show_time(row.recorded_at, zone),
        "Values, and where they go": "; ".join(places),
    }
