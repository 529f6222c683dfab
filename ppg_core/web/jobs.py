"""Show background jobs: their progress, a button to cancel each, and how they ended."""

from collections.abc import Collection
from typing import Any

import pandas as pd
import streamlit as st

from ppg_core.jobs import control
from ppg_core.jobs.control import Job
from ppg_core.web.editing import act
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import Tone, bullets, link, note, small, table, words
from ppg_core.wording import phrase, plural, sentences

_TONES: dict[str, Tone] = {"done": "success", "failed": "error", "cancelled": "info"}


def start(viewer: Viewer, kind: str, title: str, **options: Any) -> None:
    """Start a background job and redraw the page, or say why the job cannot start."""
    act(
        lambda: control.start_job(viewer.study, viewer.actor, kind, title, options), keep_forms=True
    )


def show(viewer: Viewer, kinds: Collection[str]) -> None:
    """Show the running jobs of the given kinds, and the outcome of the most recent ones."""
    found = [job for job in control.list_jobs(viewer.study) if job.kind in kinds]
    with st.container(key="jobs"):
        if running := {job.uid for job in found if job.state == "running"}:
            st.fragment(_follow, run_every=1)(viewer, running)
        ended = sorted((job for job in found if job.state != "running"), key=lambda job: -job.alive)
        for job in [job for job in ended if job.alive >= found[0].started][: control.MAX_RUNNING]:
            _outcome(viewer, job)


def _follow(viewer: Viewer, uids: set[str]) -> None:
    running = [
        job for job in control.list_jobs(viewer.study) if job.uid in uids and job.state == "running"
    ]
    if len(running) < len(uids):
        st.rerun()
    with st.container(border=True, key="job"):
        for job in running:
            with st.container(horizontal=True, vertical_alignment="center"):
                words(job.title)
                st.button(
                    "Cancel",
                    f"cancel-{job.uid}",
                    on_click=control.cancel_job,
                    args=(viewer.study, job.uid),
                )
            status = " · ".join(filter(None, (job.doing, _time_left(job.seconds_left))))
            st.progress(min(job.done, 1.0), status)
        small("You can leave this page or close the tab. The work continues in the background.")


def _time_left(seconds: float | None) -> str:
    if seconds is None:
        return ""
    if seconds < 100:
        count = max(1, round(seconds))
        return plural("About {count} second left", "About {count} seconds left", count)
    if seconds < 6000:
        return plural(
            "About {count} minute left", "About {count} minutes left", round(seconds / 60)
        )
    return plural("About {count} hour left", "About {count} hours left", round(seconds / 3600))


def _outcome_in_words(job: Job) -> str:
    if job.state == "done":
        return job.message
    if job.state == "cancelled":
        return sentences(phrase("The job “{title}” was cancelled.", title=job.title), job.message)
    return sentences(phrase("The job “{title}” failed.", title=job.title), job.message)


def _outcome(viewer: Viewer, job: Job) -> None:
    remarks = [*job.result.get("problems", []), *job.result.get("warnings", [])]
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container():
            doubtful = job.result.get("problems") or job.result.get("caution")
            note(_outcome_in_words(job), "warning" if doubtful else _TONES[job.state])
        st.button(
            "Dismiss",
            f"dismiss-{job.uid}",
            on_click=control.dismiss_job,
            args=(viewer.study, job.uid),
        )
    if name := job.result.get("download"):
        link(phrase("Download {file}", file=name.partition("/")[2]), f"{viewer.api}/{name}")
    if remarks and isinstance(remarks[0], dict):
        show_remarks(job.result["problems"], job.result["warnings"])
    elif remarks:
        bullets(remarks[:50])


def show_remarks(problems: list[dict[str, Any]], warnings: list[dict[str, Any]]) -> None:
    """Show the problems and warnings of an import as a table, with one row for each."""
    rows = [
        {
            "Line": remark["line"],
            "Outcome": outcome,
            "File": remark["file"],
            "What is wrong": remark["message"],
        }
        for outcome, remarks in (("Left out", problems), ("Warning", warnings))
        for remark in remarks
    ]
    if len(rows) > 30:
        st.dataframe(pd.DataFrame(rows), hide_index=True, placeholder="", alt="Problems by row")
    else:
        table([row | {"Line": row["Line"] or ""} for row in rows], "Problems by row")
