"""Blood values on a page: what is saved, and the forms to add to it or correct it."""

from dataclasses import replace

from ppg_core import clock
from ppg_core.analytes import ANALYTES
from ppg_core.study import schedule
from ppg_core.study.blood.pairing import Pair, delay_warning
from ppg_core.study.blood.references import Reference
from ppg_core.study.blood.samples import Reading, Sample
from ppg_core.study.editing import blood_entry
from ppg_core.study.editing.blood_entry import Place
from ppg_core.study.recordings import Recording
from ppg_core.web.collect.seat import Seat
from ppg_core.web.editing import act
from ppg_core.web.entries.blood import add_value_form, correction_form, new_sample_form
from ppg_core.web.entries.form import Form
from ppg_core.web.entries.recording import forgoing_form
from ppg_core.web.forms import show_form
from ppg_core.web.widgets import measured, note, row_with_button
from ppg_core.wording import listed, phrase, plural

_JUST_NOW_MIN = 60


def is_settled(seat: Seat, recording: Recording) -> bool:
    """Return whether the operator has nothing more to type for now."""
    sample = seat.timeline.sample_for(recording)
    if recording.deferred or not schedule.lacking(seat.timeline, recording, seat.settings.analytes):
        return True
    return bool(sample and sample.readings and seat.timeline.all_pairs(recording))


def show_saved(seat: Seat, recording: Recording, alerting: bool = True) -> None:
    pairs = seat.timeline.all_pairs(recording)
    own = {
        sample.id
        for sample in [*seat.timeline.said_samples(recording), seat.timeline.sample_for(recording)]
        if sample
    }
    for pair in pairs:
        _show_value(seat, pair.sample, pair.reference)
    if alerting:
        _alert(seat, [pair.reference for pair in pairs if pair.sample.id in own])
    for pair in pairs:
        if warning := _doubt(recording, pair):
            note(warning, "warning")


def _doubt(recording: Recording, pair: Pair) -> str | None:
    late = delay_warning(
        ANALYTES[pair.reference.analyte], recording.recorded_at, pair.sample.taken_at
    )
    review = phrase(
        "A researcher still has to confirm that {value} belongs to this recording.",
        value=pair.reference.amount,
    )
    return late or (review if pair.how == "to review" else None)


def _show_value(seat: Seat, sample: Sample, reference: Reference) -> None:
    method = ANALYTES[reference.analyte].meter if reference.method == "meter" else reference.method
    details = (
        method,
        sample.fasting,
        clock.show(sample.taken_at, seat.settings.zone),
        sample.tube and phrase("tube {code}", code=sample.tube),
    )
    measured(
        reference.in_words, ", ".join(["Saved", *(d for d in details if d not in ("", "unknown"))])
    )


def _alert(seat: Seat, references: list[Reference]) -> None:
    for alert in blood_entry.alerts(seat.settings, references):
        note(alert, "error")


def ask(seat: Seat, recording: Recording, fold: str = "", may_defer: bool = False) -> None:
    """Show the form for the blood sample that goes with this recording."""
    names = schedule.lacking(seat.timeline, recording, seat.settings.analytes)
    sample, key = seat.timeline.sample_for(recording), seat.draft_key
    if sample is None:
        form = _new(seat, key, names or seat.settings.analytes)
    else:
        shared = sample not in seat.timeline.said_samples(recording)
        form = add_value_form(
            seat.settings, f"add/{sample.uid}" if shared else key, seat.about, sample
        )
    buttons = form.buttons | ({"later": "Enter it later"} if may_defer else {})
    _show(seat, replace(form, fold=fold, buttons=buttons))
    if sample is None and names:
        _offer_recent(seat, recording, names)


def add(seat: Seat, recording: Recording) -> None:
    """Offer to add a value that is still missing, or a lab result beside a meter's value."""
    names = schedule.lacking(seat.timeline, recording, seat.settings.analytes)
    title = plural(
        "Add the {names} value", "Add the {names} values", len(names), names=listed(names)
    )
    ask(seat, recording, title if names else "Add a lab result")
    sample = seat.timeline.sample_for(recording)
    if sample and sample not in seat.timeline.said_samples(recording):
        form = _new(seat, seat.draft_key, seat.settings.analytes)
        _show(seat, replace(form, fold="Enter a separate blood sample for this recording"))


def put_right(seat: Seat, recording: Recording) -> None:
    for pair in seat.timeline.all_pairs(recording):
        correct(seat, pair.sample, pair.reading)
    names = schedule.lacking(seat.timeline, recording, seat.settings.analytes)
    if names and recording.is_used:
        show_form(seat.viewer, forgoing_form(seat.about, names))


def correct(seat: Seat, sample: Sample, reading: Reading) -> None:
    show_form(seat.viewer, correction_form(seat.settings, seat.about, sample, reading))


def before_the_video(seat: Seat) -> None:
    timeline, settings = seat.timeline, seat.settings
    if settings.protocol.points_min and seat.point_min is None:
        waiting = [
            s for s in timeline.own_samples if s.visit_id == seat.visit_id and not s.readings
        ]
    elif seat.point_min is not None:
        waiting = timeline.samples_at(seat.visit_id, seat.point_min)
    else:
        used = {link.sample_id for link in timeline.links} | {
            s.id for s in timeline.samples if any(r.id in timeline.takers for r in s.readings)
        }
        waiting = [
            s for s in timeline.own_samples if s.visit_id == seat.visit_id and s.id not in used
        ]
    for sample in waiting:
        for reference in sample.references:
            _show_value(seat, sample, reference)
        _alert(seat, sample.references)
        key = (
            f"add/{sample.uid}"
            if seat.point_min is None or sample != waiting[0]
            else seat.draft_key
        )
        template = (
            "Add a value to tube {code}" if sample.tube else "Add a value to this blood sample"
        )
        title = phrase(template, code=sample.tube)
        _show(seat, replace(add_value_form(settings, key, seat.about, sample), fold=title))
        for reading in sample.readings:
            correct(seat, sample, reading)
    if not settings.protocol.points_min or (seat.point_min is not None and not waiting):
        _show(
            seat,
            replace(
                _new(seat, seat.draft_key, settings.analytes),
                fold="Already have the blood value? Enter it here",
            ),
        )


def _show(seat: Seat, form: Form) -> None:
    reminder = phrase("Not saved: a blood value of {participant}", participant=seat.title)
    show_form(seat.viewer, replace(form, reminder=reminder))


def _new(seat: Seat, key: str, analytes: list[str]) -> Form:
    recording = seat.recording
    just_now = recording is None or (
        recording.origin != "import" and not recording.deferred and _is_recent(recording.saved_at)
    )
    taken_at = recording.recorded_at if recording and not just_now else None
    about = seat.about.model_copy(update={"just_now": just_now})
    return new_sample_form(seat.settings, key, about, analytes, taken_at)


def _is_recent(moment: str | None) -> bool:
    minute = clock.minutes(moment)
    return minute is not None and (clock.minutes(clock.now()) or 0) - minute < _JUST_NOW_MIN


def _offer_recent(seat: Seat, recording: Recording, names: list[str]) -> None:
    """Offer a sample from the last hour that was not paired with this recording automatically."""
    recent = [
        sample
        for sample in seat.timeline.own_samples
        if sample.point_min is None and _is_recent(sample.taken_at)
        if any(reference.analyte in names for reference in sample.references)
    ]
    if not recent or recording.point_min is not None or not _is_recent(recording.saved_at):
        return
    sample, viewer = recent[-1], seat.viewer
    when = clock.show(sample.taken_at, seat.settings.zone)[-5:]
    question = phrase("Does the blood sample from {time} belong to this recording?", time=when)
    text = f"{question}\n{sample.in_words}"
    if row_with_button(text, "Yes, use it", f"use-{sample.id}"):
        place = Place(recording.participant_id, recording.uid, sample.uid)
        act(lambda: blood_entry.link_sample(viewer.study, viewer.actor, place))
