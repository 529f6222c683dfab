"""What the study's records still lack, and what to do about each gap."""

import pandas as pd
import streamlit as st

from ppg_core.analytes import ANALYTES
from ppg_core.clock import show as show_time
from ppg_core.study.gaps import count_gaps
from ppg_core.study.protocol.protocol import point_name
from ppg_core.study.schedule import Owed
from ppg_core.study.timeline import all_timelines
from ppg_core.web import cached
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import heading, note, paged, table
from ppg_core.wording import phrase

_ROWS = 6  # missing blood values on one page
_NAMED = 20  # study codes in one message


def show(viewer: Viewer, frame: pd.DataFrame) -> None:
    """Show a count of each kind of gap, and list the blood values that are missing."""
    heading("What is missing")
    owed = cached.owed(viewer.study)
    left, right = st.columns([3, 2]) if owed else (st.container(), None)
    with left, st.container(border=True, key="study-gaps", height="stretch"):
        rows = [
            {"Records": what, "Count": f"{count:,}", "What to do": remedy if count else "✓ Nothing"}
            for what, count, remedy in _gaps(viewer, owed)
        ]
        table(rows, "What is missing")
    if right:
        with right, st.container(border=True, height="stretch"):
            _list_owed(viewer, owed)
    if shared := sorted(frame.participant[frame.shared].unique()):
        codes = ", ".join(shared[:_NAMED] + ["…"] * (len(shared) > _NAMED))
        note(
            phrase(
                "These participants have a recording with exactly the same signal as another "
                "participant's: {codes}. The same file may have been used twice. Review their "
                "recordings on the Recordings page.",
                codes=codes,
            ),
            "warning",
        )


def _gaps(viewer: Viewer, owed: list[Owed]) -> list[tuple[str, int, str]]:
    """Return each gap's name, count and remedy. Rare kinds are left out while there are none."""
    gaps = count_gaps(all_timelines(viewer.study), viewer.study.simulated)
    usual = [
        (
            phrase("{analyte} results missing", analyte=ANALYTES[name].label),
            sum(name in entry.analytes for entry in owed),
            "Enter them on Collect, under Still to do, or import the laboratory's sheet.",
        )
        for name in viewer.settings.analytes
    ] + [
        (
            "Participants without a usable recording",
            gaps.without_recording,
            "Record them again on Collect.",
        ),
        (
            "Participants without age, sex, height or weight",
            gaps.without_details,
            "Open each one under Participants, and add the details.",
        ),
        (
            "Blood values not paired with a recording",
            gaps.unpaired,
            "Open each participant under Participants, and link the blood sample.",
        ),
    ]
    rare = [
        (
            "Participants whose consent is not recorded",
            gaps.without_consent,
            "Open each one on Collect, and confirm their consent.",
        ),
        (
            "Recordings whose blood value will not come",
            gaps.given_up,
            "Nothing can be entered. Record these participants again if you can.",
        ),
        (
            "Recordings reported as the wrong participant",
            gaps.reported,
            "Open each one on Recordings, and move it or confirm the participant.",
        ),
        (
            "Pairs from an earlier version to review",
            gaps.pairs_to_review,
            "Confirm or unlink them under Participants.",
        ),
    ]
    return usual + [gap for gap in rare if gap[1]]


def _list_owed(viewer: Viewer, owed: list[Owed]) -> None:
    heading(
        "Missing blood values",
        3,
        "The newest are first. Recordings that share one blood sample are listed once.",
    )
    above, zone = st.container(), viewer.settings.zone
    rows = [
        {
            "Participant": entry.timeline.participant.code,
            "When": ", ".join(
                filter(None, [show_time(entry.at, zone), point_name(entry.point_min)])
            )
            or "Not known",
            "Missing": ", ".join(ANALYTES[name].label for name in entry.analytes),
        }
        for entry in paged(owed, _ROWS, "missing")
    ]
    with above:
        table(rows, "Missing blood values")
