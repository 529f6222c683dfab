"""The commands, and how errors end them."""

import io
import os
import sys

import typer

from ppg_core import __version__
from ppg_core.cli import (
    check,
    comparing,
    experiments,
    importing,
    judge,
    learn,
    models,
    planning,
    records,
    repeatability,
    serve,
    users,
)
from ppg_core.cli.output import BAD_INPUT, complain
from ppg_core.errors import InputError
from ppg_core.work import collect_garbage_seldom

app = typer.Typer(
    help="Blood glucose and hemoglobin studies from fingertip video. Research use only.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (
    *(serve.serve, serve.demo, serve.sample, check.check, judge.predict, judge.agreement),
    *(learn.train, comparing.compare, experiments.classify, experiments.mistakes, learn.report),
    *(learn.validate, learn.versus),
    *(importing.import_, records.export, records.backup, records.restore, records.verify),
    *(records.reprocess, records.withdraw, planning.plan, repeatability.repeatability),
):
    app.command(_command.__name__.rstrip("_"))(_command)
app.add_typer(models.models, name="models")
app.add_typer(importing.imports, name="imports")
app.add_typer(users.users, name="users")


@app.callback(invoke_without_command=True)
def _root(version: bool = typer.Option(False, "--version", help="Show the version.")) -> None:
    if version:
        print(f"PPG Desk {__version__}")
        raise typer.Exit


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(
            stream, io.TextIOWrapper
        ):  # a console that lacks a character must not stop us
            stream.reconfigure(errors="backslashreplace")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small; threads only spin
    collect_garbage_seldom()
    try:
        app(prog_name="ppgdesk")
    except InputError as error:
        complain(str(error))
        sys.exit(BAD_INPUT)
    except OSError as error:
        if error.filename is None:
            raise
        complain(f"{error.filename} cannot be used ({error.strerror}). Check the name and folder.")
        sys.exit(BAD_INPUT)
