"""Models: train, compare and inspect them, and choose which Collect shows."""

from ppg_core.web import jobs, viewer
from ppg_core.web.models import comparing, experiments, listing, planning, training
from ppg_core.web.widgets import page_header, section

# Each title is also the section's address, as in /models?section=Train, so it must not change.
SECTIONS = {
    "models": ("Your models", listing.show),
    "train": ("Train", training.show),
    "compare": ("Compare", comparing.show),
    "classify": ("Classify beats", experiments.classify),
    "mistakes": ("Why lower than the paper?", experiments.mistakes),
    "plan": ("How many people?", planning.show),
}

here = viewer.current()
page_header("Models", "A model estimates a blood value from the shape of the pulse wave.")
chosen = section({name: title for name, (title, _) in SECTIONS.items()})
jobs.show(here, ("train", "compare", "classify", "mistakes"))
SECTIONS[chosen][1](here)
