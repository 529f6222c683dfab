"""Study: how collection is going, data in and out, and what an admin sets."""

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
from ppg_core.web.widgets import heading, section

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

heading(here.settings.name, 1)
sections[section({name: title for name, (title, _) in sections.items()})][1](here)
