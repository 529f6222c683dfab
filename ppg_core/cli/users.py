"""`ppgdesk users`: whoever can reach the study's folder can manage its accounts."""

import sys
from typing import Annotated

import typer

from ppg_core.cli.options import Database, Folder, Json, actor, opened
from ppg_core.cli.output import emit, say

users = typer.Typer(help="Add accounts and reset passwords.", no_args_is_help=True)


def _password() -> str:
    """From a pipe if there is one; never from the arguments, which other users can see."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))


@users.command()
def add(
    name: str,
    role: Annotated[str, typer.Option(metavar="operator|researcher|admin")] = "operator",
    study: Folder = None,
    database: Database = None,
) -> None:
    """Add an account. The first must be an admin; from then on everyone signs in."""
    from ppg_core.study.accounts import add_user

    password = _password()
    with opened(study, database, create=True) as store:
        add_user(store, actor(), name, role, password)
    say(f"Added {name} as {role}.")


@users.command()
def reset(name: str, study: Folder = None) -> None:
    """Set a new password, enable the account, and sign it out everywhere."""
    from ppg_core.study.accounts import change_user

    password = _password()
    with opened(study) as store:
        change_user(store, actor(), name, password=password, active=True)
    say(f"{name} has a new password.")


@users.command()
def disable(name: str, study: Folder = None) -> None:
    """Stop an account from signing in. Its name stays in the audit trail."""
    from ppg_core.study.accounts import change_user

    with opened(study) as store:
        change_user(store, actor(), name, active=False)
    say(f"{name} is disabled.")


@users.command("list")
def list_(study: Folder = None, as_json: Json = False) -> None:
    """The accounts and their roles."""
    from ppg_core.study.accounts import list_users

    with opened(study) as store:
        for user in list_users(store):
            emit(
                as_json,
                user._asdict(),
                f"{user.name}: {user.role}{'' if user.active else ', disabled'}",
            )
