"""A table in which choosing a row opens its record."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

_HEADER_PX, _ROW_PX, _TALLEST_PX = 38, 35, 560


def pick_row(
    frame: pd.DataFrame, label: str, columns: Mapping[str, Any] | None = None
) -> int | None:
    """Show a table, and return the position in `frame` of the row that was clicked."""
    picked = st.dataframe(
        frame,
        hide_index=True,
        column_config=columns,
        height=min(_TALLEST_PX, _HEADER_PX + _ROW_PX * max(len(frame), 1)),
        placeholder="",
        on_select="rerun",
        selection_mode="single-cell",
        lazy=False,
        alt=label,
    )
    return next((row for row, _ in picked["selection"]["cells"]), None)
