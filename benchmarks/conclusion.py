"""Count how often a model is called useful, in 100 simulated studies of each trap and effect.

"Two baselines" is the rule of format 1: a clear lead over the mean and over age, sex and BMI.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.common import report, target
from ppg_core.evidence.conclusion import judge
from ppg_core.evidence.model import HeldOut
from ppg_core.learn.spec import Spec
from ppg_core.wording import phrase
from tests.evidence.traps import TRAPS, elsewhere, held_out, real

RUNS = 100
EFFECTS = [(120, 0.2, 0), (120, 0.35, 0), (240, 0.2, 0), (240, 0.35, 0), (240, 0.35, 12)]


def beats_two_baselines(found: HeldOut) -> bool:
    resample = found.data.pairs(found.answers["model"]).resample
    errors = {name: np.abs(values - found.data.y) for name, values in found.answers.items()}
    leads = (
        errors[n] ** p - errors["model"] ** p for n in ("mean", "demographics") for p in (1, 2)
    )
    return all(resample.interval(resample.mean(lead)).low > 1e-9 for lead in leads)


def greens(study: Callable[[int], HeldOut]) -> tuple[int, int]:
    studies = [study(seed) for seed in range(RUNS)]
    return sum(judge(s).beats_baseline for s in studies), sum(map(beats_two_baselines, studies))


def main(model: str) -> None:
    spec, rows = Spec(model=model), []
    traps = {n: lambda seed, make=make: held_out(make(seed), spec) for n, make in TRAPS.items()}
    for name, study in (traps | {"another study": partial(elsewhere, spec)}).items():
        now, before = greens(study)
        measured = phrase("{now} (with two baselines: {before})", now=now, before=before)
        rows.append(target(f"{model}: {name}", measured, "≤ 5", now <= 0.05 * RUNS))
    for people, r2, gap in EFFECTS:
        now, before = greens(
            lambda seed, p=people, r=r2, g=gap: held_out(real(p, r, seed, g), spec)
        )
        name = phrase(
            "{model}: R² {r2}, {people} participants, sites differ"
            if gap
            else "{model}: R² {r2}, {people} participants",
            model=model,
            r2=r2,
            people=people,
        )
        wanted = phrase("≥ {before} (with two baselines)", before=before)
        rows.append(target(name, str(now), wanted, now >= before))
    report(rows)


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "linear")
