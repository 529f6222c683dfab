"""One participant over time: visits, recordings, samples and held-out estimates."""

from dataclasses import replace
from typing import Any

import streamlit as st

from ppg_core.analytes import ANALYTES
from ppg_core.clock import show as show_time
from ppg_core.evidence.card import RESEARCH_ONLY
from ppg_core.experiments.estimates import held_out_estimates
from ppg_core.experiments.library import Listed
from ppg_core.person import describe
from ppg_core.plots.timeline import timeline_figure
from ppg_core.study.blood.samples import Sample
from ppg_core.study.editing import blood_entry
from ppg_core.study.editing.blood_entry import Place
from ppg_core.study.protocol.fields import describe_values
from ppg_core.study.protocol.protocol import point_name
from ppg_core.study.recordings import Recording
from ppg_core.study.timeline import Timeline
from ppg_core.study.visits import Visit
from ppg_core.web.collect import blood
from ppg_core.web.collect.seat import Seat
from ppg_core.web.editing import act, edits
from ppg_core.web.entries.blood import add_value_form
from ppg_core.web.entries.people import details_form
from ppg_core.web.forms import show_form
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import charts, heading, note, paged, small, table

Event = tuple[str | None, int | None, str, str, str]  # its time, its time point, and three cells
Estimates = list[tuple[Listed, dict[int, float]]]
_VISITS = 5  # on one page


def show(viewer: Viewer, timeline: Timeline) -> None:
    estimates = held_out_estimates(viewer.study, timeline.participant.id)
    _figures(viewer, timeline, estimates)
    numbered = list(enumerate(timeline.visits, 1))[::-1]
    for number, visit in paged(numbered, _VISITS, f"visits-{timeline.participant.id}"):
        heading(f"Visit {number}, {visit.day or 'undated'}", 3)
        extra = describe_values(viewer.settings.all_fields, visit.fields)
        small(". ".join(filter(None, [describe(timeline.person(visit.id)).capitalize(), extra])))
        table(_events(viewer, timeline, visit, estimates), f"Visit {number}")
        show_form(
            viewer,
            details_form(
                viewer.settings, timeline, visit, f"Correct the details of visit {number}"
            ),
        )
    if timeline.recordings:
        names = {r.uid: _recording_name(viewer, r) for r in timeline.recordings}
        if uid := st.selectbox("Open a recording", list(names), None, names.__getitem__):
            st.switch_page(viewer.pages["recordings"], query_params={"recording": uid})
    if timeline.samples:
        _sample(viewer, timeline)


def _figures(viewer: Viewer, timeline: Timeline, estimates: Estimates) -> None:
    zone, figures = viewer.settings.zone, {}

    def label(recording: Recording) -> str:
        return show_time(recording.recorded_at, zone) or f"recording {recording.number:03}"

    for name, analyte in ANALYTES.items():
        paired = [(r, timeline.pairs(r, analyte)) for r in timeline.recordings if r.is_used]
        measured = [
            (label(r), p[0].reference.value) for r, p in paired if p and p[0].reference.value
        ]
        series = {
            listed.card.spec.channel: [(label(r), found[r.id]) for r, _ in paired if r.id in found]
            for listed, found in estimates
            if listed.card.spec.target == name and found
        }
        if len(measured) > 1:
            unit = viewer.settings.unit(analyte)
            figures[f"timeline-{name}"] = timeline_figure(
                analyte, unit, measured, series, viewer.study.simulated
            )
    charts(figures, downloads=False)
    if used := [listed.card for listed, found in estimates if found]:
        weak = [card.name for card in used if not card.outcome.beats_baseline]
        caution = f" No better than the baselines: {', '.join(weak)}." * bool(weak)
        small(f"Estimates are from models that never trained on them.{caution} {RESEARCH_ONLY}")


def _events(
    viewer: Viewer, timeline: Timeline, visit: Visit, estimates: Estimates
) -> list[dict[str, Any]]:
    settings, events = viewer.settings, list[Event]()
    for recording in (r for r in timeline.recordings if r.visit_id == visit.id):
        said = [
            f"{listed.card.spec.target}, {listed.card.spec.channel}: "
            f"{settings.unit(listed.card.spec.analyte).show(found[recording.id])}"
            for listed, found in estimates
            if recording.id in found
        ]
        pairs = "; ".join(
            f"{p.reference.in_words} ({p.how})" for p in timeline.all_pairs(recording)
        )
        state = (
            recording.status.upper(),
            recording.review,
            "wrong participant?" * recording.reported,
            "simulated" * recording.simulated,
        )
        what = f"Recording {recording.number}: {', '.join(filter(None, state))}"
        events.append((recording.recorded_at, recording.point_min, what, pairs, "; ".join(said)))
    for number, sample in enumerate(timeline.samples, 1):
        if sample.visit_id == visit.id:
            values = (
                f"{r.reference.in_words}, {r.reference.method}"
                + " (unpaired)" * (r.id not in timeline.takers)
                for r in sample.readings
            )
            what = f"Sample {number}{f', tube {sample.tube}' * bool(sample.tube)}"
            events.append((sample.taken_at, sample.point_min, what, "; ".join(values), ""))
    return [
        {
            "When": ", ".join(
                filter(None, [show_time(at, settings.zone)[11:], point_name(point_min)])
            ),
            "What": what,
            "Blood values": values,
            "Held-out estimates": estimated,
        }
        for at, point_min, what, values, estimated in in_order(events)
    ]


def in_order(events: list[Event]) -> list[Event]:
    """By time. One that has only a time point, as a lab's sample may, follows that point's rest."""

    def place(event: Event) -> tuple[str, bool]:
        at, point_min = event[:2]
        before = (
            when
            for when, point, *_ in events
            if when and point is not None and point_min is not None and point <= point_min
        )
        return at or max(before, default=""), not at

    return sorted(events, key=lambda event: (*place(event), event[1] or 0))


def _recording_name(viewer: Viewer, recording: Recording) -> str:
    facts = (
        show_time(recording.recorded_at, viewer.settings.zone),
        point_name(recording.point_min),
    )
    return ", ".join(filter(None, [f"Recording {recording.number}", *facts]))


def _sample(viewer: Viewer, timeline: Timeline) -> None:
    names = {s.uid: f"Sample {n}: {s.in_words}" for n, s in enumerate(timeline.samples, 1)}
    uid = st.selectbox(
        "Correct or link a sample",
        list(names),
        None,
        names.__getitem__,
        key=f"sample-{timeline.participant.id}",
    )
    if (sample := timeline.sample(uid or "")) is None:
        return
    seat = Seat(viewer, timeline, timeline.visit(sample.visit_id), sample.point_min)
    show_form(
        viewer,
        replace(
            add_value_form(viewer.settings, f"add/{uid}", seat.about, sample), fold="Add a value"
        ),
    )
    for reading in sample.readings:
        blood.correct(seat, sample, reading)
    _linking(viewer, timeline, sample)


def _linking(viewer: Viewer, timeline: Timeline, sample: Sample) -> None:
    names = {r.uid: _recording_name(viewer, r) for r in timeline.recordings}
    with st.form(f"link-{sample.id}-{edits()}", enter_to_submit=False):
        uid = st.selectbox("Recording", list(names), None, names.__getitem__)
        reason = st.text_input("Reason")
        place = Place(timeline.participant.id, uid or "", sample.uid)
        with st.container(horizontal=True):
            link, part = (
                st.form_submit_button("They go together"),
                st.form_submit_button("Keep them apart"),
            )
        if (link or part) and not reason.strip():
            note("Give a reason. It goes into the audit trail.", "error")
        elif link or part:
            change = blood_entry.link_sample if link else blood_entry.keep_apart
            act(lambda: change(viewer.study, viewer.actor, place, reason), "Saved.")
