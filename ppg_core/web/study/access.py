"""Accounts, and how phones reach the server."""

import segno
import streamlit as st

from ppg_core.study import accounts as store
from ppg_core.study.accounts import ADMIN, ROLES
from ppg_core.web.editing import act, edits
from ppg_core.web.server.certificates import PHONE_STEPS, fingerprint
from ppg_core.web.study import phones as checked
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import bullets, heading, note, small, table, words


def accounts(viewer: Viewer) -> None:
    users = store.list_users(viewer.study)
    small(
        "An operator collects. A researcher also reviews, trains, imports and exports. An admin "
        "also manages accounts and settings."
    )
    table(
        [
            {"Name": u.name, "Role": u.role, "State": "active" if u.active else "disabled"}
            for u in users
        ],
        "Accounts",
    )
    if not users:
        note(
            "There are no accounts, so anyone at this computer can do everything. Once you add "
            "the first, an admin, everyone must sign in."
        )
    with st.form(f"add-user-{edits()}"):
        heading("Add an account")
        name = st.text_input("Name", autocomplete="off")
        role = st.selectbox("Role", ROLES if users else [ADMIN], filter_mode=None)
        password = st.text_input("Password, at least 10 characters", type="password")
        if st.form_submit_button("Add the account", type="primary"):
            act(
                lambda: store.add_user(viewer.study, viewer.actor, name, role, password),
                "Account added.",
            )
    if not users:
        return
    heading("Change an account")
    by_name = {user.name: user for user in users}
    if user := by_name.get(st.selectbox("Account", list(by_name), None)):
        with st.form(f"user-{list(by_name).index(user.name)}-{edits()}"):
            new_role = st.selectbox("Its role", ROLES, ROLES.index(user.role), filter_mode=None)
            active = st.checkbox("May sign in", user.active)
            fresh = st.text_input("New password, or empty to keep it", type="password") or None
            if st.form_submit_button("Save the account"):
                act(
                    lambda: store.change_user(
                        viewer.study,
                        viewer.actor,
                        user.name,
                        role=new_role,
                        active=active,
                        password=fresh,
                    ),
                    "Saved.",
                )


def phones(viewer: Viewer) -> None:
    _connecting(viewer)
    checked.show(viewer)


def _connecting(viewer: Viewer) -> None:
    heading("Connect a phone")
    service = viewer.service
    if not service.lan:
        note(
            "This server answers on this computer only. To record with phones, add an account, "
            "then start it with: ppgdesk serve --lan"
        )
        return
    url = service.urls[0]
    if len(service.urls) > 1:
        url = st.selectbox("Address: try another if phones cannot reach this one", service.urls)
    st.image(
        segno.make_qr(url).png_data_uri(scale=8),
        alt="A QR code of the server's address",
    )
    words(url)
    if service.authority:
        for phone, steps in PHONE_STEPS.items():
            heading(phone, 3)
            bullets(steps, "ol")
        small(
            "Before trusting the certificate, compare its SHA-256 fingerprint: "
            f"{fingerprint(service.authority)}"
        )
