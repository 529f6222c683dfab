"""Check this phone: a practice recording from which only facts about the phone are stored."""

import secrets

import streamlit as st

from ppg_core.study.phones import PhoneCheck, find_check, save_check
from ppg_core.web import phone_checks
from ppg_core.web.collect.capture import recorder
from ppg_core.web.collect.seat import go
from ppg_core.web.collect.trying import NO_ONE, top
from ppg_core.web.server.saving import tried
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import heading, note


def show(viewer: Viewer) -> None:
    uid = st.query_params["check"]
    top("Check this phone", "Use your own finger. This takes half a minute, and no video is saved.")
    if check := find_check(viewer.study, uid) or _save(viewer, uid):
        _result(viewer, check)
        return
    if uid != "new":
        note("This phone check was not found in this study. You can make another.")
    if sent := recorder(viewer, NO_ONE, check=True):
        go(check=sent)


def _save(viewer: Viewer, uid: str) -> PhoneCheck | None:
    judged = tried(uid)
    if judged is None or judged.origin is None:
        return None
    return save_check(viewer.study, judged.origin, judged.trace)


def _result(viewer: Viewer, check: PhoneCheck) -> None:
    heading(check.title)
    phone_checks.summary(viewer, check)
    phone_checks.findings(check)
    if st.button("Check again", width="stretch", icon=":material/replay:"):
        go(check="new", take=secrets.token_hex(4))
    phone_checks.naming(viewer, check)
