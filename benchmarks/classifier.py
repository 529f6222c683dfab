"""Count how often the beat classifiers beat the baselines, in 100 simulated studies per case."""

from benchmarks.common import report, target
from ppg_core.evidence.comparisons.classification import classify_beats
from tests.evidence.beats import beats

RUNS = 100
# People, what confounds, and the range's own effect on three features, in SDs between people.
STUDIES = {
    "noise, 30 people": (30, None, 0),
    "two phones, 60 people": (60, "device", 0),
    "a step at 50 years, 60 people": (60, "age", 0),
    "a real effect, 60 people": (60, None, 2),
    "a real effect where sites differ too, 100 people": (100, "site", 2),
}


def main() -> None:
    rows, names = [], ["decision-tree", "subspace-knn"]
    for study, (people, cause, effect) in STUDIES.items():
        runs = [
            classify_beats(beats(seed, people, cause, effect), names, "5-fold", seed).classifiers
            for seed in range(RUNS)
        ]
        for scores in zip(*runs, strict=True):
            green = sum(one.beats_baseline for one in scores)
            wanted, met = ("≥ 80", green >= 80) if effect else ("≤ 5", green <= 5)
            rows.append(target(f"{scores[0].label}: {study}", str(green), wanted, met))
    report(rows)


if __name__ == "__main__":
    main()
