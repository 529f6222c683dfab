"""A trained model, which knows whom it was trained on and never estimates them from memory."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ppg_core.analysis import Analysis
from ppg_core.arrays import Bools, Floats, Ints
from ppg_core.errors import InputError
from ppg_core.evidence.card import Card
from ppg_core.evidence.folds import NO_FOLD
from ppg_core.features.base import DEMOGRAPHICS, Features
from ppg_core.features.colour import lacks_brightness
from ppg_core.jsonable import jsonable
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.predictor import Predictor
from ppg_core.person import Person
from ppg_core.pulse.channels import Channel
from ppg_core.video.trace import CONTACT_SENSOR, Source
from ppg_core.wording import phrase, sentences

TRAINED_ON = "of someone that the model was trained on"  # a stored key: see learn/left_out.py
OWN_DEMOGRAPHICS = "own demographics"  # the model's own baseline, where another has taken its place
_UNFAMILIAR_SHARE = 0.1


@dataclass(frozen=True)
class Member:
    """The model and its baselines, fitted to one fold's training rows or to all rows."""

    predictor: Predictor
    demographics: Predictor
    mean: float
    median: float
    half_width: float = 0.0  # of the prediction interval

    def answers(self, data: Dataset) -> dict[str, Floats]:
        return {
            "model": self.predictor.predict(data.x, data.names),
            "mean": np.full(len(data), self.mean),
            "median": np.full(len(data), self.median),
            "demographics": self.demographics.predict(data.demographics, list(DEMOGRAPHICS)),
            "half_width": np.full(len(data), self.half_width),
        }


@dataclass(frozen=True)
class Estimate:
    """One model's estimate for one recording, in `unit`, with its 90% prediction interval."""

    model: str
    target: str
    channel: Channel
    estimate: float
    low: float
    high: float
    unit: str
    beats_baseline: bool
    simulated: bool
    cautions: list[str]


@dataclass(frozen=True, eq=False)
class HeldOut:
    data: Dataset
    answers: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Model:
    card: Card
    final: Member  # for people it has never seen
    folds: list[Member]  # each for the participants it left out
    fold_of: dict[str, int]  # by participant identifier, and by signal fingerprint

    def estimate(self, analysis: Analysis, person: Person | None = None) -> Estimate:
        """Estimate the model's target from one recording.

        Parameters
        ----------
        analysis : Analysis
            The recording, as `analyze` returns it.
        person : Person, optional
            Age, sex, height and weight. Typical values are used for any that are missing.

        Returns
        -------
        Estimate
            The estimate, its prediction interval and any cautions.

        Raises
        ------
        InputError
            If this recording cannot be estimated. The message gives the reason.

        Examples
        --------
        ::

            load_model("glucose.ppgmodel").estimate(analyze("finger.mp4"), Person(54, "female"))
        """
        return self.estimate_known(analysis, person, ())

    def estimate_known(
        self, analysis: Analysis, person: Person | None, keys: Iterable[str]
    ) -> Estimate:
        """Estimate for a participant whose identifier and trace fingerprints are in `keys`."""
        card, spec, source = self.card, self.card.spec, analysis.trace.source
        if card.simulated and not source.simulated:
            raise _no_estimate(
                "This model was trained on simulated data, so it cannot be used on a real "
                "recording. Choose a model that was trained on real recordings."
            )
        analysis = analysis.with_recipe(spec.recipe, spec.analysis_version)
        if why := analysis.explain_no_features(spec.channel):
            raise _no_estimate(why)
        position = self._position([*keys, analysis.trace.fingerprint])
        if position == NO_FOLD:
            raise _no_estimate(
                "The model was trained on this participant, so its estimate would look more "
                "accurate than it is."
            )
        member, features = (
            [*self.folds, self.final][position],
            analysis.features(spec.channel, person),
        )
        value = member.predictor.predict(np.array([list(features.values())]), list(features))[0]
        least = -np.inf if spec.field_label else 0
        span = value + np.array([0, -1, 1]) * member.half_width
        value, low, high = np.maximum(span, least).tolist()
        return Estimate(
            model=card.name,
            target=spec.target,
            channel=spec.channel,
            estimate=value,
            low=low,
            high=high,
            unit=spec.analyte.base.name,
            beats_baseline=card.outcome.beats_baseline,
            simulated=card.simulated or source.simulated,
            cautions=self._cautions(member, features, source, analysis.trace.device),
        )

    def held_out(self, data: Dataset, earlier: HeldOut | None = None) -> HeldOut:
        """The rows that some member never trained on, each answered by that member.

        Its `earlier` answers stand for rows whose inputs and member are still the same.
        """
        folds, members = self.positions(data), [*self.folds, self.final]
        if earlier is None:
            return answer(data, folds, members)
        before, kept = earlier.data, folds != NO_FOLD
        data, folds = data.without(~kept, TRAINED_ON), folds[kept]
        _, now, then = np.intersect1d(data.recordings, before.recordings, return_indices=True)
        same = folds[now] == self.positions(before)[then]
        for new, old in ((data.x, before.x), (data.demographics, before.demographics)):
            same &= (new[now].view(np.int64) == old[then].view(np.int64)).all(axis=1)  # NaN too
        now, then = now[same], then[same]
        rest = np.delete(np.arange(len(data)), now)
        answers: dict[str, Floats] = {name: np.zeros(len(data)) for name in earlier.answers}
        for name, values in answer(data.take(rest), folds[rest], members).answers.items():
            answers[name][rest], answers[name][now] = values, earlier.answers[name][then]
        return HeldOut(data, answers)

    def is_new(self, data: Dataset) -> Bools:
        """Of each row: whether its participant, and each signal of theirs, is unknown to it."""
        return np.asarray(self.positions(data) == len(self.folds))

    @lru_cache(maxsize=8)  # noqa: B019
    def positions(self, data: Dataset) -> Ints:
        """Of each row's member. A page asks several times, so the last few are kept."""
        keys: dict[int, list[str]] = {}
        people = dict(zip(data.participants.tolist(), data.groups.tolist(), strict=True))
        for person, group in people.items():
            keys.setdefault(group, []).extend((person, *data.links.get(person, ())))
        folds = np.array([self._position(names) for names in keys.values()], int)[data.groups]
        if self.card.simulated and not data.simulated:
            folds[:] = NO_FOLD
        return folds

    def summary(self) -> dict[str, Any]:
        """What `ppgdesk train --json` prints."""
        card = self.card
        figures = {
            "model": card.name,
            "id": card.uid,
            "target": card.spec.target,
            "channel": card.spec.channel,
            "unit": card.spec.analyte.base.name,
            "participants": card.participants,
            "recordings": card.recordings,
            "samples": card.samples,
            **card.outcome.headline,
            "within_person": card.outcome.tracking,
            "scores": card.outcome.scores,
            "interval_coverage": card.coverage.value,
            "permutation_p": card.permutation_p,
            "features": self.final.predictor.features,
            "linked_participants": card.linked_participants,
            "left_out": card.flow,
            "simulated": card.simulated,
        }
        return dict(jsonable(figures))

    def _position(self, keys: Iterable[str]) -> int:
        """Of the member that never saw this person, among the folds and then the final one."""
        seen = {self.fold_of[key] for key in keys if key in self.fold_of}
        return len(self.folds) if not seen else seen.pop() if len(seen) == 1 else NO_FOLD

    def _cautions(
        self, member: Member, features: Features, source: Source, device: str
    ) -> list[str]:
        """List the reasons to trust this estimate less than the model's card suggests."""
        cautions, devices, used = [], self.card.devices, member.predictor.features
        if devices == [CONTACT_SENSOR] and device != CONTACT_SENSOR:
            cautions.append(
                "This model was trained on recordings from a contact sensor, not from a camera."
            )
        elif device not in devices:
            cautions.append("This model was not trained on recordings from this kind of device.")
        if len(unfamiliar := member.predictor.unfamiliar(features)) >= _UNFAMILIAR_SHARE * len(
            used
        ):
            cautions.append(
                phrase(
                    "This recording is unlike the training data, so the prediction interval may "
                    "be too narrow. Features outside the training range: {count} of {total}.",
                    count=len(unfamiliar),
                    total=len(used),
                )
            )
        if any(np.isnan(features[name]) for name in used if name in DEMOGRAPHICS):
            cautions.append(
                "Age, sex, height or weight is missing, so a typical value was used instead."
            )
        if lacks_brightness(features, used):
            cautions.append(
                "This recording's colour levels are clipped, or were not corrected for exposure "
                "in the same way as the training data. Typical values were used instead."
            )
        if source.hdr:
            cautions.append(
                "This is an HDR video. Its colours cannot be compared with those of ordinary "
                "video. Turn off HDR in the camera, and record again."
            )
        if self.card.analysis_version != self.card.spec.measured_by.version:
            cautions.append(
                "This model was trained on features from another version of PPG Desk. "
                "Train it again."
            )
        return cautions


def answer(data: Dataset, folds: np.ndarray, members: list[Member]) -> HeldOut:
    """Each row from the member that `folds` names for it. Rows with NO_FOLD are left out."""
    if not (kept := folds != NO_FOLD).all():
        data, folds = data.without(~kept, TRAINED_ON), folds[kept]
    answers: dict[str, Floats] = {}
    for position, member in enumerate(members):
        for name, values in member.answers(data.take(folds == position)).items():
            answers.setdefault(name, np.zeros(len(data)))[folds == position] = values
    return HeldOut(data, answers)


def _no_estimate(reason: str) -> InputError:
    """Make the error for a recording that a model cannot estimate. `reason` is a whole sentence."""
    return InputError(sentences("No estimate can be made.", reason), "no_estimate")
