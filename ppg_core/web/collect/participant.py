"""Step 1 of Collect. The choice lives in the address, so it survives a reload."""

import streamlit as st

from ppg_core.errors import InputError
from ppg_core.person import SEXES, Person
from ppg_core.study import participants
from ppg_core.study.participants import DIABETES, GIVEN, MAX_CODE, Participant
from ppg_core.study.recordings import recordings_of
from ppg_core.study.references import awaiting_value
from ppg_core.web.components import mount
from ppg_core.web.editing import act, as_seen, edits
from ppg_core.web.server.service import STUDY
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import note, small, words


def choose(viewer: Viewer) -> Participant | None:
    """The chosen participant, once there is one who has consented."""
    who = participants.participant_by_uid(viewer.study, st.query_params.get("participant", ""))
    if who is None:
        _pick_or_add(viewer)
        return None
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        with st.container(gap=None):
            words(who.code, "ppg-big")
            small(describe(who.person, who.diabetes))
        st.button("Change", on_click=next_participant)
    if who.consent == GIVEN:
        return who
    note(
        "No consent is on record for this participant. Record only after they have given it.",
        "warning",
    )
    if st.button("They have given informed consent", type="primary"):
        act(lambda: participants.record_consent(viewer.study, viewer.actor, who.id))
    return None


def next_participant() -> None:
    st.query_params.clear()


def describe(person: Person, diabetes: str) -> str:
    sizes = ((person.age_years, "years"), (person.height_cm, "cm"), (person.weight_kg, "kg"))
    parts = [person.sex, *(f"{value:g} {unit}" for value, unit in sizes if value is not None)]
    return ", ".join(filter(None, [*parts, f"diabetes: {diabetes}" * (diabetes != "unknown")]))


def person_fields(code: str, person: Person, diabetes: str) -> tuple[str, tuple, str]:
    """The code, the arguments of a `Person`, and the diabetes status, as typed."""
    code = st.text_input("Study code (never a name)", code, max_chars=MAX_CODE, autocomplete="off")
    sex = st.segmented_control("Sex", SEXES, default=person.sex, format_func=str.capitalize)
    sizes = {
        "Age (years)": person.age_years,
        "Height (cm)": person.height_cm,
        "Weight (kg)": person.weight_kg,
    }
    with st.container(horizontal=True, wrap=False):
        age, height, weight = (
            st.number_input(label, value=value and float(value), step=1.0, format="%g")
            for label, value in sizes.items()
        )
    status = st.selectbox(
        "Diabetes", DIABETES, DIABETES.index(diabetes), str.capitalize, filter_mode=None
    )
    return code, (age, sex, height, weight), status


def _pick_or_add(viewer: Viewer) -> None:
    codes = participants.participant_codes(viewer.study)
    if codes:
        codes |= {
            uid: f"{codes[uid]} (value missing)"
            for uid in awaiting_value(viewer.study) & set(codes)
        }
        st.selectbox(
            "Returning participant",
            list(codes),
            None,
            codes.__getitem__,
            key="returning",
            placeholder="Choose or type a study code",
            on_change=lambda: _open(viewer, st.session_state["returning"] or ""),
            filter_mode="contains",
        )
    with (
        st.expander("New participant", expanded=not codes),
        st.form(f"new-{edits()}", border=False),
    ):
        # Kept while the form is open: another operator may take the next code meanwhile.
        suggestion = as_seen("next-code", participants.next_code(viewer.study))
        code, details, diabetes = person_fields(suggestion, Person(), "unknown")
        consent = st.checkbox("They have given informed consent")
        if st.form_submit_button("Add participant", type="primary", width="stretch"):
            act(lambda: _add(viewer, code, Person(*details), diabetes, consent))
    if not codes and viewer.space == STUDY:
        small("New here? A separate, simulated study shows every page with data in it.")
        mount("demo-offer", "demo-offer")


def _add(viewer: Viewer, code: str, person: Person, diabetes: str, consent: bool) -> None:
    participants.refuse_name(code)
    if person.age_years is None or person.sex is None:
        raise InputError("Enter the sex and the age. Height and weight may be left empty.")
    if not consent:
        raise InputError(
            "Tick the consent box once they have given it. Nothing is stored without it."
        )
    added = participants.add_participant(viewer.study, viewer.actor, code, person, diabetes)
    _open(viewer, participants.get_participant(viewer.study, added).uid)


def _open(viewer: Viewer, uid: str) -> None:
    """`after` is their last recording so far: any newer one is this visit's attempt."""
    if who := participants.participant_by_uid(viewer.study, uid):
        last = max((recording.id for recording in recordings_of(viewer.study, who.id)), default=0)
        st.query_params.from_dict({"participant": uid, "after": str(last)})
