"""Pairs of reference and estimate, and everything that follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ppg_core.agreement.bland_altman import BlandAltman, bland_altman
from ppg_core.agreement.bootstrap import Bootstrap
from ppg_core.agreement.grids import GRIDS, ZONES
from ppg_core.agreement.metrics import METRICS, Scores, meets_iso, score
from ppg_core.analytes import Analyte, Unit, get_analyte
from ppg_core.arrays import Floats
from ppg_core.errors import InputError
from ppg_core.jsonable import jsonable

_MAX_VALUE = 1e9


@dataclass(frozen=True, eq=False)
class Pairs:
    """Values are in the analyte's base unit."""

    analyte: Analyte
    reference: Floats
    predicted: Floats
    participants: np.ndarray
    low_limits: Floats | None = None  # for anemia
    samples: np.ndarray | None = None  # equal for pairs that share one reference

    def __len__(self) -> int:
        return len(self.reference)

    @cached_property
    def resample(self) -> Bootstrap:
        return Bootstrap(self.participants, self.samples)

    @cached_property
    def scores(self) -> Scores:
        return self.score(self.predicted)

    def score(self, predicted: Floats) -> Scores:
        """Other estimates of the same references, such as a baseline's."""
        return score(self.analyte, self.reference, predicted, self.resample, self.low_limits)

    @cached_property
    def bland_altman(self) -> BlandAltman:
        return bland_altman(self.predicted - self.reference, self.participants, self.samples)

    def _zones(self, grid: str, predicted: Floats | None) -> np.ndarray:
        return GRIDS[grid].zones(self.reference, self.predicted if predicted is None else predicted)

    def zone_counts(self, grid: str, predicted: Floats | None = None) -> dict[str, int]:
        zones = self._zones(grid, predicted)
        return {zone: int((zones == zone).sum()) for zone in ZONES}

    def zone_shares(self, grid: str, predicted: Floats | None = None) -> dict[str, float]:
        """Return the percentage in each zone. As in the metrics, each blood sample counts once."""
        zones = self._zones(grid, predicted)
        return {zone: 100 * float(self.resample.mean(zones == zone)[0]) for zone in ZONES}

    def summary(self, unit: Unit) -> dict[str, Any]:
        """What `ppgdesk agreement --json` prints."""
        limits, per = self.bland_altman, 1 / unit.factor
        figures = {name: s.scaled(per ** METRICS[name].power) for name, s in self.scores.items()}
        figures["bias"] = limits.bias.scaled(per)
        figures["loa_low"], figures["loa_high"] = limits.low.scaled(per), limits.high.scaled(per)
        summary: dict[str, Any] = {
            "n": len(self),
            "participants": self.resample.participants,
            "unit": unit.name,
            **{name: figure.value for name, figure in figures.items()},
            "outside_loa": limits.outside_percent,
            "intervals": {name: figure[1:] for name, figure in figures.items()},
        }
        if self.analyte.has_grids:
            summary["meets_iso"] = meets_iso(self.scores, self.resample.participants)
            summary |= {name: g.zones(self.reference, self.predicted) for name, g in GRIDS.items()}
        return dict(jsonable(summary))


def measure_agreement(
    reference: Sequence[float] | Floats,
    predicted: Sequence[float] | Floats,
    unit: str,
    *,
    target: str = "glucose",
    participants: Sequence[Any] | np.ndarray | None = None,
) -> dict[str, Any]:
    """Measure how well estimates agree with reference values.

    Parameters
    ----------
    reference, predicted : sequence of float
        The reference values and the estimates, in the same order.
    unit : str
        The unit of both, such as "mg/dL". The results are in this unit too.
    target : str
        What was measured: "glucose" or "hemoglobin".
    participants : sequence, optional
        The participant of each pair. Without it, each pair counts as a different participant.

    Returns
    -------
    dict
        The metrics, the limits of agreement and, for glucose, the error grid zone of each pair.

    Examples
    --------
    >>> measure_agreement([100, 150, 80], [110, 140, 95], "mg/dL")["clarke"]
    ['A', 'A', 'A']
    """
    analyte = get_analyte(target)
    chosen = analyte.unit(unit)
    r, p = (np.asarray(values, dtype=float) * chosen.factor for values in (reference, predicted))
    who = np.arange(r.size) if participants is None else np.asarray(participants)
    if r.ndim != 1 or not r.shape == p.shape == who.shape:
        raise InputError(
            "The reference values, the estimates and the participants must be lists of the same "
            "length."
        )
    if len(r) == 0:
        raise InputError(
            "There are no pairs of values to compare. Give a reference value and an estimate on "
            "each row."
        )
    if not (np.abs([r, p]) < _MAX_VALUE).all() or (r <= 0).any():
        raise InputError(
            "Some values cannot be used. Every reference value must be above 0, and no value may "
            "be missing, infinite or extremely large."
        )
    return Pairs(analyte, r, p, who).summary(chosen)
