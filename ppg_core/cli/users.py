"""`ppgdesk users`: whoever can reach the study's folder can manage its accounts."""

import sys
from typing import Annotated

import typer

from ppg_core.cli.options import Database, Folder, Json, actor, opened
from ppg_core.cli.output import emit, say
from ppg_core.wording import phrase

users = typer.Typer(help="Manage accounts and passwords.", no_args_is_help=True)
UserName = Annotated[
    str, typer.Argument(metavar="NAME", help="The name that the user signs in with.")
]


def _password() -> str:
    """Read a password from a pipe or a prompt. Other users could see it in an argument."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))


@users.command()
def add(
    name: UserName,
    role: Annotated[
        str,
        typer.Option(
            metavar="operator|researcher|admin",
            help="The role, which decides what the user may do.",
        ),
    ] = "operator",
    study: Folder = None,
    database: Database = None,
) -> None:
    """Add an account.

    The first account must be an admin. Once a study has an account, everyone must sign in.
    """
    from ppg_core.study.accounts import add_user

    password = _password()
    with opened(study, database, create=True) as store:
        add_user(store, actor(), name, role, password)
    say(phrase("The account {name} was added, with the role {role}.", name=name, role=role))


@users.command()
def reset(name: UserName, study: Folder = None) -> None:
    """Set a new password for an account.

    This also enables the account, and signs it out on every device.
    """
    from ppg_core.study.accounts import change_user

    password = _password()
    with opened(study) as store:
        change_user(store, actor(), name, password=password, active=True)
    say(phrase("The password of {name} was changed.", name=name))


@users.command()
def disable(name: UserName, study: Folder = None) -> None:
    """Disable an account.

    The user can no longer sign in. Their name stays in the audit trail.
    """
    from ppg_core.study.accounts import change_user

    with opened(study) as store:
        change_user(store, actor(), name, active=False)
    say(phrase("The account {name} is disabled, and can no longer sign in.", name=name))


@users.command("list")
def list_(study: Folder = None, as_json: Json = False) -> None:
    """List the accounts and their roles."""
    from ppg_core.study.accounts import list_users

    with opened(study) as store:
        for user in list_users(store):
            emit(
                as_json,
                user._asdict(),
                phrase(
                    "{name}: {role}" if user.active else "{name}: {role} (disabled)",
                    name=user.name,
                    role=user.role,
                ),
            )
