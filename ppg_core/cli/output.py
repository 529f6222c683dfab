"""Results go to standard output; progress, warnings and errors to standard error."""

import json
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from ppg_core.work import watched

FAILED, BAD_INPUT = 1, 2
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # a file's name must not steer the terminal


def say(text: str) -> None:
    """Print a result on standard output."""
    print(_CONTROL.sub("?", text), flush=True)


def complain(text: str) -> None:
    """Print a warning or an error on standard error."""
    print(_CONTROL.sub("?", text), file=sys.stderr, flush=True)


def emit(as_json: bool, result: Any, text: str) -> None:
    """Print a result as one line of JSON, or as text for a person."""
    from ppg_core.jsonable import jsonable

    say(json.dumps(jsonable(result), allow_nan=False) if as_json else text)


def table(rows: Sequence[Mapping[str, str]]) -> str:
    """Lay rows out in plain columns that never wrap, so that they can be piped and pasted."""
    lines = [list(rows[0]), *(list(row.values()) for row in rows)] if rows else []
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


@contextmanager
def progress() -> Iterator[None]:
    """Show a progress bar with the time left, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True, soft_wrap=True)
    with Progress(console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task("Starting", total=1)
        with watched(
            lambda done, doing: bar.update(task, completed=done, description=doing or None)
        ):
            yield
