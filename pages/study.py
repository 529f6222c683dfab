"""Study: how collection is going, data in and out, and what an admin sets."""

import streamlit as st

from ppg_core.study.accounts import ADMIN
from ppg_core.web import viewer
from ppg_core.web.server.service import STUDY
from ppg_core.web.study import (
    access,
    backups,
    importing,
    overview,
    participants,
    phones,
    protocol,
    records,
    settings,
)
from ppg_core.web.widgets import page_header, section

here = viewer.current()
sections = {
    "overview": ("Overview", overview.show),
    "participants": ("Participants", participants.show),
    "import": ("Import", importing.show),
    "export": ("Export", records.export),
    "audit": ("Audit trail", records.audit),
}
if here.identity.may(ADMIN):
    sections |= {
        "backup": ("Backup", backups.show),
        "protocol": ("Protocol", protocol.show),
        "settings": ("Settings", settings.show),
    }
    if here.space == STUDY:
        sections |= {"accounts": ("Accounts", access.accounts), "phones": ("Phones", access.phones)}
    else:
        sections |= {"phones": ("Phones", phones.show)}

purposes = {
    "overview": "See how far the study has come, how good its recordings are, and what is missing.",
    "participants": "Open a participant to see their visits, recordings and blood values.",
    "import": "Add recordings and blood values that were collected outside PPG Desk.",
    "export": "Download the study's data for analysis or for sharing.",
    "audit": "See every change to the study, with who made it and when.",
    "backup": "Keep a copy of the study in case this computer fails.",
    "protocol": "Decide what operators record and measure at each visit.",
    "settings": "Set the study's name, units, alert levels and quality limits.",
    "accounts": "Decide who can sign in, and what each person may do.",
    "phones": "Connect phones to the study, and see whether they are fit for recording.",
}

header = st.container()
chosen = section({name: title for name, (title, _) in sections.items()})
with header:
    page_header("Study", purposes[chosen])
sections[chosen][1](here)
