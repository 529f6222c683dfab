"""The cached features of one recipe and channel, as the database has them."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import sqlalchemy as sa

from ppg_core.learn.spec import Spec
from ppg_core.store import schema
from ppg_core.study.study import Study

Stored = dict[int, tuple[bytes, str]]  # by recording: its numbers, or why it has none
_f, _audit = schema.features.c, schema.audit.c
_MANY = 500  # when more than this are wanted, all are read


class _Known(NamedTuple):
    changes: int
    stored: Stored


_known: WeakKeyDictionary[Study, dict[tuple[str, str], _Known]] = WeakKeyDictionary()


def read_features(study: Study, spec: Spec, ids: list[int]) -> Stored:
    """Of these recordings, and perhaps of others."""
    own: list[Any] = [_f.recipe == spec.measured_by.key, _f.channel == spec.channel]
    own += [_f.recording_id.in_(ids)] if len(ids) <= _MANY else []
    rows = study.all(sa.select(_f.recording_id, _f.numbers, _f.why_not).where(*own))
    return {recording_id: (numbers, why) for recording_id, numbers, why in rows}


def kept_features(study: Study, spec: Spec, ids: list[int]) -> Stored:
    """The same, reading again only those of recordings that the trail has named since."""
    kept, key = _known.setdefault(study, {}), (spec.measured_by.key, spec.channel)
    changes = study.changes  # before reading, so that a change meanwhile is seen the next time
    known = kept.get(key, _Known(changes, {}))
    since = study.all(sa.select(_audit.recording_id).where(_audit.id > known.changes))
    good = known.stored.keys() - {row.recording_id for row in since}
    stored = {one: known.stored[one] for one in ids if one in good}
    if wanted := [one for one in ids if one not in good]:
        stored |= read_features(study, spec, wanted)
    kept[key] = _Known(changes, stored)
    return stored
