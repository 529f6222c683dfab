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
    point_name,
    read_protocol,
)
from ppg_core.web.downloading import download
from ppg_core.web.editing import act, as_seen, edits
from ppg_core.web.study.overview import offer_reprocessing
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import choice, heading, note, row_with_button, small, table
from ppg_core.wording import phrase, plural

_LIGHTS: dict[Light, str] = {
    "either": "Chosen on each phone",
    "torch": "Torch",
    "external": "External light",
}
_OWN = "Define a new field"


def show(viewer: Viewer) -> None:
    """Show the protocol that is in use, beside the form that changes it."""
    offer_reprocessing(viewer)
    settings, version = as_seen("protocol", viewer.study.versioned_settings())
    left, right = st.columns([3, 2], gap="medium")
    with left:
        heading("Change the protocol")
        key, start = _starting_point(settings.protocol)
        chosen = _design(start, key)
        fields: list[Field] = st.session_state.setdefault(f"fields-{key}", list(start.fields))
        heading(
            "Extra fields",
            3,
            "Extra fields are further questions on Collect, such as skin tone or medication. Each "
            "one becomes a column in the export.",
        )
        for one in fields:
            if row_with_button(one.meaning, "Remove", f"remove-{key}-{one.key}"):
                fields.remove(one)
                st.rerun()
        _add_field(fields, f"{key}-{len(fields)}")
    with right, st.container(border=True):
        _saved(viewer, settings.protocol)
    reason = left.text_input(
        "Reason for the change",
        key=f"reason-{key}",
        placeholder="Required. It is saved in the audit trail.",
    )

    def save() -> None:
        said: dict[str, Any] = chosen | {
            "name": text.line("The name", chosen["name"]),
            "points_min": _points(chosen["points_min"]),
        }
        protocol = Protocol(**said, fields=list(fields))
        set_protocol(viewer.study, viewer.actor, protocol, text.reason(reason), version)

    with left:
        if st.button("Save the protocol", type="primary"):
            act(save, "The protocol was saved.")
        small("Existing records keep their time points and the values of their fields.")


def _saved(viewer: Viewer, protocol: Protocol) -> None:
    """Sum up the protocol that is in use, and offer it as a file."""
    heading("The protocol in use")
    facts = {
        "Name": protocol.name,
        "Time points": ", ".join(map(point_name, protocol.points_min)) or "One reading per visit",
        "Recordings each time": plural(
            "{count} recording of {length} s",
            "{count} recordings of {length} s",
            protocol.repeats,
            length=protocol.duration_s,
        ),
        "Finger": protocol.finger.capitalize(),
        "Light": _LIGHTS[protocol.light],
        "Blood values": ", ".join(ANALYTES[name].label for name in protocol.analytes),
        "Recipe": protocol.recipe,
        "Extra fields": ", ".join(one.label for one in protocol.fields) or "None",
    }
    rows = [{"Item": item, "Value": value} for item, value in facts.items()]
    table(rows, "The protocol in use", header=False)
    download(viewer, "Download this protocol", "protocol.json", protocol.to_file)
    small("Another site can load this file to follow the same protocol.")


def _starting_point(current: Protocol) -> tuple[str, Protocol]:
    """Return a key and the protocol to edit: a loaded file, a preset or the current one.

    The key changes with the protocol, so that the controls below start afresh.
    """
    name = st.selectbox(
        "Start from a preset",
        list(PRESETS),
        None,
        key=f"preset-{edits()}",
        filter_mode=None,
        help="A preset fills in the boxes below. Nothing changes until you save.",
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
    """Ask for the protocol's settings, and return them as they were typed."""
    chosen: dict[str, Any] = {
        "name": st.text_input("Name of the protocol", start.name, 80, key=f"name-{key}")
    }
    chosen["points_min"] = st.text_input(
        "Time points, in minutes",
        ", ".join(map(str, start.points_min)),
        key=f"points-{key}",
        help="Minutes after time 0, such as the start of a glucose drink. Leave this empty for "
        "one reading per visit.",
        placeholder="For example: 0, 30, 60, 120",
    )
    chosen["starts_fasting"] = bool(chosen["points_min"]) and st.checkbox(
        "Participants fast until time 0, then have a drink or meal",
        start.starts_fasting,
        key=f"fasting-{key}",
    )
    chosen["analytes"] = st.multiselect(
        "Blood values to collect",
        list(ANALYTES),
        start.analytes,
        str.capitalize,
        key=f"analytes-{key}",
    )
    with st.container(horizontal=True):
        size: dict[str, Any] = {"width": 150}
        chosen |= {
            "repeats": st.number_input(
                "Repeats",
                *REPEATS,
                start.repeats,
                help="The number of usable recordings to make at each time point.",
                key=f"repeats-{key}",
                **size,
            ),
            "duration_s": st.number_input(
                "Length (seconds)", *DURATION_S, start.duration_s, key=f"length-{key}", **size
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
                help="A recipe is a set of choices for turning a trace into features. Each of the "
                "four papers has one.",
                **size,
            ),
        }
    small(RECIPES[chosen["recipe"]].summary)
    return chosen | {"light": choice("Light", _LIGHTS, f"light-{key}", start.light, wrap=True)}


def _points(typed: str) -> list[int]:
    """Read a typed list of time points."""
    parts = typed.replace("−", "-").replace(",", " ").replace(";", " ").split()
    if bad := [part for part in parts if not re.fullmatch(r"-?[0-9]{1,6}", part)]:
        raise InputError(
            phrase(
                "{typed!r} is not a time point. Enter whole minutes, such as 0, 30, 60, 120.",
                typed=bad[0][:20],
            )
        )
    return sorted(set(map(int, parts)))


def _add_field(fields: list[Field], key: str) -> None:
    free = [label for label, one in READY_FIELDS.items() if all(f.key != one.key for f in fields)]
    picked = st.selectbox("Add a field", [*free, _OWN], None, key=f"add-{key}", filter_mode=None)
    if picked is None:
        return
    try:
        new = READY_FIELDS.get(picked) or _own_field(key)
        if new and any(one.key == new.key for one in fields):
            raise InputError(
                phrase("A field named {name} already exists. Choose another name.", name=new.label)
            )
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
        level = choice("Ask once for each", LEVELS, f"level-{key}", "visit")
        kind, more = choice("Type of answer", KINDS, f"kind-{key}"), dict[str, Any]()
        if kind == "number":
            with st.container(horizontal=True):
                more["unit"] = text.line(
                    "The unit", st.text_input("Unit", max_chars=20, key=f"unit-{key}")
                )
                for name, title in (("low", "Lowest value"), ("high", "Highest value")):
                    more[name] = st.number_input(
                        title, value=None, format="%g", key=f"{name}-{key}"
                    )
        if kind == "choice":
            typed = st.text_area("Choices (one on each line)", key=f"choices-{key}").splitlines()
            more["choices"] = list(filter(None, (text.line("A choice", line) for line in typed)))
        return (
            Field(text.line("The name", label), kind, level, **more)
            if st.button("Add the field")
            else None
        )
