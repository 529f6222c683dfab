"""Show how many participants a study needs."""

import streamlit as st

from ppg_core.evidence import planning
from ppg_core.plots.planning import plan_notes, plan_rows
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import Tile, bullets, heading, small, tiles


def show(_: Viewer) -> None:
    """Ask what the study hopes to find, and show how many participants that needs."""
    with st.container(border=True):
        heading("How many participants does the study need?")
        small("Enter what you expect to find. A weaker effect needs more participants.")
        left, middle, right = st.columns(3, vertical_alignment="bottom")
        r2 = left.number_input(
            "Expected R² of the pulse",
            *planning.R2_RANGE,
            planning.HOPED_R2,
            0.05,
            help="Age, sex, site and the rest of the context explain some of the variation in the "
            "reference values. Enter the share of the remaining variation that you expect the "
            "pulse to explain.",
        )
        limit = middle.number_input(
            "Precision of the limits of agreement (SD)",
            *planning.LIMIT_RANGE,
            planning.LIMIT_SHARE,
            0.05,
            help="How far each Bland–Altman limit may be from its true value, in standard "
            "deviations (SD) of the differences. A smaller number needs more participants.",
        )
        most = round(100 * planning.FAILING_RANGE[1])
        failing = right.number_input("Participants with no usable recording (%)", 0, most, 0, 5)
    found = planning.make_plan(round(r2, 4), round(limit, 4), failing / 100)
    heading("Participants to recruit")
    titles = ("To train a model", "To validate a frozen model", "To know the limits of agreement")
    rows = (row.values() for row in plan_rows(found))
    tiles(Tile(title, count, aim) for title, (aim, count) in zip(titles, rows, strict=True))
    heading("How to read these numbers", 3)
    bullets(plan_notes(found))
