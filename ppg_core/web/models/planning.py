"""How many participants a study needs."""

import streamlit as st

from ppg_core.evidence import planning
from ppg_core.plots.planning import plan_notes, plan_rows
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import small, table, words


def show(_: Viewer) -> None:
    with st.container(border=True):
        words(
            "How much do you hope that the pulse explains? Give it as a share of the variance that "
            "age, sex, site and the rest of the context leave."
        )
        left, middle, right = st.columns(3, vertical_alignment="bottom")
        r2 = left.number_input("Hoped-for R²", *planning.R2_RANGE, planning.HOPED_R2, 0.05)
        limit = middle.number_input(
            "Limits of agreement to within (SD)", *planning.LIMIT_RANGE, planning.LIMIT_SHARE, 0.05
        )
        most = round(100 * planning.FAILING_RANGE[1])
        failing = right.number_input("People with no usable recording (%)", 0, most, 0, 5)
    found = planning.make_plan(round(r2, 4), round(limit, 4), failing / 100)
    table(plan_rows(found), "Participants needed")
    small(" ".join(plan_notes(found)))
