"""How often `versus` names a winner and `tracks` is true, in 100 simulated studies each."""

import sys

from benchmarks.common import report, target
from ppg_core.evidence.comparisons.versus import paired
from ppg_core.evidence.tracking import track
from ppg_core.learn.spec import Spec
from ppg_core.wording import phrase
from tests.evidence.traps import followed, held_out, two_channels

RUNS = 100
TRACKING: dict[str, tuple[dict[str, float], bool]] = {
    "the pulse shows only who it is": ({"between": 1}, False),
    "the pulse shows only the hour": ({"clock": 1}, False),
    "the pulse shows the changes": ({"within": 0.5}, True),
}


def names_a_winner(spec: Spec, seed: int, lead: float) -> bool:
    views = two_channels(seed, lead=lead)
    estimates = [held_out(view, spec).answers["model"] for view in views]
    found = paired(views[0], estimates, crossed=True).mae_difference
    return found.low > 0 or (found.high < 0 and not lead)


def main(model: str) -> None:
    spec, rows = Spec(model=model), []
    for name, lead in (("equal channels", 0), ("one channel free of noise", 1)):
        count = sum(names_a_winner(spec, seed, lead) for seed in range(RUNS))
        goal = ("≥ 50", count >= 50) if lead else ("≤ 5", count <= 5)
        rows.append(
            target(
                phrase("{model} names a winner: {case}", model=model, case=name), str(count), *goal
            )
        )
    for name, (shown, real) in TRACKING.items():
        found = (track(held_out(followed(seed, **shown), spec)) for seed in range(RUNS))
        count = sum(bool(one and one.tracks) for one in found)
        goal = ("≥ 80", count >= 80) if real else ("≤ 5", count <= 5)
        rows.append(
            target(
                phrase("{model} tracks changes: {case}", model=model, case=name), str(count), *goal
            )
        )
    report(rows)


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "linear")
