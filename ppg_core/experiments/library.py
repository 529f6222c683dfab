"""A study's models, beside the starter models, and which of them Collect shows."""

import json
from dataclasses import asdict, dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import sqlalchemy as sa

from ppg_core import version_1
from ppg_core.clock import now
from ppg_core.errors import InputError
from ppg_core.evidence import model_file
from ppg_core.evidence.card import Card
from ppg_core.evidence.model import Model
from ppg_core.jsonable import jsonable
from ppg_core.store import schema, text
from ppg_core.store.ledger import Ledger
from ppg_core.study.participants import WITHDRAWN
from ppg_core.study.study import Study
from ppg_core.wording import phrase, sentences

_table, _runs = schema.models, schema.runs.c
_TRAINED = "trained a model"


class Frozen(NamedTuple):
    at: str
    place: int  # in the audit trail; whoever was enrolled later has a higher id


@dataclass(frozen=True)
class Listed:
    card: Card
    shown: bool
    file: str | None = None  # None for a starter model
    withdrawn: int = 0  # participants it was trained on who have since withdrawn
    frozen: Frozen | None = None
    imported: bool = True  # or a starter: it was not trained here

    @property
    def conclusion(self) -> str:
        """Return the conclusion on the card, and say so if a success was in another study."""
        outcome = self.card.outcome
        elsewhere = self.imported and outcome.beats_baseline
        caution = "This result is from another study, and may not hold in this one."
        return sentences(outcome.in_words, caution if elsewhere else "")

    def load(self, study: Study) -> Model:
        return stored_model(study, self.file) if self.file else _shipped()[self.card.uid]


@cache
def _starters() -> dict[str, Model]:
    return {model.card.uid: model for model in model_file.starter_models()}


@cache
def _earlier() -> dict[str, Model]:
    """By the id of the starter model that has taken its place."""
    uids = {model.card.name: uid for uid, model in _starters().items()}
    return {uids[model.card.name]: model for model in model_file.earlier_starters()}


def starter_models() -> list[Listed]:
    """Return the models that come with PPG Desk, whichever study is open."""
    return [Listed(model.card, shown=True) for model in _starters().values()]


def _shipped() -> dict[str, Model]:
    return _starters() | {model.card.uid: model for model in _earlier().values()}


@lru_cache(maxsize=16)
def _load(path: Path) -> Model:
    return model_file.load_model(path)


@lru_cache(maxsize=64)
def _read_card(written: str) -> Card:
    return model_file.read_card(json.loads(written))


def stored_model(study: Study, file: str) -> Model:
    return _load(study.files.path(file))


def list_models(study: Study) -> list[Listed]:
    """The newest first, then the starter models. The demo has only its own."""
    hidden = study.one(sa.select(schema.study.c.hidden_models)).hidden_models
    freezes = sa.select(_runs.id, _runs.at, _runs.result).where(_runs.kind == "freeze")
    frozen = {row.result["model"]: Frozen(row.at, row.id) for row in study.all(freezes)}
    audit = schema.audit.c  # a row has the id of the entry that added it
    rows = sa.select(_table, audit.action).outerjoin(schema.audit, audit.id == _table.c.id)
    own = {
        row.uid: Listed(
            _read_card(json.dumps(row.card)),
            row.uid not in hidden,
            row.file,
            row.withdrawn,
            frozen.get(row.uid),
            imported=row.action != _TRAINED,
        )
        for row in study.all(rows.order_by(_table.c.id.desc()))
    }
    rest = []
    for uid, model in ({} if study.simulated else _starters()).items():
        # A study that froze or imported the earlier one keeps it; one that hid it hides this too.
        earlier = _earlier().get(uid, model).card
        kept = {c.uid: c for c in (model.card, earlier) if c.uid in frozen or c.uid in own}
        for key, card in (kept or {uid: model.card}).items():
            if key not in own:
                shown = key not in hidden and earlier.uid not in hidden
                rest.append(Listed(card, shown, frozen=frozen.get(key)))
    return [*own.values(), *rest]


def holds_version_1(study: Study) -> bool:
    """Whether any of its models needs the features of the first release."""
    return any(m.card.analysis_version == version_1.VERSION for m in list_models(study))


def find_model(study: Study, name: str, frozen_first: bool = False) -> Listed:
    """Find a model by its identifier, or the newest model with that name."""
    models = list_models(study)
    for listed in sorted(models, key=lambda listed: frozen_first and not listed.frozen):
        if name in (listed.card.uid, listed.card.name):
            return listed
    for model in () if study.simulated else _earlier().values():
        if name == model.card.uid:
            return Listed(model.card, shown=False)
    known = ", ".join(dict.fromkeys(listed.card.name for listed in models))
    missing = phrase("This study has no model with the name or identifier {name!r}.", name=name)
    remedy = phrase("Choose one of: {known}.", known=known) if known else "Train a model first."
    raise InputError(sentences(missing, remedy), "not_found")


def twin_of(study: Study, listed: Listed) -> list[Listed]:
    """The model of the other channel that is most like it, if one was trained on the same study."""
    own = asdict(listed.card.spec)

    def likeness(other: Listed) -> tuple[bool, int]:
        same = sum(own[name] == value for name, value in asdict(other.card.spec).items())
        return bool(other.frozen) == bool(listed.frozen), same

    others = [
        other
        for other in list_models(study)
        if (other.card.source, other.imported) == (listed.card.source, listed.imported)
        and other.card.spec.analyte == listed.card.spec.analyte
        and other.card.spec.channel != listed.card.spec.channel
    ]
    return [max(others, key=likeness)] if others else []


def add_model(study: Study, actor: str, model: Model, action: str = _TRAINED) -> None:
    """Store a model in the study. On Collect, it replaces older models with the same name."""
    card, people = model.card, schema.participants.c
    if card.simulated and not study.simulated:
        raise InputError(
            "This model was trained on simulated data, so it cannot be added to a real study. "
            "Import it into the demo study, or choose a model that was trained on real recordings."
        )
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
        ledger.log(f"exported {what}", {"new": {"which": which}})  # not a message


def show_model(study: Study, actor: str, uid: str, shown: bool) -> None:
    earlier = {_earlier()[uid].card.uid} if shown and uid in _earlier() else set()
    with study.write(actor) as ledger:
        _set_shown(study, ledger, {uid, *earlier}, shown)


def delete_model(study: Study, actor: str, uid: str, reason: str) -> None:
    with study.write(actor) as ledger:
        for row in ledger.connection.execute(_table.select().where(_table.c.uid == uid)).all():
            ledger.remove(_table, row.id, "deleted a model", text.reason(reason))
            note_run(ledger, "discard", {"spec": row.card["spec"]}, "counted it as a model tried")
            ledger.erase_later([row.file])
    study.finish_erasures()


def freeze_model(study: Study, actor: str, listed: Listed) -> Frozen:
    """Says that this is the model to be tested. The first date stands."""
    card = listed.card
    with study.write(actor) as ledger:
        freezes = ledger.connection.execute(schema.runs.select().where(_runs.kind == "freeze"))
        for row in freezes.all():
            if row.result["model"] == card.uid:
                return Frozen(row.at, row.id)
        action = f"froze the model {card.uid}"  # not a message
        return Frozen(*note_run(ledger, "freeze", {"model": card.uid}, action))


def note_run(ledger: Ledger, kind: str, result: Any, action: str) -> tuple[str, int]:
    """Returns its time and its id."""
    values = {"kind": kind, "at": (at := now()), "actor": ledger.actor, "result": jsonable(result)}
    return at, ledger.insert(schema.runs, values, action)


def _set_shown(study: Study, ledger: Ledger, uids: set[str], shown: bool) -> None:
    hidden = set(ledger.row(schema.study, study.id)["hidden_models"])
    values = {"hidden_models": sorted(hidden - uids if shown else hidden | uids)}
    ledger.change(schema.study, study.id, values, "chose the models that Collect shows")
