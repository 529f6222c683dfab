"""The page that every report fills."""

from dataclasses import dataclass, field
from pathlib import Path

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from ppg_core import __version__
from ppg_core.clock import now
from ppg_core.evidence.card import RESEARCH_ONLY
from ppg_core.plots import tables

_HERE = Path(__file__).parent
DOWNLOADS_SCRIPT = _HERE.parent / "downloads.js"


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    listings: list[tables.Rows] = field(default_factory=list)
    figures: list[go.Figure] = field(default_factory=list)
    code: str = ""


def render(title: str, simulated: bool, sections: list[Section]) -> str:
    template = jinja2.Template((_HERE / "page.html").read_text(encoding="utf-8"), autoescape=True)
    return template.render(
        title=title,
        simulated=simulated,
        sections=sections,
        notice=RESEARCH_ONLY,
        made=f"Made by PPG Desk {__version__} on {now()[:10]}.",
        plotly=get_plotlyjs(),
        downloads=DOWNLOADS_SCRIPT.read_text(encoding="utf-8"),
    )
