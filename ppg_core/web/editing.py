"""Changing records from a page, without overwriting what someone else did meanwhile."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import streamlit as st

from ppg_core.errors import InputError
from ppg_core.web.widgets import note

T = TypeVar("T")


@contextmanager
def page_run() -> Iterator[None]:
    """Forget the records that a finished run no longer showed."""
    state = st.session_state
    state["shown"] = set()
    # The count is a hidden widget's value, which the browser gives back to a new session. Forms
    # then keep their keys, and so what was typed, when the server restarts or the phone sleeps.
    if state.pop("edited", False):
        state["edits"] = edits() + 1
    st.number_input("Changes saved", 0, key="edits")
    with st.container(key="flash"):
        if message := state.pop("conflict", None):
            note(message, "error")
    if message := state.pop("toast", None):
        st.toast(message, icon=":material/check:")
    yield
    state["seen"] = {k: v for k, v in state.get("seen", {}).items() if k in state["shown"]}


def as_seen(key: str, record: T) -> T:
    """Return the record as it was when this person opened it.

    A page runs again on every click and would otherwise read the newest version, so that the
    store could never tell that a form had been filled in against an older one.
    """
    st.session_state["shown"].add(key)
    seen: dict[str, T] = st.session_state.setdefault("seen", {})
    return seen.setdefault(key, record)


def edits() -> int:
    """Count the saved changes. In a form's key, the count empties the form only after a save."""
    return int(st.session_state.get("edits", 0))


def act(action: Callable[[], Any], done: str = "", keep_forms: bool = False) -> None:
    """Make a change and redraw the page, or show why it failed and keep what was typed.

    `done` is the message to show on success. It is read as Markdown.
    """
    try:
        action()
    except InputError as error:
        if error.code != "conflict":
            note(str(error), "error")
            return
        st.session_state["conflict"], done = str(error), ""
    st.session_state.update(seen={}, toast=done, edited=not keep_forms)
    st.rerun()
