"""Today's code and the first release, each with a study of its own, to be timed in turn."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.common import target
from ppg_core.simulate.cohort import spoiled, volunteer
from ppg_core.video.trace_file import trace_csv
from ppg_core.wording import phrase
from tests.serving import Server
from tests.support import PPGDESK, ROOT

TODAY, RELEASE = "today", "release"
_STUDY_MODULES = {TODAY: "ppg_core.study.study", RELEASE: "ppg_core.study.store"}
_IMPORTER = """
import contextlib, io, sys
from ppg_core.cli.main import main
study = sys.argv[1]
for line in sys.stdin:
    sys.argv[1:] = ["import", line.strip(), "--study", study]
    with contextlib.redirect_stdout(io.StringIO()) as said, contextlib.suppress(SystemExit):
        main()
    print(repr(said.getvalue()), flush=True)
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float  # which other work on the machine hardly changes


@dataclass(frozen=True)
class Version:
    name: str
    code: Path
    study: Path

    @property
    def _process(self) -> dict[str, Any]:
        return {"cwd": self.code, "env": os.environ | {"PYTHONPATH": str(self.code)}}

    def create_study(self) -> None:
        script = f"from {_STUDY_MODULES[self.name]} import Study; import sys\n"  # not a message
        script += "Study(sys.argv[1], simulated=True).close()"
        subprocess.run([sys.executable, "-c", script, self.study], check=True, **self._process)

    def run(self, *arguments: str | Path) -> Cost:
        """A whole command."""
        command, before = [*PPGDESK, *arguments, "--study", self.study], _children_cpu_s()
        start = time.perf_counter()
        done = subprocess.run(command, check=False, capture_output=True, text=True, **self._process)
        cost = Cost(time.perf_counter() - start, _children_cpu_s() - before)
        # An import ends with 1 if a recording failed its check.
        assert done.returncode in (0, 1) and "Traceback" not in done.stderr, done.stderr
        return cost

    def server(self) -> Server:
        command = [*PPGDESK, "serve", "--study", str(self.study), "--port"]
        return Server(self.study, command=command, **self._process)

    @contextmanager
    def importer(self) -> Iterator[Callable[[Path], None]]:
        """Imports sheets of one row, without starting Python for each."""
        command, pipe = [sys.executable, "-c", _IMPORTER, self.study], subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, **self._process) as one:

            def add(sheet: Path) -> None:
                print(sheet, file=one.stdin, flush=True)
                assert "Imported 1 row" in (said := one.stdout.readline()), said

            yield add


def _children_cpu_s() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def versions(folder: Path, release: Path | None) -> list[Version]:
    codes = {TODAY: ROOT} | ({RELEASE: release.resolve()} if release else {})
    return [Version(name, code, folder / name) for name, code in codes.items()]


def against_release(what: str, times_s: dict[str, float], most: float) -> list[dict[str, str]]:
    if RELEASE not in times_s:
        return []
    ours, theirs = times_s[TODAY], times_s[RELEASE]
    measured = phrase(
        "{ours:.2f} s against {theirs:.2f} s ({share:.0%})",
        ours=ours,
        theirs=theirs,
        share=ours / theirs,
    )
    return [
        target(
            phrase("{measure}, compared with the release", measure=what),
            measured,
            f"≤ {most:.0%}",
            ours <= most * theirs,
        )
    ]


def costs_against_release(what: str, costs: dict[str, Cost], most: float) -> list[dict[str, str]]:
    return [
        *against_release(what, {name: cost.wall_s for name, cost in costs.items()}, most),
        *against_release(f"{what} (CPU)", {name: cost.cpu_s for name, cost in costs.items()}, most),
    ]


def write_batch(folder: Path, numbers: range, each: int = 4, blood: bool = True) -> Path:
    """A sheet of simulated traces, `each` to a person. One in ten is spoiled."""
    lines = ["file,participant,age,sex,glucose_mg_dl,hemoglobin_g_dl,recorded_at,operator"]
    for number in numbers:
        someone = volunteer(number // each)
        finger = (
            replace(someone.finger, seed=number)
            if number % 10
            else spoiled(someone.finger, number + number // 10)
        )
        (folder / f"{number}.csv").write_text(trace_csv(finger.trace(10)))
        person = f"S{number // each},{someone.person.age_years},{someone.person.sex}"
        values = f"{someone.glucose_mg_dl:.0f},{someone.hemoglobin_g_dl:.1f}" if blood else ","
        day = f"2025-{1 + number // 1000 % 12:02}-{1 + number % 28:02} 10:00"
        lines.append(f"{number}.csv,{person},{values},{day},Op {number % 7}")
    (folder / "manifest.csv").write_text("\n".join(lines))
    return folder / "manifest.csv"
