"""Hold a row against what the study already has. Nothing here writes."""

import math
import re
from dataclasses import asdict, replace
from datetime import tzinfo
from pathlib import PurePosixPath
from typing import Any

import sqlalchemy as sa

from ppg_core.clock import local_day
from ppg_core.errors import InputError
from ppg_core.exchange.importing.plan import Row
from ppg_core.person import Person
from ppg_core.store import schema, text
from ppg_core.study.participants import GIVEN, Participant, find_participant
from ppg_core.study.recordings import Recording, select_recordings
from ppg_core.study.references import Reference, load_references

_r = schema.recordings.c


def known_participant(connection: sa.Connection, row: Row) -> Participant | None:
    participant = find_participant(connection, row.code) if row.code else None
    if participant:
        participant.require_consent()
        _refuse_other_sex(participant.person, row)
    return participant


def _refuse_other_sex(known: Person, row: Row) -> None:
    if {row.person.sex, known.sex} == {"female", "male"}:
        raise InputError(
            f"Participant {row.code} is {row.person.sex} here, but was first given as {known.sex}. "
            "Check that the code is the right one."
        )


def new_details(participant: Participant, row: Row) -> tuple[dict[str, Any], list[str]]:
    """What the row adds to a participant, and in what it differs. Nothing is overwritten."""
    added, differences = compare_details(participant.person, row)
    if participant.diabetes == "unknown" != row.diabetes:
        added["diabetes"] = row.diabetes
    if participant.consent != GIVEN == row.consent:
        added["consent"] = GIVEN
    return added, differences


def compare_details(known: Person, row: Row) -> tuple[dict[str, Any], list[str]]:
    _refuse_other_sex(known, row)
    old, new = asdict(known), asdict(row.person)
    added = {name: value for name, value in new.items() if value is not None and old[name] is None}
    replace(known, **added)  # raises if together they are impossible
    differing = [n for n in new if None not in (old[n], new[n]) and old[n] != new[n]]
    return added, [
        f"The {name.partition('_')[0]} of {row.code} is {new[name]:g} here, but was first given as "
        f"{old[name]:g}. The first is kept; correct it under Study › Participants."
        for name in differing
    ]


def recordings_for(
    connection: sa.Connection, row: Row, participant: Participant | None, zone: tzinfo
) -> list[Recording]:
    """For a row without a file to import: the recording that it names, or those of one visit."""
    if row.code and participant is None and not row.file_name:
        raise InputError(f"The study has no participant {row.code}. {_hint(connection, row.code)}")
    conditions = [_r.participant_id == participant.id] if participant else []
    if row.file_name:
        name = _parts(row.file_name)[-1]
        conditions.append(sa.func.lower(_r.file_name).endswith(name, autoescape=True))
        named = select_recordings(connection, *conditions) if participant or not row.code else []
        if len(found := [r for r in named if _same_file(r.file_name, row.file_name)]) != 1:
            raise InputError(
                "There is no such file. Check its name, and that it is beside the sheet."
            )
        return found
    if participant is None:
        raise InputError("The row names neither a file nor a participant. Fill one in.")
    visits: dict[str, list[Recording]] = {}
    for recording in select_recordings(connection, *conditions, _r.trace.is_not(None)):
        day = local_day(recording.recorded_at, zone) if recording.recorded_at else "an unknown day"
        visits.setdefault(day, []).append(recording)
    taken = {local_day(r.taken_at, zone) for r in row.references if r.taken_at}
    if matching := [day for day in visits if day in taken] or (
        list(visits) if len(visits) == 1 else []
    ):
        if len(matching) > 1:
            raise InputError("The row's values are from different visits. Give each its own row.")
        return visits[matching[0]]
    if not visits:
        raise InputError(f"{row.code} has no recording for this value. Import the recording first.")
    raise InputError(
        f"{row.code} was recorded on {', '.join(visits)}. Add the day on which the blood was "
        "taken, or the file's name, to say which visit this value belongs to."
    )


def new_references(connection: sa.Connection, recording_id: int, row: Row) -> list[Reference]:
    """Those that the recording lacks. A different value by the same method is a conflict."""
    saved, new = [s.reference for s in load_references(connection, recording_id)], []
    for reference in row.references:
        rivals = [
            old
            for old in saved
            if old.analyte == reference.analyte and reference.method in (old.method, "unknown")
        ]
        same = [old for old in saved if old.analyte == reference.analyte and _equal(old, reference)]
        if any(old in rivals or old.method == "unknown" for old in same):
            continue
        if rivals:
            raise InputError(
                f"The study has {rivals[0].in_words} for this recording and the sheet has "
                f"{reference.typed}. Nothing is overwritten: correct it on the Recordings page."
            )
        new.append(reference)
    return new


def _equal(one: Reference, other: Reference) -> bool:
    if one.value is None or other.value is None:
        return one.typed[:2].lower() == other.typed[:2].lower()
    return math.isclose(one.value, other.value, rel_tol=1e-9)


def _parts(file_name: str) -> tuple[str, ...]:
    return PurePosixPath(text.storable(file_name).replace("\\", "/").lower()).parts or ("",)


def _same_file(one: str, other: str) -> bool:
    """Either may lack leading folders, but visit1/a.mp4 is not visit2/a.mp4."""
    return all(a == b for a, b in zip(_parts(one)[::-1], _parts(other)[::-1], strict=False))


def lookalike(connection: sa.Connection, code: str) -> str | None:
    """A code that differs only by leading zeros, which spreadsheets drop."""
    if not re.fullmatch("[0-9]+", code):
        return None
    spellings = [code.lstrip("0").zfill(width) for width in range(1, 13)]
    c = schema.participants.c
    return connection.scalar(sa.select(c.code).where(c.code_key.in_(spellings), c.code != code))


def _hint(connection: sa.Connection, code: str) -> str:
    if other := lookalike(connection, code):
        return f"If it is {other}, format the column as text so that it keeps its zeros."
    return "Check the code, or import their recording first."
