"""Small pieces that the pages share.

Streamlit reads most strings as Markdown, and finds links and icons even in escaped text. Whatever
a user may have written is therefore shown through these, as escaped HTML.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from typing import Any, Literal, TypeVar

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ppg_core.analytes import Analyte, Unit
from ppg_core.errors import InputError, Word
from ppg_core.web.components import mount

Tone = Literal["info", "success", "warning", "error"]
T = TypeVar("T")
_INTERVAL = re.compile(r"\([−\d.]+ to [−\d.]+\)")
_SIGNS = {"info": "i", "success": "✓", "warning": "!", "error": "✕"}


def note(text: str, kind: Tone = "info", urgent: bool = False, quiet: bool = False) -> None:
    """An urgent note is scrolled into view, and so is an error unless it is `quiet`."""
    role = "alert" if urgent or (kind == "error" and not quiet) else "status"
    sign = f'<span class="ppg-sign" aria-hidden="true">{_SIGNS[kind]}</span>'
    st.html(f'<div class="ppg-note ppg-{kind}" role="{role}">{sign}<p>{escape(text)}</p></div>')


def graded_list(items: Iterable[tuple[Tone, str, str, str]]) -> None:
    """Each item is its tone, its subject, what was found, and what to do about it."""
    rows = (
        f'<li class="ppg-{kind}"><span class="ppg-sign" role="img" aria-label="{kind}">'
        f"{_SIGNS[kind]}</span><p><strong>{escape(subject)}.</strong> {escape(found)} "
        f'<span class="ppg-small">{escape(remedy)}</span></p></li>'
        for kind, subject, found, remedy in items
    )
    st.html(f'<ul class="ppg-graded">{"".join(rows)}</ul>')


def words(text: str, style: str = "") -> None:
    st.html(f'<p class="ppg-words {style}">{escape(text)}</p>')


def small(text: str) -> None:
    words(text, "ppg-small")


def measured(value: str, details: str) -> None:
    """A blood value, which is the largest figure on any page that also has estimates."""
    st.html(
        f'<div class="ppg-measured" role="status"><strong>{escape(value)}</strong>'
        f"<p>✓ {escape(details)}</p></div>"
    )


def heading(text: str, level: int = 2) -> None:
    st.html(f'<h{level} class="ppg-heading">{escape(text)}</h{level}>')


def link(text: str, address: str) -> None:
    """To a file of ours."""
    st.html(f'<a class="ppg-link" href="{escape(address)}" download>{escape(text)}</a>')


def page_link(text: str, address: str) -> None:
    st.html(f'<a class="ppg-link" href="{escape(address)}">{escape(text)}</a>')


def bullets(items: Iterable[str], tag: str = "ul") -> None:
    st.html(
        f'<{tag} class="ppg-list">{"".join(f"<li>{escape(item)}</li>" for item in items)}</{tag}>'
    )


def table(rows: Sequence[Mapping[str, Any]], label: str, header: bool = True) -> None:
    """For short tables. Unlike a data frame, it wraps and a screen reader can read it."""
    if not rows:
        return
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in rows[0]) if header else ""
    body = "".join(
        f"<tr>{''.join(f'<td>{_cell(str(cell))}</td>' for cell in row.values())}</tr>"
        for row in rows
    )
    st.html(
        f'<div class="ppg-table" role="group" tabindex="0" aria-label="{escape(label)}">'
        f"<table>{head and f'<tr>{head}</tr>'}{body}</table></div>"
    )


def _cell(text: str) -> str:
    """A confidence interval stays on one line, in lighter type."""
    return _INTERVAL.sub(r'<small class="ppg-interval">\g<0></small>', escape(text))


def chart(figure: go.Figure | None, key: str, downloads: bool = False) -> None:
    if figure is None:
        return
    with st.container(key=f"figure-{key}", gap=None):
        st.plotly_chart(
            figure, key=key, config={"displayModeBar": False}, alt=figure.layout.title.text
        )
        if downloads:
            mount("figure", f"downloads-{key}", holder=f"st-key-figure-{key}")


def charts(
    figures: Mapping[str, go.Figure | None], columns: int = 2, downloads: bool = True
) -> None:
    present = [(key, figure) for key, figure in figures.items() if figure]
    for start in range(0, len(present), columns):
        for place, (key, figure) in zip(st.columns(columns), present[start:], strict=False):
            with place:
                chart(figure, key, downloads)


def choice(
    label: str,
    options: Mapping[Word, str] | Sequence[Word],
    key: str,
    default: str = "",
    **more: Any,
) -> Word:
    """One of a few of our own words, all in view."""
    names = options if isinstance(options, Mapping) else {option: option for option in options}
    first = next((name for name in names if name == default), next(iter(names)))
    picked = st.segmented_control(
        label,
        list(names),
        default=first,
        required=True,
        format_func=names.__getitem__,
        key=key,
        **more,
    )
    return picked or first


def section(options: Mapping[str, str]) -> str:
    """A page's parts, of which only the chosen one runs. The choice is part of the address."""
    return choice(
        "Section", options, "section", label_visibility="collapsed", bind="query-params", wrap=True
    )


def unit_choice(analyte: Analyte, default: Unit, key: str, **more: Any) -> Unit:
    if len(names := [unit.name for unit in analyte.units]) == 1:
        return default
    return analyte.unit(choice("Unit", names, f"{key}-{analyte.name}", default.name, **more))


def fold(title: str, key: str) -> DeltaGenerator | None:
    """An expander whose content is worked out only while it is open."""
    expander = st.expander(title, key=key, on_change="rerun")
    return expander if expander.open else None


def show_crash(error: Exception) -> bool:
    """No one sees a traceback; Streamlit has put it in the server's log."""
    plain = (
        "Something went wrong on this page. Saved records are safe. Reload the page; if it "
        "happens again, tell the study's admin."
    )
    note(str(error) if isinstance(error, InputError) else plain, "error")
    return True


def paged(items: Sequence[T], size: int, key: str) -> Iterator[T]:
    """One page of them, with a way to the others below."""
    above, pages = st.container(gap="xsmall"), -(-len(items) // size)
    page = st.pagination(pages, key=f"{key}-page") if pages > 1 else 1
    with above:
        yield from items[(page - 1) * size : page * size]


def row_with_button(text: str, label: str, key: str, main: bool = False) -> bool:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"row-{key}"):
        with st.container():
            words(text)
        return st.button(label, key, type="primary" if main else "secondary")
