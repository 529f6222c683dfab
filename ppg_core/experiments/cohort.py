"""Describe a study's participants for a report: who they are, and why some were not scored."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from statistics import median
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from ppg_core.analytes import ANALYTES, Analyte
from ppg_core.evidence.cohort import Cohort, Column, Delays, Group, Numbers, Step
from ppg_core.experiments.estimates import revealed_recordings
from ppg_core.experiments.references import attempts
from ppg_core.person import SEXES, Person
from ppg_core.study.blood.pairing import Pair, delay_warning
from ppg_core.study.blood.references import METHODS
from ppg_core.study.blood.samples import FASTING
from ppg_core.study.participants import DIABETES, WITHDRAWN
from ppg_core.study.protocol.fields import Field
from ppg_core.study.recordings import Recording
from ppg_core.study.study import Study
from ppg_core.study.timeline import Timeline, all_timelines
from ppg_core.study.visits import Visit
from ppg_core.wording import phrase

# In order: a participant gets as far as the best of their recordings.
_Fate = Literal[
    "Withdrew consent (records erased)",
    "No recording",
    "Simulated in a real study, or real in a simulated study",
    "Verdict FAIL, or rejected in review",
    "Reported as belonging to another participant",
    "No reference value",
    "Too far in time from the blood sample, and not yet reviewed",
    "The meter showed HI or LO",
    "No usable pulse wave in this channel, or not in the test set",
    "Scored",
]
_FATES: tuple[_Fate, ...] = get_args(_Fate)
_RARE: tuple[_Fate, ...] = (  # listed only where they occur
    "Simulated in a real study, or real in a simulated study",
    "Reported as belonging to another participant",
    "Too far in time from the blood sample, and not yet reviewed",
    "The meter showed HI or LO",
)
_SEVERAL, _OTHERS = "more than one", "all others"
_MOST_NAMED = 8  # sites or devices; a study of people's own phones has hundreds


class _Take(NamedTuple):
    recording: Recording
    pair: Pair | None
    fate: _Fate  # if it was not scored


class _Member(NamedTuple):
    """A participant, with the recordings and visits that put them in a group."""

    timeline: Timeline
    takes: list[_Take]
    visits: list[Visit]

    @property
    def people(self) -> list[Person]:
        return [self.timeline.person(visit.id) for visit in self.visits]

    @property
    def pairs(self) -> list[Pair]:
        return [take.pair for take in self.takes if take.pair]

    @property
    def samples(self) -> list[float | None]:
        """One measurement that a sheet repeats on many rows counts once, as in training."""
        drawn = {
            (s.visit_id, s.taken_at, s.point_min, s.tube, reading.reference.value)
            for s, reading, *_ in self.pairs
        }
        return [value for *_, value in drawn]

    def answers(self, field: Field) -> list[Any]:
        holders: dict[str, Sequence[Any]] = {
            "participant": [self.timeline.participant],
            "visit": self.visits,
            "recording": [take.recording for take in self.takes],
        }
        return [holder.fields.get(field.key) for holder in holders[field.level]]


class _Trait(NamedTuple):
    label: str
    read: Callable[[_Member], Iterable[Any]]
    options: Sequence[str] | None = None  # None for a number; any other word goes unnamed


def describe_cohort(
    study: Study,
    analyte: Analyte,
    scored: Mapping[str, Collection[int]],
    among: Collection[str] | None = None,
) -> Cohort:
    """`scored` has recording ids by a column's title; `among` has participants' uids."""
    uids, is_blood = None if among is None else set(among), analyte.name in ANALYTES
    fields = [one for one in study.settings.protocol.fields if one.kind != "text"]
    valued = set() if is_blood else _with_a_value(study, analyte)
    everyone = {
        timeline: [_take(timeline, r, analyte, valued, study) for r in timeline.recordings]
        for timeline in all_timelines(study)
        if uids is None or timeline.participant.uid in uids
    }
    # Those who withdrew are in no entry, and so are missing from each.
    present = [
        _Member(t, [k for k in takes if k.recording.simulated == study.simulated], t.visits)
        for t, takes in everyone.items()
        if t.participant.consent != WITHDRAWN
    ]
    traits, columns = _traits(present, fields, is_blood), {}
    for title, ids in scored.items():
        members = _holding(present, set(ids))
        columns[title] = Column(
            _group(members, len(members), traits),
            _flow(everyone, set(ids)),
            _delays(members, analyte) if is_blood else None,
        )
    members = _holding(present, set().union(*scored.values()))
    used = [take.recording for member in members for take in member.takes]
    revealed = revealed_recordings(study, analyte.name)
    return Cohort(
        analyte=analyte,
        simulated=study.simulated,
        is_part=among is not None,
        enrolled=_group(present, len(everyone), traits),
        withdrawn=len(everyone) - len(present),
        scored=columns,
        recordings=len(used),
        imported=sum(recording.origin == "import" for recording in used),
        revealed=sum(recording.id in revealed for recording in used),
        overruled=sum(recording.status != "pass" for recording in used),
        delays=_delays(members, analyte) if is_blood else None,
    )


def _with_a_value(study: Study, analyte: Analyte) -> set[int]:
    data, _ = attempts(study, analyte)
    return set(data.recordings[np.isfinite(data.y)].tolist())


def _take(
    timeline: Timeline, recording: Recording, analyte: Analyte, valued: set[int], study: Study
) -> _Take:
    """`valued` are the recordings with a reference that is not of the blood."""
    pairs = timeline.pairs(recording, analyte) if analyte.name in ANALYTES else []
    pair = pairs[0] if pairs else None
    stops: dict[_Fate, bool] = {
        "Simulated in a real study, or real in a simulated study": recording.simulated
        != study.simulated,
        "Verdict FAIL, or rejected in review": not recording.is_used,
        "Reported as belonging to another participant": recording.reported,
        "No reference value": not (pair or recording.id in valued),
        "Too far in time from the blood sample, and not yet reviewed": bool(
            pair and not pair.trainable
        ),
        "The meter showed HI or LO": bool(pair and pair.reference.value is None),
        "No usable pulse wave in this channel, or not in the test set": True,
    }
    return _Take(recording, pair, next(fate for fate, holds in stops.items() if holds))


def _alone(timeline: Timeline, takes: list[_Take]) -> _Member:
    """Without the visits of their other recordings."""
    visit_ids = {take.recording.visit_id for take in takes}
    return _Member(timeline, takes, [visit for visit in timeline.visits if visit.id in visit_ids])


def _holding(members: list[_Member], ids: set[int]) -> list[_Member]:
    own = ((m.timeline, [take for take in m.takes if take.recording.id in ids]) for m in members)
    return [_alone(timeline, takes) for timeline, takes in own if takes]


def _flow(everyone: dict[Timeline, list[_Take]], ids: set[int]) -> list[Step]:
    people, recordings = Counter[_Fate](), Counter[_Fate]()
    for timeline, takes in everyone.items():
        fates: list[_Fate] = ["Scored" if t.recording.id in ids else t.fate for t in takes]
        recordings.update(fates)
        left = timeline.participant.consent == WITHDRAWN
        without: _Fate = "Withdrew consent (records erased)" if left else "No recording"
        people[max(fates, key=_FATES.index, default=without)] += 1
    shown = (fate for fate in _FATES if recordings[fate] or fate not in _RARE)
    return [
        Step("Enrolled", len(everyone), sum(map(len, everyone.values()))),
        *(Step(fate, people[fate], recordings[fate]) for fate in shown),
    ]


def _traits(everyone: list[_Member], fields: list[Field], is_blood: bool) -> list[_Trait]:
    def place(name: str) -> _Trait:
        def read(member: _Member) -> set[str]:
            return {getattr(take.recording, name) for take in member.takes} - {""}

        common = Counter(word for member in everyone for word in sorted(read(member)))
        named = [word for word, _ in common.most_common(_MOST_NAMED)]
        return _Trait(name.capitalize(), read, named)

    def asked(field: Field) -> _Trait:
        options = None if field.kind == "number" else field.options
        return _Trait(field.title, lambda member: member.answers(field), options)

    def known(words: Iterable[str]) -> list[str]:
        return [word for word in words if word != "unknown"]

    of_blood = [
        _Trait("Blood samples per participant", lambda m: [len(m.samples)]),
        _Trait("Fasting state", lambda m: known(p.sample.fasting for p in m.pairs), known(FASTING)),
        _Trait(
            "Reference method", lambda m: known(p.reference.method for p in m.pairs), known(METHODS)
        ),
    ]
    built_in = [
        _Trait("Age (years)", lambda m: [person.age_years for person in m.people]),
        _Trait("Sex", lambda m: [m.timeline.participant.sex], SEXES),
        _Trait("BMI (kg/m²)", lambda m: [person.bmi for person in m.people]),
        _Trait("Diabetes", lambda m: known([m.timeline.participant.diabetes]), known(DIABETES)),
        place("site"),
        place("device"),
        _Trait("Recordings per participant", lambda m: [len(m.takes)]),
        *(of_blood if is_blood else ()),
    ]
    taken = {trait.label for trait in built_in}
    return built_in + [
        trait._replace(label=phrase("{label} (protocol field)", label=trait.label))
        if trait.label in taken
        else trait
        for trait in map(asked, fields)
    ]


def _group(members: list[_Member], participants: int, traits: list[_Trait]) -> Group:
    days = [[visit.day for visit in member.visits if visit.day] for member in members]
    every_day = sorted(day for own in days for day in own)
    samples = [member.samples for member in members]
    return Group(
        participants=participants,
        traits={trait.label: _summary(trait, members) for trait in traits},
        days=(every_day[0], every_day[-1]) if every_day else None,
        dated=sum(map(bool, days)),
        references=_medians(samples),
        samples=_numbers(value for own in samples for value in own),
        beyond_range=sum(own.count(None) for own in samples),
    )


def _summary(trait: _Trait, members: list[_Member]) -> Numbers | dict[str, int]:
    if trait.options is None:
        return _medians(map(trait.read, members))
    counts = Counter(dict.fromkeys(trait.options, 0))
    for member in members:
        said = set(trait.read(member)) - {None}
        if len(said) > 1:
            counts[_SEVERAL] += 1
        elif said:
            counts[word if (word := said.pop()) in trait.options else _OTHERS] += 1
    return dict(counts)


def _numbers(values: Iterable[Any]) -> Numbers:
    return tuple(sorted(value for value in values if isinstance(value, int | float)))


def _medians(by_person: Iterable[Iterable[Any]]) -> Numbers:
    return _numbers(median(own) for own in map(_numbers, by_person) if own)


def _delays(members: list[_Member], analyte: Analyte) -> Delays:
    minutes, date_only, unknown, beyond = [], 0, 0, 0
    for recording, pair, _ in (take for member in members for take in member.takes):
        if not (pair and pair.sample.taken_at and recording.recorded_at):
            unknown += 1
            continue
        beyond += bool(delay_warning(analyte, recording.recorded_at, pair.sample.taken_at))
        if pair.sample.minute is None or recording.minute is None:
            date_only += 1
        else:
            minutes.append(pair.sample.minute - recording.minute)
    return Delays(_numbers(minutes), date_only, unknown, beyond)
