"""The plots of Results, with red on the left and hue on the right. A point opens its recording."""

from collections.abc import Iterator

import plotly.graph_objects as go
import streamlit as st

from ppg_core.analytes import Unit
from ppg_core.evidence.scored import Scored
from ppg_core.experiments.estimates import origins_of
from ppg_core.plots.scatter import Scatter
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.pulse.channels import CHANNELS
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import chart, heading


def in_columns(sides: list[Scored], titled: bool = False) -> Iterator[Scored]:
    """Yield each model inside its own channel's column."""
    places = dict(zip(CHANNELS, st.columns(2, gap="medium"), strict=True))
    for side in sides:
        with places[channel := side.model.card.spec.channel]:
            if titled:
                heading(CHANNEL_NAMES[channel], 3)
            yield side


def scatter(viewer: Viewer, side: Scored, unit: Unit) -> Scatter:
    """Return a model's held-out estimates, each with its participant and recording."""
    data, channel = side.held_out.data, side.model.card.spec.channel
    return Scatter(
        side.pairs, channel, unit, data.simulated, origins=origins_of(viewer.study, data)
    )


def show(viewer: Viewer, figure: go.Figure, key: str) -> None:
    """Draw a figure with its download buttons, and follow a click on one of its points."""
    if recording := chart(figure, key, downloads=True):
        st.switch_page(viewer.pages["recordings"], query_params={"recording": recording})
