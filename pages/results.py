"""Results: red and hue side by side, on held-out predictions only."""

from ppg_core.web import viewer
from ppg_core.web.results import agreement
from ppg_core.web.widgets import heading

heading("Results", 1)
agreement.show(viewer.current())
