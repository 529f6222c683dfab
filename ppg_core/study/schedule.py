"""What is done and what is due: at one visit, and across the study for the list on Collect."""

from dataclasses import dataclass
from datetime import tzinfo

from ppg_core.analytes import ANALYTES
from ppg_core.clock import local_day, minutes, span_in_words
from ppg_core.study.blood.samples import Sample
from ppg_core.study.recordings import Recording
from ppg_core.study.settings import Settings
from ppg_core.study.timeline import SITTING_MIN, Timeline
from ppg_core.study.visits import Visit
from ppg_core.wording import phrase

_ON_TIME_MIN = 1.0
_GIVEN_UP_MIN = 180  # this long after its last time point was due, a visit is over


@dataclass(frozen=True)
class Step:
    """One time point of a visit."""

    point_min: int
    recorded: int  # usable recordings
    wanted: int
    has_blood: bool
    wait_min: float | None  # until it is due, below 0 when late; None before the clock runs

    @property
    def is_done(self) -> bool:
        return self.recorded >= self.wanted

    @property
    def is_begun(self) -> bool:
        return self.has_blood or self.recorded > 0

    @property
    def is_early(self) -> bool:
        return not self.is_begun and (self.wait_min or 0) > _ON_TIME_MIN

    @property
    def in_words(self) -> str:
        """Return the state of the time point as a short label, such as "due in 5 minutes"."""
        if self.is_done:
            return "done" if self.has_blood else "blood value missing"
        if self.is_begun:
            return phrase("{done} of {wanted} recorded", done=self.recorded, wanted=self.wanted)
        if self.wait_min is None:
            return "not started"
        if abs(self.wait_min) <= _ON_TIME_MIN:
            return "due now"
        span = span_in_words(abs(self.wait_min))
        if self.wait_min > 0:
            return phrase("due in {span}", span=span)
        return phrase("{span} late", span=span)


@dataclass(frozen=True)
class Owed:
    """One sample's worth of missing values."""

    timeline: Timeline
    recordings: list[Recording]  # none if only a tube was taken
    analytes: list[str]
    at: str | None
    point_min: int | None
    sample: Sample | None = None


def usable(timeline: Timeline, visit_id: int | None, point_min: int | None) -> list[Recording]:
    there = (r for r in timeline.recordings if (r.visit_id, r.point_min) == (visit_id, point_min))
    return [recording for recording in there if recording.is_used and not recording.reported]


def repeats_with(timeline: Timeline, recording: Recording) -> list[Recording]:
    """The usable recordings of its time point or, without one, of its sitting."""
    there = usable(timeline, recording.visit_id, recording.point_min)
    return [other for other in there if _together(recording, other)]


def _together(one: Recording, other: Recording) -> bool:
    if (one.visit_id, one.point_min) != (other.visit_id, other.point_min):
        return False
    if one.point_min is not None or one.id == other.id:
        return True
    return (
        None not in (one.minute, other.minute)
        and abs((one.minute or 0) - (other.minute or 0)) <= SITTING_MIN
    )


def steps(timeline: Timeline, visit: Visit | None, settings: Settings, now: str) -> list[Step]:
    zero = _time_zero(timeline, visit, settings.zone) if visit else None
    visit_id = visit.id if visit else None
    return [
        Step(
            point_min,
            len(usable(timeline, visit_id, point_min)),
            settings.protocol.repeats,
            _has_blood(timeline, visit_id, point_min),
            None if zero is None else zero + point_min - (minutes(now) or 0),
        )
        for point_min in settings.protocol.points_min
    ]


def next_step(plan: list[Step]) -> Step | None:
    """One that was skipped stays behind, as does an unfinished one once the next is due."""
    last = max((index for index, step in enumerate(plan) if step.is_begun), default=0)
    open_ = [step for step in plan[last:] if not step.is_done]
    overtaken = len(open_) > 1 and open_[0].is_begun and not open_[1].is_early
    return open_[overtaken] if open_ else None


def nearer_step(plan: list[Step], point_min: int | None) -> Step | None:
    """A later time point that the clock is now nearer to than it is to this one."""
    onward = [step for step in plan if point_min is not None and step.point_min >= point_min]
    timed = (step for step in onward if step.wait_min is not None)
    nearest = min(timed, key=lambda step: abs(step.wait_min or 0), default=None)
    return nearest if nearest and nearest.point_min != point_min else None


def current_visit(timeline: Timeline, settings: Settings, now: str) -> Visit | None:
    """Today's, one whose time points ran past midnight, or the enrolment that awaits its day."""
    if not timeline.visits:
        return None
    last, points = timeline.visits[-1], settings.protocol.points_min
    if last.day is None:
        return None if timeline.recordings or timeline.samples else last
    if last.day == local_day(now, settings.zone):
        return last
    if points and (zero := _time_zero(timeline, last, settings.zone)) is not None:
        return last if (minutes(now) or 0) < zero + points[-1] + _GIVEN_UP_MIN else None
    return None


def due(
    timelines: list[Timeline], settings: Settings, now: str
) -> list[tuple[Timeline, Visit, Step]]:
    """Everyone in the middle of their time points, the most urgent first."""
    found = []
    for timeline in timelines if settings.protocol.points_min else []:
        if visit := current_visit(timeline, settings, now):
            step = next_step(steps(timeline, visit, settings, now))
            if step and step.wait_min is not None:
                found.append((timeline, visit, step))
    return sorted(found, key=lambda entry: entry[2].wait_min or 0)


def lacking(timeline: Timeline, recording: Recording, analytes: list[str]) -> list[str]:
    wanted = (name for name in analytes if name not in recording.forgone)
    return [name for name in wanted if not timeline.pairs(recording, ANALYTES[name])]


def owed(timeline: Timeline, analytes: list[str], simulated: bool) -> list[Owed]:
    """Repeats that will share a sample count once."""
    found: list[Owed] = []
    for recording in timeline.recordings:
        counts = recording.is_used and not recording.reported and recording.simulated == simulated
        if counts and (names := lacking(timeline, recording, analytes)):
            same = (
                o for o in found if o.analytes == names and _together(o.recordings[0], recording)
            )
            if entry := next(same, None):
                entry.recordings.append(recording)
            else:
                found.append(
                    Owed(timeline, [recording], names, recording.recorded_at, recording.point_min)
                )
    for sample in (one for one in timeline.own_samples if one.tube and not one.readings):
        if not any(sample in timeline.said_samples(r) for r in timeline.recordings if r.is_used):
            found.append(Owed(timeline, [], analytes, sample.taken_at, sample.point_min, sample))
    return found


def all_owed(timelines: list[Timeline], analytes: list[str], simulated: bool) -> list[Owed]:
    """The newest first."""
    found = [entry for timeline in timelines for entry in owed(timeline, analytes, simulated)]
    return sorted(found, key=lambda entry: entry.at or "")[::-1]


def _has_blood(timeline: Timeline, visit_id: int | None, point_min: int) -> bool:
    if any(sample.readings for sample in timeline.samples_at(visit_id, point_min)):
        return True
    paired = (p for r in usable(timeline, visit_id, point_min) for p in timeline.all_pairs(r))
    return any(
        pair.sample.point_min is None and not ANALYTES[pair.reference.analyte].is_steady
        for pair in paired
    )


def _time_zero(timeline: Timeline, visit: Visit, zone: tzinfo) -> float | None:
    """When the clock was started or, failing that, as the earliest time point implies."""
    if visit.started_at:
        return minutes(visit.started_at)
    events = []
    for recording in timeline.recordings:
        if recording.visit_id == visit.id and not recording.reported:
            filmed = recording.recorded_at
            on_the_day = filmed and local_day(filmed, zone) == visit.day
            moment = filmed if on_the_day or recording.origin == "import" else recording.saved_at
            events.append((recording.point_min, minutes(moment)))
    events += [(s.point_min, s.minute) for s in timeline.own_samples if s.visit_id == visit.id]
    known = [(point, moment) for point, moment in events if point is not None and moment]
    if not known:
        return None
    first = min(point for point, _ in known)
    return min(moment for point, moment in known if point == first) - first
