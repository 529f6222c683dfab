"""Register the commands, and turn their errors into messages and exit statuses."""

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
from ppg_core.wording import phrase
from ppg_core.work import collect_garbage_seldom

app = typer.Typer(
    help="PPG Desk runs studies of blood glucose and hemoglobin from fingertip video. "
    "It is for research use only, and is not a medical device.",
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
def _root(
    version: bool = typer.Option(False, "--version", help="Show the version and exit."),
) -> None:
    if version:
        print(phrase("PPG Desk {version}", version=__version__))
        raise typer.Exit


def main() -> None:
    """Run the `ppgdesk` command."""
    # A console that cannot show a character must not stop the command.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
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
        complain(
            phrase(
                "{path} cannot be used ({detail}). Check the name of the file and of its folder.",
                path=error.filename,
                detail=error.strerror,
            )
        )
        sys.exit(BAD_INPUT)
