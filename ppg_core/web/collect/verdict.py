"""A recording's verdict, its pulse waves and a frame of its video."""

from html import escape

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ppg_core.analysis import Analysis
from ppg_core.plots.frames import region_picture
from ppg_core.plots.waves import wave_figure
from ppg_core.pulse.channels import CHANNELS
from ppg_core.quality.summary import Tick, cause_and_remedy, ticks
from ppg_core.quality.verdict import Verdict
from ppg_core.web.widgets import chart, help_tip, note, small
from ppg_core.wording import phrase

_WAVE_KEY = "Each mark on a wave is one heartbeat. Grey parts are not clear, and are not used."
_MARKS = {
    "passed": ("✓", "passed"),
    "failed": ("✕", "failed"),
    "not_checked": ("–", "not checked"),
}
_MEANING = (
    "PASS or FAIL is about the quality of the recording, not about the participant's health. "
    "A dash means that a check was not made, for example because an earlier check failed."
)


def banner(verdict: Verdict, simulated: bool) -> None:
    """Show PASS with the heart rate, or FAIL with one cause and one remedy, above the checks."""
    if verdict.passed:
        tone, word, remedy = "pass", "✓ PASS", ""
        summary = phrase("Good recording\nHeart rate {rate:.0f} bpm", rate=verdict.heart_rate_bpm)
    else:
        tone, word = "fail", "✕ FAIL"
        summary, remedy = cause_and_remedy(verdict.reasons[0])
    advice = f'<p class="ppg-remedy">{escape(remedy)}</p>' if remedy else ""
    origin = '<p class="ppg-tag">Simulated recording</p>' if simulated else ""
    st.html(
        f'<div class="ppg-verdict ppg-{tone}" role="status"><div class="ppg-outcome">'
        f"<strong>{word}</strong><p>{escape(summary)}</p>{origin}</div>"
        f"{advice}{_row(ticks(verdict))}</div>"
    )


def _row(checks: list[Tick]) -> str:
    if not checks:
        return ""
    items = "".join(
        f'<li data-state="{tick.state}">{escape(tick.label)} '
        f'<span role="img" aria-label="{_MARKS[tick.state][1]}">{_MARKS[tick.state][0]}</span></li>'
        for tick in checks
    )
    return f'<div class="ppg-checks"><ul>{items}</ul>{help_tip("the verdict", _MEANING)}</div>'


def warnings(verdict: Verdict) -> None:
    """Show what is worth knowing about a recording but is not a reason for FAIL."""
    for warning in verdict.warnings:
        note(warning.message)


def frame(analysis: Analysis, remark: str = "") -> None:
    """Show one frame of the video with the measured region outlined, if there is a video."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if picture := region_picture(analysis):
            st.html(
                f'<img class="ppg-still" src="{picture}" '
                'alt="A frame of the video, with the measured region outlined">',
                width="content",
            )
        with st.container(gap=None):
            if picture:
                small("One frame of the video. The pulse is measured inside the outline.")
            if remark:
                small(remark)


class Layout:
    """The places for one recording's verdict, waves, frame and whatever the operator does next.

    They are created in the order that a phone shows them, with the red wave directly under the
    verdict. On a laptop, the style sheet puts the frame and the actions in a column on the left.
    """

    def __init__(self, verdict: Verdict, simulated: bool, has_waves: bool) -> None:
        self._grid = st.container(key="take", gap="xsmall")
        with self._grid.container(key="take-verdict"):
            banner(verdict, simulated)
        self._red = self._grid.container(key="take-red") if has_waves else None
        self.actions: DeltaGenerator = self._grid.container(key="take-actions", gap="small")

    def show_waves(self, analysis: Analysis) -> None:
        """Fill in the waves and the frame, which take longer to prepare than the verdict."""
        for channel in CHANNELS:
            place = self._red if channel == "red" else None
            with place or self._grid.container(key=f"take-{channel}"):
                chart(wave_figure(analysis, channel, compact=True), f"wave-{channel}")
        with self._grid.container(key="take-frame"):
            frame(analysis, _WAVE_KEY)
