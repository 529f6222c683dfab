"""Entering and correcting glucometer and lab values, on Collect and in review."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from functools import partial

import streamlit as st

from ppg_core import clock
from ppg_core.analytes import ANALYTES, Analyte
from ppg_core.errors import InputError
from ppg_core.study import references as store
from ppg_core.study.participants import Participant
from ppg_core.study.recordings import Recording
from ppg_core.study.references import FASTING, Fasting, Method, Reference, Saved
from ppg_core.web.collect.participant import next_participant
from ppg_core.web.editing import act, as_seen, edits
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import choice, heading, note, words

_JUST_NOW = timedelta(hours=1)
_TIME_LABEL = "Blood taken at"


def ask(viewer: Viewer, who: Participant, recording: Recording) -> bool:
    """Step 4 of Collect. True once estimates can no longer bias what is entered."""
    saved = store.references_of(viewer.study, recording.id)
    if not recording.is_used:
        with st.expander("No pass possible? Keep the blood value anyway", expanded=bool(saved)):
            manage(viewer, recording, saved)
        st.button("Next participant", on_click=next_participant, width="stretch")
        return False
    heading(f"4. Blood value of {who.code}")
    # Opened again later to add a value: the estimates stay hidden until that is settled too.
    lacking = set(viewer.settings.analytes) - {entry.reference.analyte for entry in saved}
    settled = st.query_params.get("settled") == recording.uid and (saved or recording.deferred)
    if settled or not lacking:
        if not saved:
            note("No value yet. Add it later under this participant's earlier recordings.")
        manage(viewer, recording, saved)
        return True
    if saved:
        manage(viewer, recording, saved, may_add=False)
    analytes = [ANALYTES[name] for name in viewer.settings.analytes if name in lacking]
    _entry_form(viewer, recording, analytes, may_defer=True)
    return False


def manage(viewer: Viewer, recording: Recording, saved: list[Saved], may_add: bool = True) -> None:
    _list(viewer, recording, saved)
    options = {"add": "Add a value"} if may_add else {}
    options |= {str(entry.id): f"Correct {entry.reference.in_words}" for entry in saved}
    title = (
        "Add a value" if not saved else "Add or correct a value" if may_add else "Correct a value"
    )
    with st.expander(title, key=f"manage-{recording.id}-{edits()}"):
        picked = list(options)[-1]
        if len(options) > 1:
            picked = st.selectbox(
                "What to do", list(options), len(options) - 1, options.__getitem__, filter_mode=None
            )
        if picked == "add":
            _entry_form(viewer, recording, [ANALYTES[name] for name in viewer.settings.analytes])
        else:
            _correction_form(
                viewer,
                as_seen(f"reference-{picked}", next(s for s in saved if str(s.id) == picked)),
            )


def _list(viewer: Viewer, recording: Recording, saved: list[Saved]) -> None:
    for reference in (entry.reference for entry in saved):
        method = (
            ANALYTES[reference.analyte].meter if reference.method == "meter" else reference.method
        )
        details = (method, reference.fasting, clock.show(reference.taken_at, viewer.settings.zone))
        note(
            ", ".join(
                [f"Saved: {reference.in_words}", *(d for d in details if d not in ("", "unknown"))]
            ),
            "success",
        )
        if late := reference.delay_warning(recording.recorded_at):
            note(late, "warning")


def _settle(recording: Recording, action: Callable[[], object]) -> None:
    action()
    st.query_params["settled"] = recording.uid


def _value_fields(
    analyte: Analyte, key: str, typed: str, unit: str, method: Method
) -> tuple[str, str, Method]:
    key = f"{key}-{analyte.name}"
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        typed = st.text_input(analyte.label, typed, 30, f"decimal-{key}", autocomplete="off")
        unit = choice(
            f"Unit of {analyte.name}",
            [u.name for u in analyte.units],
            f"unit-{key}",
            unit,
            label_visibility="collapsed",
        )
    methods: dict[Method, str] = {"meter": analyte.meter.capitalize(), "lab": "Lab"}
    if method == "unknown":
        methods[method] = "Unknown"
    with st.container(
        horizontal=True, horizontal_alignment="distribute", vertical_alignment="bottom"
    ):
        method = choice(
            f"Method for {analyte.name}",
            methods,
            f"method-{key}",
            method,
            label_visibility="collapsed",
        )
        if analyte.has_hi_lo:
            label, signs = "Or it shows", ["LO", "HI"]
            typed += " " + (st.pills(label, signs, key=f"beyond-{key}") or "")
    return typed.strip(), unit, method


def _time_fields(
    viewer: Viewer, key: str, taken_at: str | None, fasting: Fasting
) -> tuple[str | None, Fasting]:
    zone = viewer.settings.zone
    shown = clock.local(taken_at, zone).replace(tzinfo=None, second=0) if taken_at else None
    fasting = choice(
        "Fasting state", {name: name.capitalize() for name in FASTING}, f"fasting-{key}", fasting
    )
    moment = st.datetime_input(
        f"{_TIME_LABEL} ({zone.key.split('/')[-1].replace('_', ' ')})",
        shown,
        date(1990, 1, 1),
        key=f"time-{key}",
        format="YYYY-MM-DD",
        step=300,
    )
    if moment != shown:
        taken_at = clock.stamp(moment.replace(tzinfo=zone)) if moment else None
    return taken_at, fasting


def _entry_form(
    viewer: Viewer, recording: Recording, analytes: list[Analyte], may_defer: bool = False
) -> None:
    key = f"{recording.id}-{edits()}"
    fresh = (
        recording.origin != "import"
        and not recording.deferred
        and datetime.now(UTC) - clock.local(recording.saved_at, UTC) < _JUST_NOW
    )
    with st.form(f"reference-{key}"):
        typed = {
            a.name: _value_fields(
                a, key, "", viewer.settings.unit(a).name, "meter" if a.has_hi_lo else "lab"
            )
            for a in analytes
        }
        suggested = as_seen(f"time-{key}", clock.now() if fresh else recording.recorded_at)
        taken_at, fasting = _time_fields(viewer, key, suggested, "unknown")
        submitted = st.form_submit_button("Save", type="primary", width="stretch")
        later = may_defer and st.form_submit_button("Enter it later", width="stretch")
    if later and not any(value for value, _, _ in typed.values()):
        defer = partial(store.defer_reference, viewer.study, viewer.actor, recording.id)
        act(lambda: _settle(recording, defer))

    def read() -> list[Reference]:
        if not any(value for value, _, _ in typed.values()):
            raise InputError("Type the value first, or choose to enter it later.")
        if any(value[-3:] in (" HI", " LO") for value, _, _ in typed.values()):
            raise InputError(
                "Give a number, or HI or LO, not both. Tap HI or LO again to clear it."
            )
        return [
            Reference(name, *fields, taken_at, fasting)
            for name, fields in typed.items()
            if fields[0]
        ]

    def save(found: list[Reference]) -> None:
        _settle(
            recording, lambda: store.add_references(viewer.study, viewer.actor, recording.id, found)
        )

    _confirm(key, submitted or later, read, save)  # what was typed is never thrown away


def _correction_form(viewer: Viewer, seen: Saved) -> None:
    old, key = seen.reference, f"correct-{seen.id}-{edits()}"
    with st.form(key, border=False):
        fields = _value_fields(ANALYTES[old.analyte], key, old.typed, old.unit, old.method)
        taken_at, fasting = _time_fields(viewer, key, old.taken_at, old.fasting)
        reason = st.text_input("Reason for the change", placeholder="Such as: typing error")
        with st.container(horizontal=True):
            submitted = st.form_submit_button("Save the correction", type="primary")
            if st.form_submit_button("Remove the value"):
                act(lambda: store.correct_reference(viewer.study, viewer.actor, seen, None, reason))
    _confirm(
        key,
        submitted,
        lambda: [Reference(old.analyte, *fields, taken_at, fasting)],
        lambda found: store.correct_reference(viewer.study, viewer.actor, seen, found[0], reason),
    )


def _numbers(references: list[Reference]) -> str:
    return " and ".join(reference.in_words.partition(" ")[2] for reference in references)


def _confirm(
    key: str,
    submitted: bool,
    read: Callable[[], list[Reference]],
    save: Callable[[list[Reference]], None],
) -> None:
    """Save at once if all is likely; otherwise ask first."""
    if submitted:
        st.session_state.pop("doubted", None)
        try:
            found = read()
        except InputError as error:
            note(str(error), "error")
            return
        if any(reference.doubt for reference in found):
            st.session_state["doubted"] = (key, found)
        else:
            act(lambda: save(found), f"Saved {_numbers(found)}.")
    asked, found = st.session_state.get("doubted", ("", []))
    if asked != key:
        return
    note("Not saved yet. " + " ".join(r.doubt for r in found if r.doubt), "warning", urgent=True)
    swapped = [
        replace(r, unit=r.likelier_unit) if r.doubt and r.likelier_unit else r for r in found
    ]
    with st.container(horizontal=True):
        # The labels name the numbers, since the fields may have been edited meanwhile.
        if swapped != found and st.button(f"Yes, save {_numbers(swapped)}", type="primary"):
            act(lambda: save(swapped))
        if st.button(f"Save {_numbers(found)} as typed"):
            act(lambda: save(found), f"Saved {_numbers(found)}.")
    words("Or change it above and save again.", "ppg-small")
