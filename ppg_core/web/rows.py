"""Show a table whose rows open a record. On a phone, each row becomes a small card."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple
from urllib.parse import urlencode

import streamlit as st

from ppg_core.web.components import mount
from ppg_core.web.widgets import Tone, help_tip, sign


class Column(NamedTuple):
    """One column of the table."""

    name: str  # the key of its cells, which also gives them the class `ppg-cell-<name>`
    title: str
    tip: str = ""


def row_link(parameter: str, uid: str, markup: str) -> str:
    """Return the HTML of the link that opens a row. Every row needs one."""
    address = escape(urlencode({parameter: uid}))
    return f'<a href="?{address}" data-row="{escape(uid)}">{markup}</a>'


def badge(text: str, kind: Tone | None = None) -> str:
    """Return the HTML of a short label. With a tone, it is tinted and carries the tone's sign."""
    if kind is None:
        return f'<span class="ppg-badge">{escape(text)}</span>'
    return f'<span class="ppg-badge ppg-{kind}">{sign(kind)}{escape(text)}</span>'


def second_line(markup: str) -> str:
    """Return the HTML of a smaller line under the main text of a cell."""
    return f'<span class="ppg-second-line">{markup}</span>' if markup else ""


def show_rows(
    key: str,
    label: str,
    columns: Sequence[Column],
    rows: Mapping[str, Mapping[str, str]],
    current: str = "",
    reveal: str = "",
) -> str | None:
    """Show the table, and report a click on one of its rows.

    Parameters
    ----------
    key : str
        A key that is unique on the page.
    label : str
        The table's name, for screen readers.
    columns : sequence of Column
        The columns, from left to right.
    rows : mapping
        The cells of each row by column name, under the row's identifier. Cells are HTML, so the
        caller must escape all text.
    current : str, optional
        The identifier of the row to highlight.
    reveal : str, optional
        The key of the container to scroll to after a click. The default is the top of the page.

    Returns
    -------
    str or None
        The identifier of the row that has just been clicked, if any.
    """
    head = "".join(
        f'<th scope="col">{escape(column.title)}{help_tip(column.title, column.tip)}</th>'
        for column in columns
    )
    body = "".join(
        f'<tr aria-current="{str(uid == current).lower()}">{_cells(columns, cells)}</tr>'
        for uid, cells in rows.items()
    )
    with st.container(key=key, gap=None):
        st.html(
            f'<div class="ppg-rows"><table aria-label="{escape(label)}">'
            f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
        )
        clicked: str | None = mount("rows", f"clicks-{key}", table=key, reveal=reveal)
    return clicked


def _cells(columns: Sequence[Column], cells: Mapping[str, str]) -> str:
    return "".join(
        f'<td class="ppg-cell-{name}" data-title="{escape(title)}">{cells.get(name, "")}</td>'
        for name, title, _ in columns
    )
