"""A study's models, beside the starter models, and which of them Collect shows."""

from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.evidence import model_file
from ppg_core.evidence.card import Card
from ppg_core.evidence.model import Model
from ppg_core.jsonable import jsonable
from ppg_core.store import schema, text
from ppg_core.store.ledger import Ledger
from ppg_core.study.participants import WITHDRAWN
from ppg_core.study.study import Study

_table = schema.models


@dataclass(frozen=True)
class Listed:
    card: Card
    shown: bool
    file: str | None = None  # None for a starter model
    withdrawn: int = 0  # participants it was trained on who have since withdrawn

    def load(self, study: Study) -> Model:
        return stored_model(study, self.file) if self.file else _starters()[self.card.uid]


@cache
def _starters() -> dict[str, Model]:
    return {model.card.uid: model for model in model_file.starter_models()}


@lru_cache(maxsize=16)
def _load(path: Path) -> Model:
    return model_file.load_model(path)


def stored_model(study: Study, file: str) -> Model:
    return _load(study.files.path(file))


def list_models(study: Study) -> list[Listed]:
    """The newest first, then the starter models. The demo has only its own."""
    hidden = study.one(sa.select(schema.study.c.hidden_models)).hidden_models
    own = {
        row.uid: Listed(
            model_file.read_card(row.card), row.uid not in hidden, row.file, row.withdrawn
        )
        for row in study.all(_table.select().order_by(_table.c.id.desc()))
    }
    starters = {} if study.simulated else _starters()
    rest = [Listed(m.card, uid not in hidden) for uid, m in starters.items() if uid not in own]
    return [*own.values(), *rest]


def find_model(study: Study, name: str) -> Listed:
    """By its id, or the newest of that name."""
    models = list_models(study)
    for listed in models:
        if name in (listed.card.uid, listed.card.name):
            return listed
    known = ", ".join(dict.fromkeys(listed.card.name for listed in models))
    raise InputError(f"This study has no model {name!r}. It has: {known}.", "not_found")


def add_model(study: Study, actor: str, model: Model, action: str = "trained a model") -> None:
    """On Collect it takes the place of older models of its name."""
    card, people = model.card, schema.participants.c
    if card.simulated and not study.simulated:
        raise InputError("This model was trained on simulated data, so only the demo can take it.")
    with (
        study.files.stage(model_file.to_bytes(model), model_file.SUFFIX) as staged,
        study.write(actor) as ledger,
    ):
        rows = ledger.connection.execute(sa.select(_table.c.uid, _table.c.card)).all()
        if any(row.uid == card.uid for row in rows):
            return
        gone = ledger.connection.scalars(sa.select(people.uid).where(people.consent == WITHDRAWN))
        values = {"uid": card.uid, "file": ledger.keep(staged), "card": jsonable(card)}
        ledger.insert(_table, values | {"withdrawn": len(model.fold_of.keys() & gone)}, action)
        _set_shown(study, ledger, {row.uid for row in rows if row.card["name"] == card.name}, False)


def import_model(study: Study, actor: str, source: Path | bytes) -> Model:
    model = model_file.load_model(source)
    add_model(study, actor, model, "imported a model")
    return model


def export_model(study: Study, actor: str, listed: Listed) -> bytes:
    data = model_file.to_bytes(listed.load(study))
    log_export(study, actor, "a model", listed.card.uid)
    return data


def log_export(study: Study, actor: str, what: str, which: str) -> None:
    with study.write(actor) as ledger:
        ledger.log(f"exported {what}", {"new": {"which": which}})


def show_model(study: Study, actor: str, uid: str, shown: bool) -> None:
    with study.write(actor) as ledger:
        _set_shown(study, ledger, {uid}, shown)


def delete_model(study: Study, actor: str, uid: str, reason: str) -> None:
    with study.write(actor) as ledger:
        for row in ledger.connection.execute(_table.select().where(_table.c.uid == uid)).all():
            ledger.remove(_table, row.id, "deleted a model", text.reason(reason))
            ledger.erase_later([row.file])
    study.finish_erasures()


def _set_shown(study: Study, ledger: Ledger, uids: set[str], shown: bool) -> None:
    hidden = set(ledger.row(schema.study, study.id)["hidden_models"])
    values = {"hidden_models": sorted(hidden - uids if shown else hidden | uids)}
    ledger.change(schema.study, study.id, values, "chose the models that Collect shows")
