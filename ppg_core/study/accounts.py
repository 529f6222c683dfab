"""Accounts, their roles, and who is signed in."""

import contextlib
import secrets
import time
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args

import sqlalchemy as sa
from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from ppg_core.errors import InputError, one_of
from ppg_core.store import schema, text
from ppg_core.store.ledger import Ledger, digest
from ppg_core.study.study import Study
from ppg_core.wording import phrase

Role = Literal["operator", "researcher", "admin"]  # each may do what those before it may
ROLES: tuple[Role, ...] = get_args(Role)
OPERATOR, RESEARCHER, ADMIN = ROLES
PASSWORD_LENGTH = (10, 200)
_TOUCH_S = 5
_users, _sessions = schema.users, schema.sessions
_hasher = PasswordHasher()


@dataclass(frozen=True)
class Identity:
    name: str
    role: Role

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


def has_accounts(study: Study) -> bool:
    return study.one(sa.select(_users.c.id).limit(1)) is not None


def list_users(study: Study) -> list[Any]:
    return study.all(sa.select(_users.c.name, _users.c.role, _users.c.active).order_by("name"))


def clean_name(name: str) -> str:
    """Return a user's name without stray spaces, and refuse an empty one."""
    if not (name := text.line("The name", name, 60)):
        raise InputError("The name is empty. Enter a name.")
    return name


def add_user(study: Study, actor: str, name: str, role: str, password: str) -> None:
    """Add an account. The first account must be an admin."""
    name, hashed = clean_name(name), _hash(password)
    values = {"name": name, "name_key": text.key(name), "role": one_of("role", role, ROLES)}
    with study.write(actor) as ledger:
        if _find(ledger.connection, name):
            raise InputError(
                phrase("An account named {name} already exists. Choose another name.", name=name)
            )
        ledger.insert(
            _users, values | {"password_hash": hashed, "active": True}, "added an account"
        )
        _require_admin(
            ledger,
            "The first account must be an admin, because only an admin can add other accounts.",
        )


def change_user(
    study: Study,
    actor: str,
    name: str,
    *,
    role: str | None = None,
    active: bool | None = None,
    password: str | None = None,
) -> None:
    """Change the role, the state or the password of an account.

    Setting a new password or disabling the account signs its user out on every device.
    """
    values: dict[str, Any] = {
        "role": role and one_of("role", role, ROLES),
        "active": active,
        "password_hash": None if password is None else _hash(password),
    }
    with study.write(actor) as ledger:
        if not (user := _find(ledger.connection, name)):
            raise InputError(
                phrase(
                    "There is no account named {name}. Check the spelling of the name.", name=name
                ),
                "not_found",
            )
        action = "changed an account" if password is None else "set a new password"
        ledger.change(_users, user.id, {k: v for k, v in values.items() if v is not None}, action)
        _require_admin(
            ledger,
            "This is the only active admin account, and the study needs one. Make another user an "
            "admin first.",
        )
        if password is not None or active is False:
            ledger.connection.execute(_sessions.delete().where(_sessions.c.user_id == user.id))


def sign_in(study: Study, name: str, password: str) -> str | None:
    """A session's token, or None. While there are no accounts, a name is enough."""
    name, user = clean_name(name), None
    if has_accounts(study):
        with study.read() as connection:
            user = _find(connection, name)
        try:  # an unknown name takes as long as a known one
            _hasher.verify(user.password_hash if user else _decoy(), text.storable(password))
        except (VerificationError, InvalidHashError):
            return None
        if not (user and user.active):
            return None
    token = secrets.token_urlsafe(32)
    row = {
        "token_hash": digest(token),
        "name": name,
        "user_id": user and user.id,
        "seen": time.time(),
    }
    expired = _sessions.c.seen < time.time() - 60 * study.settings.idle_min
    with study.write_unlogged() as connection:
        connection.execute(_sessions.delete().where(expired))
        connection.execute(_sessions.insert(), row)
    return token


def identify(study: Study, token: str, active: bool = False) -> Identity | None:
    """Who holds this token. `active` says that they just did something, which puts expiry off."""
    mine = _sessions.c.token_hash == digest(text.storable(token))
    query = sa.select(
        _sessions,
        *(_users.c.name.label("account"), _users.c.role, _users.c.active),
        sa.select(_users.c.id).correlate(None).exists().label("accounts"),
        sa.select(schema.study.c.settings).scalar_subquery().label("settings"),
    )
    row = study.one(query.outerjoin(_users, _users.c.id == _sessions.c.user_id).where(mine))
    if not row or (idle_s := time.time() - row.seen) > 60 * row.settings["idle_min"]:
        return None
    if row.accounts and not row.active:
        return None
    if active and idle_s > _TOUCH_S:
        with contextlib.suppress(InputError), study.write_unlogged() as connection:
            connection.execute(_sessions.update().where(mine), {"seen": time.time()})
    return Identity(row.account, row.role) if row.accounts else Identity(row.name, ADMIN)


def sign_out(study: Study, token: str) -> None:
    with study.write_unlogged() as connection:
        mine = _sessions.c.token_hash == digest(text.storable(token))
        connection.execute(_sessions.delete().where(mine))


def _find(connection: sa.Connection, name: str) -> Any:
    return connection.execute(_users.select().where(_users.c.name_key == text.key(name))).first()


def _require_admin(ledger: Ledger, message: str) -> None:
    if not ledger.connection.scalar(
        sa.select(_users.c.id).where(_users.c.role == ADMIN, _users.c.active)
    ):
        raise InputError(message)


def _hash(password: str) -> str:
    """Check the length of a password, and return its hash."""
    password = text.storable(password)
    if not PASSWORD_LENGTH[0] <= len(password) <= PASSWORD_LENGTH[1]:
        raise InputError(
            phrase(
                "The password must have {shortest} to {longest} characters. Three or four words "
                "make a good password.",
                shortest=PASSWORD_LENGTH[0],
                longest=PASSWORD_LENGTH[1],
            )
        )
    return _hasher.hash(password)


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_hex())
