"""The Train form, and the fields that it shares with the other experiments."""

from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from ppg_core.analytes import ANALYTES
from ppg_core.errors import InputError
from ppg_core.experiments.datasets import load_dataset, uncomputed_count
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.spec import PRESETS, SELECTIONS, SPLITS, Spec
from ppg_core.plots.cautions import unlikely_references
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.plots.tables import size_in_words
from ppg_core.recipes import RECIPES
from ppg_core.web import jobs
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import choice, note, small

TARGETS = {name: analyte.label for name, analyte in ANALYTES.items()}
_QUICK = (
    "Quick runs small searches, and scores the wrapper GA's subsets with ridge regression. As "
    "published can take hours."
)


def family_label(name: str) -> str:
    return FAMILIES[name].label


def model_fields(viewer: Viewer, key: str) -> Spec:
    with st.container(horizontal=True):
        target = choice("Target", TARGETS, f"{key}-target")
        channel = choice("Channel", CHANNEL_NAMES, f"{key}-channel")
    with st.container(horizontal=True):
        model = st.selectbox(
            "Model", list(FAMILIES), format_func=family_label, key=f"{key}-model", width=260
        )
        recipe = st.selectbox(
            "Recipe",
            list(RECIPES),
            list(RECIPES).index(viewer.settings.recipe),
            key=f"{key}-recipe",
            width=260,
        )
        groups = ["all", *RECIPES[recipe].feature_set.groups]
        features = st.selectbox("Features", groups, key=f"{key}-features-{recipe}", width=260)
    small(RECIPES[recipe].summary)
    return Spec(target=target, channel=channel, model=model, recipe=recipe, features=features)


def search_fields(key: str) -> dict[str, Any]:
    with st.container(horizontal=True):
        select = choice("Feature selection", SELECTIONS, f"{key}-select", wrap=True)
        preset = choice("Preset", PRESETS, f"{key}-preset", help=_QUICK)
    return {"select": select, "preset": preset, **split_fields(key)}


def split_fields(key: str) -> dict[str, Any]:
    with st.container(horizontal=True):
        split = choice("Split, by participant", list(SPLITS), f"{key}-split")
        return {
            "split": split,
            "seed": st.number_input("Seed", 0, 2**31 - 1, key=f"{key}-seed", width=160),
        }


def has_enough(viewer: Viewer, spec: Spec) -> bool:
    """Says how much data there is, or how much is needed."""
    if uncomputed_count(viewer.study, spec.recipe):
        small("This recipe's features are measured first, from the stored traces.")
        return True
    data = load_dataset(viewer.study, spec)
    try:
        data.require_enough(spec.channel)
    except InputError as error:
        note(str(error), "warning")
        return False
    small(f"{size_in_words(data)} can be used.")
    if caution := unlikely_references(data, viewer.settings.unit(spec.analyte)):
        note(caution, "warning")
    return True


def show(viewer: Viewer) -> None:
    with st.container(border=True):
        spec = replace(model_fields(viewer, "train"), **search_fields("train"))
        with st.container(horizontal=True):
            curve = st.checkbox("Learning curve: would more participants help?", value=True)
            shuffles = 99 * st.checkbox("Permutation test (99 shuffles; slow)")
        spec = replace(spec, learning_curve=curve, permutations=shuffles)
        if st.button("Train", type="primary", disabled=not has_enough(viewer, spec)):
            jobs.start(viewer, "train", f"Training {spec.name}", spec=asdict(spec))
