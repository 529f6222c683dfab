"""The first screen: what PPG Desk is, and the three ways in."""

from html import escape

import streamlit as st

from ppg_core.study.accounts import RESEARCHER
from ppg_core.web.collect.seat import go
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import heading, picture, words


def show(viewer: Viewer) -> None:
    """Introduce the product. This is shown in a simulated study and in one that is still empty."""
    title = "Study blood glucose and hemoglobin from a fingertip video"
    purpose = (
        "PPG Desk reads the pulse wave (PPG) from a phone video of a fingertip, and tests whether "
        "models can estimate the blood value from it. It is a research tool, not a medical device."
    )
    pictures = [
        picture("finger-on-lens.svg", "A fingertip covers a phone's camera lens and torch"),
        picture("pulse-waves.svg", "A drawing of a red pulse wave and a hue pulse wave"),
    ]
    st.html(
        f'<div class="ppg-welcome"><div><h1 class="ppg-heading">{escape(title)}</h1>'
        f'<p>{escape(purpose)}</p></div><div class="ppg-pictures">{"".join(pictures)}</div></div>'
    )
    with st.container(key="ways"):
        if _way("Practise", "See your own finger's pulse. Nothing is saved.", "Try it"):
            go(**{"try": "new"})
        collecting = "Record a participant, and enter their blood value."
        if _way("Collect data", collecting, "New participant"):
            go(enrol="new")
        if viewer.identity.may(RESEARCHER) and _way(
            "Look at results", "See how well the models agree with the blood values.", "See results"
        ):
            st.switch_page(viewer.pages["results"])


def _way(title: str, purpose: str, action: str) -> bool:
    """Draw one card, and return whether its button was pressed."""
    with st.container(key=f"way-{title.split()[0].lower()}", gap="xsmall"):
        with st.container(gap=None):
            heading(title)
            words(purpose)
        return st.button(action, type="primary", width="stretch")
