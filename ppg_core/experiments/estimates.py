"""What the shown models say about one recording."""

from dataclasses import dataclass

from ppg_core.analysis import Analysis
from ppg_core.errors import InputError
from ppg_core.evidence.model import Estimate
from ppg_core.experiments.library import Listed, list_models
from ppg_core.study.participants import get_participant
from ppg_core.study.recordings import Recording, recordings_of
from ppg_core.study.study import Study


@dataclass(frozen=True)
class Answer:
    listed: Listed
    estimate: Estimate | None
    why_not: str = ""


def estimate_recording(study: Study, recording: Recording, analysis: Analysis) -> list[Answer]:
    participant, analytes = (
        get_participant(study, recording.participant_id),
        study.settings.analytes,
    )
    others = recordings_of(study, participant.id)
    keys = [participant.uid, *(other.fingerprint for other in others if other.fingerprint)]
    answers = []
    for listed in list_models(study):
        if listed.shown and listed.card.spec.target in analytes:
            try:
                found = listed.load(study).estimate_known(analysis, participant.person, keys)
                answers.append(Answer(listed, found))
            except InputError as error:
                answers.append(Answer(listed, None, str(error)))
    return sorted(
        answers, key=lambda a: (a.listed.card.spec.target, a.listed.card.spec.channel != "red")
    )
