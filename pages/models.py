"""Models: train, compare and inspect them, and choose which Collect shows."""

from ppg_core.web import jobs, viewer
from ppg_core.web.models import comparing, experiments, model_card, planning, training
from ppg_core.web.widgets import heading, section

SECTIONS = {
    "models": ("Your models", model_card.show),
    "train": ("Train", training.show),
    "compare": ("Compare", comparing.show),
    "classify": ("Classify beats", experiments.classify),
    "mistakes": ("Why lower than the paper?", experiments.mistakes),
    "plan": ("How many people?", planning.show),
}

here = viewer.current()
heading("Models", 1)
chosen = section({name: title for name, (title, _) in SECTIONS.items()})
jobs.show(here, ("train", "compare", "classify", "mistakes"))
SECTIONS[chosen][1](here)
