"""Options that several commands share."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ppg_core.cli.output import progress
from ppg_core.errors import InputError
from ppg_core.wording import phrase
from ppg_core.work import on_cluster

if TYPE_CHECKING:
    from ppg_core.store.store import Store
    from ppg_core.study.study import Study

Json = Annotated[bool, Option("--json", help="Print the result as JSON, one object on each line.")]
_STUDY = Option(
    "--study",
    envvar="PPGDESK_STUDY",
    metavar="DIR",
    help="The folder of the study. Without this option, the default study in your user "
    "data folder is used.",
)
Folder = Annotated[Path | None, _STUDY]
Database = Annotated[
    str | None,
    Option(
        envvar="PPGDESK_DATABASE",
        metavar="URL",
        help="The URL of a PostgreSQL database that holds the records. The study remembers "
        "it, so you need to give it only once.",
    ),
]
Rate = Annotated[
    float | None,
    Option(
        "--rate",
        metavar="HZ",
        help="The sampling rate, in samples per second, for files that have no time column.",
    ),
]
Cluster = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run the work on the Dask cluster at this address.")
]


def actor() -> str:
    """Return the name under which the audit trail records a command."""
    try:
        return f"{getpass.getuser()} (command line)"  # not a message: stored in the audit trail
    except (KeyError, OSError):
        return "command line"


@contextmanager
def opened(
    folder: Path | None,
    database: str | None = None,
    cluster: str | None = None,
    *,
    create: bool = False,
) -> Iterator["Study"]:
    """Open a study for one command, with a progress bar."""
    from ppg_core.study.study import Study, default_folder

    with (
        Study(folder or default_folder(), database, create=create) as study,
        on_cluster(cluster),
        progress(),
    ):
        yield study


@contextmanager
def examined(folder: Path | None, database: str | None) -> Iterator["Store"]:
    """Open a study to verify it or back it up, even if it is read-only or damaged."""
    from ppg_core.store.verify import Examined
    from ppg_core.study.study import default_folder

    with Examined(folder or default_folder(), database) as store, progress():
        yield store


def pairs(what: str, values: list[str] | None) -> dict[str, str]:
    """Read the NAME=VALUE pairs that were given to the option `what`."""
    if bad := [value for value in values or [] if "=" not in value]:
        raise InputError(
            phrase(
                "The option {option} needs the form NAME=VALUE, but you gave {value!r}.",
                option=what,
                value=bad[0],
            )
        )
    return {
        name.strip(): value.strip() for name, _, value in (v.partition("=") for v in values or [])
    }


def write_file(path: Path, data: bytes) -> None:
    """Write a file and any missing folders, or explain why that failed."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise InputError(
            phrase(
                "{path} cannot be written ({detail}). Choose another folder or file name.",
                path=path,
                detail=error.strerror,
            )
        ) from None
