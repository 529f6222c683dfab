"""Background work: its progress, a way to cancel it, and what came of it."""

from collections.abc import Collection
from typing import Any

import pandas as pd
import streamlit as st

from ppg_core.jobs import control
from ppg_core.jobs.control import Job
from ppg_core.web.editing import act
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import Tone, bullets, link, note, small, table, words

_TONES: dict[str, Tone] = {"done": "success", "failed": "error", "cancelled": "info"}


def start(viewer: Viewer, kind: str, title: str, **options: Any) -> None:
    act(
        lambda: control.start_job(viewer.study, viewer.actor, kind, title, options), keep_forms=True
    )


def show(viewer: Viewer, kinds: Collection[str]) -> None:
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
            st.progress(min(job.done, 1.0), f"{job.doing}{_time_left(job.seconds_left)}")
            small("You may leave this page or close the tab; the work goes on.")


def _time_left(seconds: float | None) -> str:
    if seconds is None:
        return ""
    size, unit = (
        (1, "s") if seconds < 100 else (60, "minutes") if seconds < 6000 else (3600, "hours")
    )
    return f", about {max(1, round(seconds / size))} {unit} left"


def _outcome(viewer: Viewer, job: Job) -> None:
    remarks = [*job.result.get("problems", []), *job.result.get("warnings", [])]
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container():
            doubtful = job.result.get("problems") or job.result.get("caution")
            tone = "warning" if doubtful else _TONES[job.state]
            note(
                job.message
                if job.state == "done"
                else f"{job.title}: {job.message or 'cancelled.'}",
                tone,
            )
        st.button(
            "Dismiss",
            f"dismiss-{job.uid}",
            on_click=control.dismiss_job,
            args=(viewer.study, job.uid),
        )
    if name := job.result.get("download"):
        link(f"Download {name.partition('/')[2]}", f"{viewer.api}/{name}")
    if remarks and isinstance(remarks[0], dict):
        show_remarks(job.result["problems"], job.result["warnings"])
    elif remarks:
        bullets(remarks[:50])


def show_remarks(problems: list[dict[str, Any]], warnings: list[dict[str, Any]]) -> None:
    rows = [
        {
            "Line": remark["line"],
            "Kind": kind,
            "File": remark["file"],
            "What is wrong": remark["message"],
        }
        for kind, remarks in (("Left out", problems), ("Warning", warnings))
        for remark in remarks
    ]
    if len(rows) > 30:
        st.dataframe(pd.DataFrame(rows), hide_index=True, placeholder="", alt="Problems by row")
    else:
        table([row | {"Line": row["Line"] or ""} for row in rows], "Problems by row")
