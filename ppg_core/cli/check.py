"""`ppgdesk check`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ppg_core.cli.options import Json, Rate
from ppg_core.cli.output import BAD_INPUT, FAILED, emit, progress
from ppg_core.errors import InputError
from ppg_core.wording import phrase, sentences
from ppg_core.work import on_all_cores, spread

# Below both, starting a process a core costs more than it saves. One video uses all cores itself.
_MANY_FILES, _MANY_BYTES = 60, 30_000_000


def check(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="The video or trace files to check.")
    ],
    rate_hz: Rate = None,
    as_json: Json = False,
) -> None:
    """Check the quality of recordings.

    Each file gets the verdict PASS or FAIL. The exit status is 1 if any recording fails, and 2 if
    any file cannot be read.
    """
    many = len(files) >= _MANY_FILES or (len(files) > 3 and sum(map(_size, files)) >= _MANY_BYTES)
    verdicts = set()
    with progress(), on_all_cores(many):
        for result in spread(partial(check_file, rate_hz=rate_hz), files, "Checking file"):
            verdicts.add(result["verdict"])
            emit(as_json, result, _in_words(result))
    raise typer.Exit(BAD_INPUT if "error" in verdicts else FAILED if "fail" in verdicts else 0)


def check_file(file: str, rate_hz: float | None = None) -> dict[str, Any]:
    """Check one file, and return its result with the keys of `check --json`."""
    from ppg_core.analysis import analyze
    from ppg_core.quality.verdict import Verdict

    try:
        analysis = analyze(file, rate_hz=rate_hz)
        verdict, simulated = analysis.verdict, analysis.trace.source.simulated
    except InputError as error:
        verdict, simulated = Verdict.unreadable(error), False
    whole = verdict.to_dict()
    keys = ("reasons", "heart_rate_bpm", "warnings", "usable", "checks")
    return {
        "file": file,
        "verdict": verdict.status,
        **{k: whole[k] for k in keys},
        "simulated": simulated,
    }


def _size(file: str) -> int:
    try:
        return Path(file).stat().st_size
    except OSError:
        return 0


def _in_words(result: dict[str, Any]) -> str:
    """Describe a verdict on one line, with a further line for each reason and warning."""
    rate = result["heart_rate_bpm"]
    head = phrase(
        "{file}: {verdict}, heart rate {rate:.0f} bpm." if rate else "{file}: {verdict}.",
        file=result["file"],
        verdict=result["verdict"].upper(),
        rate=rate,
    )
    head = sentences(head, "This recording is simulated." if result["simulated"] else "")
    return "\n".join(
        [head, *(f"  {r['message']}" for r in (*result["reasons"], *result["warnings"]))]
    )
