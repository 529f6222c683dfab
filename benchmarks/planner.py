"""The power that simulated studies of the planned size reach, with the linear model.

The planner's allowance for tuning was set on R² 0.2 and 0.35 with one feature carrying the effect.
None of these settings was used for it.
"""

from dataclasses import replace

import numpy as np

from benchmarks.common import report, target
from ppg_core.evidence.conclusion import judge
from ppg_core.evidence.model import answer
from ppg_core.evidence.planning import plan
from ppg_core.evidence.validation import fit_member
from ppg_core.learn.dataset import Dataset
from ppg_core.learn.spec import Spec
from ppg_core.wording import phrase
from tests.evidence.traps import held_out
from tests.learn.data import dataset

RUNS = 100
LEAST = 72  # of 100: a true 80% falls below this one time in 50
LINEAR = Spec(model="linear")
TRAINED = [(0.12, 1), (0.27, 10), (0.5, 3)]  # R², and how many features share the effect
FROZEN = [(0.08, 1), (0.27, 10), (0.5, 3)]


def study(people: int, r2: float, features: int, seed: int) -> Dataset:
    """At two sites, through the day."""
    slope, rng = 8 * np.sqrt(r2 / (1 - r2) / features), np.random.default_rng([seed, 3])
    data = dataset(people, effect=lambda x: slope * x[:, 6 : 6 + features].sum(axis=1), seed=seed)
    site, hour = rng.integers(2, size=people).astype(str), rng.uniform(8, 17, people)
    return replace(data, context={"site": site, "time of day": hour})


def main() -> None:
    rows, seeds = [], range(1000, 1000 + RUNS)
    for r2, features in TRAINED:
        people = plan(r2)["to_train"]
        runs = (held_out(study(people, r2, features, seed), LINEAR) for seed in seeds)
        green = sum(judge(run).beats_baseline for run in runs)
        name = phrase("Training: R² {r2}, {people} participants", r2=r2, people=people)
        rows.append(target(name, f"{green}%", "80%", green >= LEAST))
    for r2, features in FROZEN:
        # Trained on so many that its held-out R² is nearly the true one.
        _, frozen = fit_member(study(20_000, r2, features, 0), LINEAR)
        people = plan(r2)["to_validate"]
        runs = (answer(study(people, r2, features, s), np.zeros(people), [frozen]) for s in seeds)
        green = sum(judge(run).beats_baseline for run in runs)
        name = phrase("Frozen model: R² {r2}, {people} participants", r2=r2, people=people)
        rows.append(target(name, f"{green}%", "80%", green >= LEAST))
    report(rows)


if __name__ == "__main__":
    main()
