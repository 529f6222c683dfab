"""Participants: known by a study code, never by name."""

import re
import time
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, fields
from itertools import count
from typing import Any, Final, Literal, get_args

import sqlalchemy as sa

from ppg_core.errors import InputError, one_of
from ppg_core.person import SEXES, Person, Sex
from ppg_core.store import schema, text
from ppg_core.store.ledger import Ledger, by_id
from ppg_core.study.protocol.fields import Level, Values
from ppg_core.study.study import Study
from ppg_core.study.visits import SIZES, insert_visit
from ppg_core.wording import phrase

Diabetes = Literal[
    "unknown", "none", "prediabetes", "type 1", "type 2", "gestational", "other or untyped"
]
Consent = Literal["given", "not recorded", "withdrawn"]
DIABETES: tuple[Diabetes, ...] = get_args(Diabetes)
GIVEN: Final = "given"
NOT_RECORDED: Final = "not recorded"
WITHDRAWN: Final = "withdrawn"
MAX_CODE = 64
_OFFER_S = 3600  # a code that was on someone's screen is theirs for this long
_table = schema.participants
_BY_CODE = _table.select().where(_table.c.code_key == sa.bindparam("key"))


@dataclass(frozen=True)
class Participant:
    id: int
    uid: str
    code: str
    sex: Sex | None
    diabetes: Diabetes
    consent: Consent
    fields: Values
    version: int

    @classmethod
    def from_row(cls, row: Any) -> "Participant":
        return cls(**{field.name: getattr(row, field.name) for field in fields(cls)})

    def require_consent(self) -> None:
        """Raise `InputError` if the participant has withdrawn consent."""
        if self.consent == WITHDRAWN:
            raise InputError(
                phrase(
                    "Participant {code} has withdrawn consent, so nothing can be saved for them.",
                    code=self.code,
                ),
                "withdrawn",
            )


def clean_code(code: str) -> str:
    """Return a study code without stray spaces, and refuse an empty one."""
    if not (code := text.line("The study code", code, MAX_CODE)):
        raise InputError("The study code is empty. Enter a code, such as P001.")
    return code


def refuse_name(code: str) -> None:
    """Refuse a study code that has no digit, since it may be a person's name."""
    if not re.search(r"\d", code):
        raise InputError(
            "A study code must contain a number, such as P001. Never use the participant's name."
        )


def find_participant(connection: sa.Connection, code: str) -> Participant | None:
    row = connection.execute(_BY_CODE, {"key": text.key(code)}).first()
    return Participant.from_row(row) if row else None


def load_participant(connection: sa.Connection, participant_id: int) -> Participant:
    """Read one participant, or raise `InputError` if the id is unknown."""
    row = connection.execute(by_id(_table), {"row_id": participant_id}).first()
    if row is None:
        raise InputError(
            "This participant was not found. Choose a participant from the list.", "not_found"
        )
    return Participant.from_row(row)


def get_participant(study: Study, participant_id: int) -> Participant:
    with study.read() as connection:
        return load_participant(connection, participant_id)


def participant_by_uid(study: Study, uid: str) -> Participant | None:
    """Links use the uid, since one study's ids mean other people in another."""
    row = study.one(_table.select().where(_table.c.uid == text.storable(uid)))
    return Participant.from_row(row) if row and row.consent != WITHDRAWN else None


def was_enrolled(study: Study, uid: str) -> bool:
    """True of those who have withdrawn, too."""
    return study.one(sa.select(_table.c.id).where(_table.c.uid == uid)) is not None


def participant_codes(study: Study) -> dict[str, str]:
    """By uid: those who have not withdrawn, the newest first."""
    query = sa.select(_table.c.uid, _table.c.code).where(_table.c.consent != WITHDRAWN)
    return dict(map(tuple, study.all(query.order_by(_table.c.id.desc()))))


def offer_code(study: Study, holder: str) -> str:
    """The last code counted on, P007 to P008, past those that others are being offered."""
    offers = schema.offers
    with study.write_unlogged() as connection:
        connection.execute(offers.delete().where(offers.c.seen < time.time() - _OFFER_S))
        held: dict[str, str] = dict(
            map(tuple, connection.execute(sa.select(offers.c.holder, offers.c.code)))
        )
        code = held.pop(holder, "")
        if not code or find_participant(connection, code):
            code = _next_code(connection, set(held.values()))
        connection.execute(offers.delete().where(offers.c.holder == holder))
        connection.execute(offers.insert(), {"holder": holder, "code": code, "seen": time.time()})
    return code


def _next_code(connection: sa.Connection, held: set[str]) -> str:
    last = connection.scalar(sa.select(_table.c.code).order_by(_table.c.id.desc()).limit(1))
    parts = re.fullmatch(r"(.*?)([0-9]{1,9})", last or "")
    stem, digits = parts.groups() if parts else ("P", "000")
    codes = (f"{stem}{number:0{len(digits)}}" for number in count(int(digits) + 1))
    return next(code for code in codes if not (code in held or find_participant(connection, code)))


def insert_participant(
    ledger: Ledger,
    code: str,
    sex: str | None,
    diabetes: str,
    consent: str,
    extra: Values | None = None,
    uid: str = "",
) -> int:
    values = _values(ledger, None, code, sex, diabetes) | {"fields": extra or {}}
    values |= {"consent": one_of("consent", consent, (GIVEN, NOT_RECORDED))}
    return ledger.insert(_table, values | {"uid": uid or uuid.uuid4().hex}, "added a participant")


def add_participant(
    study: Study,
    actor: str,
    code: str,
    person: Person,
    diabetes: str = "unknown",
    extra: Mapping[Level, Values] | None = None,
    uid: str = "",
) -> int:
    """Enrol a participant who has given consent, and return their id.

    Adding the same `uid` again returns the same id and adds no one.
    """
    extra, sizes = extra or {}, {name: getattr(person, name) for name in SIZES}
    with study.write(actor) as ledger:
        same = (_table.c.uid == uid, _table.c.code_key == text.key(clean_code(code)))
        if again := ledger.connection.scalar(sa.select(_table.c.id).where(*same)):
            return int(again)
        if other := ledger.connection.scalar(sa.select(_table.c.code).where(_table.c.uid == uid)):
            raise InputError(
                phrase(
                    "This form was already saved as participant {code}. Choose that participant "
                    "from the list.",
                    code=other,
                )
            )
        own = extra.get("participant")
        added = insert_participant(ledger, code, person.sex, diabetes, GIVEN, own, uid)
        insert_visit(ledger, added, None, sizes | {"fields": extra.get("visit", {})})
        return added


def edit_participant(
    study: Study,
    actor: str,
    seen: Participant,
    code: str,
    sex: str | None,
    diabetes: str,
    reason: str,
) -> None:
    with study.write(actor) as ledger:
        load_participant(ledger.connection, seen.id).require_consent()
        values = _values(ledger, seen.id, code, sex, diabetes)
        action = "corrected a participant"
        ledger.change(_table, seen.id, values, action, text.reason(reason), seen.version)


def record_consent(study: Study, actor: str, participant_id: int) -> None:
    with study.write(actor) as ledger:
        load_participant(ledger.connection, participant_id).require_consent()
        ledger.change(_table, participant_id, {"consent": GIVEN}, "recorded consent")


def _values(
    ledger: Ledger, own_id: int | None, code: str, sex: str | None, diabetes: str
) -> dict[str, Any]:
    """Check a participant's details, and return them as columns."""
    code = clean_code(code)
    if (other := find_participant(ledger.connection, code)) and other.id != own_id:
        raise InputError(
            phrase(
                "Another participant already has the study code {code}. Use a different code.",
                code=other.code,
            ),
            "duplicate",
        )
    return {
        "code": code,
        "code_key": text.key(code),
        "sex": one_of("sex", sex, SEXES) if sex else None,
        "diabetes": one_of("diabetes status", diabetes, DIABETES),
    }
