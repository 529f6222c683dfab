"""Zhang's classifiers and the known mistakes: a form each, and its latest results."""

from dataclasses import asdict

import streamlit as st

from ppg_core.learn.classifiers import CLASSIFIERS
from ppg_core.learn.spec import Spec
from ppg_core.plots.experiments import classifier_conclusions, classifier_rows, mistake_rows
from ppg_core.plots.learning import confusion_figure
from ppg_core.web import jobs
from ppg_core.web.models import training
from ppg_core.web.models.past_runs import chosen_run
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import (
    charts,
    note,
    small,
    table,
    words,
)


def classify(viewer: Viewer) -> None:
    with st.container(border=True):
        words(
            "Zhang's method classes each beat as invalid, 70–100 or 101–130 mg/dL. It needs "
            "recordings of 30 s."
        )
        names = st.multiselect(
            "Classifiers",
            list(CLASSIFIERS),
            list(CLASSIFIERS),
            lambda name: CLASSIFIERS[name][0],
            wrap=True,
        )
        with st.expander(training.MORE):
            spec = Spec(**training.split_fields("classify"))
        if st.button("Classify", type="primary", disabled=not names):
            jobs.start(viewer, "classify", "Classing beats", spec=asdict(spec), names=names)
    if found := chosen_run(viewer, "classify"):
        for conclusion, green in classifier_conclusions(found):
            note(conclusion, "success" if green else "warning")
        table(classifier_rows(found), "Classifiers")
        left_out = "; ".join(f"{reason}: {count}" for reason, count in found.flow.items()) or "none"
        small(
            f"{found.beats:,} held-out beats of {found.participants} participants, with 95% "
            f"intervals. Recordings left out: {left_out}."
        )
        everyone = (found.baseline, *found.classifiers)
        charts(
            {
                f"confusion-{i}": confusion_figure(s, found.simulated)
                for i, s in enumerate(everyone)
            },
            3,
        )


def mistakes(viewer: Viewer) -> None:
    with st.container(border=True):
        words(
            "Published figures are often higher than a fair test gives. Three causes: one person's "
            "recordings on both sides of the split, features chosen on all the data before it, and "
            "one model that keeps training from fold to fold, so that it has seen its later tests. "
            "This scores a model properly and with each mistake, on your own study."
        )
        (spec,), _ = training.model_fields(viewer, "mistakes")
        if st.button(
            "Score it each way", type="primary", disabled=not training.has_enough(viewer, spec)
        ):
            jobs.start(
                viewer,
                "mistakes",
                f"Scoring {spec.name} with the known mistakes",
                spec=asdict(spec),
            )
    if found := chosen_run(viewer, "mistakes"):
        note(
            "Only the first row is valid. The others are never saved as a model's score; do not "
            "report them.",
            "warning",
        )
        table(
            mistake_rows(found, viewer.settings.unit(found.spec.analyte)),
            "Valid and invalid scores",
        )
        small(
            f"{found.spec.name}, with {found.recordings_each:.1f} recordings a participant; the "
            "more there are, the more a "
            "split by recording flatters. Shuffled references hold nothing to learn, so an R² "
            "well above 0 there is leakage."
        )
