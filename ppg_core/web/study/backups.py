"""Backups: how the last ones fared, the daily ones, and one to download."""

import streamlit as st

from ppg_core.store.backup import daily
from ppg_core.store.backup.shelf import KEPT_DAYS
from ppg_core.study.backup_status import BackupStatus, backup_status
from ppg_core.web import jobs
from ppg_core.web.editing import act, edits
from ppg_core.web.server.service import STUDY
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import heading, note, small, words


def summary(viewer: Viewer) -> None:
    if viewer.space != STUDY:
        return
    status = backup_status(viewer.study)
    if status.failures:
        note(f"Backups need attention: an admin can see why under Backup. {status.age}", "warning")
    elif status.overdue:
        note(f"{status.age} An admin can make one under Backup.", "warning")
    else:
        small(status.age)


def show(viewer: Viewer) -> None:
    jobs.show(viewer, ("backup", "daily_backup"))
    status = backup_status(viewer.study)
    note(status.age, "warning") if status.overdue else words(status.age)
    for failure in status.failures:
        note(failure, "warning")
    if status.damaged and st.button("Save what is sound"):
        jobs.start(viewer, "backup", "Saving what is sound", salvage=True)
    if viewer.space == STUDY:
        _daily(viewer, status)
    heading("One file to download")
    if st.button("Make a backup", type="primary"):
        jobs.start(viewer, "backup", "Backing up")
    small(
        "A backup holds everything, accounts too, and is not encrypted. Collection can go on "
        "meanwhile. To bring one back: ppgdesk restore FILE_OR_FOLDER --study NEW_FOLDER"
    )
    small(f"This study is stored in {viewer.study.folder}")


def _daily(viewer: Viewer, status: BackupStatus) -> None:
    heading(f"Daily backups are {'on' if status.folder else 'off'}")
    with st.form(f"daily-{edits()}", border=False):
        typed = st.text_input("Folder on the study's computer, best on another disk", status.folder)
        small(
            f"Each day the app copies the new files there, and keeps the records of {KEPT_DAYS} "
            "days. Empty the box to stop. Withdrawals only reach the folder that is named here."
        )
        if st.form_submit_button("Save the folder"):
            act(lambda: daily.set_folder(viewer.study, viewer.actor, typed), "Saved.")
    if daily.shares_disk(viewer.study):
        note("That folder is on the study's own disk. If the disk fails, both are lost.", "warning")
    if status.folder and st.button("Back up there now"):
        jobs.start(viewer, "daily_backup", "Daily backup")
