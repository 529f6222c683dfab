"""Show the Compare form, and the results of a comparison."""

from dataclasses import asdict

import streamlit as st

from ppg_core.evidence.comparisons.results import BEST_OF_MANY, Comparison
from ppg_core.experiments.comparing import PAPER_MODELS, groups_of
from ppg_core.experiments.runs import source_of
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.spec import Spec
from ppg_core.plots import tables
from ppg_core.plots.cautions import single_beat
from ppg_core.plots.comparison import (
    LEAD_NOTE,
    SEP_NOTE,
    comparison_csv,
    comparison_figure,
    comparison_rows,
    conclusion_rows,
    sep_figure,
    sep_rows,
)
from ppg_core.plots.reports.comparison import comparison_report
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.pulse.channels import CHANNELS
from ppg_core.recipes import RECIPES
from ppg_core.web import jobs
from ppg_core.web.downloading import download
from ppg_core.web.models import training
from ppg_core.web.models.past_runs import chosen_run
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import (
    chart,
    heading,
    note,
    small,
    table,
    unit_choice,
)
from ppg_core.wording import phrase, plural, sentences

_START = "Compare the models"


def show(viewer: Viewer) -> None:
    """Show the form, and under it the chosen result."""
    with st.container(border=True):
        heading("Compare several models")
        small(
            "Every combination of model, channel and recipe is tested on the same folds of your "
            "study. The result is a table like those in the papers."
        )
        with st.container(horizontal=True):
            target = training.target_fields(viewer, "compare")
        models = st.multiselect(
            "Models", list(FAMILIES), PAPER_MODELS, training.family_label, wrap=True
        )
        left, right = st.columns(2)
        channels = left.multiselect("Channels", CHANNELS, CHANNELS, CHANNEL_NAMES.__getitem__)
        recipes = right.multiselect("Recipes", list(RECIPES), viewer.settings.recipe)
        features = ["all"]
        if any(len(RECIPES[recipe].feature_set.groups) > 1 for recipe in recipes):
            features = st.multiselect("Feature groups", groups_of(recipes), features, wrap=True)
        with st.expander(training.MORE):
            spec = Spec(**target, **training.search_fields("compare"))
        if st.button(_START, type="primary", key="start-compare"):
            sets = sum(group in groups_of([recipe]) for recipe in recipes for group in features)
            count = len(models) * len(channels) * sets
            title = plural(
                "Testing {count:,} model for {target}",
                "Comparing {count:,} models for {target}",
                count,
                target=spec.analyte.noun,
            )
            jobs.start(
                viewer,
                "compare",
                title,
                spec=asdict(spec),
                models=models,
                channels=channels,
                recipes=recipes,
                features=features,
            )
    if found := chosen_run(viewer, "compare", _START):
        _result(viewer, found)


def _result(viewer: Viewer, found: Comparison) -> None:
    spec = found.entries[0].spec
    unit = unit_choice(spec.analyte, viewer.settings.unit(spec.analyte), "compare-unit")
    if found.warning:
        note(found.warning, "warning")
    note(BEST_OF_MANY, "warning")
    chart(comparison_figure(found, unit), "comparison", downloads=True)
    table(comparison_rows(found, unit), "Comparison")
    if caution := single_beat(*(entry.spec.recipe for entry in found.entries)):
        small(caution)
    basis = phrase(
        "The target is {target}. All figures are from held-out participants, and brackets hold "
        "95% confidence intervals.",
        target=spec.analyte.noun,
    )
    small(sentences(basis, tables.method_in_words(spec)))
    small(LEAD_NOTE)
    heading("The conclusion for each model", 3)
    table(conclusion_rows(found), "Conclusions")
    with st.expander(
        "Standard error of prediction (SEP) by model and feature set", found.varies("features")
    ):
        small(sentences(phrase("The values are in {unit}.", unit=unit.name), SEP_NOTE))
        table(sep_rows(found, unit), "Standard error of prediction")
        chart(sep_figure(found, unit), "sep", downloads=True)
    with st.container(horizontal=True):
        download(
            viewer,
            "Report",
            "comparison.html",
            lambda: comparison_report(found, unit, source_of(viewer.study)),
        )
        download(viewer, "Table (CSV)", "comparison.csv", lambda: comparison_csv(found, unit))
