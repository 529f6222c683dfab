"""Accounts, and how phones reach the server."""

import segno
import streamlit as st

from ppg_core.study import accounts as store
from ppg_core.study.accounts import ADMIN, PASSWORD_LENGTH, ROLES, Role
from ppg_core.web.editing import act, edits
from ppg_core.web.server.certificates import PHONE_STEPS, fingerprint
from ppg_core.web.study import phones as checked
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import bullets, heading, note, small, table, words
from ppg_core.wording import phrase

_DUTIES: dict[Role, str] = {
    "operator": "Enrol participants, make recordings and enter blood values.",
    "researcher": "Do what an operator can, and also review recordings, train models, import and "
    "export.",
    "admin": "Do what a researcher can, and also manage the protocol, settings, accounts, backups "
    "and withdrawals.",
}


def accounts(viewer: Viewer) -> None:
    """Explain the roles, list the accounts, and offer to add or change one."""
    users = store.list_users(viewer.study)
    heading("Roles")
    table(
        [{"Role": role.capitalize(), "What this role can do": _DUTIES[role]} for role in ROLES],
        "Roles",
    )
    heading("Accounts")
    table(
        [
            {
                "Name": u.name,
                "Role": u.role.capitalize(),
                "Can sign in": "Yes" if u.active else "No",
            }
            for u in users
        ],
        "Accounts",
    )
    if not users:
        note(
            "There are no accounts yet, so anyone who uses this computer can do everything. Add "
            "an admin account below. After that, everyone must sign in."
        )
    with st.form(f"add-user-{edits()}"):
        heading("Add an account")
        name = st.text_input("Name", autocomplete="off")
        role = st.selectbox(
            "Role", ROLES if users else [ADMIN], format_func=str.capitalize, filter_mode=None
        )
        password = st.text_input(
            phrase("Password (at least {count} characters)", count=PASSWORD_LENGTH[0]),
            type="password",
        )
        if st.form_submit_button("Add the account", type="primary"):
            act(
                lambda: store.add_user(viewer.study, viewer.actor, name, role, password),
                "The account was added.",
            )
    if not users:
        return
    heading("Change an account")
    by_name = {user.name: user for user in users}
    if user := by_name.get(st.selectbox("Account", list(by_name), None)):
        with st.form(f"user-{list(by_name).index(user.name)}-{edits()}"):
            new_role = st.selectbox(
                "Role of this account",
                ROLES,
                ROLES.index(user.role),
                format_func=str.capitalize,
                filter_mode=None,
            )
            active = st.checkbox("This account can sign in", user.active)
            fresh = (
                st.text_input("New password (leave empty to keep the current one)", type="password")
                or None
            )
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
                    "The account was saved.",
                )


def phones(viewer: Viewer) -> None:
    """Show how to connect a phone, and the phones that have been checked."""
    _connecting(viewer)
    checked.show(viewer)


def _connecting(viewer: Viewer) -> None:
    heading("Connect a phone")
    service = viewer.service
    if not service.lan:
        note(
            "Phones cannot connect yet, because PPG Desk is only available on this computer. Add "
            "an account under Accounts, stop PPG Desk, and start it again with this command."
        )
        words("ppgdesk serve --lan", "ppg-command")
        return
    url = service.urls[0]
    if len(service.urls) > 1:
        url = st.selectbox(
            "Address of this computer (try another if phones cannot connect)", service.urls
        )
    words(
        "Connect the phone to the same network as this computer. Then scan this code with the "
        "phone's camera, or type the address into its browser."
    )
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
            phrase(
                "Before you trust the certificate on a phone, check that the phone shows this "
                "SHA-256 fingerprint: {fingerprint}",
                fingerprint=fingerprint(service.authority),
            )
        )
