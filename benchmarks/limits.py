"""How often Bland–Altman's 95% intervals hold the truth, in simulated studies of each design.

Each range is over four ways to share the variance between people, samples and recordings.
"""

import numpy as np

from benchmarks.common import report, target
from ppg_core.wording import phrase
from tests.agreement.designs import DESIGNS, MIXES, coverage

RUNS = 2000


def main() -> None:
    rows = []
    for design in DESIGNS:
        bias, limit = 100 * np.array([coverage(design, mix, RUNS) for mix in MIXES]).T
        measured = phrase(
            "bias {bias_low:.0f}–{bias_high:.0f}%, limit {limit_low:.0f}–{limit_high:.0f}%",
            bias_low=bias.min(),
            bias_high=bias.max(),
            limit_low=limit.min(),
            limit_high=limit.max(),
        )
        rows.append(target(design, measured, "≥ 93%", min(*bias, *limit) >= 93))
    report(rows)


if __name__ == "__main__":
    main()
