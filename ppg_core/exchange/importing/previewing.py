"""The import, rehearsed on a copy of the records. No file is decoded."""

from dataclasses import replace
from datetime import tzinfo
from functools import partial

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.exchange.importing.applying import stored_copy
from ppg_core.exchange.importing.plan import Plan, Remark, Row
from ppg_core.exchange.importing.writing import describe_pairs, origin_of, write_row
from ppg_core.store import schema
from ppg_core.store.ledger import Ledger
from ppg_core.store.rehearsal import rehearsal
from ppg_core.study.intake import new_recording
from ppg_core.study.study import Study
from ppg_core.work import steps

_COPIED = [table for table in schema.PERSONAL if table is not schema.verdicts]
_UNREAD = dict.fromkeys(("kind", "device", "status", "reason", "stamp"), "") | {
    "trace": "unread",
    "simulated": False,
    "flagged": False,
}


def preview(study: Study, plan: Plan) -> Plan:
    """The plan without the rows that the study would refuse, and with where each value would go."""
    checked = replace(plan, rows=[], problems=list(plan.problems), warnings=list(plan.warnings))
    zone, written = study.settings.zone, []
    with rehearsal(study, _COPIED) as ledger:
        for row in study.all(
            schema.audit.select().where(schema.audit.c.action == "corrected a sample")
        ):
            ledger.connection.execute(schema.audit.insert(), row._asdict())
        for row in steps(plan.rows, "Row"):
            try:
                with ledger.connection.begin_nested():
                    done = write_row(ledger, row, partial(_pretend, row, zone), zone)
            except InputError as error:
                checked.problems.append(Remark(row.line, row.file_name, str(error)))
                continue
            written.append(done)
            checked.rows.append(row)
            checked.warnings += [Remark(row.line, row.file_name, words) for words in done.warnings]
        checked.pairings, warnings = describe_pairs(ledger.connection, written)
    checked.warnings += warnings
    checked.problems.sort(key=lambda remark: remark.line or 0)
    return checked


def _pretend(row: Row, zone: tzinfo, ledger: Ledger, participant_id: int, _: list[str]) -> int:
    """A file is worth its checksum only if the participant has recordings already."""
    r, connection = schema.recordings.c, ledger.connection
    own = sa.select(r.id).where(r.participant_id == participant_id)
    if again := connection.scalar(own.where(r.original == str(row.path))):
        return int(again)
    if connection.scalar(own.where(r.trace != _UNREAD["trace"]).limit(1)) and (
        copy := stored_copy(connection, row)
    ):
        return copy
    values = new_recording(ledger, participant_id, origin_of(row), zone)
    return ledger.insert(schema.recordings, values | _UNREAD | {"original": str(row.path)}, "")
