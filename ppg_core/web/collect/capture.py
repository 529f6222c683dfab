"""Step 2 of Collect: the recorder, and which attempt the rest of the page is about."""

from dataclasses import asdict

import streamlit as st

from ppg_core.clock import show as show_time
from ppg_core.study.participants import Participant
from ppg_core.study.recordings import Recording, recordings_of
from ppg_core.study.references import references_of
from ppg_core.web.components import mount
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import bullets, words

CHECKLIST = (
    "Hands washed, dry and warm. No nail polish.",
    "Seated for five minutes, hand resting on the table.",
    "Index finger flat over the lens and the torch, pressing lightly.",
    "Still and silent until it ends. The phone must not be hot.",
)
_EARLIER = 8


def _after() -> int:
    text = st.query_params.get("after", "")
    return int(text) if text.isdecimal() and len(text) < 12 else 0


def current_attempt(viewer: Viewer, who: Participant) -> Recording | None:
    """Found in the study, not the session, so that no reload or lost connection can hide it."""
    recordings = recordings_of(viewer.study, who.id)
    named = [
        recording for recording in recordings if recording.uid == st.query_params.get("recording")
    ]
    found = named or [recording for recording in recordings if recording.id > _after()]
    return found[-1] if found else None


def retake(viewer: Viewer, recording: Recording) -> None:
    last = max(other.id for other in recordings_of(viewer.study, recording.participant_id))
    st.query_params.from_dict({"participant": st.query_params["participant"], "after": str(last)})
    st.session_state["reopen"] = last if recording.origin == "camera" else None


def show(viewer: Viewer, who: Participant) -> None:
    bullets(CHECKLIST)
    saved = mount(
        "capture",
        f"capture-{who.uid}-{_after()}",
        api=viewer.api,
        participant=who.uid,
        code=who.code,
        after=_after(),
        reopen=st.session_state.get("reopen") == _after(),
        duration_s=viewer.settings.duration_s,
        limits=asdict(viewer.settings.limits),
        sites=viewer.settings.sites,
    )
    if saved:  # a file that was already saved is not a newer attempt, so it is opened by name
        st.query_params["recording"] = str(saved)
        st.rerun()
    if earlier := recordings_of(viewer.study, who.id)[::-1]:
        with st.expander("Earlier recordings: add a lab value"):
            for recording in sorted(earlier, key=lambda recording: not recording.is_used)[
                :_EARLIER
            ]:
                _offer(viewer, recording)


def show_saved(viewer: Viewer, recording: Recording) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container():
            words(
                "✓ Saved. Filmed: "
                f"{show_time(recording.recorded_at, viewer.settings.zone) or 'not known'}"
            )
        if recording.status == "pass":
            st.button("Record again", on_click=retake, args=(viewer, recording))


def _offer(viewer: Viewer, recording: Recording) -> None:
    values = ", ".join(
        saved.reference.in_words for saved in references_of(viewer.study, recording.id)
    )
    when = show_time(recording.recorded_at, viewer.settings.zone) or "Imported"
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container():
            words(
                f"{when}, "
                f"{recording.status.upper()}{', simulated' * recording.simulated}\n"
                f"{values or ('No value yet' if recording.is_used else 'Needs no value')}"
            )
        st.button(
            "Open",
            f"open-{recording.id}",
            on_click=st.query_params.update,
            args=({"recording": recording.uid},),
        )
