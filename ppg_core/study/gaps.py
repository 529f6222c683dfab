"""Count what a study's records still lack, and what a researcher should look at."""

from collections.abc import Sequence
from dataclasses import dataclass

from ppg_core.analytes import ANALYTES
from ppg_core.study.participants import NOT_RECORDED, WITHDRAWN
from ppg_core.study.timeline import Timeline


@dataclass(frozen=True)
class Gaps:
    """Counts of incomplete or doubtful records. Participants who withdrew are left out."""

    without_recording: int  # participants who have no usable recording
    without_details: int  # participants who lack their age, sex, height or weight
    without_consent: int  # participants whose consent is not recorded
    given_up: int  # usable recordings for which a blood value will not come
    unpaired: int  # blood values that go with no recording
    pairs_to_review: int
    reported: int  # recordings reported as the wrong participant


def count_gaps(timelines: Sequence[Timeline], simulated: bool) -> Gaps:
    """Count the incomplete and doubtful records of a study.

    Parameters
    ----------
    timelines : sequence of Timeline
        The records of every participant.
    simulated : bool
        Whether the study is simulated. Only recordings of the same kind count as usable.
    """
    present = [one for one in timelines if one.participant.consent != WITHDRAWN]
    usable = [
        (timeline, recording)
        for timeline in present
        for recording in timeline.recordings
        if recording.is_used and recording.simulated == simulated
    ]
    return Gaps(
        without_recording=len(present) - len({timeline for timeline, _ in usable}),
        without_details=sum(_lacks_details(timeline) for timeline in present),
        without_consent=sum(one.participant.consent == NOT_RECORDED for one in present),
        given_up=sum(
            any(not timeline.pairs(recording, ANALYTES[name]) for name in recording.forgone)
            for timeline, recording in usable
            if recording.forgone
        ),
        unpaired=sum(len(timeline.unpaired) for timeline in present),
        pairs_to_review=sum(len(timeline.to_review) for timeline in present),
        reported=sum(one.reported for timeline in present for one in timeline.recordings),
    )


def _lacks_details(timeline: Timeline) -> bool:
    person = timeline.person()
    return None in (person.age_years, person.sex, person.height_cm, person.weight_kg)
