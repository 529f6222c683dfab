"""How often Bland–Altman's 95% intervals hold the truth, in simulated studies of each design.

Each range is over four ways to share the variance between people, samples and recordings.
"""

import numpy as np

from benchmarks.common import report, target
from tests.agreement.designs import DESIGNS, MIXES, coverage

RUNS = 2000


def main() -> None:
    rows = []
    for design in DESIGNS:
        bias, limit = 100 * np.array([coverage(design, mix, RUNS) for mix in MIXES]).T
        measured = (
            f"bias {bias.min():.0f}–{bias.max():.0f}%, limit {limit.min():.0f}–{limit.max():.0f}%"
        )
        rows.append(target(design, measured, "≥ 93%", min(*bias, *limit) >= 93))
    report(rows)


if __name__ == "__main__":
    main()
