"""What people do with blood values: enter, correct, link, and give up waiting for one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ppg_core.analytes import ANALYTES
from ppg_core.clock import local_day, now
from ppg_core.errors import InputError
from ppg_core.store import schema, text
from ppg_core.store.ledger import Ledger
from ppg_core.study.blood import samples
from ppg_core.study.blood.references import Reference
from ppg_core.study.blood.samples import CORRECTED, Draw, Reading, Sample
from ppg_core.study.recordings import Recording
from ppg_core.study.settings import Settings
from ppg_core.study.study import Study
from ppg_core.study.timeline import Timeline, load_timeline
from ppg_core.study.visits import visit_on, visit_shown
from ppg_core.wording import phrase

_SAMPLE_GONE = (
    "Nothing was saved, because this blood sample was moved or erased while the form was open. "
    "Write the value down and give it to a researcher."
)
_RECORDING_GONE = (
    "Nothing was saved, because this recording was moved or erased while the form was open. Write "
    "the value down and give it to a researcher."
)


@dataclass(frozen=True)
class Place:
    """What the screen showed when a value was typed. Records are named by their uids."""

    participant_id: int
    recording: str = ""
    sample: str = ""  # none for a new one
    visit_id: int | None = None
    point_min: int | None = None


def save_values(
    study: Study,
    actor: str,
    place: Place,
    references: Sequence[Reference],
    draw: Draw | None = None,
    uid: str = "",
) -> None:
    """Save blood values on the sample that the screen showed, or refuse them all.

    `uid` names a new sample, so that saving the same form twice adds nothing.
    """
    zone = study.settings.zone
    with study.write(actor) as ledger:
        timeline, recording = _open(ledger, place)
        point_min = recording.point_min if recording else place.point_min
        draw = replace(draw or Draw(), point_min=point_min)
        if place.sample and not timeline.sample(place.sample):
            raise InputError(_SAMPLE_GONE, "conflict")
        sample = timeline.sample(place.sample or uid)
        if shown := recording or sample:
            visit_id = shown.visit_id
        elif point_min is None:
            visit_id = visit_on(
                ledger, place.participant_id, local_day(draw.taken_at or now(), zone)
            )
        else:
            visit_id = visit_shown(
                ledger, place.participant_id, place.visit_id, local_day(now(), zone)
            )
        said = (
            timeline.said_samples(recording)
            if recording
            else timeline.samples_at(visit_id, point_min)
        )
        if sample is None and point_min is not None:  # another phone may have been first
            sample = next((one for one in said if one.point_min == point_min), None)
        new = samples.not_yet_in([*said, *filter(None, [sample])], references)
        if sample is None and references and not new:
            return
        _check_tube(timeline, visit_id, draw.tube, sample)
        if sample:
            samples.complete_sample(ledger, sample, replace(draw, point_min=None))
        sample_id = (
            sample.id
            if sample
            else samples.insert_sample(ledger, place.participant_id, visit_id, draw, uid)
        )
        samples.insert_readings(ledger, sample_id, new)
        if recording:
            samples.set_link(ledger, recording.id, sample_id)


def defer_value(study: Study, actor: str, place: Place) -> None:
    with study.write(actor) as ledger:
        if recording := _open(ledger, place)[1]:
            ledger.change(schema.recordings, recording.id, {"deferred": True}, "put the value off")


def forgo_values(
    study: Study, actor: str, recordings: Iterable[Recording], analytes: list[str], reason: str
) -> None:
    """Record that no value will come for these recordings, so that Collect stops asking.

    A value that arrives after all is still paired.
    """
    with study.write(actor) as ledger:
        for recording in recordings:
            values = {"forgone": sorted({*recording.forgone, *analytes})}
            ledger.change(
                schema.recordings, recording.id, values, "gave up a value", text.reason(reason)
            )


def correct_value(
    study: Study,
    actor: str,
    place: Place,
    seen: Reading,
    reference: Reference | None,
    draw: Draw,
    reason: str,
    sample_version: int | None = None,
) -> None:
    """Correct a blood value, or remove it if `reference` is None.

    The old value stays in the audit trail either way.
    """
    reason, analyte = text.reason(reason), seen.reference.analyte
    with study.write(actor) as ledger:
        timeline, _ = _open(ledger, place)
        if (sample := timeline.sample(place.sample)) is None:
            raise InputError(_SAMPLE_GONE, "conflict")
        if reference is None:
            action = f"removed {analyte}"  # not a message
            ledger.remove(schema.readings, seen.id, action, reason, seen.version)
            return
        if reference not in (r.reference for r in sample.readings if r.id == seen.id):
            others = (r.reference for r in sample.readings if r.id != seen.id)
            if any((o.analyte, o.method) == (analyte, reference.method) for o in others):
                raise InputError(
                    "This blood sample already has a value measured by that method. Correct that "
                    "value instead."
                )
            values = samples.reading_columns(reference)
            action = f"corrected {analyte}"  # not a message
            ledger.change(schema.readings, seen.id, values, action, reason, seen.version)
        values = samples.draw_columns(draw)
        if any(getattr(sample, name) != value for name, value in values.items()):
            _check_tube(timeline, sample.visit_id, draw.tube, replace(sample, tube=""))
            if draw.point_min != sample.point_min and timeline.samples_at(
                sample.visit_id, draw.point_min
            ):
                raise InputError(
                    "That time point already has a blood sample. Correct that sample first, or "
                    "choose another time point."
                )
            ledger.change(schema.samples, sample.id, values, CORRECTED, reason, sample_version)
            for recording in timeline.recordings if draw.point_min != sample.point_min else []:
                if recording.point_min not in (None, draw.point_min) and sample in timeline.linked(
                    recording
                ):
                    _remove_link(ledger, timeline, recording, sample, reason)


def link_sample(study: Study, actor: str, place: Place, reason: str = "") -> None:
    """Say that they go together. It takes the place of any other link for the same values."""
    with study.write(actor) as ledger:
        timeline, recording, sample = _open_pair(ledger, place)
        kinds = {(one.analyte, one.method) for one in sample.references}
        for other in timeline.linked(recording):
            if other.id != sample.id and kinds & {(r.analyte, r.method) for r in other.references}:
                _remove_link(ledger, timeline, recording, other, text.reason(reason))
        samples.set_link(
            ledger, recording.id, sample.id, reason=text.paragraph("The reason", reason)
        )


def keep_apart(study: Study, actor: str, place: Place, reason: str) -> None:
    with study.write(actor) as ledger:
        _, recording, sample = _open_pair(ledger, place)
        samples.set_link(ledger, recording.id, sample.id, "apart", text.reason(reason))


def settle_old_pairs(
    study: Study, actor: str, places: Iterable[Place], keep: bool, reason: str
) -> None:
    """Make pairs of format 1 a person's links, or leave their recordings to the rule."""
    reason = text.reason(reason)
    with study.write(actor) as ledger:
        for place in places:
            timeline, recording, sample = _open_pair(ledger, place)
            if keep:
                samples.set_link(ledger, recording.id, sample.id, reason=reason)
            else:
                _remove_link(ledger, timeline, recording, sample, reason)


def alerts(settings: Settings, references: Iterable[Reference]) -> list[str]:
    found = (one.alert(*settings.alert_levels(ANALYTES[one.analyte])) for one in references)
    return [alert for alert in found if alert]


def _remove_link(
    ledger: Ledger, timeline: Timeline, recording: Recording, sample: Sample, reason: str
) -> None:
    for link in timeline.links:
        if (link.recording_id, link.sample_id) == (recording.id, sample.id):
            ledger.remove(schema.links, link.id, "unlinked a sample", reason)


def _open(ledger: Ledger, place: Place) -> tuple[Timeline, Recording | None]:
    timeline = load_timeline(ledger.connection, place.participant_id)
    timeline.participant.require_consent()
    recording = timeline.recording(place.recording)
    if place.recording and recording is None:
        raise InputError(_RECORDING_GONE, "conflict")
    ledger.recording_id = recording.id if recording else None
    return timeline, recording


def _open_pair(ledger: Ledger, place: Place) -> tuple[Timeline, Recording, Sample]:
    timeline, recording = _open(ledger, place)
    if recording is None or (sample := timeline.sample(place.sample)) is None:
        raise InputError(
            "Choose a recording and a blood sample that both belong to this participant.",
            "not_found",
        )
    return timeline, recording, sample


def _check_tube(timeline: Timeline, visit_id: int, tube: str, own: Sample | None) -> None:
    """Refuse a tube code that conflicts with one that is already saved."""
    if not (key := text.key(tube.strip())):
        return
    if own and text.key(own.tube) not in ("", key):
        raise InputError(
            phrase(
                "This blood sample already has the tube code {tube}. Check the label on the tube.",
                tube=own.tube,
            )
        )
    others = (
        s for s in timeline.own_samples if s.visit_id == visit_id and s.id != (own and own.id)
    )
    if any(text.key(sample.tube) == key for sample in others):
        raise InputError(
            phrase(
                "Another blood sample from this visit already has the tube code {tube}. Check the "
                "label on the tube.",
                tube=tube,
            )
        )
