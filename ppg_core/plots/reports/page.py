"""The page that every report fills."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from ppg_core import __version__
from ppg_core.clock import now
from ppg_core.evidence.card import RESEARCH_ONLY
from ppg_core.plots.tables import Rows
from ppg_core.wording import phrase

_HERE = Path(__file__).parent
DOWNLOADS_SCRIPT = _HERE.parent / "downloads.js"
INDENT = "\u2003"  # before a row's first cell, sets it under the row above
_CONTENTS_FROM = 5  # sections; fewer are seen at a glance


@dataclass(frozen=True)
class Listing:
    """Those with a caption and up to three columns stand side by side, where they fit."""

    rows: Rows
    caption: str = ""
    is_prose: bool = False  # its cells are sentences, so on a phone each row becomes a block


@dataclass(frozen=True)
class Section:
    title: str
    text: str | Sequence[str] = ""  # one paragraph or several
    listings: Sequence[Rows | Listing] = ()
    figures: Sequence[go.Figure] = ()
    code: str = ""
    parts: Sequence["Section"] = ()  # under sub-headings, after the rest

    @property
    def paragraphs(self) -> list[str]:
        texts = [self.text] if isinstance(self.text, str) else self.text
        return [text.strip() for text in texts if text.strip()]

    @property
    def tables(self) -> list[Listing]:
        found = (one if isinstance(one, Listing) else Listing(one) for one in self.listings)
        return [listing for listing in found if listing.rows]


def render(title: str, simulated: bool, sections: Sequence[Section]) -> str:
    """Fill the report's template, and return one HTML page that needs no network."""
    template = jinja2.Template((_HERE / "page.html").read_text(encoding="utf-8"), autoescape=True)
    return template.render(
        title=title,
        simulated=simulated,
        sections=sections,
        has_contents=len(sections) >= _CONTENTS_FROM,
        indent=INDENT,
        notice=RESEARCH_ONLY,
        made=phrase("Made by PPG Desk {version} on {day}.", version=__version__, day=now()[:10]),
        plotly=get_plotlyjs(),
        downloads=DOWNLOADS_SCRIPT.read_text(encoding="utf-8"),
    )
