"""Everything about one participant, with the pairs that follow from it."""

import threading
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import sqlalchemy as sa

from ppg_core.analytes import ANALYTES, Analyte
from ppg_core.errors import InputError
from ppg_core.person import Person
from ppg_core.store import schema
from ppg_core.store.database import named_rows
from ppg_core.study.blood.pairing import Pair, pair_up, set_aside
from ppg_core.study.blood.samples import Link, Reading, Sample, select_samples
from ppg_core.study.participants import Participant
from ppg_core.study.recordings import Recording, select_recordings
from ppg_core.study.study import Study
from ppg_core.study.visits import Visit, people_at, select_visits
from ppg_core.wording import phrase

_MANY = 500  # when more participants than this have changed, all are read again
# Within this, blood drawn for any analyte is still that of the recording.
SITTING_MIN = min(analyte.max_delay_min for analyte in ANALYTES.values())


@dataclass(frozen=True, eq=False)
class Timeline:
    participant: Participant
    visits: list[Visit]
    recordings: list[Recording]
    samples: list[Sample]
    links: list[Link]
    _pairs: dict[str, dict[int, list[Pair]]] = field(default_factory=dict, repr=False)

    def pairs(self, recording: Recording, analyte: Analyte) -> list[Pair]:
        """One a method. Models train on the first."""
        if analyte.name not in self._pairs:
            days = {visit.id: visit.day for visit in self.visits}
            found = pair_up(analyte, self.recordings, self.samples, self.links, days)
            self._pairs[analyte.name] = found
        return self._pairs[analyte.name][recording.id]

    def all_pairs(self, recording: Recording) -> list[Pair]:
        return [pair for analyte in ANALYTES.values() for pair in self.pairs(recording, analyte)]

    @cached_property
    def takers(self) -> dict[int, list[Recording]]:
        """By reading: the recordings that it goes with."""
        found = defaultdict(list)
        for recording in self.recordings:
            for pair in self.all_pairs(recording):
                found[pair.reading.id].append(recording)
        return dict(found)

    @cached_property
    def unpaired(self) -> list[tuple[Sample, Reading]]:
        return [(s, r) for s in self.samples for r in s.readings if r.id not in self.takers]

    @cached_property
    def to_review(self) -> list[tuple[Recording, Pair]]:
        """Pairs of format 1 that the rule would not have made."""
        pairs = ((r, pair) for r in self.recordings for pair in self.all_pairs(r))
        return [(recording, pair) for recording, pair in pairs if pair.how == "to review"]

    @cached_property
    def own_samples(self) -> list[Sample]:
        """Without those that came with a recording reported as someone else's."""
        aside = set_aside(self.recordings, self.links)
        return [sample for sample in self.samples if sample.id not in aside]

    def linked(self, recording: Recording) -> list[Sample]:
        own = (link for link in self.links if link.recording_id == recording.id)
        ids = {link.sample_id for link in own if link.kind != "apart"}
        return [sample for sample in self.samples if sample.id in ids]

    def samples_at(self, visit_id: int | None, point_min: int | None) -> list[Sample]:
        place = (visit_id, point_min)
        own = self.own_samples if point_min is not None else []
        return [sample for sample in own if (sample.visit_id, sample.point_min) == place]

    def said_samples(self, recording: Recording) -> list[Sample]:
        """Those that a person has said go with it, by a link or by the time point."""
        apart = {
            k.sample_id for k in self.links if (k.recording_id, k.kind) == (recording.id, "apart")
        }
        linked = self.linked(recording)
        there = (
            [] if recording.reported else self.samples_at(recording.visit_id, recording.point_min)
        )
        return linked + [s for s in there if s not in linked and s.id not in apart]

    def sample_for(self, recording: Recording) -> Sample | None:
        """The blood taken with this recording, to which a later value is added."""
        if said := self.said_samples(recording):
            return max(said, key=lambda sample: sample.minute is not None)
        for sample in (pair.sample for pair in self.all_pairs(recording)):
            timed = sample.minute is not None and recording.minute is not None
            close = timed and abs((sample.minute or 0) - (recording.minute or 0)) <= SITTING_MIN
            if close and recording.point_min is None:
                return sample
        return None

    @cached_property
    def signals(self) -> frozenset[str]:
        """Failed recordings say nothing of who someone is: any two blank videos are alike."""
        good = (r for r in self.recordings if r.is_used or r.status == "pass")
        return frozenset(recording.fingerprint for recording in good if recording.fingerprint)

    @cached_property
    def _people(self) -> dict[int, Person]:
        return people_at(self.visits, self.participant.sex)

    def person(self, visit_id: int | None = None) -> Person:
        """As at that visit, or at the last."""
        if not self.visits:
            return Person(sex=self.participant.sex)
        return self._people[visit_id or self.visits[-1].id]

    def visit(self, visit_id: int | None) -> Visit | None:
        return next((visit for visit in self.visits if visit.id == visit_id), None)

    def recording(self, uid: str) -> Recording | None:
        return next((recording for recording in self.recordings if recording.uid == uid), None)

    def sample(self, uid: str) -> Sample | None:
        return next((sample for sample in self.samples if sample.uid == uid), None)

    def name(self, recording: Recording) -> str:
        """Return the name of a recording as people see it, such as "P014, recording 2"."""
        return phrase(
            "{code}, recording {number}", code=self.participant.code, number=recording.number
        )


def load_timelines(
    connection: sa.Connection, ids: Collection[int] | None = None
) -> dict[int, Timeline]:
    def among(column: Any) -> list[Any]:
        return [] if ids is None else [column.in_(ids)]

    def by_owner(records: Iterable[Any]) -> dict[int, list[Any]]:
        grouped = defaultdict(list)
        for record in records:
            grouped[record.participant_id].append(record)
        return grouped

    people, of_samples = schema.participants, among(schema.samples.c.participant_id)
    visits = by_owner(select_visits(connection, *among(schema.visits.c.participant_id)))
    recordings = by_owner(select_recordings(connection, *among(schema.recordings.c.participant_id)))
    samples = by_owner(select_samples(connection, *of_samples))
    query = sa.select(schema.links, schema.samples.c.participant_id).join_from(
        schema.links, schema.samples
    )
    links = by_owner(named_rows(connection, query.where(*of_samples).order_by(schema.links.c.id)))
    return {
        row.id: Timeline(
            Participant.from_row(row),
            visits[row.id],
            recordings[row.id],
            samples[row.id],
            [Link(k.id, k.recording_id, k.sample_id, k.kind) for k in links[row.id]],
        )
        for row in named_rows(connection, people.select().where(*among(people.c.id)).order_by("id"))
    }


def load_timeline(connection: sa.Connection, participant_id: int) -> Timeline:
    """Read one participant's records, or raise `InputError` if the id is unknown."""
    if not (found := load_timelines(connection, [participant_id])):
        raise InputError(
            "This participant was not found. Choose a participant from the list.", "not_found"
        )
    return found[participant_id]


def get_timeline(study: Study, participant_id: int) -> Timeline:
    with study.read() as connection:
        return load_timeline(connection, participant_id)


class _Known(NamedTuple):
    changes: int
    timelines: dict[int, Timeline]


_known: WeakKeyDictionary[Study, _Known] = WeakKeyDictionary()
_reading = threading.Lock()


def all_timelines(study: Study) -> list[Timeline]:
    """In order of enrolment. Only those whom the trail has named since are read again."""
    audit = schema.audit.c
    with _reading, study.read() as connection:
        changes, known = connection.scalar(sa.select(schema.chain.c.length)) or 0, _known.get(study)
        since = sa.select(audit.participant_id).where(
            audit.id > (known or _Known(changes, {})).changes
        )
        changed = set(connection.scalars(since)) - {None}
        if known is None or len(changed) > _MANY:
            found = load_timelines(connection)
        else:
            fresh = load_timelines(connection, changed) if changed else {}
            found = {
                k: t for k, t in (known.timelines | fresh).items() if k in fresh or k not in changed
            }
        _known[study] = _Known(changes, found)
    return list(found.values())
