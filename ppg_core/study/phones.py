"""The phones that have been checked, and what each check found."""

from dataclasses import asdict, dataclass
from typing import Any

import sqlalchemy as sa

from ppg_core.clock import now
from ppg_core.errors import InputError
from ppg_core.store import schema, text
from ppg_core.store.scratch import RANDOM_ID
from ppg_core.study.judging import Origin
from ppg_core.study.phone_fitness import Fitness, judge_phone
from ppg_core.study.study import Study
from ppg_core.video.trace import Trace
from ppg_core.wording import phrase

MAX_NAME = 60
_table = schema.phone_checks


@dataclass(frozen=True)
class PhoneCheck:
    id: int
    phone: str  # a random id that its browser remembers, since two of one model look alike
    name: str  # given by a user, and the same in all checks of one phone
    device: str  # as its recordings name it
    at: str
    operator: str
    fitness: Fitness

    @property
    def title(self) -> str:
        return self.name or phrase("Phone {code}", code=self.phone[:4].upper())


def _checks(connection: sa.Connection, *where: Any) -> list[PhoneCheck]:
    """The newest first."""
    return [
        PhoneCheck(
            id=row.id,
            phone=row.phone,
            name=row.name,
            device=row.device,
            at=row.at,
            operator=row.operator,
            fitness=Fitness.from_dict(row.result),
        )
        for row in connection.execute(_table.select().where(*where).order_by(_table.c.id.desc()))
    ]


def find_check(study: Study, uid: str) -> PhoneCheck | None:
    if not RANDOM_ID.fullmatch(uid):
        return None
    with study.read() as connection:
        return next(iter(_checks(connection, _table.c.uid == uid)), None)


def checks_by_phone(study: Study) -> dict[str, list[PhoneCheck]]:
    """Both the phones and each one's checks come newest first."""
    phones: dict[str, list[PhoneCheck]] = {}
    with study.read() as connection:
        for check in _checks(connection):
            phones.setdefault(check.phone, []).append(check)
    return phones


def _phone_of(camera: dict[str, Any] | None) -> str:
    """The id that its browser gave, or "" if it gave no valid one."""
    phone = (camera or {}).get("phone")
    return phone if isinstance(phone, str) and RANDOM_ID.fullmatch(phone) else ""


def phone_name(study: Study, camera: dict[str, Any] | None) -> str:
    """Of the phone that made a recording, if someone has named it."""
    if not (phone := _phone_of(camera)):
        return ""
    with study.read() as connection:
        return connection.scalar(sa.select(_table.c.name).where(_table.c.phone == phone)) or ""


def save_check(study: Study, origin: Origin, trace: Trace | None) -> PhoneCheck:
    """Judge a phone from a trial recording, and store the result only once."""
    if origin.origin != "camera":
        raise InputError(
            "A file cannot be used to check a phone. Record a finger with the camera of the phone "
            "that you want to check."
        )
    camera = origin.camera or {}
    fitness = judge_phone(trace, camera, study.settings)
    phone = _phone_of(camera) or origin.uid  # without an id, it is never taken for another
    with study.write(origin.operator) as ledger:
        this = _table.c.uid == origin.uid
        if not _checks(ledger.connection, this):
            earlier = _checks(ledger.connection, _table.c.phone == phone)
            values = {
                "uid": origin.uid,
                "phone": phone,
                "name": earlier[0].name if earlier else "",
                "device": origin.device,
                "camera": camera,
                "at": now(),
                "operator": origin.operator,
                "result": asdict(fitness),
            }
            ledger.insert(_table, values, "checked a phone")
        return _checks(ledger.connection, this)[0]


def name_phone(study: Study, actor: str, phone: str, name: str) -> None:
    """An empty name takes it away."""
    name = text.line("The phone's name", name, MAX_NAME)
    with study.write(actor) as ledger:
        for check in _checks(ledger.connection, _table.c.phone == phone):
            ledger.change(_table, check.id, {"name": name}, "named a phone")
