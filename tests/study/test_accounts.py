import time

import pytest

from ppg_core import InputError
from ppg_core.store import schema
from ppg_core.store.verify import verify
from ppg_core.study import accounts
from ppg_core.study.accounts import Identity, add_user, change_user, identify, sign_in

PASSWORD = "four words work well"


def test_a_name_is_enough_only_until_there_is_an_account(store):
    token = sign_in(store, "Nurse 1", "")
    assert identify(store, token) == Identity("Nurse 1", "admin")
    with pytest.raises(InputError, match="first account must be an admin"):
        add_user(store, "x", "nurse", "operator", PASSWORD)
    add_user(store, "x", "Boss", "admin", PASSWORD)
    assert identify(store, token) is None
    assert sign_in(store, "Boss", "") is None and sign_in(store, "nobody", PASSWORD) is None
    assert identify(store, sign_in(store, "boss", PASSWORD)) == Identity("Boss", "admin")


def test_secrets_are_stored_only_as_hashes(study):
    add_user(study, "x", "boss", "admin", PASSWORD)
    token = sign_in(study, "boss", PASSWORD)
    stored = repr(
        [study.all(table.select()) for table in (schema.users, schema.sessions, schema.audit)]
    )
    assert stored.count("$argon2id$") == 1 and PASSWORD not in stored and token not in stored
    assert verify(study).ok


def test_a_session_ends_when_idle_and_activity_puts_that_off(study, monkeypatch):
    start = time.time()
    monkeypatch.setattr(time, "time", lambda: start)
    busy, idle = sign_in(study, "a", ""), sign_in(study, "b", "")
    monkeypatch.setattr(time, "time", lambda: start + 29 * 60)
    assert identify(study, busy, active=True) and identify(study, idle)
    monkeypatch.setattr(time, "time", lambda: start + 31 * 60)
    assert identify(study, busy) and identify(study, idle) is None


def test_changes_to_an_account_apply_at_once(study):
    for name, role in (("boss", "admin"), ("nurse", "operator")):
        add_user(study, "x", name, role, PASSWORD)
    token = sign_in(study, "nurse", PASSWORD)
    change_user(study, "boss", "nurse", role="researcher")
    assert identify(study, token).role == "researcher"
    change_user(study, "boss", "nurse", password=PASSWORD[::-1])
    assert identify(study, token) is None
    change_user(study, "boss", "nurse", active=False)
    assert sign_in(study, "nurse", PASSWORD[::-1]) is None
    for change in ({"active": False}, {"role": "operator"}, {"password": "short"}):
        with pytest.raises(InputError):
            change_user(study, "boss", "boss", **change)
    assert [user.role for user in accounts.list_users(study)] == ["admin", "researcher"]
