"""Show the Train form, the button for the usual pair, and the fields that experiments share."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ppg_core.analytes import AGE, ANALYTES
from ppg_core.errors import InputError
from ppg_core.experiments.datasets import load_dataset, uncomputed_count
from ppg_core.experiments.references import with_references
from ppg_core.experiments.targets import targets
from ppg_core.jobs import control
from ppg_core.learn.dataset import MIN_PARTICIPANTS, Dataset
from ppg_core.learn.families import FAMILIES, has_xgboost
from ppg_core.learn.spec import LEAVE_OUT, PRESETS, SELECTIONS, SPLITS, LeaveOut, Spec
from ppg_core.plots.cautions import single_beat, unlikely_references
from ppg_core.plots.model_names import spec_title
from ppg_core.plots.style import CHANNEL_NAMES
from ppg_core.pulse.channels import CHANNELS, Channel
from ppg_core.recipes import RECIPES
from ppg_core.web.editing import act
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import Tile, choice, heading, note, small, tiles
from ppg_core.wording import phrase, plural, sentences

MORE, _BOTH = "More options", "both"
_BLOOD = {name: analyte.label for name, analyte in ANALYTES.items()}
_PERMUTATIONS = 99
_MEASURED_FIRST = (
    "Some recordings do not have this recipe's features yet. They will be measured from the "
    "stored traces before training starts."
)
_TIPS = {
    "target": "The target is what the model estimates.",
    "channel": "The colour value from which the pulse wave is taken. “Both” trains two models.",
    "model": "The learning algorithm. If you are not sure, keep the first one.",
    "recipe": "A recipe is a set of choices for turning a recording into features. Each of the "
    "four papers has one.",
    "select": "A genetic algorithm (GA) can choose a subset of the features. It sees only the "
    "training participants of each fold.",
    "preset": "“Quick” runs small searches, and its wrapper GA scores each subset of features with "
    "ridge regression. “As published” uses the papers' settings, and can take hours.",
    "split": "“5-fold” tests the model on every participant in turn. “70/30” and “75/25” test it "
    "once, on 30% or 25% of the participants. All recordings of one participant stay together.",
    "seed": "The seed fixes every random choice. The same seed and data give the same model.",
    "leave_out": "Leave out a whole site or device to see whether the model works on one that it "
    "was not trained on.",
    "learning_curve": "Trains on smaller numbers of participants too, to show whether more "
    "participants would lower the error.",
    "permutations": "Trains again with shuffled reference values, to show how often chance alone "
    "does as well.",
}


class _Readiness(NamedTuple):
    """Whether there is enough data to train on, and what to tell the user about it."""

    data: dict[Channel, Dataset]  # empty if the features have to be measured first
    shortage: str = ""
    cautions: tuple[str, ...] = ()


def family_label(name: str) -> str:
    """Return the readable name of a learning algorithm."""
    return FAMILIES[name].label


def target_choice(key: str, others: dict[str, str], default: str = "", **more: Any) -> str:
    """Let the user choose a target. `others` has the labels of those that are not blood values."""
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
    """Let the user choose a target, and return it as options of a `Spec`."""
    known = targets(viewer.settings)
    others = {n: o.get("field_label", n.capitalize()) for n, o in known.items() if n not in _BLOOD}
    first = viewer.settings.analytes[0]
    return known[target_choice(f"{key}-target", others, first, help=_TIPS["target"])]


def model_fields(viewer: Viewer, key: str, both: bool = False) -> tuple[list[Spec], DeltaGenerator]:
    """Show the fields that describe a model.

    Returns a `Spec` for each chosen channel, and the fold that holds the less common options.
    """
    with st.container(horizontal=True, gap="medium"):
        target = target_fields(viewer, key)
        offered = ({_BOTH: "Both"} if both else {}) | {str(c): CHANNEL_NAMES[c] for c in CHANNELS}
        picked = choice(
            "Channel", offered, f"{key}-channel", help=_TIPS["channel"] if both else None
        )
        model = st.selectbox(
            "Model",
            list(FAMILIES),
            format_func=family_label,
            key=f"{key}-model",
            help=_TIPS["model"],
            width=260,
        )
    if target["target"] == AGE.name:
        small(
            "Age is known to change the shape of the pulse wave. A model of age therefore tests "
            "whether your recordings capture that shape."
        )
    with (more := st.expander(MORE)):
        with st.container(horizontal=True):
            recipe = st.selectbox(
                "Recipe",
                list(RECIPES),
                list(RECIPES).index(viewer.settings.recipe),
                key=f"{key}-recipe",
                help=_TIPS["recipe"],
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
    """Show the fields for feature selection and validation, and return them as `Spec` options."""
    with st.container(horizontal=True, gap="medium"):
        select = choice(
            "Feature selection", SELECTIONS, f"{key}-select", wrap=True, help=_TIPS["select"]
        )
        preset = choice("Size of the search", PRESETS, f"{key}-preset", help=_TIPS["preset"])
    return {"select": select, "preset": preset, **split_fields(key)}


def split_fields(key: str) -> dict[str, Any]:
    """Show the fields for the split and the seed, and return them as `Spec` options."""
    with st.container(horizontal=True, gap="medium"):
        split = choice("Validation", list(SPLITS), f"{key}-split", help=_TIPS["split"])
        seed = st.number_input(
            "Random seed", 0, 2**31 - 1, key=f"{key}-seed", help=_TIPS["seed"], width=160
        )
    return {"split": split, "seed": seed}


def _readiness(viewer: Viewer, specs: list[Spec]) -> _Readiness:
    if uncomputed_count(viewer.study, specs[0].recipe):
        return _Readiness({})
    sets = {spec.channel: load_dataset(viewer.study, spec) for spec in specs}
    shortages = []
    for channel, data in sets.items():
        try:
            data.require_enough(channel)
        except InputError as error:
            shortages.append(str(error))
    if len(shortages) == len(sets):
        return _Readiness(sets, shortages[0])
    if shortages:
        alone = "The other channel has enough data. You can train it alone in the Train section."
        return _Readiness(sets, sentences(shortages[0], alone))
    unit = viewer.settings.unit(specs[0].analyte)
    cautions = dict.fromkeys(unlikely_references(data, unit) for data in sets.values())
    return _Readiness(sets, "", tuple(filter(None, cautions)))


def has_enough(viewer: Viewer, *specs: Spec) -> bool:
    """Show how much data there is, and return whether it is enough to train on.

    The specifications must differ only in their channel.
    """
    found = _readiness(viewer, list(specs))
    if found.data:
        tiles(_size_tile(channel, data) for channel, data in found.data.items())
    else:
        small(_MEASURED_FIRST)
    for warning in filter(None, (found.shortage, *found.cautions)):
        note(warning, "warning")
    return not found.shortage


def _size_tile(channel: Channel, data: Dataset) -> Tile:
    sizes = [plural("{count:,} recording", "{count:,} recordings", len(data))]
    if data.analyte.name in ANALYTES:
        sizes.append(plural("{count:,} blood sample", "{count:,} blood samples", data.sample_count))
    return Tile(
        phrase("Participants with usable {channel} data", channel=CHANNEL_NAMES[channel]),
        f"{data.participant_count:,}",
        ", ".join(sizes),
    )


def _places(viewer: Viewer, spec: Spec) -> list[LeaveOut]:
    """Return "site" and "device", each only if the study has more than one."""
    data = with_references(viewer.study, spec.analyte)
    kinds: dict[LeaveOut, Any] = {"site": data.context["site"], "device": data.devices}
    return [kind for kind, names in kinds.items() if len(set(names.tolist()) - {""}) > 1]


def usual_pair(viewer: Viewer) -> None:
    """Show the button that trains a red and a hue model with the Train form's defaults."""
    usual = Spec(recipe=viewer.settings.recipe, learning_curve=True)
    with st.container(horizontal=True, vertical_alignment="center"):
        heading(
            "New models",
            tip=phrase(
                "The button trains two {model} models, one on the RGB (red) channel and one on the "
                "HSV (hue) channel, and tests them with 5-fold cross-validation. For other "
                "settings, open the Train section.",
                model=family_label(usual.model),
            ),
        )
        offered = {name: _BLOOD[name] for name in viewer.settings.analytes}
        target = st.radio(
            "Target",
            list(offered),
            format_func=offered.__getitem__,
            key="usual-target",
            horizontal=True,
            label_visibility="collapsed",
        )
        specs = [replace(usual, target=target, channel=channel) for channel in CHANNELS]
        found = _readiness(viewer, specs)
        pressed = st.button(
            "Train the red and hue models", type="primary", disabled=bool(found.shortage)
        )
    if found.shortage:
        _say_shortage(found)
    for caution in found.cautions:
        note(caution, "warning")
    if pressed:
        model = usual.model if has_xgboost() else "gradient-boosting"  # some Macs lack it
        specs = [replace(spec, model=model) for spec in specs]
        act(partial(_start, viewer, specs), keep_forms=True)


def _say_shortage(found: _Readiness) -> None:
    """Say briefly why the usual pair cannot be trained, with the full reason in a help tip."""
    fewest = min(data.group_count for data in found.data.values())
    if fewest >= MIN_PARTICIPANTS:
        note(found.shortage)
        return
    needed = phrase(
        "Training needs at least {minimum} participants with a usable recording and a blood value. "
        "This study has {count}. Collect or import more.",
        minimum=MIN_PARTICIPANTS,
        count=fewest,
    )
    note(needed, tip=found.shortage)


def show(viewer: Viewer) -> None:
    """Show the Train form."""
    with st.container(border=True):
        heading("Train a model")
        small(
            "Each model is tested on participants that it was not trained on, and is compared "
            "with baselines that do not use the pulse."
        )
        specs, more = model_fields(viewer, "train", both=True)
        with more:
            checks = _check_fields(viewer, specs[0])
        enough = has_enough(viewer, *specs)
        label = plural("Train the model", "Train both models", len(specs))
        if st.button(label, "start-training", type="primary", disabled=not enough):
            act(lambda: _start(viewer, [replace(s, **checks) for s in specs]), keep_forms=True)


def _check_fields(viewer: Viewer, spec: Spec) -> dict[str, Any]:
    checks: dict[str, Any] = {}
    if spec.split == "5-fold" and (places := _places(viewer, spec)):
        offered: dict[LeaveOut, str] = {name: LEAVE_OUT[name] for name in ("none", *places)}
        checks["leave_out"] = choice(
            "What each fold leaves out", offered, "leave-out", help=_TIPS["leave_out"]
        )
    with st.container(horizontal=True, gap="medium"):
        checks["learning_curve"] = st.checkbox("Learning curve", True, help=_TIPS["learning_curve"])
        label = phrase("Permutation test with {count} shuffles (slow)", count=_PERMUTATIONS)
        shuffled = st.checkbox(label, help=_TIPS["permutations"])
        checks["permutations"] = _PERMUTATIONS if shuffled else 0
    return checks


def _start(viewer: Viewer, specs: list[Spec]) -> None:
    """Start a job for each specification, or none if there is no room for them all."""
    running = sum(job.state == "running" for job in control.list_jobs(viewer.study))
    if len(specs) > 1 and running + len(specs) > control.MAX_RUNNING:
        raise InputError(
            "Two models cannot be trained while another job is running. Wait for it to finish, or "
            "train one channel at a time in the Train section."
        )
    for spec in specs:
        title = phrase("Training: {model}", model=spec_title(spec))
        control.start_job(viewer.study, viewer.actor, "train", title, {"spec": asdict(spec)})
    st.query_params.pop("model", None)  # so that the new model opens when it is ready
