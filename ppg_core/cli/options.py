"""Options that several commands share."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ppg_core.cli.output import progress
from ppg_core.errors import InputError
from ppg_core.work import on_cluster

if TYPE_CHECKING:
    from ppg_core.store.store import Store
    from ppg_core.study.study import Study

Json = Annotated[bool, Option("--json", help="Print one JSON object a line.")]
_STUDY = Option(
    "--study",
    envvar="PPGDESK_STUDY",
    metavar="DIR",
    help="The study's folder. Only commands that add to a study create one.",
)
Folder = Annotated[Path | None, _STUDY]
Database = Annotated[
    str | None,
    Option(
        envvar="PPGDESK_DATABASE", metavar="URL", help="A PostgreSQL URL; the study remembers it."
    ),
]
Rate = Annotated[
    float | None,
    Option("--rate", metavar="HZ", help="Samples a second, for a file that has no times."),
]
Cluster = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
]


def actor() -> str:
    try:
        return f"{getpass.getuser()} (command line)"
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
    from ppg_core.study.study import Study, default_folder

    with (
        Study(folder or default_folder(), database, create=create) as study,
        on_cluster(cluster),
        progress(),
    ):
        yield study


@contextmanager
def examined(folder: Path | None, database: str | None) -> Iterator["Store"]:
    """To verify or back up a study, which may be read-only or damaged."""
    from ppg_core.store.verify import Examined
    from ppg_core.study.study import default_folder

    with Examined(folder or default_folder(), database) as store, progress():
        yield store


def pairs(what: str, values: list[str] | None) -> dict[str, str]:
    if bad := [value for value in values or [] if "=" not in value]:
        raise InputError(f"{what} takes NAME=VALUE, not {bad[0]!r}.")
    return {
        name.strip(): value.strip() for name, _, value in (v.partition("=") for v in values or [])
    }


def write_file(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). Choose another place."
        ) from None
