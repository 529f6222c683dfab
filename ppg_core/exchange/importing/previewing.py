"""The preview is the import itself, run on a copy of the records."""

from pathlib import Path

import sqlalchemy as sa

from ppg_core.exchange.importing.applying import Imported, carry_out
from ppg_core.exchange.importing.checking import checked
from ppg_core.exchange.importing.plan import Plan
from ppg_core.store import schema
from ppg_core.store.rehearsal import Rehearsal
from ppg_core.study.blood.samples import CORRECTED
from ppg_core.study.study import Study

_COPIED = {
    table: sa.true() for table in (schema.study, *schema.PERSONAL) if table is not schema.verdicts
}


class _StudyRehearsal(Rehearsal, Study):
    pass


def preview(study: Study, plan: Plan, cache: Path | None = None) -> Imported:
    """`cache` is a folder in which decoded videos wait for the next preview, and for the import."""
    plan = checked(study, plan)
    with _StudyRehearsal(
        study, {**_COPIED, schema.audit: schema.audit.c.action == CORRECTED}
    ) as copy:
        return carry_out(copy, "preview", plan, cache)
