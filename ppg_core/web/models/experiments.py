"""Show two experiments: Zhang's beat classifiers, and the mistakes that inflate a score."""

from dataclasses import asdict

import streamlit as st

from ppg_core.learn.classifiers import CLASSIFIERS
from ppg_core.learn.left_out import reason_label
from ppg_core.learn.spec import Spec
from ppg_core.plots.experiments import classifier_conclusions, classifier_rows, mistake_rows
from ppg_core.plots.learning import confusion_figure
from ppg_core.plots.model_names import spec_title
from ppg_core.web import jobs
from ppg_core.web.models import training
from ppg_core.web.models.past_runs import chosen_run
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import bullets, charts, heading, note, small, table, words
from ppg_core.wording import phrase

_CLASSIFY = "Classify the beats"
_SCORE = "Score with and without the mistakes"
_MISTAKES = (
    "Recordings of the same participant are used both for training and for testing.",
    "Features are selected on all the data, before the test participants are set aside.",
    "One model goes on training from fold to fold, so it has already seen its later test data.",
)


def classify(viewer: Viewer) -> None:
    """Show the form for Zhang's classifiers, and under it the chosen result."""
    with st.container(border=True):
        heading("Classify single beats by glucose range")
        small(
            "Zhang's method puts each beat into one of three classes: invalid, glucose of 70–100 "
            "mg/dL, or glucose of 101–130 mg/dL. It needs recordings of at least 30 seconds."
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
        if st.button(_CLASSIFY, type="primary", disabled=not names):
            jobs.start(viewer, "classify", "Classifying beats", spec=asdict(spec), names=names)
    if not (found := chosen_run(viewer, "classify", _CLASSIFY)):
        return
    for conclusion, beats_baselines in classifier_conclusions(found):
        note(conclusion, "success" if beats_baselines else "warning")
    table(classifier_rows(found), "Classifiers")
    small(
        phrase(
            "The figures are from {beats:,} beats of {participants:,} held-out participants. "
            "Brackets hold 95% confidence intervals.",
            beats=found.beats,
            participants=found.participants,
        )
    )
    everyone = enumerate((found.baseline, *found.classifiers))
    charts({f"confusion-{i}": confusion_figure(one, found.simulated) for i, one in everyone}, 3)
    left_out = [
        {"Why recordings were left out": reason_label(reason), "Recordings": f"{count:,}"}
        for reason, count in found.flow.items()
    ]
    table(left_out, "Recordings that were left out")


def mistakes(viewer: Viewer) -> None:
    """Show the form that scores a model with known mistakes, and under it the chosen result."""
    with st.container(border=True):
        heading("Why are my results lower than the paper's?")
        words(
            "Published figures are often better than a fair test would give. These three mistakes "
            "make a model look better than it is:"
        )
        bullets(_MISTAKES, "ol")
        words("To see their effect on your study, score a model correctly and with each mistake.")
        (spec,), _ = training.model_fields(viewer, "mistakes")
        if st.button(_SCORE, type="primary", disabled=not training.has_enough(viewer, spec)):
            title = phrase("Scoring with and without the mistakes: {model}", model=spec_title(spec))
            jobs.start(viewer, "mistakes", title, spec=asdict(spec))
    if not (found := chosen_run(viewer, "mistakes", _SCORE)):
        return
    note(
        "Only the first row is a valid result. The other rows contain a mistake on purpose, so do "
        "not report them. They are never saved as a model's score.",
        "warning",
    )
    heading(spec_title(found.spec), 3)
    table(mistake_rows(found, viewer.settings.unit(found.spec.analyte)), "Valid and invalid scores")
    small(
        phrase(
            "On average, each participant has {recordings:.1f} recordings. The more they have, the "
            "more a split by recording inflates the score. Shuffled reference values hold nothing "
            "to learn, so an R² well above 0 on them shows leakage.",
            recordings=found.recordings_each,
        )
    )
