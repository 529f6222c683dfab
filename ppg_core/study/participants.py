"""Participants: known by a study code, never by name."""

import re
import uuid
from dataclasses import asdict, dataclass
from typing import Any, Final, Literal, get_args

import sqlalchemy as sa

from ppg_core.errors import InputError, one_of
from ppg_core.person import Person
from ppg_core.store import schema, text
from ppg_core.store.ledger import Ledger
from ppg_core.study.study import Study

Diabetes = Literal[
    "unknown", "none", "prediabetes", "type 1", "type 2", "gestational", "other or untyped"
]
Consent = Literal["given", "not recorded", "withdrawn"]
DIABETES: tuple[Diabetes, ...] = get_args(Diabetes)
GIVEN: Final = "given"
NOT_RECORDED: Final = "not recorded"
WITHDRAWN: Final = "withdrawn"
MAX_CODE = 64
_table = schema.participants


@dataclass(frozen=True)
class Participant:
    id: int
    uid: str
    code: str
    person: Person
    diabetes: Diabetes
    consent: Consent
    version: int

    @classmethod
    def from_row(cls, row: Any) -> "Participant":
        person = Person(row.age_years, row.sex, row.height_cm, row.weight_kg)
        return cls(row.id, row.uid, row.code, person, row.diabetes, row.consent, row.version)

    def require_consent(self) -> None:
        if self.consent == WITHDRAWN:
            raise InputError(f"{self.code} withdrew consent, so nothing is stored.", "withdrawn")


def clean_code(code: str) -> str:
    if not (code := text.line("The study code", code, MAX_CODE)):
        raise InputError("The study code is empty. Enter one, such as P001.")
    return code


def refuse_name(code: str) -> None:
    if not re.search(r"\d", code):
        raise InputError("A study code needs a number in it, such as P001. Never use a name.")


def find_participant(connection: sa.Connection, code: str) -> Participant | None:
    row = connection.execute(_table.select().where(_table.c.code_key == text.key(code))).first()
    return Participant.from_row(row) if row else None


def load_participant(connection: sa.Connection, participant_id: int) -> Participant:
    row = connection.execute(_table.select().where(_table.c.id == participant_id)).first()
    if row is None:
        raise InputError("There is no such participant. Choose one from the list.", "not_found")
    return Participant.from_row(row)


def get_participant(study: Study, participant_id: int) -> Participant:
    with study.read() as connection:
        return load_participant(connection, participant_id)


def participant_by_uid(study: Study, uid: str) -> Participant | None:
    """Links use the uid, since one study's ids mean other people in another."""
    row = study.one(_table.select().where(_table.c.uid == text.storable(uid)))
    return Participant.from_row(row) if row and row.consent != WITHDRAWN else None


def participant_codes(study: Study) -> dict[str, str]:
    """By uid: those who have not withdrawn, the newest first."""
    query = sa.select(_table.c.uid, _table.c.code).where(_table.c.consent != WITHDRAWN)
    return dict(map(tuple, study.all(query.order_by(_table.c.id.desc()))))


def next_code(study: Study) -> str:
    """The last code counted on by one: P007 gives P008."""
    with study.read() as connection:
        last = connection.scalar(sa.select(_table.c.code).order_by(_table.c.id.desc()).limit(1))
        parts = re.fullmatch(r"(.*?)([0-9]{1,9})", last or "")
        stem, digits = parts.groups() if parts else ("P", "000")
        number = int(digits) + 1
        while find_participant(connection, code := f"{stem}{number:0{len(digits)}}"):
            number += 1
        return code


def insert_participant(
    ledger: Ledger, code: str, person: Person, diabetes: str, consent: str
) -> int:
    values = _values(ledger, None, code, person, diabetes) | {"uid": uuid.uuid4().hex}
    consent = one_of("consent", consent, (GIVEN, NOT_RECORDED))
    return ledger.insert(_table, values | {"consent": consent}, "added a participant")


def add_participant(
    study: Study, actor: str, code: str, person: Person, diabetes: str = "unknown"
) -> int:
    """One who has given consent."""
    with study.write(actor) as ledger:
        return insert_participant(ledger, code, person, diabetes, GIVEN)


def edit_participant(
    study: Study,
    actor: str,
    seen: Participant,
    code: str,
    person: Person,
    diabetes: str,
    reason: str,
) -> None:
    with study.write(actor) as ledger:
        load_participant(ledger.connection, seen.id).require_consent()
        values = _values(ledger, seen.id, code, person, diabetes)
        action = "corrected a participant"
        ledger.change(_table, seen.id, values, action, text.reason(reason), seen.version)


def record_consent(study: Study, actor: str, participant_id: int) -> None:
    with study.write(actor) as ledger:
        load_participant(ledger.connection, participant_id).require_consent()
        ledger.change(_table, participant_id, {"consent": GIVEN}, "recorded consent")


def _values(
    ledger: Ledger, own_id: int | None, code: str, person: Person, diabetes: str
) -> dict[str, Any]:
    code = clean_code(code)
    if (other := find_participant(ledger.connection, code)) and other.id != own_id:
        remedy = "Use" if other.consent == WITHDRAWN else "Pick that participant, or use"
        raise InputError(f"The code {other.code} is taken. {remedy} another code.", "duplicate")
    diabetes = one_of("diabetes status", diabetes, DIABETES)
    return {"code": code, "code_key": text.key(code), **asdict(person), "diabetes": diabetes}
