"""The filterable list of recordings, which is also the review queue."""

import pandas as pd
import streamlit as st

from ppg_core.analytes import ANALYTES
from ppg_core.study.overview import FLAGS, missing_references
from ppg_core.web import cached
from ppg_core.web.picking import pick_row
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import choice, heading, note, small
from ppg_core.wording import counted

_VERDICTS = {"all": "All", "pass": "Pass", "fail": "Fail"}
_REVIEWS = {"all": "All", "": "To review", "accepted": "Accepted", "rejected": "Rejected"}
_BY = ("operator", "device", "site", "day")
_KEPT = {"persist_state": "session"}  # the filters stay while a recording is open


def show(viewer: Viewer) -> None:
    heading("Recordings", 1)
    everything = cached.recordings_frame(viewer.study)
    if everything.empty:
        note("There are no recordings yet. Make one on Collect, or import a folder under Study.")
        return
    frame = _filtered(viewer, everything)
    st.session_state["queue"] = frame.uid.tolist()
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Review these, from the top", type="primary", disabled=frame.empty):
            open_recording(frame.uid.iloc[0])
        small(
            f"{len(frame):,} of {counted(len(everything), 'recording')}. Choose a row to open it."
        )
    columns = dict.fromkeys(("Reason", "Flags"), st.column_config.TextColumn(width=170))
    if (row := pick_row(_shown(frame), "Recordings", columns)) is not None:
        open_recording(frame.uid.iloc[row])


def open_recording(uid: str | None) -> None:
    st.query_params.from_dict({"recording": uid} if uid else {})
    st.rerun()


def _filtered(viewer: Viewer, frame: pd.DataFrame) -> pd.DataFrame:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        code = st.text_input(
            "Participant or file",
            key="find-code",
            type="search",
            width=200,
            persist_state="session",
        )
        verdict = choice("Verdict", _VERDICTS, "find-verdict", **_KEPT)
        review = choice(
            "Review",
            {name or "open": label for name, label in _REVIEWS.items()},
            "find-review",
            **_KEPT,
        )
    sought = {"pat": code.strip(), "case": False, "regex": False}
    keep = frame.participant.str.contains(**sought)
    if not keep.any():  # a code is often part of other people's file names
        keep = frame.file_name.str.contains(**sought)
    keep &= verdict == "all" or (frame.status == "pass") == (verdict == "pass")
    keep &= review == "all" or frame.review == review.replace("open", "")
    with st.expander("More filters"):
        for place, name in zip(st.columns(len(_BY)), _BY, strict=True):
            options = sorted(set(frame[name].unique()) - {""})
            if values := place.multiselect(
                name.capitalize(), options, key=f"find-{name}", persist_state="session"
            ):
                keep &= frame[name].isin(values)
        if st.checkbox("Flagged for review", key="find-flagged", persist_state="session"):
            keep &= frame[list(FLAGS)].any(axis=1)
        if st.checkbox("Missing a blood value", key="find-missing", persist_state="session"):
            keep &= frame.id.isin(missing_references(frame, viewer.settings.analytes).id)
    return frame[keep]


def _shown(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that would be empty."""
    flags = pd.Series("", frame.index)
    for name, words in {"simulated": "simulated", **FLAGS}.items():
        if frame[name].any():
            flags = flags.mask(frame[name], flags + f"{words}; ")
    shown = pd.DataFrame(
        {
            "Participant": frame.participant,
            "No.": frame.number,
            "Time point (min)": frame.point_min,
            "Verdict": frame.status.map(
                {"pass": "✓ pass", "fail": "✕ fail", "error": "✕ unreadable"}
            ),
            "Recorded": frame["when"],
            "Rate (bpm)": frame.heart_rate_bpm.round(),
            # A value could sway the review, so it shows only once that is made.
            **{
                analyte.label: frame[name].mask(
                    (frame[name] != "") & (frame.review == ""), "hidden"
                )
                for name, analyte in ANALYTES.items()
            },
            "Review": frame.review,
            "Reason": frame.reason.str.replace("_", " "),
            "Flags": flags.str.removesuffix("; "),
            "Operator": frame.operator,
            "File": frame.file_name,
        }
    )
    return shown.loc[:, (shown.notna() & (shown != "")).any() | shown.empty]
