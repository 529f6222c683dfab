"""Hold a row against what the study already has. Nothing here writes."""

import re
from pathlib import PurePosixPath

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.exchange.importing.plan import NO_OWNER, Row
from ppg_core.store import schema, text
from ppg_core.study.participants import Participant, find_participant
from ppg_core.study.recordings import Recording, select_recordings
from ppg_core.wording import phrase, sentences

_r = schema.recordings.c


def known_participant(connection: sa.Connection, row: Row) -> Participant | None:
    """Return the row's participant, or None if the study does not have them.

    Raises
    ------
    InputError
        If the participant has withdrawn, or the row gives another sex.
    """
    participant = find_participant(connection, row.code) if row.code else None
    if participant:
        participant.require_consent()
        if {row.person.sex, participant.sex} == {"female", "male"}:
            raise InputError(
                phrase(
                    "Participant {code} is {new} in this row, but was first entered as {old}. "
                    "Check that the study code is correct.",
                    code=row.code,
                    new=row.person.sex,
                    old=participant.sex,
                )
            )
    return participant


def owner_of_results(
    connection: sa.Connection, row: Row, participant: Participant | None
) -> tuple[int, Recording | None]:
    """Find the participant, and any named recording, for a row that has no file to import."""
    if row.file_name:
        recording = _named_file(connection, row, participant)
        return recording.participant_id, recording
    if row.code and participant is None:
        raise InputError(
            sentences(
                phrase("The study has no participant {code}.", code=row.code),
                _hint(connection, row.code),
            )
        )
    owner = participant.id if participant else _owner_of_tubes(connection, row)
    if not row.recording:
        return owner, None
    either = sa.or_(*(_r[column] == number for column, number in row.recording.items()))
    if len(found := select_recordings(connection, _r.participant_id == owner, either)) != 1:
        problem = (
            "The number {number} matches two of this participant's recordings."
            if found
            else "This participant has no recording {number}."
        )
        raise InputError(
            sentences(
                phrase(problem, number=max(row.recording.values())),
                "Check the number on the participant's timeline. Put numbers from the app in a "
                "column called recording_number, and IDs from an export in a column called "
                "recording_id.",
            )
        )
    return owner, found[0]


def _named_file(connection: sa.Connection, row: Row, participant: Participant | None) -> Recording:
    """Find the one stored recording that has the row's file name."""
    conditions = [_r.participant_id == participant.id] if participant else []
    conditions.append(
        sa.func.lower(_r.file_name).contains(_parts(row.file_name)[-1], autoescape=True)
    )
    named = select_recordings(connection, *conditions) if participant or not row.code else []
    if len(found := [r for r in named if _same_file(r.file_name, row.file_name)]) != 1:
        raise InputError(
            "There is no such file. Check its name, and check that it is in the sheet's folder or "
            "in the subfolder that the row gives."
        )
    return found[0]


def _owner_of_tubes(connection: sa.Connection, row: Row) -> int:
    """Return the ID of the one participant who has the row's tube codes."""
    if not (tubes := sorted({draw.tube for draw in row.blood} - {""})):
        raise InputError(NO_OWNER)
    c = schema.samples.c
    same = sa.or_(c.tube.in_(tubes), sa.func.lower(c.tube).in_([tube.lower() for tube in tubes]))
    if len(owners := set(connection.scalars(sa.select(c.participant_id).where(same)))) != 1:
        problem = (
            "Several participants have a blood sample with the tube code {tube}."
            if owners
            else "No participant has a blood sample with the tube code {tube}."
        )
        raise InputError(
            sentences(
                phrase(problem, tube=tubes[0]),
                "Check the tube code, or add the participant's study code to the row.",
            )
        )
    return int(owners.pop())


def _parts(file_name: str) -> tuple[str, ...]:
    return PurePosixPath(text.storable(file_name).replace("\\", "/").lower()).parts or ("",)


def _same_file(one: str, other: str) -> bool:
    """`other` may lack its extension, and either its folders; but v1/a.mp4 is not v2/a.mp4."""
    (*folders, name), (*others, other_name) = _parts(one), _parts(other)
    same_name = name == other_name or PurePosixPath(name).stem == other_name
    return same_name and all(a == b for a, b in zip(folders[::-1], others[::-1], strict=False))


def lookalike(connection: sa.Connection, code: str) -> str | None:
    """A code that differs only by leading zeros, which spreadsheets drop."""
    if not re.fullmatch("[0-9]+", code):
        return None
    spellings = [code.lstrip("0").zfill(width) for width in range(1, 13)]
    c = schema.participants.c
    return connection.scalar(sa.select(c.code).where(c.code_key.in_(spellings), c.code != code))


def _hint(connection: sa.Connection, code: str) -> str:
    """Suggest what to do about a study code that the study does not have."""
    if other := lookalike(connection, code):
        return phrase(
            "If you mean {code}, format the column as text, so that the spreadsheet keeps the "
            "zeros at the start.",
            code=other,
        )
    return "Check the study code, or import this participant's recording first."
