"""What the shown models say about one recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sqlalchemy as sa

from ppg_core.agreement.grids import CLARKE
from ppg_core.agreement.pairs import Pairs
from ppg_core.analysis import Analysis
from ppg_core.analytes import Unit
from ppg_core.errors import InputError
from ppg_core.evidence.model import Estimate, HeldOut
from ppg_core.experiments.datasets import load_dataset
from ppg_core.experiments.library import Listed, list_models, starter_models
from ppg_core.experiments.scoring import score
from ppg_core.learn.dataset import MIN_PARTICIPANTS, Dataset
from ppg_core.plots.scatter import Origin
from ppg_core.store import schema
from ppg_core.study.recordings import Recording
from ppg_core.study.study import Study
from ppg_core.study.timeline import Timeline
from ppg_core.tables.writing import to_csv
from ppg_core.wording import phrase

_BACKDROP = 300  # recordings behind the current one on Collect's plots; Results has them all


@dataclass(frozen=True)
class Answer:
    """One model's estimate for a recording, or the reason why it has none."""

    listed: Listed
    estimate: Estimate | None
    why_not: str = ""


def shown_models(study: Study, analytes: Sequence[str]) -> list[Listed]:
    """Return the study's models that Collect shows, by target and with red before hue."""
    return _in_order(list_models(study), analytes)


def models_for(study: Study, analytes: Sequence[str], simulated: bool) -> list[Listed]:
    """Return the models that estimate a recording, given whether the recording is simulated.

    A model of simulated data never scores a real recording. In a simulated study, the starter
    models therefore stand in for such models.
    """
    if simulated or not study.simulated:
        return shown_models(study, analytes)
    real = {model.card.uid: model for model in list_models(study) if not model.card.simulated}
    starters = [model for model in starter_models() if model.card.uid not in real]
    return _in_order([*real.values(), *starters], analytes)


def _in_order(models: list[Listed], analytes: Sequence[str]) -> list[Listed]:
    found = [m for m in models if m.shown and m.card.spec.target in analytes]
    return sorted(found, key=lambda m: (m.card.spec.target, m.card.spec.channel != "red"))


def estimate(
    study: Study,
    listed: Listed,
    analysis: Analysis,
    timeline: Timeline | None = None,
    visit_id: int | None = None,
) -> Answer:
    """Estimate one recording. Without a timeline, nothing is known about the person."""
    keys, person = [], None
    if timeline:
        signals = (other.fingerprint for other in timeline.recordings if other.fingerprint)
        keys, person = [timeline.participant.uid, *signals], timeline.person(visit_id)
    try:
        return Answer(listed, listed.load(study).estimate_known(analysis, person, keys))
    except InputError as error:
        return Answer(listed, None, str(error))


def in_brief(study: Study, listed: Listed) -> tuple[bool, str]:
    """Tell an operator whether a model is shown to work.

    If enough of this study's participants are new to the model, its result on them counts for
    more than the result on its card.
    """
    if not listed.card.outcome.beats_baseline:
        return (
            False,
            "Do not rely on this number. There is no clear evidence that this model works.",
        )
    later = score(study, listed.load(study), new_only=True)
    count = later.held_out.data.participant_count
    if later.held_out.data.group_count < MIN_PARTICIPANTS or not later.conclusion:
        if listed.imported:
            return (
                True,
                "In another study, this model did better than an estimate without the pulse.",
            )
        return (
            True,
            "When it was trained, this model did better than an estimate without the pulse.",
        )
    if later.conclusion.beats_baseline:
        return True, phrase(
            "On {count:,} new participants, this model did better than an estimate without the "
            "pulse.",
            count=count,
        )
    return False, phrase(
        "Do not rely on this number. There is no clear evidence that this model works on the "
        "{count:,} participants here who are new to it.",
        count=count,
    )


def clarke_zone(reference: float, predicted: float) -> str:
    """Return the Clarke zone of one glucose estimate. Both values are in mg/dL."""
    return str(CLARKE.zones(np.array([reference]), np.array([predicted]))[0])


def other_pairs(study: Study, listed: Listed, recording: Recording) -> Pairs:
    """Return a model's held-out estimates of the newest recordings other than this one.

    A real recording is never plotted among the recordings of a simulated study.
    """
    data = load_dataset(study, listed.card.spec, _BACKDROP)
    comparable = recording.simulated or not study.simulated
    others = listed.load(study).held_out(data.take((data.recordings != recording.id) & comparable))
    return others.data.pairs(others.answers["model"])


def held_out_estimates(study: Study, participant_id: int) -> list[tuple[Listed, dict[int, float]]]:
    """Return one participant's estimates by recording, from each newest model on Collect."""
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


def origins_of(study: Study, data: Dataset) -> list[Origin]:
    """Return the study code and the recording's identifier for each row of a dataset."""
    known = _origins(study, study.changes)
    return [known.get(recording, Origin("", "")) for recording in data.recordings.tolist()]


@lru_cache(maxsize=1)
def _origins(study: Study, changes: int) -> dict[int, Origin]:
    recordings, people = schema.recordings.c, schema.participants.c
    query = sa.select(recordings.id, people.code, recordings.uid)
    rows = study.all(query.where(recordings.participant_id == people.id))
    return {row.id: Origin(row.code, row.uid) for row in rows}


def pairs_csv(study: Study, held_out: HeldOut, unit: Unit) -> bytes:
    """Write reference values and estimates as CSV, with columns that join to an export."""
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
    """Log that a user saw an estimate before the blood value, since it may sway what they type."""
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
    return f"looked at the {analyte} estimate before its value was saved"  # not a message
