"""Show the list of recordings, with its filters. The filtered list is also the review queue."""

from functools import lru_cache
from html import escape
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ppg_core.analytes import ANALYTES
from ppg_core.errors import InputError
from ppg_core.plots.small_waves import HEIGHT, SHOWN_S, WIDTH, small_waves
from ppg_core.study.fail_causes import cause_name
from ppg_core.study.overview import FLAGS, missing_references
from ppg_core.study.protocol.protocol import point_name
from ppg_core.study.recordings import get_recording, load_trace, trace_files
from ppg_core.study.study import Study
from ppg_core.web import cached
from ppg_core.web.rows import Column, badge, row_link, second_line, show_rows
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import choice, empty_state, page_header, small
from ppg_core.wording import phrase, plural

PAGE_SIZE = (
    20  # only these rows have their traces read, so a large study is as quick as a small one
)
_VERDICTS = {"all": "All", "pass": "PASS", "fail": "FAIL"}
_REVIEWS = {"all": "All", "open": "Not reviewed", "accepted": "Accepted", "rejected": "Rejected"}
_MORE_FILTERS = {"operator": "Operator", "device": "Device", "site": "Site", "day": "Day"}
# Each order has the columns to sort by, and whether they ascend.
_ORDERS = {
    "Last added first": (["id"], False),
    "First added first": (["id"], True),
    "Study code": (["participant", "number"], True),
    "Slowest heart rate first": (["heart_rate_bpm"], True),
    "Fastest heart rate first": (["heart_rate_bpm"], False),
}
_KEPT: dict[str, Any] = {"persist_state": "session"}  # the filters stay while a recording is open
_COLUMNS = (
    Column("recording", "Recording"),
    Column(
        "wave",
        "Pulse wave",
        phrase(
            "The middle {seconds} seconds of the recording. The upper wave is RGB (red), and the "
            "lower wave is HSV (hue). Open the recording to see all of it.",
            seconds=SHOWN_S,
        ),
    ),
    Column("verdict", "Verdict", "The result of the automatic checks of the recording's quality."),
    Column(
        "blood",
        "Blood value",
        "A blood value stays hidden until you accept or reject the recording, so that it cannot "
        "influence your decision.",
    ),
    Column(
        "review",
        "Review",
        "A researcher can accept or reject a recording, which overrides the verdict. A recording "
        "that passed is used for training even if it has not been reviewed.",
    ),
    Column("recorded", "Recorded"),
)


def show(viewer: Viewer) -> None:
    """Show the filters and one page of the recordings that match them."""
    page_header("Recordings", "Open a recording to see its waves, and to accept or reject it.")
    everything = cached.recordings_frame(viewer.study)
    if everything.empty:
        box = empty_state(
            "This study has no recordings yet",
            "Make the first recording on Collect, or import existing files on Study.",
        )
        box.page_link(viewer.pages["collect"], label="Go to Collect")
        box.page_link(
            viewer.pages["study"], label="Import files", query_params={"section": "Import"}
        )
        return
    bar = st.container(horizontal=True, vertical_alignment="bottom", key="recording-filters")
    frame = _filtered(viewer, everything, bar)
    st.session_state["queue"] = frame.uid.tolist()
    if frame.empty:
        empty_state("No recordings match these filters", "Change or clear the filters above.")
        return
    if bar.button("Review these recordings", type="primary"):
        open_recording(frame.uid.iloc[0])
    small(_counts(frame, len(everything)))
    _page(viewer, frame)


def open_recording(uid: str | None) -> None:
    """Go to a recording's review pane, or back to the list if `uid` is None."""
    st.query_params.from_dict({"recording": uid} if uid else {})
    st.rerun()


def _counts(frame: pd.DataFrame, total: int) -> str:
    passed = int((frame.status == "pass").sum())
    return plural(
        "{matching:,} of {count:,} recording: {passed:,} PASS, {failed:,} FAIL",
        "{matching:,} of {count:,} recordings: {passed:,} PASS, {failed:,} FAIL",
        total,
        matching=len(frame),
        passed=passed,
        failed=len(frame) - passed,
    )


def _filtered(viewer: Viewer, frame: pd.DataFrame, bar: DeltaGenerator) -> pd.DataFrame:
    """Put the filters into `bar`, and return the recordings that match them, sorted."""
    with bar:
        code = st.text_input(
            "Study code or file", key="find-code", type="search", width=160, **_KEPT
        )
        verdict = choice("Verdict", _VERDICTS, "find-verdict", **_KEPT)
        review = choice("Review", _REVIEWS, "find-review", **_KEPT)
        more = st.container(width="content")
    sought = {"pat": code.strip(), "case": False, "regex": False}
    keep = frame.participant.str.contains(**sought)
    if not keep.any():  # a code is often part of other people's file names
        keep = frame.file_name.str.contains(**sought)
    keep &= verdict == "all" or (frame.status == "pass") == (verdict == "pass")
    keep &= review == "all" or frame.review == review.replace("open", "")
    in_use = 0
    with more.popover("More filters", icon=":material/filter_list:", key="more-filters"):
        if st.checkbox("Flagged for review", key="find-flagged", **_KEPT):
            keep &= frame[list(FLAGS)].any(axis=1)
            in_use += 1
        if st.checkbox("Blood value missing", key="find-missing", **_KEPT):
            keep &= frame.id.isin(missing_references(frame, viewer.settings.analytes).id)
            in_use += 1
        for name, label in _MORE_FILTERS.items():
            options = sorted(set(frame[name].unique()) - {""})
            if values := st.multiselect(label, options, key=f"find-{name}", **_KEPT):
                keep &= frame[name].isin(values)
                in_use += 1
        order = st.selectbox("Sort by", list(_ORDERS), key="find-order", **_KEPT)
    if in_use:
        small(
            plural(
                "{count} filter is set under “More filters”.",
                "{count} filters are set under “More filters”.",
                in_use,
            )
        )
    columns, ascending = _ORDERS[order]
    return frame[keep].sort_values(columns, ascending=ascending, kind="stable")


def _page(viewer: Viewer, frame: pd.DataFrame) -> None:
    above, pages = st.container(), -(-len(frame) // PAGE_SIZE)
    # Other filters give the pager another key, so that they start on their first page.
    filters = [(k, v) for k, v in st.session_state.items() if str(k).startswith("find-")]
    key = f"recordings-page-{pages}-{hash(repr(sorted(filters)))}"
    page = st.pagination(pages, key=key, **_KEPT) if pages > 1 else 1
    shown = frame.iloc[(page - 1) * PAGE_SIZE : page * PAGE_SIZE]
    waves = _waves(viewer.study, shown.id.tolist())
    rows = {row["uid"]: _row(row, waves.get(row["id"])) for row in shown.to_dict("records")}
    with above:
        if clicked := show_rows("recording-list", "Recordings", _COLUMNS, rows):
            open_recording(clicked)


def _waves(study: Study, ids: list[int]) -> dict[int, str | None]:
    return {key: _wave(study, key, file) for key, file in trace_files(study, ids).items()}


@lru_cache(maxsize=25 * PAGE_SIZE)
def _wave(study: Study, recording_id: int, trace_file: str | None) -> str | None:
    """Draw a recording's trace. The picture is kept until the recording gets another trace file."""
    try:
        return small_waves(load_trace(study, get_recording(study, recording_id)))
    except InputError:  # the file is unreadable or damaged, which the review pane explains
        return None


def _row(row: dict[str, Any], wave: str | None) -> dict[str, str]:
    name = phrase("{code}, recording {number}", code=row["participant"], number=row["number"])
    point = "" if pd.isna(row["point_min"]) else point_name(int(row["point_min"]))
    about = ["Simulated" if row["simulated"] else "", point, row["file_name"]]
    picture = f'<img src="{wave}" alt="Pulse wave" width="{WIDTH}" height="{HEIGHT}">'
    return {
        "recording": row_link("recording", row["uid"], escape(name))
        + second_line(escape(" · ".join(filter(None, about)))),
        "wave": picture if wave else second_line("No wave to show"),
        "verdict": _verdict(row),
        "blood": _blood_values(row),
        "review": _review(row),
        "recorded": escape(row["when"] or "Time not known") + second_line(escape(row["operator"])),
    }


def _verdict(row: dict[str, Any]) -> str:
    if row["status"] != "pass":
        return badge("FAIL", "error") + second_line(escape(cause_name(row["reason"])))
    rate = row["heart_rate_bpm"]
    return badge("PASS", "success") + ("" if pd.isna(rate) else phrase("{rate:.0f} bpm", rate=rate))


def _blood_values(row: dict[str, Any]) -> str:
    values = [f"{analyte.label} {row[name]}" for name, analyte in ANALYTES.items() if row[name]]
    if not values:
        return second_line("None entered")
    return second_line("<br>".join(map(escape, values)) if row["review"] else "Hidden until review")


def _review(row: dict[str, Any]) -> str:
    decisions = {"accepted": badge("Accepted", "success"), "rejected": badge("Rejected", "error")}
    flags = "".join(
        badge(text.capitalize(), "warning") for name, text in FLAGS.items() if row[name]
    )
    return decisions.get(row["review"], second_line("Not reviewed")) + flags
