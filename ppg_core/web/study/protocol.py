"""Choose, edit, save and load the study's protocol."""

import re
from dataclasses import replace
from typing import Any

import streamlit as st

from ppg_core.analytes import ANALYTES
from ppg_core.errors import InputError
from ppg_core.recipes import RECIPES
from ppg_core.store import text
from ppg_core.study.editing.protocol_changes import set_protocol
from ppg_core.study.protocol.fields import KINDS, LEVELS, Field
from ppg_core.study.protocol.presets import PRESETS, READY_FIELDS
from ppg_core.study.protocol.protocol import (
    DURATION_S,
    FINGERS,
    REPEATS,
    Light,
    Protocol,
    read_protocol,
)
from ppg_core.web.downloading import download
from ppg_core.web.editing import act, as_seen, edits
from ppg_core.web.study.overview import offer_reprocessing
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import choice, note, row_with_button, small, words
from ppg_core.wording import counted

_LIGHTS: dict[Light, str] = {
    "either": "Each phone's choice",
    "torch": "Torch",
    "external": "External light",
}
_OWN = "One of our own"


def show(viewer: Viewer) -> None:
    offer_reprocessing(viewer)
    settings, version = as_seen("protocol", viewer.study.versioned_settings())
    words(f"This study follows: {settings.protocol.name}.")
    key, start = _starting_point(settings.protocol)
    fields: list[Field] = st.session_state.setdefault(f"fields-{key}", list(start.fields))
    with st.expander("Time points, length and light"):
        chosen = _design(start, key)
    with st.expander("Extra fields"):
        for one in fields:
            if row_with_button(one.meaning, "Remove", f"remove-{key}-{one.key}"):
                fields.remove(one)
                st.rerun()
        _add_field(fields, f"{key}-{len(fields)}")
    words(_in_words(chosen, fields))
    reason = st.text_input("Reason for the change", key=f"reason-{key}")

    def save() -> None:
        said: dict[str, Any] = chosen | {
            "name": text.line("The name", chosen["name"]),
            "points_min": _points(chosen["points_min"]),
        }
        protocol = Protocol(**said, fields=list(fields))
        set_protocol(viewer.study, viewer.actor, protocol, text.reason(reason), version)

    if st.button("Save the protocol", type="primary"):
        act(save, "Protocol saved.")
    small("Records made so far keep their time points and fields.")
    download(
        viewer, "The saved protocol, for another site", "protocol.json", settings.protocol.to_file
    )


def _in_words(chosen: dict[str, Any], fields: list[Field]) -> str:
    """What the folds hold, so that nothing is saved unseen."""
    when = f"At {points} minutes" if (points := chosen["points_min"].strip()) else "At each visit"
    asked = [*chosen["analytes"], *(one.label for one in fields)]
    return (
        f"{when}: {counted(chosen['repeats'], 'recording')} of {chosen['duration_s']} s, "
        f"{chosen['finger']} finger. Light: {_LIGHTS[chosen['light']].lower()}. "
        f"Recipe: {chosen['recipe']}. Collect asks for: {', '.join(asked) or 'nothing'}."
    )


def _starting_point(current: Protocol) -> tuple[str, Protocol]:
    """With a key that changes when it does, so that the controls below start afresh."""
    name = st.selectbox(
        "Start from a preset", list(PRESETS), None, key=f"preset-{edits()}", filter_mode=None
    )
    with st.expander("Load another site's protocol"):
        file = st.file_uploader(
            "Protocol file", "json", key=f"protocol-file-{edits()}", max_upload_size=1
        )
    if file:
        try:
            return f"{edits()}-{file.file_id}", read_protocol(file.getvalue())
        except InputError as error:
            note(str(error), "error")
    return f"{edits()}-{name}", replace(PRESETS[name], fields=current.fields) if name else current


def _design(start: Protocol, key: str) -> dict[str, Any]:
    chosen: dict[str, Any] = {"name": st.text_input("Name", start.name, 80, key=f"name-{key}")}
    chosen["points_min"] = st.text_input(
        "Time points, in minutes",
        ", ".join(map(str, start.points_min)),
        key=f"points-{key}",
        placeholder="None: a single reading. Or such as 0, 30, 60, 120",
    )
    chosen["starts_fasting"] = bool(chosen["points_min"]) and st.checkbox(
        "Fasting until time 0, and not after", start.starts_fasting, key=f"fasting-{key}"
    )
    chosen["analytes"] = st.multiselect(
        "Values that Collect asks for",
        list(ANALYTES),
        start.analytes,
        str.capitalize,
        key=f"analytes-{key}",
    )
    with st.container(horizontal=True):
        size: dict[str, Any] = {"width": 165}
        chosen |= {
            "repeats": st.number_input(
                "Repeats", *REPEATS, start.repeats, key=f"repeats-{key}", **size
            ),
            "duration_s": st.number_input(
                "Length (s)", *DURATION_S, start.duration_s, key=f"length-{key}", **size
            ),
            "finger": st.selectbox(
                "Finger",
                FINGERS,
                FINGERS.index(start.finger),
                str.capitalize,
                key=f"finger-{key}",
                **size,
            ),
            "recipe": st.selectbox(
                "Recipe",
                list(RECIPES),
                list(RECIPES).index(start.recipe),
                key=f"recipe-{key}",
                **size,
            ),
        }
    small(RECIPES[chosen["recipe"]].summary)
    return chosen | {"light": choice("Light", _LIGHTS, f"light-{key}", start.light, wrap=True)}


def _points(typed: str) -> list[int]:
    parts = typed.replace("−", "-").replace(",", " ").replace(";", " ").split()
    if bad := [part for part in parts if not re.fullmatch(r"-?[0-9]{1,6}", part)]:
        raise InputError(f"{bad[0][:20]!r} is not a time point. Use whole minutes: 0, 30, 60, 120.")
    return sorted(set(map(int, parts)))


def _add_field(fields: list[Field], key: str) -> None:
    free = [label for label, one in READY_FIELDS.items() if all(f.key != one.key for f in fields)]
    picked = st.selectbox("Add a field", [*free, _OWN], None, key=f"add-{key}", filter_mode=None)
    if picked is None:
        return
    try:
        new = READY_FIELDS.get(picked) or _own_field(key)
        if new and any(one.key == new.key for one in fields):
            raise InputError(f"There is already a field {new.label}. Choose another name.")
    except InputError as error:
        note(str(error), "error")
        return
    if new:
        fields.append(new)
        del st.session_state[f"add-{key}"]
        st.rerun()


def _own_field(key: str) -> Field | None:
    with st.container(border=True):
        label = st.text_input("Name of the field", max_chars=60, key=f"label-{key}")
        level = choice("Asked for each", LEVELS, f"level-{key}", "visit")
        kind, more = choice("Kind", KINDS, f"kind-{key}"), dict[str, Any]()
        if kind == "number":
            with st.container(horizontal=True):
                more["unit"] = text.line(
                    "The unit", st.text_input("Unit", max_chars=20, key=f"unit-{key}")
                )
                for name, title in (("low", "Lowest"), ("high", "Highest")):
                    more[name] = st.number_input(
                        title, value=None, format="%g", key=f"{name}-{key}"
                    )
        if kind == "choice":
            typed = st.text_area("Choices, one a line", key=f"choices-{key}").splitlines()
            more["choices"] = list(filter(None, (text.line("A choice", line) for line in typed)))
        return (
            Field(text.line("The name", label), kind, level, **more)
            if st.button("Add the field")
            else None
        )
