"""Small pieces that the pages share.

Streamlit reads most strings as Markdown, and finds links and icons even in escaped text. Whatever
a user may have written is therefore shown through these, as escaped HTML.
"""

import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from typing import Any, Literal, NamedTuple, TypeVar

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ppg_core.analytes import Analyte, Unit
from ppg_core.errors import InputError, Word
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.pulse.channels import Channel
from ppg_core.web.components import mount
from ppg_core.wording import phrase

Tone = Literal["info", "success", "warning", "error"]
T = TypeVar("T")
_INTERVAL = re.compile(r"\([−\d.]+ to [−\d.]+\)")
_SIGNS = {"info": "i", "success": "✓", "warning": "!", "error": "✕"}


class Tile(NamedTuple):
    """One headline number, with its label above it and a short remark below it."""

    label: str
    value: str
    remark: str = ""
    tip: str = ""


def help_tip(subject: str, text: str) -> str:
    """Return the HTML of a small "?" button that explains `subject`, or "" if there is no text."""
    if not text:
        return ""
    name = f"ppg-tip-{zlib.crc32((subject + text).encode()):x}"
    label = escape(phrase("Help: {subject}", subject=subject))
    return (
        f'<button type="button" class="ppg-tip" popovertarget="{name}" aria-label="{label}" '
        f'title="{escape(text)}"></button>'
        f'<span popover id="{name}" class="ppg-tip-text">{escape(text)}</span>'
    )


def sign(kind: Tone) -> str:
    """Return the HTML of the round mark that shows a tone without relying on its colour."""
    return f'<span class="ppg-sign" aria-hidden="true">{_SIGNS[kind]}</span>'


def note(
    text: str, kind: Tone = "info", urgent: bool = False, quiet: bool = False, tip: str = ""
) -> None:
    """Show a message in a tinted box, with any further explanation in a help tip.

    An urgent note is scrolled into view, and so is an error unless it is `quiet`.
    """
    role = "alert" if urgent or (kind == "error" and not quiet) else "status"
    st.html(
        f'<div class="ppg-note ppg-{kind}" role="{role}">{sign(kind)}'
        f"<p>{escape(text)}{help_tip('this message', tip)}</p></div>"
    )


def page_header(title: str, purpose: str = "") -> None:
    """Show a page's title, with one sentence that says what the page is for."""
    lead = f"<p>{escape(purpose)}</p>" if purpose else ""
    st.html(f'<div class="ppg-header"><h1 class="ppg-heading">{escape(title)}</h1>{lead}</div>')


def tiles(items: Iterable[Tile]) -> None:
    """Show headline numbers side by side. On a phone they wrap into two columns."""
    cells = (
        f"<div><dt>{escape(tile.label)}{help_tip(tile.label, tile.tip)}</dt>"
        f"<dd><strong>{escape(tile.value)}</strong>{escape(tile.remark)}</dd></div>"
        for tile in items
    )
    st.html(f'<dl class="ppg-tiles">{"".join(cells)}</dl>')


def empty_state(title: str, next_step: str) -> DeltaGenerator:
    """Say that there is nothing to show yet, and what to do next.

    Returns the box, so that the caller can add the button or link that takes the next step.
    """
    box = st.container(border=True, horizontal_alignment="center")
    box.html(
        f'<div class="ppg-empty"><h2 class="ppg-heading">{escape(title)}</h2>'
        f"<p>{escape(next_step)}</p></div>"
    )
    return box


def channel_label(channel: Channel, text: str = "") -> str:
    """Return the HTML of a channel's name, or of `text`, behind the channel's own mark."""
    name = escape(text or CHANNEL_NAMES[channel])
    return f'<span class="ppg-channel ppg-{channel}">{name}</span>'


def graded_list(items: Iterable[tuple[Tone, str, str, str]]) -> None:
    """Show findings. Each is a tone, a subject, what was found and what to do about it."""
    rows = (
        f'<li class="ppg-{kind}"><span class="ppg-sign" role="img" aria-label="{kind}">'
        f"{_SIGNS[kind]}</span><p><strong>{escape(subject)}.</strong> {escape(found)} "
        f'<span class="ppg-small">{escape(remedy)}</span></p></li>'
        for kind, subject, found, remedy in items
    )
    st.html(f'<ul class="ppg-graded">{"".join(rows)}</ul>')


def words(text: str, style: str = "") -> None:
    st.html(f'<p class="ppg-words {style}">{escape(text)}</p>')


def small(text: str, tip: str = "") -> None:
    """Show a remark in small type, with any further explanation in a help tip."""
    st.html(f'<p class="ppg-words ppg-small">{escape(text)}{help_tip(text, tip)}</p>')


def picture(name: str, description: str) -> str:
    """Return the HTML of one of the drawings in `static/`."""
    return f'<img src="/ppg/static/{name}" alt="{escape(description)}">'


def measured(value: str, details: str) -> None:
    """Show a saved blood value. It is the largest figure on any page that also has estimates."""
    st.html(
        f'<div class="ppg-measured" role="status"><strong>{escape(value)}</strong>'
        f"<p>✓ {escape(details)}</p></div>"
    )


def heading(text: str, level: int = 2, tip: str = "") -> None:
    st.html(
        f'<div class="ppg-titled"><h{level} class="ppg-heading">{escape(text)}</h{level}>'
        f"{help_tip(text, tip)}</div>"
    )


def link(text: str, address: str) -> None:
    """Show a link that downloads one of the study's files."""
    st.html(f'<a class="ppg-link" href="{escape(address)}" download>{escape(text)}</a>')


def page_link(text: str, address: str) -> None:
    st.html(f'<a class="ppg-link" href="{escape(address)}">{escape(text)}</a>')


def bullets(items: Iterable[str], tag: str = "ul") -> None:
    st.html(
        f'<{tag} class="ppg-list">{"".join(f"<li>{escape(item)}</li>" for item in items)}</{tag}>'
    )


def table(rows: Sequence[Mapping[str, Any]], label: str, header: bool = True) -> None:
    """Show a short table. Unlike a data frame, it wraps and a screen reader can read it."""
    if not rows:
        return
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in rows[0]) if header else ""
    body = "".join(
        f"<tr>{''.join(f'<td>{cell(str(value))}</td>' for value in row.values())}</tr>"
        for row in rows
    )
    st.html(
        f'<div class="ppg-table" role="group" tabindex="0" aria-label="{escape(label)}">'
        f"<table>{head and f'<tr>{head}</tr>'}{body}</table></div>"
    )


def cell(text: str) -> str:
    """Escape a cell's text, and keep a confidence interval in it on one line in smaller type."""
    return _INTERVAL.sub(r'<small class="ppg-interval">\g<0></small>', escape(text))


def chart(figure: go.Figure | None, key: str, downloads: bool = False) -> str | None:
    """Draw a figure. With `downloads`, return the recording whose point was just clicked."""
    if figure is None:
        return None
    with st.container(key=f"figure-{key}", gap=None):
        # A square plot needs less height on a narrow screen, so the style sheet sets its height.
        is_square = bool(figure.layout.yaxis.scaleanchor and figure.layout.xaxis.constrain)
        place = st.container(key=f"square-{key}", height="stretch") if is_square else st
        place.plotly_chart(
            figure,
            key=key,
            height="stretch" if is_square else "content",
            config={"displayModeBar": False},
            alt=figure.layout.title.text,
        )
        if not downloads:
            return None
        clicked = mount("figure", f"downloads-{key}", holder=f"st-key-figure-{key}")
    return str(clicked) if clicked else None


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
    """Offer a few options that are all in view. They must be our own words, never a user's."""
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
    """Offer a page's sections, and return the chosen one. The choice is part of the address."""
    return choice(
        "Section", options, "section", label_visibility="collapsed", bind="query-params", wrap=True
    )


def unit_choice(analyte: Analyte, default: Unit, key: str, **more: Any) -> Unit:
    if len(names := [unit.name for unit in analyte.units]) == 1:
        return default
    return analyte.unit(choice("Unit", names, f"{key}-{analyte.name}", default.name, **more))


def fold(title: str, key: str) -> DeltaGenerator | None:
    """Show an expander, and return it only while it is open, so that closed ones cost nothing."""
    expander = st.expander(title, key=key, on_change="rerun")
    return expander if expander.open else None


def show_crash(error: Exception) -> bool:
    """Show a plain message in place of a traceback, which Streamlit has already logged."""
    plain = (
        "Something went wrong on this page. Saved records are safe. Reload the page. If it "
        "happens again, tell the study's admin."
    )
    note(str(error) if isinstance(error, InputError) else plain, "error")
    return True


def paged(items: Sequence[T], size: int, key: str) -> Iterator[T]:
    """Yield one page of the items, and show buttons for the other pages below them."""
    above, pages = st.container(gap="xsmall"), -(-len(items) // size)
    page = st.pagination(pages, key=f"{key}-page") if pages > 1 else 1
    with above:
        yield from items[(page - 1) * size : page * size]


def row_with_button(text: str, label: str, key: str, main: bool = False) -> bool:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"row-{key}"):
        with st.container():
            words(text)
        return st.button(label, key, type="primary" if main else "secondary")
