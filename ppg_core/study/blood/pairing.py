"""The one rule that pairs recordings with blood values, for Collect, import, training and export.

It is a function of a participant's records, so the order in which they came makes no difference.

1. What a person said wins: a link, or the same time point of a visit.
2. Otherwise a recording takes the nearest sample within the analyte's limit.
3. A value by another method joins these only if it is of the same blood.
4. Where a time is missing, a value pairs only if the visit leaves no doubt.

Two different values with an equal claim are never chosen between.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC
from functools import cached_property
from typing import Literal, NamedTuple

from ppg_core.analytes import Analyte
from ppg_core.clock import has_time, local, span_in_words
from ppg_core.study.blood.references import METHODS, Method, Reference
from ppg_core.study.blood.samples import Link, Reading, Sample
from ppg_core.study.recordings import Recording
from ppg_core.wording import phrase

How = Literal["link", "time point", "nearest", "same draw", "only value", "to review"]
_SAME_DAY_MIN = 23 * 60  # a bare date counts as its noon in UTC, wherever the study is


class Pair(NamedTuple):
    sample: Sample
    reading: Reading
    how: How  # the last is a pair of format 1 that the rule would not have made
    trainable: bool = True  # not if it is to review and too far apart

    @property
    def reference(self) -> Reference:
        return self.reading.reference


def pair_up(
    analyte: Analyte,
    recordings: Sequence[Recording],
    samples: Sequence[Sample],
    links: Sequence[Link],
    days: Mapping[int, str | None],
) -> dict[int, list[Pair]]:
    """By recording: at most one value a method, the one to train on first. `days` is by visit."""
    rule, pairs = _Rule(analyte, recordings, samples, links, days), {}
    said = [link for link in links if link.kind != "format 1"]
    fresh = _Rule(analyte, recordings, samples, said, days) if len(said) < len(links) else None
    for recording in recordings:
        found = rule.pairs_of(recording)
        if fresh:
            made = fresh.pairs_of(recording)
            found = {m: rule.checked(recording, pair, made.get(m)) for m, pair in found.items()}
        pairs[recording.id] = sorted(found.values(), key=_rank)
    return pairs


def set_aside(recordings: Iterable[Recording], links: Iterable[Link]) -> set[int]:
    """Samples entered only with recordings that are reported as someone else's."""
    reported = {recording.id for recording in recordings if recording.reported}
    joined = [link for link in links if link.kind != "apart"] if reported else []
    return {link.sample_id for link in joined} - {
        link.sample_id for link in joined if link.recording_id not in reported
    }


def delay_warning(analyte: Analyte, recorded_at: str | None, taken_at: str | None) -> str | None:
    """Return a warning if a sample and a recording are further apart than the analyte allows."""
    if not (recorded_at and taken_at):
        return None
    gap_min = (local(taken_at, UTC) - local(recorded_at, UTC)).total_seconds() / 60
    slack_min = 0 if has_time(recorded_at) and has_time(taken_at) else _SAME_DAY_MIN
    if abs(gap_min) <= analyte.max_delay_min + slack_min:
        return None
    template = (
        "The {analyte} sample was taken {span} after the recording, so the blood value may not "
        "match the recording."
        if gap_min > 0
        else "The {analyte} sample was taken {span} before the recording, so the blood value may "
        "not match the recording."
    )
    return phrase(template, analyte=analyte.name, span=span_in_words(abs(gap_min)))


def _rank(pair: Pair) -> tuple[bool, bool, int]:
    """A number comes before HI or LO, and the lab's before a meter's."""
    return not pair.trainable, pair.reference.value is None, METHODS.index(pair.reference.method)


def _spread(values: Iterable[float | None]) -> float:
    known = [value for value in values if value is not None]
    return max(known) - min(known) if known else 0


class _Rule:
    def __init__(
        self,
        analyte: Analyte,
        recordings: Sequence[Recording],
        samples: Sequence[Sample],
        links: Sequence[Link],
        days: Mapping[int, str | None],
    ) -> None:
        self.analyte, self.recordings, self.days = analyte, recordings, days
        own = {
            s.id: [r for r in s.readings if r.reference.analyte == analyte.name] for s in samples
        }
        self.readings = {key: readings for key, readings in own.items() if readings}
        self.apart = {(link.recording_id, link.sample_id) for link in links if link.kind == "apart"}
        by_id, aside = {sample.id: sample for sample in samples}, set_aside(recordings, links)
        self.linked: dict[int, list[Sample]] = defaultdict(list)  # by recording
        for link in links:
            if link.kind != "apart" and link.sample_id in self.readings:
                self.linked[link.recording_id].append(by_id[link.sample_id])
        self.spoken_for = {sample.id for linked in self.linked.values() for sample in linked}
        self.samples = [by_id[key] for key in self.readings if key not in aside]
        self.free = [sample for sample in self.samples if sample.id not in self.spoken_for]

    def pairs_of(self, recording: Recording) -> dict[Method, Pair]:
        found: dict[Method, Pair] = {}
        self._take(found, self.linked.get(recording.id, []), "link")
        if recording.reported:
            return found
        if recording.point_min is not None:
            place = (recording.visit_id, recording.point_min)
            there = [s for s in self.samples if (s.visit_id, s.point_min) == place]
            self._take(found, self._open_to(recording, there), "time point")
        if not found:
            near = self._open_to(recording, self.samples)
            self._take(
                found, _nearest(near, [recording.minute], self.analyte.max_delay_min), "nearest"
            )
        if found and self.free:
            self._take_same_draw(found, recording)
        if self.free or not found:
            self._take_undoubted(found, recording)
        return found

    def checked(self, recording: Recording, pair: Pair, made: Pair | None) -> Pair:
        """A pair that links of format 1 gave, against the one that the rule makes without them."""
        if made and made.reference.agrees(pair.reference):
            return pair._replace(how=made.how)
        if pair.how != "link":
            return pair
        too_far = bool(delay_warning(self.analyte, recording.recorded_at, pair.sample.taken_at))
        if pair.sample.minute is None:  # if it is on hours of recordings, it is far from some
            sharing = (
                other.minute
                for other in self.recordings
                if other.visit_id == recording.visit_id and self._has_copy(other, pair)
            )
            too_far |= _spread(sharing) > self.analyte.max_delay_min
        return pair._replace(how="to review", trainable=not too_far)

    def _has_copy(self, recording: Recording, pair: Pair) -> bool:
        linked = (s for s in self.linked.get(recording.id, []) if s.minute is None)
        return any(pair.reference in sample.references for sample in linked)

    def _take(self, found: dict[Method, Pair], samples: Iterable[Sample], how: How) -> None:
        claims = defaultdict(list)
        for sample in samples:
            for reading in self.readings[sample.id]:
                claims[reading.reference.method].append(Pair(sample, reading, how))
        for method, (first, *others) in claims.items():
            if all(first.reference.agrees(other.reference) for other in others):
                found.setdefault(method, first)

    def _open_to(self, recording: Recording, samples: Iterable[Sample]) -> list[Sample]:
        """Not those kept apart from it, nor those of a time point at which the value differs."""
        return [
            sample
            for sample in samples
            if (recording.id, sample.id) not in self.apart
            and (self.analyte.is_steady or not _spread([sample.point_min, recording.point_min]))
        ]

    def _take_same_draw(self, found: dict[Method, Pair], recording: Recording) -> None:
        drawn = [recording.minute, *(pair.sample.minute for pair in found.values())]
        close = [
            sample
            for sample in self._open_to(recording, self.free)
            if _nearest([sample], [recording.minute], self.analyte.max_delay_min)
        ]
        for method in (method for method in METHODS if method not in found):
            own = [
                s for s in close if any(r.reference.method == method for r in self.readings[s.id])
            ]
            self._take(found, _nearest(own, drawn, self.analyte.same_draw_min), "same draw")

    def _take_undoubted(self, found: dict[Method, Pair], recording: Recording) -> None:
        samples = self._undoubted.get(recording.visit_id, [])
        only: dict[Method, Pair] = {}
        self._take(only, samples, "only value")
        # A value named for one recording spreads only to a retake that is known to be of that day.
        may_share = not found and self.days[recording.visit_id] is not None
        for method, pair in only.items():
            untimed = recording.minute is None or pair.sample.minute is None
            is_free = may_share or pair.sample.id not in self.spoken_for
            if untimed and is_free and self._open_to(recording, [pair.sample]):
                found.setdefault(method, pair)

    @cached_property
    def _undoubted(self) -> dict[int, list[Sample]]:
        """The samples of each visit at which the analyte had no time to change."""
        recordings, samples = defaultdict(list), defaultdict(list)
        for recording in self.recordings:
            if recording.trace and not recording.reported:
                recordings[recording.visit_id].append(recording)
        for sample in self.samples:
            visit_id = sample.visit_id
            if visit_id not in recordings and len(recordings) == 1:
                (only,) = recordings  # where one of the two has no date, there is no other
                visit_id = only if None in (self.days[only], self.days[visit_id]) else visit_id
            samples[visit_id].append(sample)
        return {
            key: samples[key]
            for key, own in recordings.items()
            if self._is_one_sitting(own, samples[key])
        }

    def _is_one_sitting(self, recordings: list[Recording], samples: list[Sample]) -> bool:
        events: list[Recording | Sample] = [*recordings, *samples]
        limit_min = self.analyte.max_delay_min
        if _spread(event.minute for event in events) > limit_min:
            return False
        placed = all(r.minute is not None for r in recordings) or all(
            r.point_min is not None for r in recordings
        )
        return self.analyte.is_steady or (
            (placed or len(recordings) == 1)
            and not _spread(event.point_min for event in events)
            and not {"fasting", "not fasting"} <= {sample.fasting for sample in samples}
        )


def _nearest(samples: list[Sample], moments: list[float | None], limit_min: float) -> list[Sample]:
    """All that are equally near to any of these moments."""
    known = [moment for moment in moments if moment is not None]
    gaps_s = [
        (round(60 * min(abs(sample.minute - moment) for moment in known)), sample)
        for sample in samples
        if known and sample.minute is not None
    ]
    least_s = min([60 * limit_min, *(gap_s for gap_s, _ in gaps_s)])
    return [sample for gap_s, sample in gaps_s if gap_s <= least_s]
