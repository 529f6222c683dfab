"""The row of numbered steps that shows where the operator is."""

from enum import IntEnum
from html import escape

import streamlit as st

from ppg_core.web.collect.estimates import may_see
from ppg_core.web.viewer import Viewer


class Stage(IntEnum):
    """The steps of Collect, with the numbers that they are shown under."""

    PARTICIPANT = 1
    RECORD = 2
    BLOOD_VALUE = 3
    ESTIMATES = 4


_LABELS = dict(zip(Stage, ("Participant", "Record", "Blood value", "Estimates"), strict=True))


def show(viewer: Viewer, current: Stage) -> None:
    """Draw the steps. An operator who is not shown estimates has only the first three."""
    items = []
    for stage, label in _LABELS.items():
        if stage is Stage.ESTIMATES and not may_see(viewer):
            continue
        state = 'aria-current="step"' if stage is current else ""
        look, mark = ("ppg-done", "✓") if stage < current else ("", stage.value)
        items.append(f'<li class="{look}" {state}><span>{mark}</span>{escape(label)}</li>')
    st.html(f'<ol class="ppg-steps" aria-label="Steps">{"".join(items)}</ol>', width="content")
