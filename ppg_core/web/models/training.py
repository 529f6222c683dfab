"""The Train form, and the fields that it shares with the other experiments."""

from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from ppg_core.analytes import AGE, ANALYTES
from ppg_core.errors import InputError
from ppg_core.experiments.datasets import load_dataset, uncomputed_count
from ppg_core.experiments.references import with_references
from ppg_core.experiments.targets import targets
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.spec import LEAVE_OUT, PRESETS, SELECTIONS, SPLITS, LeaveOut, Spec
from ppg_core.plots.cautions import single_beat, unlikely_references
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.plots.tables import size_in_words
from ppg_core.recipes import RECIPES
from ppg_core.web import jobs
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import choice, note, small

_BLOOD = {name: analyte.label for name, analyte in ANALYTES.items()}
_QUICK = (
    "Quick runs small searches, and scores the wrapper GA's subsets with ridge regression. As "
    "published can take hours."
)


def family_label(name: str) -> str:
    return FAMILIES[name].label


def target_choice(key: str, others: dict[str, str], default: str = "", **more: Any) -> str:
    """`others` are the targets that are not of the blood, with their labels."""
    offered = _BLOOD | ({"other": "Other"} if others else {})
    if (name := choice("Target", offered, key, default, **more)) in _BLOOD:
        return name
    return st.selectbox(
        "Other target",
        list(others),
        format_func=others.__getitem__,
        key=f"{key}-other",
        width=220,
        **more,
    )


def target_fields(viewer: Viewer, key: str) -> dict[str, Any]:
    """As options of a `Spec`."""
    known = targets(viewer.settings)
    others = {n: o.get("field_label", n.capitalize()) for n, o in known.items() if n not in _BLOOD}
    return known[target_choice(f"{key}-target", others)]


def model_fields(viewer: Viewer, key: str) -> Spec:
    with st.container(horizontal=True):
        target = target_fields(viewer, key)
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
    small(f"{RECIPES[recipe].summary} {single_beat(recipe)}")
    if target["target"] == AGE.name:
        small(
            "Age is known to shape a real pulse, so it tests whether the recordings are any good."
        )
    return Spec(**target, channel=channel, model=model, recipe=recipe, features=features)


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


def _places(viewer: Viewer, spec: Spec) -> list[LeaveOut]:
    """Those of which the study has more than one."""
    data = with_references(viewer.study, spec.analyte)
    kinds: dict[LeaveOut, Any] = {"site": data.context["site"], "device": data.devices}
    return [kind for kind, names in kinds.items() if len(set(names.tolist()) - {""}) > 1]


def show(viewer: Viewer) -> None:
    with st.container(border=True):
        spec = replace(model_fields(viewer, "train"), **search_fields("train"))
        if spec.split == "5-fold" and (places := _places(viewer, spec)):
            offered: dict[LeaveOut, str] = {name: LEAVE_OUT[name] for name in ("none", *places)}
            spec = replace(spec, leave_out=choice("Each fold leaves out", offered, "leave-out"))
        with st.container(horizontal=True):
            curve = st.checkbox("Learning curve", value=True)
            shuffles = 99 * st.checkbox("Permutation test (99 shuffles; slow)")
        spec = replace(spec, learning_curve=curve, permutations=shuffles)
        if st.button("Train", type="primary", disabled=not has_enough(viewer, spec)):
            jobs.start(viewer, "train", f"Training {spec.name}", spec=asdict(spec))
