"""Results: red and hue side by side, on held-out predictions only."""

from ppg_core.web import viewer
from ppg_core.web.results import overview

overview.show(viewer.current())
