"""What the shown models say about one recording."""

from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from ppg_core.analysis import Analysis
from ppg_core.analytes import Unit
from ppg_core.errors import InputError
from ppg_core.evidence.card import NO_MEASUREMENT
from ppg_core.evidence.model import Estimate, HeldOut
from ppg_core.experiments.datasets import load_dataset
from ppg_core.experiments.library import Listed, list_models
from ppg_core.experiments.scoring import score
from ppg_core.learn.dataset import MIN_PARTICIPANTS
from ppg_core.store import schema
from ppg_core.study.recordings import Recording
from ppg_core.study.study import Study
from ppg_core.study.timeline import Timeline
from ppg_core.tables.writing import to_csv


@dataclass(frozen=True)
class Answer:
    listed: Listed
    estimate: Estimate | None
    why_not: str = ""


def shown_models(study: Study, analytes: Sequence[str]) -> list[Listed]:
    found = [m for m in list_models(study) if m.shown and m.card.spec.target in analytes]
    return sorted(found, key=lambda m: (m.card.spec.target, m.card.spec.channel != "red"))


def estimate(
    study: Study,
    listed: Listed,
    analysis: Analysis,
    timeline: Timeline | None = None,
    visit_id: int | None = None,
) -> Answer:
    """Without a timeline, for a stranger of whom nothing is known."""
    keys, person = [], None
    if timeline:
        signals = (other.fingerprint for other in timeline.recordings if other.fingerprint)
        keys, person = [timeline.participant.uid, *signals], timeline.person(visit_id)
    try:
        return Answer(listed, listed.load(study).estimate_known(analysis, person, keys))
    except InputError as error:
        return Answer(listed, None, str(error))


def in_brief(study: Study, listed: Listed) -> tuple[bool, str]:
    """Whether it is shown to work, for an operator. People who are new to it have the last word."""
    if not listed.card.outcome.beats_baseline:
        return False, f"This model is not shown to work, {NO_MEASUREMENT}."
    later = score(study, listed.load(study), new_only=True)
    data = later.held_out.data
    if data.group_count < MIN_PARTICIPANTS or not later.conclusion:
        where = "in another study" if listed.imported else "on people it had not seen"
        return True, f"When it was trained, this model did better than guessing {where}."
    whom = f"on the {data.participant_count:,} people here who are new to it"
    if later.conclusion.beats_baseline:
        return True, f"This model did better than guessing {whom}."
    return False, f"This model is not shown to work {whom}, {NO_MEASUREMENT}."


def held_out_estimates(study: Study, participant_id: int) -> list[tuple[Listed, dict[int, float]]]:
    """For each analyte and channel, by recording, from the newest model that Collect shows."""
    newest: dict[tuple[str, str], Listed] = {}
    for listed in shown_models(study, study.settings.analytes):
        newest.setdefault((listed.card.spec.target, listed.card.spec.channel), listed)
    found = []
    for listed in newest.values():
        scored = listed.load(study).held_out(
            load_dataset(study, listed.card.spec, whose=participant_id)
        )
        values = zip(scored.data.recordings.tolist(), scored.answers["model"].tolist(), strict=True)
        found.append((listed, dict(values)))
    return found


def pairs_csv(study: Study, held_out: HeldOut, unit: Unit) -> bytes:
    """With the codes and ids of an export, so that the two can be joined."""
    data, people = held_out.data, schema.participants.c
    codes = {row.uid: row.code for row in study.all(sa.select(people.uid, people.code))}
    columns = {
        "participant": [codes.get(uid, "") for uid in data.participants.tolist()],
        f"reference_{unit.slug}": (data.y / unit.factor).tolist(),
        f"predicted_{unit.slug}": (held_out.answers["model"] / unit.factor).tolist(),
        "recording": data.recordings.tolist(),
    }
    rows = zip(*columns.values(), strict=True)
    return to_csv(list(columns), (dict(zip(columns, row, strict=True)) for row in rows))


def reveal(study: Study, actor: str, recording: Recording, analyte: str) -> None:
    """Whoever has seen an estimate may be swayed by it, so the trail says who looked first."""
    with study.write(actor) as ledger:
        ledger.log(_revealing(analyte), {}, row={"recording_id": recording.id})


def was_revealed(study: Study, actor: str, recording: Recording, analyte: str) -> bool:
    c = schema.audit.c
    own = (c.recording_id == recording.id, c.actor == actor, c.action == _revealing(analyte))
    return study.one(sa.select(c.id).where(*own)) is not None


def revealed_recordings(study: Study, analyte: str) -> set[int]:
    c = schema.audit.c
    query = sa.select(c.recording_id).where(c.action == _revealing(analyte))
    return {row.recording_id for row in study.all(query)}


def _revealing(analyte: str) -> str:
    return f"looked at the {analyte} estimate before its value was saved"
