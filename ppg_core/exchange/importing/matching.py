"""Hold a row against what the study already has. Nothing here writes."""

import re
from pathlib import PurePosixPath

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.exchange.importing.plan import Row
from ppg_core.store import schema, text
from ppg_core.study.participants import Participant, find_participant
from ppg_core.study.recordings import Recording, select_recordings

_r = schema.recordings.c


def known_participant(connection: sa.Connection, row: Row) -> Participant | None:
    participant = find_participant(connection, row.code) if row.code else None
    if participant:
        participant.require_consent()
        if {row.person.sex, participant.sex} == {"female", "male"}:
            raise InputError(
                f"Participant {row.code} is {row.person.sex} here, but was first given as "
                f"{participant.sex}. Check that the code is the right one."
            )
    return participant


def owner_of_results(
    connection: sa.Connection, row: Row, participant: Participant | None
) -> tuple[int, Recording | None]:
    """For a row without a file to import: whose values they are, and any recording named."""
    if row.file_name:
        recording = _named_file(connection, row, participant)
        return recording.participant_id, recording
    if row.code and participant is None:
        raise InputError(f"The study has no participant {row.code}. {_hint(connection, row.code)}")
    owner = participant.id if participant else _owner_of_tubes(connection, row)
    if not row.recording:
        return owner, None
    either = sa.or_(*(_r[column] == number for column, number in row.recording.items()))
    if len(found := select_recordings(connection, _r.participant_id == owner, either)) != 1:
        raise InputError(
            f"{max(row.recording.values())} names {'two' if found else 'none'} of this "
            "participant's recordings. Check it on their timeline; an export's ids go under "
            "recording_id, and the app's numbers under recording_number."
        )
    return owner, found[0]


def _named_file(connection: sa.Connection, row: Row, participant: Participant | None) -> Recording:
    conditions = [_r.participant_id == participant.id] if participant else []
    conditions.append(
        sa.func.lower(_r.file_name).contains(_parts(row.file_name)[-1], autoescape=True)
    )
    named = select_recordings(connection, *conditions) if participant or not row.code else []
    if len(found := [r for r in named if _same_file(r.file_name, row.file_name)]) != 1:
        raise InputError("There is no such file. Check its name, and that it is beside the sheet.")
    return found[0]


def _owner_of_tubes(connection: sa.Connection, row: Row) -> int:
    if not (tubes := sorted({draw.tube for draw in row.blood} - {""})):
        raise InputError("The row names neither a file nor a participant. Fill one in.")
    c = schema.samples.c
    same = sa.or_(c.tube.in_(tubes), sa.func.lower(c.tube).in_([tube.lower() for tube in tubes]))
    if len(owners := set(connection.scalars(sa.select(c.participant_id).where(same)))) != 1:
        raise InputError(
            f"{'Several participants have' if owners else 'No one has'} a sample with the tube "
            f"code {tubes[0]}. Check the code, or add the participant."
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
    if other := lookalike(connection, code):
        return f"If it is {other}, format the column as text so that it keeps its zeros."
    return "Check the code, or import their recording first."
