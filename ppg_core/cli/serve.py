"""`ppgdesk serve`, and simulated things to try it on."""

import tempfile
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ppg_core.cli.options import Database, Folder, Json, write_file
from ppg_core.cli.output import emit, progress
from ppg_core.errors import InputError
from ppg_core.wording import phrase


def serve(
    study: Folder = None,
    port: Annotated[int, Option(min=1, max=65535, help="The network port to listen on.")] = 8501,
    lan: Annotated[
        bool, Option("--lan", help="Let phones on the local network connect, over HTTPS.")
    ] = False,
    demo: Annotated[
        bool, Option("--demo", help="Start in the simulated study instead of your own.")
    ] = False,
    cert: Annotated[
        Path | None, Option(help="With --lan, use your own certificate (a PEM file).")
    ] = None,
    key: Annotated[
        Path | None, Option(help="The private key of that certificate (a PEM file).")
    ] = None,
    address: Annotated[
        str | None, Option(help="With --lan, listen only on this network address.")
    ] = None,
    browser: Annotated[
        bool, Option(help="Open the app in a browser when it starts from a terminal.")
    ] = True,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Start the app.

    Only this computer can open it, unless you add --lan.
    """
    from ppg_core.study.study import default_folder
    from ppg_core.web.server.start import Launch, run

    launch = Launch(
        study or default_folder(), database, port, lan, demo, cert, key, address, browser
    )
    run(launch, lambda found, words: emit(as_json, found, words))


def demo(
    study: Annotated[Path, Option(metavar="DIR", help="A new or empty folder.")],
    as_json: Json = False,
) -> None:
    """Create a simulated study to try the other commands on."""
    from ppg_core.experiments.demo import open_demo

    with progress(), open_demo(study) as made:
        emit(
            as_json,
            {"study": str(made.folder), "simulated": True},
            phrase("The simulated study is in {folder}.", folder=made.folder),
        )


def sample(
    out: Annotated[Path, Argument(metavar="OUT", help="The name of the new MP4 file.")],
    as_json: Json = False,
) -> None:
    """Write a simulated fingertip video.

    Use it to try the commands `check` and `predict`.
    """
    from ppg_core.simulate.sample import write_sample

    if out.exists():
        raise InputError(phrase("{path} already exists. Choose another file name.", path=out))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        write_file(out, write_sample(Path(folder) / "sample.mp4").read_bytes())
    emit(
        as_json,
        {"path": str(out), "simulated": True},
        phrase("A simulated video was saved as {path}.", path=out),
    )
