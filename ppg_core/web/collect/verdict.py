"""A recording's verdict, waves and frame."""

from html import escape

import streamlit as st

from ppg_core.analysis import Analysis
from ppg_core.plots.frames import region_picture
from ppg_core.plots.waves import wave_figure
from ppg_core.pulse.channels import CHANNELS
from ppg_core.quality.verdict import Verdict
from ppg_core.web.widgets import chart, note, small


def banner(verdict: Verdict, simulated: bool) -> None:
    word = "✓ PASS" if verdict.passed else "✕ FAIL"
    lines = [reason.message for reason in verdict.reasons[:2]] or [
        f"Heart rate {verdict.heart_rate_bpm:.0f} bpm"
    ]
    text = "".join(
        f"<p>{escape(line)}</p>" for line in [*lines, "Simulated recording" * simulated] if line
    )
    tone = "pass" if verdict.passed else "fail"
    st.html(
        f'<div class="ppg-verdict ppg-{tone}" role="status"><strong>{word}</strong>{text}</div>'
    )


def warnings(verdict: Verdict) -> None:
    for warning in verdict.warnings:
        note(warning.message)


def frame(analysis: Analysis, remark: str = "") -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if picture := region_picture(analysis):
            st.image(picture, width=72, alt="A frame of the video, with the region outlined")
            remark = f"The outline is the part of the frame that is measured. {remark}"
        small(remark)


def waves(analysis: Analysis) -> None:
    for channel in CHANNELS:
        chart(wave_figure(analysis, channel), f"wave-{channel}")
    frame(analysis, "Marks on the waves are beats; grey stretches are not used.")
