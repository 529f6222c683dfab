"""What the benchmarks share."""

import os
import platform
import time
from collections.abc import Callable
from pathlib import Path

from ppg_core.cli.output import table
from ppg_core.wording import phrase

DATA = Path(os.environ.get("PPGDESK_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def target(what: str, measured: str, wanted: str, met: bool) -> dict[str, str]:
    return {"Measure": what, "Measured": measured, "Target": wanted, "Met": "yes" if met else "NO"}


def report(*tables: list[dict[str, str]]) -> None:
    """Print a description of this computer, and then each table."""
    print(
        phrase(
            "{machine}, {cores} cores, Python {version}",
            machine=platform.machine(),
            cores=os.cpu_count(),
            version=platform.python_version(),
        )
    )
    for rows in tables:
        print(f"\n{table(rows)}")
