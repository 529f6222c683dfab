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
from ppg_core.plots.style import MODEL_NAMES
from ppg_core.plots.timeline import timeline_figure
from ppg_core.study.blood.pairing import How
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
from ppg_core.wording import phrase, sentences

# Its time, its time point, its name, its blood values, and one estimate for each model.
Event = tuple[str | None, int | None, str, str, list[str]]
Estimates = list[tuple[Listed, dict[int, float]]]
_VISITS = 5  # on one page
_VISIT_TIP = (
    "Each row is a recording or a blood sample. Beside a recording are the blood values that are "
    "paired with it, and the reason for each pair. Estimates come from models that were not "
    "trained on this participant."
)
_PAIRED_BY: dict[How, str] = {
    "link": "{value} (linked by a user)",
    "time point": "{value} (same time point)",
    "nearest": "{value} (nearest in time)",
    "same draw": "{value} (same blood, other method)",
    "only value": "{value} (only value of the visit)",
    "to review": "{value} (pair needs review)",
}


def show(viewer: Viewer, timeline: Timeline) -> None:
    """Show a participant's figures and visits, and the forms that correct them."""
    estimates = held_out_estimates(viewer.study, timeline.participant.id)
    _figures(viewer, timeline, estimates)
    numbered = list(enumerate(timeline.visits, 1))[::-1]
    for number, visit in paged(numbered, _VISITS, f"visits-{timeline.participant.id}"):
        template = "Visit {number}, {day}" if visit.day else "Visit {number} (no date)"
        heading(phrase(template, number=number, day=visit.day), 3, _VISIT_TIP)
        extra = describe_values(viewer.settings.all_fields, visit.fields)
        small(". ".join(filter(None, [describe(timeline.person(visit.id)), extra])))
        with st.container(key=f"study-visit-{visit.id}"):
            rows = _events(viewer, timeline, visit, estimates)
            table(rows, phrase("Visit {number}", number=number))
        show_form(
            viewer,
            details_form(
                viewer.settings,
                timeline,
                visit,
                phrase("Correct the details of visit {number}", number=number),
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
        return show_time(recording.recorded_at, zone) or phrase(
            "recording {number:03}", number=recording.number
        )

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
        caution = phrase(
            "These models are not shown to be better than a baseline without the pulse: {models}.",
            models=", ".join(weak),
        )
        source = "The estimates come from models that were not trained on this participant."
        small(sentences(source, caution if weak else "", RESEARCH_ONLY))


def _events(
    viewer: Viewer, timeline: Timeline, visit: Visit, estimates: Estimates
) -> list[dict[str, Any]]:
    """Return one table row for each recording and blood sample of a visit."""
    settings, events = viewer.settings, list[Event]()
    estimates = [(model, found) for model, found in estimates if found]
    columns = [
        phrase(
            "{analyte} estimate, {model}",
            analyte=model.card.spec.analyte.label,
            model=MODEL_NAMES[model.card.spec.channel],
        )
        for model, _ in estimates
    ]
    for recording in (r for r in timeline.recordings if r.visit_id == visit.id):
        said = [_estimate(viewer, model, found.get(recording.id)) for model, found in estimates]
        pairs = "\n".join(
            phrase(_PAIRED_BY[pair.how], value=pair.reference.in_words)
            for pair in timeline.all_pairs(recording)
        )
        state = (
            recording.status.upper(),
            recording.review,
            "reported as the wrong participant" if recording.reported else "",
            "simulated" if recording.simulated else "",
        )
        what = phrase(
            "Recording {number}: {labels}",
            number=recording.number,
            labels=", ".join(filter(None, state)),
        )
        events.append((recording.recorded_at, recording.point_min, what, pairs, said))
    for number, sample in enumerate(timeline.samples, 1):
        if sample.visit_id == visit.id:
            values = (
                phrase(
                    "{value}, method: {method}"
                    if reading.id in timeline.takers
                    else "{value}, method: {method} (not paired with a recording)",
                    value=reading.reference.in_words,
                    method=reading.reference.method,
                )
                for reading in sample.readings
            )
            template = (
                "Blood sample {number}, tube {tube}" if sample.tube else "Blood sample {number}"
            )
            what = phrase(template, number=number, tube=sample.tube)
            events.append(
                (sample.taken_at, sample.point_min, what, "\n".join(values), [""] * len(estimates))
            )
    return [
        {
            "When": ", ".join(
                filter(None, [show_time(at, settings.zone)[11:], point_name(point_min)])
            ),
            "Record": what,
            "Blood values": values,
            **dict(zip(columns, estimated, strict=True)),
        }
        for at, point_min, what, values, estimated in in_order(events)
    ]


def _estimate(viewer: Viewer, model: Listed, value: float | None) -> str:
    unit = viewer.settings.unit(model.card.spec.analyte)
    return "" if value is None else f"{unit.show(value)} {unit.name}"


def in_order(events: list[Event]) -> list[Event]:
    """Sort events by time.

    An event that has only a time point, such as a laboratory's sample, follows the other events of
    that time point.
    """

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
    return ", ".join(filter(None, [phrase("Recording {number}", number=recording.number), *facts]))


def _sample(viewer: Viewer, timeline: Timeline) -> None:
    names = {
        s.uid: phrase("Blood sample {number}: {values}", number=n, values=s.in_words)
        for n, s in enumerate(timeline.samples, 1)
    }
    uid = st.selectbox(
        "Correct a blood sample, or link it to a recording",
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
            add_value_form(viewer.settings, f"add/{uid}", seat.about, sample),
            fold="Add a blood value",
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
                st.form_submit_button("Link the sample to this recording"),
                st.form_submit_button("Never pair them"),
            )
        if (link or part) and not reason.strip():
            note("Enter a reason for the change. It is saved in the audit trail.", "error")
        elif link or part:
            change = blood_entry.link_sample if link else blood_entry.keep_apart
            act(lambda: change(viewer.study, viewer.actor, place, reason), "The change was saved.")
