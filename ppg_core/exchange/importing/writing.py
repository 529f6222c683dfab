"""Write one row through a ledger. The import and its preview both do it this way."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from datetime import tzinfo
from typing import Any

import sqlalchemy as sa

from ppg_core.analytes import ANALYTES
from ppg_core.clock import local_day, span_in_words
from ppg_core.errors import InputError
from ppg_core.exchange.importing import matching, placing
from ppg_core.exchange.importing.plan import NO_OWNER, Remark, Row
from ppg_core.person import Person
from ppg_core.store import schema
from ppg_core.store.ledger import Ledger
from ppg_core.study.blood.pairing import delay_warning
from ppg_core.study.blood.references import Reference
from ppg_core.study.blood.samples import Draw
from ppg_core.study.editing.review import insert_note
from ppg_core.study.intake import Origin
from ppg_core.study.participants import GIVEN, Participant, insert_participant
from ppg_core.study.protocol.fields import Values, show_value
from ppg_core.study.recordings import Recording, load_recording
from ppg_core.study.timeline import Timeline, load_timelines
from ppg_core.study.visits import SIZES, select_visits, visit_on
from ppg_core.wording import phrase, plural, sentences

_IMPORTED = "Imported."
_AT_ONCE = 500  # participants whose pairs are worked out together
# Stores the row's file for a participant, or finds it stored; and gives the recording's id.
Storing = Callable[[Ledger, int, list[str]], int]


@dataclass
class Written:
    row: Row
    participant_id: int
    recording_id: int | None = None
    sample_ids: list[int] = field(default_factory=list)  # where no recording was named
    warnings: list[str] = field(default_factory=list)


def origin_of(row: Row) -> Origin:
    same = (
        "file_name",
        "operator",
        "recorded_at",
        "site",
        "device",
        "point_min",
        "finger",
        "light",
    )
    said: dict[str, Any] = {name: getattr(row, name) for name in same}
    return Origin(origin="import", dated_by="sheet" if row.recorded_at else "", **said)


def write_row(ledger: Ledger, row: Row, store: Storing, zone: tzinfo) -> Written:
    connection, recording = ledger.connection, None
    known = matching.known_participant(connection, row)
    if row.is_result_only:
        owner, recording = matching.owner_of_results(connection, row, known)
        done = Written(row, owner)
    else:
        done = Written(row, known.id) if known else _enrol(ledger, row)
    if row.path:
        recording = load_recording(connection, store(ledger, done.participant_id, done.warnings))
    if recording:
        recording = _complete_recording(ledger, recording, done, zone)
        done.recording_id = recording.id
    for draw, references in row.blood.items():
        if recording and draw in row.others:
            done.sample_ids.append(placing.place_apart(ledger, recording, draw, references))
        elif recording:
            placing.place_with(ledger, recording, draw, references)
        else:
            done.sample_ids.append(
                placing.place_alone(ledger, done.participant_id, draw, references, zone)
            )
    if known:
        _complete_participant(ledger, known, done)
    _complete_visit(ledger, _visit_of(ledger, done, recording, zone), done)
    return done


def describe_pairs(
    connection: sa.Connection, written: list[Written]
) -> tuple[list[Remark], list[Remark]]:
    """Where each value has gone, and the warnings about that. It is known once all rows are in."""
    pairings, warnings, timelines = [], [], dict[int, Timeline]()
    owners = sorted({done.participant_id for done in written if done.row.blood})
    for start in range(0, len(owners), _AT_ONCE):
        timelines |= load_timelines(connection, owners[start : start + _AT_ONCE])
    for done in written:
        for draw, reference in ((d, r) for d, values in done.row.blood.items() for r in values):
            where, warning = _destination(timelines[done.participant_id], done, draw, reference)
            pairings.append(done.row.remark(f"{reference.in_words}: {where}"))
            warnings += [done.row.remark(warning)] if warning else []
    return pairings, warnings


def _destination(
    timeline: Timeline, done: Written, draw: Draw, reference: Reference
) -> tuple[str, str | None]:
    """Name the recordings that a value is paired with, and give any warning about it."""
    analyte, code = ANALYTES[reference.analyte], timeline.participant.code
    named = next((r for r in timeline.recordings if r.id == done.recording_id), None)
    if named and draw not in done.row.others:
        own = (p.sample for p in timeline.pairs(named, analyte) if p.reference.agrees(reference))
        late = (delay_warning(analyte, named.recorded_at, sample.taken_at) for sample in own)
        return timeline.name(named), next(late, None)
    placed = dict(
        zip(
            (d for d in done.row.blood if not named or d in done.row.others),
            done.sample_ids,
            strict=True,
        )
    )
    own = (sample for sample in timeline.samples if sample.id == placed[draw])
    sample, reading = next((s, r) for s in own for r in s.readings if r.reference.agrees(reference))
    if takers := timeline.takers.get(reading.id):
        numbers = ", ".join(str(recording.number) for recording in takers)
        where = plural(
            "{code}, recording {numbers}",
            "{code}, recordings {numbers}",
            len(takers),
            code=code,
            numbers=numbers,
        )
        gaps = [abs(r.minute - sample.minute) for r in takers if r.minute and sample.minute]
        if gaps:
            where = phrase(
                "{recordings} ({gap} apart)", recordings=where, gap=span_in_words(max(gaps))
            )
        return where, None
    if named:  # as was asked for
        return "no recording", None
    delays = [delay_warning(analyte, r.recorded_at, sample.taken_at) for r in timeline.recordings]
    if not timeline.recordings:
        why = phrase("{code} has no recordings yet.", code=code)
    elif all(delays):
        why = delays[-1] or ""
    elif sample.minute is None or any(r.minute is None for r in timeline.recordings):
        why = "A time is missing, so it is not clear which recording it belongs to."
    else:
        why = (
            "Each recording near that time already has another blood sample, or two are equally "
            "near."
        )
    return "no recording", sentences(
        phrase(
            "{value} is saved, but it is not paired with a recording.", value=reference.in_words
        ),
        why,
        "Add its time, time point, tube code or file name to the sheet, or link it to a recording "
        "on the participant's timeline.",
    )


def _enrol(ledger: Ledger, row: Row) -> Written:
    """Add the row's participant, and warn if another code differs only by leading zeros."""
    if not row.code:
        raise InputError(NO_OWNER)
    other, extra = matching.lookalike(ledger.connection, row.code), row.fields.get("participant")
    warning = phrase(
        "{code} and {other} are saved as two different participants. Check whether the "
        "spreadsheet removed zeros from the start of the code.",
        code=row.code,
        other=other,
    )
    added = insert_participant(ledger, row.code, row.person.sex, row.diabetes, row.consent, extra)
    return Written(row, added, warnings=[warning] if other else [])


def _complete_participant(ledger: Ledger, known: Participant, done: Written) -> None:
    row = done.row
    added: dict[str, Any] = {
        "fields": _merged(known.fields, row.fields.get("participant", {}), done)
    }
    if known.sex is None:
        added["sex"] = row.person.sex
    if known.diabetes == "unknown":
        added["diabetes"] = row.diabetes
    if row.consent == GIVEN:
        added["consent"] = GIVEN
    ledger.change(schema.participants, known.id, added, "completed a participant", _IMPORTED)


def _complete_recording(
    ledger: Ledger, stored: Recording, done: Written, zone: tzinfo
) -> Recording:
    """Fill in what the recording lacks, so that a mended sheet counts. Nothing is overwritten."""
    row, added = done.row, dict[str, Any]()
    if row.path:
        names = (
            "site",
            "finger",
            "light",
            "review",
            *(() if stored.review else ("review_reason",)),
        )
        added = {name: getattr(row, name) for name in names if not getattr(stored, name)}
        added |= {"point_min": row.point_min} if stored.point_min is None else {}
    if row.path and row.recorded_at and not stored.recorded_at:
        added |= {"recorded_at": row.recorded_at, "dated_by": "sheet"}
        added["visit_id"] = visit_on(
            ledger, stored.participant_id, local_day(row.recorded_at, zone)
        )
    added["fields"] = _merged(stored.fields, row.fields.get("recording", {}), done)
    if (completed := replace(stored, **added)) != stored:
        ledger.change(schema.recordings, stored.id, added, "completed a recording", _IMPORTED)
    noted = sa.select(schema.notes.c.id).where(schema.notes.c.recording_id == stored.id)
    if row.path and row.note and not ledger.connection.scalar(noted):
        insert_note(ledger, stored.id, row.note, len(row.note))
    return completed


def _visit_of(ledger: Ledger, done: Written, recording: Recording | None, zone: tzinfo) -> int:
    if recording:
        return recording.visit_id
    if done.sample_ids:
        return int(ledger.row(schema.samples, done.sample_ids[0])["visit_id"])
    visits = select_visits(ledger.connection, schema.visits.c.participant_id == done.participant_id)
    if visits and not done.row.recorded_at:
        return visits[0].id
    day = done.row.recorded_at and local_day(done.row.recorded_at, zone)
    return visit_on(ledger, done.participant_id, day)


def _complete_visit(ledger: Ledger, visit_id: int, done: Written) -> None:
    stored, row = ledger.row(schema.visits, visit_id), done.row
    said = {
        name: value
        for name, value in asdict(row.person).items()
        if name in SIZES and value is not None
    }
    sizes: dict[str, Any] = _merged(
        {n: stored[n] for n in SIZES if stored[n] is not None}, said, done
    )
    Person(**sizes)  # raises if together they are impossible
    added = sizes | {"fields": _merged(stored["fields"], row.fields.get("visit", {}), done)}
    if any(stored[name] != value for name, value in added.items()):
        ledger.change(schema.visits, visit_id, added, "completed a visit", _IMPORTED)


def _merged(stored: Values, said: Values, done: Written) -> Values:
    """Add a row's values to the stored ones. Where they differ, keep the stored one and warn."""
    for key in (key for key in said if stored.get(key, said[key]) != said[key]):
        name = key.partition("_")[0] if key in SIZES else key.replace("_", " ")
        template = (
            "The {field} of {code} is {new} in this row, but was first entered as {old}."
            if done.row.code
            else "The {field} is {new} in this row, but was first entered as {old}."
        )
        conflict = phrase(
            template,
            field=name,
            code=done.row.code,
            new=show_value(said[key]),
            old=show_value(stored[key]),
        )
        done.warnings.append(
            sentences(
                conflict,
                "The first value is kept. If it is wrong, correct it under Study › Participants.",
            )
        )
    return said | stored
