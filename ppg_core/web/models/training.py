"""The Train form, and the fields that it shares with the other experiments."""

from dataclasses import asdict, replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ppg_core.analytes import AGE, ANALYTES
from ppg_core.errors import InputError
from ppg_core.experiments.datasets import load_dataset, uncomputed_count
from ppg_core.experiments.references import with_references
from ppg_core.experiments.targets import targets
from ppg_core.jobs import control
from ppg_core.learn.families import FAMILIES
from ppg_core.learn.spec import LEAVE_OUT, PRESETS, SELECTIONS, SPLITS, LeaveOut, Spec
from ppg_core.plots.cautions import single_beat, unlikely_references
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.plots.tables import size_in_words
from ppg_core.pulse.channels import CHANNELS
from ppg_core.recipes import RECIPES
from ppg_core.web.editing import act
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import choice, note, small

MORE, _BOTH = "More options", "both"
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


def model_fields(viewer: Viewer, key: str, both: bool = False) -> tuple[list[Spec], DeltaGenerator]:
    """A `Spec` for each channel that is chosen, and the fold that holds the rarer options."""
    with st.container(horizontal=True):
        target = target_fields(viewer, key)
        offered = {_BOTH: "Both"} if both else {}
        picked = choice(
            "Channel", offered | {str(c): CHANNEL_NAMES[c] for c in CHANNELS}, f"{key}-channel"
        )
        model = st.selectbox(
            "Model", list(FAMILIES), format_func=family_label, key=f"{key}-model", width=260
        )
    if target["target"] == AGE.name:
        small(
            "Age is known to shape a real pulse, so it tests whether the recordings are any good."
        )
    with (more := st.expander(MORE)):
        with st.container(horizontal=True):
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
        spec = Spec(**target, model=model, recipe=recipe, features=features, **search_fields(key))
    if caution := single_beat(recipe):
        small(caution)
    return [replace(spec, channel=one) for one in CHANNELS if picked in (one, _BOTH)], more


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


def has_enough(viewer: Viewer, *specs: Spec) -> bool:
    """Says how much data there is, or how much is needed. They differ only in their channel."""
    if uncomputed_count(viewer.study, specs[0].recipe):
        small("This recipe's features are measured first, from the stored traces.")
        return True
    sets = {spec.channel: load_dataset(viewer.study, spec) for spec in specs}
    shortages = []
    for channel, data in sets.items():
        try:
            data.require_enough(channel)
            small(f"{CHANNEL_NAMES[channel]}: {size_in_words(data)} can be used.")
        except InputError as error:
            shortages.append(str(error))
    if shortages:
        alone = " The other channel can be trained alone." * (len(shortages) < len(sets))
        note(shortages[0] + alone, "warning")
        return False
    unit = viewer.settings.unit(specs[0].analyte)
    for caution in dict.fromkeys(unlikely_references(data, unit) for data in sets.values()):
        if caution:
            note(caution, "warning")
    return True


def _places(viewer: Viewer, spec: Spec) -> list[LeaveOut]:
    """Those of which the study has more than one."""
    data = with_references(viewer.study, spec.analyte)
    kinds: dict[LeaveOut, Any] = {"site": data.context["site"], "device": data.devices}
    return [kind for kind, names in kinds.items() if len(set(names.tolist()) - {""}) > 1]


def show(viewer: Viewer) -> None:
    with st.container(border=True):
        specs, more = model_fields(viewer, "train", both=True)
        with more:
            checks = _check_fields(viewer, specs[0])
        if st.button("Train", type="primary", disabled=not has_enough(viewer, *specs)):
            act(lambda: _start(viewer, [replace(s, **checks) for s in specs]), keep_forms=True)


def _check_fields(viewer: Viewer, spec: Spec) -> dict[str, Any]:
    checks: dict[str, Any] = {}
    if spec.split == "5-fold" and (places := _places(viewer, spec)):
        offered: dict[LeaveOut, str] = {name: LEAVE_OUT[name] for name in ("none", *places)}
        checks["leave_out"] = choice("Each fold leaves out", offered, "leave-out")
    with st.container(horizontal=True):
        checks["learning_curve"] = st.checkbox("Learning curve", value=True)
        checks["permutations"] = 99 * st.checkbox("Permutation test (99 shuffles; slow)")
    return checks


def _start(viewer: Viewer, specs: list[Spec]) -> None:
    """All of them, or none."""
    running = sum(job.state == "running" for job in control.list_jobs(viewer.study))
    if len(specs) > 1 and running + len(specs) > control.MAX_RUNNING:
        raise InputError("Other work is running. Wait for it, or train one channel at a time.")
    for spec in specs:
        options = {"spec": asdict(spec)}
        control.start_job(viewer.study, viewer.actor, "train", f"Training {spec.name}", options)
