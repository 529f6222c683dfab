"""Training time for 234 simulated participants, as whole commands.

Given the folder of the first release, it trains there too, on the same recordings.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.common import report, target
from benchmarks.versions import TODAY, against_release, versions, write_batch
from ppg_core.learn.families import FAMILIES

PARTICIPANTS, TIMES_THE_RELEASE = 234, 2
LIMITS_S = {f"train --model {name}": 10 for name in FAMILIES}  # not a message
LIMITS_S["compare --select ga"] = 300


def main(folder: Path, release: Path | None) -> None:
    both, rows = versions(folder, release), []
    sheet = write_batch(folder, range(PARTICIPANTS * 10 // 9), each=1)  # a tenth fail their check
    for version in both:
        version.create_study()
        version.run("import", sheet)
        version.run(
            "train", "--model", "mggp", "--split", "70/30"
        )  # compiles, once an installation
    for command, limit_s in LIMITS_S.items():
        times = {version.name: version.run(*command.split()).wall_s for version in both}
        ours = times[TODAY]
        rows.append(target(command, f"{ours:.1f} s", f"≤ {limit_s} s", ours <= limit_s))
        rows += against_release(command, times, TIMES_THE_RELEASE)
    report(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", nargs="?", type=Path)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch).resolve(), parser.parse_args().release)
