"""Put a row's values on the sample that they are of: one that the study has, or a new one.

Which recordings they then go with is left to the pairing rule, unless the row names one.
"""

import json
import re
from dataclasses import replace
from datetime import tzinfo
from itertools import chain

import sqlalchemy as sa

from ppg_core.analytes import ANALYTES
from ppg_core.clock import local_day, minutes
from ppg_core.errors import InputError
from ppg_core.store import schema, text
from ppg_core.store.ledger import Ledger
from ppg_core.study.blood import samples
from ppg_core.study.blood.references import Reference
from ppg_core.study.blood.samples import CORRECTED, Draw, Sample, select_samples
from ppg_core.study.protocol.protocol import point_name
from ppg_core.study.recordings import Recording
from ppg_core.study.timeline import Timeline, load_timeline
from ppg_core.study.visits import visit_on
from ppg_core.wording import phrase

_IMPORTED = "Imported."
_TO_THE_MINUTE = len("2026-03-24T09:00")
_COMMON_TUBE = re.compile(r"[Tt]?-?\d{1,3}")  # such codes are given to everyone
_s, _k = schema.samples.c, schema.links.c


def place_with(
    ledger: Ledger, recording: Recording, draw: Draw, references: list[Reference]
) -> None:
    """Store blood values, and link their sample to the recording that the row names."""
    changeable = any(not ANALYTES[one.analyte].is_steady for one in references)
    if (
        changeable
        and None not in (points := (recording.point_min, draw.point_min))
        and len(set(points)) > 1
    ):
        raise InputError(
            phrase(
                "Recording {number} has the time point '{stored}', but this row says '{given}'. "
                "Check the recording number and the time point.",
                number=recording.number,
                stored=point_name(recording.point_min),
                given=point_name(draw.point_min),
            )
        )
    linking = sa.select(_k.sample_id).where(_k.recording_id == recording.id, _k.kind != "apart")
    linked = select_samples(ledger.connection, _s.id.in_(linking))
    if not (new := samples.not_yet_in(linked, references)):
        return
    alike = _alike(ledger, recording.visit_id, draw := _with_real_tube(draw), new[0])
    found = [s for s in linked if _is_identified(s) and _fits(s, draw)] or [
        s for s in alike if _fits(s, draw) and _can_hold(s, references)
    ]
    if found:
        samples.complete_sample(ledger, found[0], draw, _IMPORTED)
        sample_id, new = found[0].id, samples.not_yet_in(found[:1], new)
    else:
        sample_id = samples.insert_sample(
            ledger, recording.participant_id, recording.visit_id, draw, imported=True
        )
    samples.insert_readings(ledger, sample_id, new)
    samples.set_link(ledger, recording.id, sample_id)


def place_apart(
    ledger: Ledger, recording: Recording, draw: Draw, references: list[Reference]
) -> int:
    """In the visit of the row's recording, though it is of another time."""
    own = select_samples(ledger.connection, _s.visit_id == recording.visit_id)
    linking = sa.select(_k.sample_id).where(_k.recording_id == recording.id, _k.kind != "apart")
    linked = set(ledger.connection.scalars(linking))
    sample = _in_visit(
        [s for s in own if s.id not in linked or draw.point_min is not None], draw, references
    )
    if sample is None:
        whose = (recording.participant_id, recording.visit_id)
        sample_id = samples.insert_sample(ledger, *whose, draw, imported=True)
    else:
        sample_id = sample.id
    samples.insert_readings(
        ledger, sample_id, samples.not_yet_in([sample] if sample else [], references)
    )
    if sample_id not in linked and None in (draw.point_min, recording.point_min):
        samples.set_link(ledger, recording.id, sample_id, "apart")
    return sample_id


def place_alone(
    ledger: Ledger, participant_id: int, draw: Draw, references: list[Reference], zone: tzinfo
) -> int:
    """By tube, time point or time. Returns the sample."""
    timeline, day = load_timeline(ledger.connection, participant_id), draw.taken_at
    day = day and local_day(day, zone)
    sample, draw = _by_tube(timeline, draw, day), _with_real_tube(draw)
    if sample and day != next(v.day for v in timeline.visits if v.id == sample.visit_id):
        draw = replace(draw, taken_at=None)  # the day of the lab's report
    if sample := sample or _as_corrected(ledger, timeline, draw, references):
        draw = replace(draw, point_min=None)
    if sample is None:
        visit_id = _visit_of(ledger, timeline, draw, day)
        sample = _in_visit(
            [s for s in timeline.own_samples if s.visit_id == visit_id], draw, references
        )
        _refuse_other_tube(ledger, timeline, draw, sample)
    if sample is None:
        sample_id, new = (
            samples.insert_sample(ledger, participant_id, visit_id, draw, imported=True),
            references,
        )
    else:
        sample_id, new = sample.id, samples.not_yet_in([sample], references)
        samples.complete_sample(ledger, sample, draw, _IMPORTED)
    samples.insert_readings(ledger, sample_id, samples.not_yet_in([], new))
    return sample_id


def _with_real_tube(draw: Draw) -> Draw:
    """Without a digit it is a kind of tube, such as EDTA, and not a code."""
    return draw if re.search(r"\d", draw.tube) else replace(draw, tube="")


def _is_identified(sample: Draw) -> bool:
    return bool(sample.tube or minutes(sample.taken_at)) or sample.point_min is not None


def _fits(sample: Sample, draw: Draw) -> bool:
    """Whether nothing that the row says tells the two apart."""
    facts = (
        (text.key(sample.tube) or None, text.key(draw.tube) or None),
        (sample.point_min, draw.point_min),
        (
            sample.taken_at and sample.taken_at[:_TO_THE_MINUTE],
            draw.taken_at and draw.taken_at[:_TO_THE_MINUTE],
        ),
    )
    return all(None in pair or pair[0] == pair[1] for pair in facts) and (
        {sample.fasting, draw.fasting} != {"fasting", "not fasting"}
    )


def _alike(ledger: Ledger, visit_id: int, draw: Draw, reference: Reference) -> list[Sample]:
    """Samples of the visit that repeats may share with this one."""
    same = [_s.visit_id == visit_id, _s.taken_at == draw.taken_at, _s.point_min == draw.point_min]
    if not _is_identified(draw):
        c = schema.readings.c
        equal = (c.sample_id == _s.id, c.analyte == reference.analyte, c.value == reference.value)
        same.append(_s.id.in_(sa.select(_s.id).where(*same, *equal).correlate(None)))
    return select_samples(ledger.connection, *same, _s.tube == draw.tube)


def _can_hold(sample: Sample, references: list[Reference]) -> bool:
    if not _is_identified(sample):
        return set(sample.references) == set(references)
    try:
        samples.not_yet_in([sample], references)
    except InputError:  # two pricks in one minute, or a value for each recording
        return False
    return True


def _by_tube(timeline: Timeline, draw: Draw, day: str | None) -> Sample | None:
    """Find the participant's sample that has the row's tube code."""
    found = [s for s in timeline.samples if s.tube and text.key(s.tube) == text.key(draw.tube)]
    days = {visit.id: visit.day for visit in timeline.visits}
    if day and day in days.values():  # codes such as T30 come again at each visit
        found = [sample for sample in found if days[sample.visit_id] == day]
    if len(found) > 1:
        raise InputError(
            phrase(
                "{code} has several blood samples with the tube code {tube}. Add the date on "
                "which the blood was taken.",
                code=timeline.participant.code,
                tube=draw.tube,
            )
        )
    if (
        found
        and None not in (found[0].point_min, draw.point_min)
        and found[0].point_min != draw.point_min
    ):
        raise InputError(
            phrase(
                "The tube {tube} has the time point '{stored}', but this row says '{given}'. "
                "Check the tube code and the time point.",
                tube=draw.tube,
                stored=point_name(found[0].point_min),
                given=point_name(draw.point_min),
            )
        )
    return found[0] if found else None


def _refuse_other_tube(
    ledger: Ledger, timeline: Timeline, draw: Draw, found: Sample | None
) -> None:
    """Refuse a tube code that differs from the sample's, or is another participant's."""
    if found and found.tube and draw.tube and text.key(found.tube) != text.key(draw.tube):
        raise InputError(
            phrase(
                "This blood sample of {code} has the tube code {stored}, but this row says "
                "{given}. Check the row. If the laboratory uses its own tube codes, ignore that "
                "column when you import.",
                code=timeline.participant.code,
                stored=found.tube,
                given=draw.tube,
            )
        )
    others = sa.select(_s.id).where(
        _s.tube == draw.tube, _s.participant_id != timeline.participant.id
    )
    if draw.tube and not _COMMON_TUBE.fullmatch(draw.tube) and ledger.connection.scalar(others):
        raise InputError(
            phrase(
                "The tube {tube} belongs to another participant. Check the tube code and the "
                "study code.",
                tube=draw.tube,
            )
        )


def _as_corrected(
    ledger: Ledger, timeline: Timeline, draw: Draw, references: list[Reference]
) -> Sample | None:
    """The sample that this row once made, if its time has been corrected since."""
    c, same = schema.audit.c, {s.id: s for s in timeline.samples if _has_all(s, references)}
    query = sa.select(c.subject_id, c.content).where(c.subject_id.in_(same), c.action == CORRECTED)
    for sample_id, content in ledger.connection.execute(query) if same else ():
        old = json.loads(content or "{}").get("old", {})
        if any(
            old.get(name) == getattr(draw, name) is not None for name in ("taken_at", "point_min")
        ):
            return same[sample_id]
    return None


def _has_all(sample: Sample, references: list[Reference]) -> bool:
    return all(any(_same(old, new) for old in sample.references) for new in references)


def _visit_of(ledger: Ledger, timeline: Timeline, draw: Draw, day: str | None) -> int:
    """Return the ID of the visit that a blood sample belongs to, and create it if needed."""
    recorded = [r for r in timeline.recordings if r.trace]
    at_point = [r for r in recorded if r.point_min == draw.point_min is not None]
    ids = {recording.visit_id for recording in at_point or recorded}
    visits = [visit for visit in timeline.visits if visit.id in ids]
    if day is None and len(visits) > 1:
        days = ", ".join(visit.day or "date unknown" for visit in visits)
        raise InputError(
            phrase(
                "{code} has recordings from more than one visit ({days}). Add the date on which "
                "the blood was taken, or the recording's file name, to show which visit this "
                "value belongs to.",
                code=timeline.participant.code,
                days=days,
            )
        )
    if len(visits) == 1 and None in (day, visits[0].day):
        return visits[0].id
    return visit_on(ledger, timeline.participant.id, day)


def _in_visit(own: list[Sample], draw: Draw, references: list[Reference]) -> Sample | None:
    def has_all(sample: Sample) -> bool:
        return _has_all(sample, references)

    def has_rival(sample: Sample) -> bool:
        kinds = {(old.analyte, old.method) for old in sample.references}
        return any((new.analyte, new.method) in kinds for new in references)

    unplaced = [s for s in own if not _is_identified(s) and _fits(s, draw)]
    if draw.point_min is not None:
        found = [sample for sample in own if sample.point_min == draw.point_min]
    elif minutes(draw.taken_at):
        found = [s for s in own if s.minute is not None and _fits(s, draw)]
    elif draw.tube:
        found = []
    else:
        return next(
            chain((s for s in own if has_all(s) and _fits(s, draw)), filter(has_rival, unplaced)),
            None,
        )
    # A mended sheet gives its time to a value that came without one.
    return next(
        chain(found, (s for s in unplaced if has_all(s) and len(s.readings) == len(references))),
        None,
    )


def _same(old: Reference, new: Reference) -> bool:
    return old.agrees(new) and (old.method == new.method or "unknown" in (old.method, new.method))
