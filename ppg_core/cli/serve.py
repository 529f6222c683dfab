"""`ppgdesk serve`, and simulated things to try it on."""

import tempfile
from pathlib import Path
from typing import Annotated

from typer import Option

from ppg_core.cli.options import Database, Folder, Json, write_file
from ppg_core.cli.output import emit, progress
from ppg_core.errors import InputError


def serve(
    study: Folder = None,
    port: Annotated[int, Option(min=1, max=65535)] = 8501,
    lan: Annotated[bool, Option("--lan", help="Serve phones on this network, over HTTPS.")] = False,
    demo: Annotated[bool, Option("--demo", help="Open the simulated study first.")] = False,
    cert: Annotated[Path | None, Option(help="With --lan: your own certificate (PEM).")] = None,
    key: Annotated[Path | None, Option(help="Its private key (PEM).")] = None,
    address: Annotated[
        str | None, Option(help="With --lan: the address to listen on, if not all.")
    ] = None,
    browser: Annotated[bool, Option(help="Open a browser, when run from a terminal.")] = True,
    database: Database = None,
    as_json: Json = False,
) -> None:
    """Run the app: on this computer only, unless --lan."""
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
    """Make a simulated study, to try the other commands on."""
    from ppg_core.experiments.demo import open_demo

    with progress(), open_demo(study) as made:
        emit(
            as_json,
            {"study": str(made.folder), "simulated": True},
            f"The simulated study is in {made.folder}.",
        )


def sample(out: Path, as_json: Json = False) -> None:
    """Write a simulated fingertip video (MP4), to try `check` and `predict` on."""
    from ppg_core.simulate.sample import write_sample

    if out.exists():
        raise InputError(f"{out} already exists. Choose a new name, so nothing is overwritten.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        write_file(out, write_sample(Path(folder) / "sample.mp4").read_bytes())
    emit(as_json, {"path": str(out), "simulated": True}, f"Wrote a simulated video to {out}.")
