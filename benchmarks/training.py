"""Training time for 234 simulated participants, as whole commands."""

import tempfile
from pathlib import Path

from benchmarks.common import report, seconds, target
from ppg_core.experiments.demo import fill_study
from ppg_core.learn.families import FAMILIES
from ppg_core.study.study import Study
from tests.support import ppgdesk


def timed(folder: Path, *arguments: str) -> float:
    return seconds(lambda: ppgdesk(*arguments, "--study", folder, "--json").check_returncode())


def main(folder: Path) -> None:
    with Study(folder, simulated=True) as study:
        fill_study(study, 234)
    timed(folder, "train", "--model", "mggp", "--split", "70/30")  # compiles, once an installation
    times = {name: timed(folder, "train", "--model", name) for name in FAMILIES}
    table_s = timed(folder, "compare", "--select", "ga")
    rows = [
        target(f"train --model {name}", f"{s:.1f} s", "≤ 10 s", s <= 10)
        for name, s in times.items()
    ]
    report(
        [
            *rows,
            target(
                "compare --select ga (4 models × 2 channels)",
                f"{table_s:.0f} s",
                "≤ 300 s",
                table_s <= 300,
            ),
        ]
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch) / "study")
