"""Compare, Zhang's classifiers, and the known mistakes: a form each, and its latest results."""

from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from ppg_core.clock import show as show_time
from ppg_core.evidence.results import BEST_OF_MANY
from ppg_core.experiments.runs import PAPER_MODELS, list_runs, load_run, source_of
from ppg_core.learn.classifiers import CLASSIFIERS
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.spec import Spec
from ppg_core.plots import tables
from ppg_core.plots.learning import confusion_figure
from ppg_core.plots.report import comparison_figure, comparison_report
from ppg_core.pulse.channels import CHANNELS
from ppg_core.recipes import RECIPES
from ppg_core.tables.writing import to_csv
from ppg_core.web import jobs
from ppg_core.web.downloading import download
from ppg_core.web.models import training
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import (
    chart,
    charts,
    choice,
    heading,
    note,
    small,
    table,
    unit_choice,
    words,
)
from ppg_core.wording import counted


def _chosen_run(viewer: Viewer, kind: str) -> Any:
    if not (runs := list_runs(viewer.study, kind)):
        return None
    labels = [
        f"{show_time(run.at, viewer.settings.zone)}, {run.actor} (no. {run.id})" for run in runs
    ]
    result = load_run(
        viewer.study,
        runs[
            st.selectbox("Result of", range(len(runs)), format_func=labels.__getitem__, width=420)
        ],
    )
    heading("Result" + " (simulated)" * result.simulated)
    return result


def compare(viewer: Viewer) -> None:
    with st.container(border=True):
        words(
            "The papers' tables on your own study: every model, channel and recipe on the same "
            "folds."
        )
        target = choice("Target", training.TARGETS, "compare-target")
        models = st.multiselect(
            "Models", list(FAMILIES), PAPER_MODELS, training.family_label, wrap=True
        )
        left, right = st.columns(2)
        channels = left.multiselect("Channels", CHANNELS, CHANNELS)
        recipes = right.multiselect("Recipes", list(RECIPES), viewer.settings.recipe)
        spec = Spec(target=target, **training.search_fields("compare"))
        if st.button("Compare", type="primary", key="start-compare"):
            count = len(models) * len(channels) * len(recipes)
            title = "Comparing " + counted(count, f"{target} model")
            jobs.start(
                viewer,
                "compare",
                title,
                spec=asdict(spec),
                models=models,
                channels=channels,
                recipes=recipes,
            )
    if found := _chosen_run(viewer, "compare"):
        spec = found.entries[0].spec
        unit = unit_choice(spec.analyte, viewer.settings.unit(spec.analyte), "compare-unit")
        note(BEST_OF_MANY, "warning")
        table(rows := tables.comparison_rows(found, unit), "Comparison")
        small(f"{spec.analyte.label}; held out, with 95% intervals. {tables.method_in_words(spec)}")
        chart(comparison_figure(found, unit), "comparison", downloads=True)
        with st.container(horizontal=True):
            download(
                viewer,
                "Report",
                "comparison.html",
                lambda: comparison_report(found, unit, source_of(viewer.study)),
            )
            download(viewer, "Table", "comparison.csv", lambda: to_csv(list(rows[0]), rows))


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
        spec = Spec(**training.split_fields("classify"))
        if st.button("Classify", type="primary", disabled=not names):
            jobs.start(viewer, "classify", "Classing beats", spec=asdict(spec), names=names)
    if found := _chosen_run(viewer, "classify"):
        table(tables.classifier_rows(found), "Classifiers")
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
            "Published figures are often higher than a fair test gives. Two common causes: one "
            "person's "
            "recordings on both sides of the split, and features chosen on all the data before it. "
            "This scores one model properly and with each mistake, on your own study."
        )
        spec = replace(
            training.model_fields(viewer, "mistakes"), **training.search_fields("mistakes")
        )
        if st.button(
            "Score it each way", type="primary", disabled=not training.has_enough(viewer, spec)
        ):
            jobs.start(
                viewer,
                "mistakes",
                f"Scoring {spec.name} with the known mistakes",
                spec=asdict(spec),
            )
    if found := _chosen_run(viewer, "mistakes"):
        note(
            "Only the first row is valid. The others are never saved as a model's score; do not "
            "report them.",
            "warning",
        )
        table(
            tables.mistake_rows(found, viewer.settings.unit(found.spec.analyte)),
            "Valid and invalid scores",
        )
        small(
            f"{found.spec.name}, with {found.recordings_each:.1f} recordings a participant; the "
            "more there are, the more a "
            "split by recording flatters. Shuffled references hold nothing to learn, so an R² "
            "well above 0 there is leakage."
        )
