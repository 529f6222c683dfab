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
from ppg_core.wording import phrase, sentences


def warn(viewer: Viewer) -> None:
    """Show a warning if a backup has failed or is overdue."""
    if viewer.space != STUDY:
        return
    status = backup_status(viewer.study)
    if status.failures:
        note(
            sentences("Backups need attention. An admin can see why under Backup.", status.age),
            "warning",
        )
    elif status.overdue:
        note(sentences(status.age, "An admin can make a backup under Backup."), "warning")


def footnote(viewer: Viewer) -> None:
    """Say where the study is stored and, if all is well, when it was last backed up."""
    status = backup_status(viewer.study) if viewer.space == STUDY else None
    age = status.age if status and not (status.failures or status.overdue) else ""
    small(sentences(age, _stored_in(viewer)))


def _stored_in(viewer: Viewer) -> str:
    return phrase("This study is stored in the folder {folder}", folder=viewer.study.folder)


def show(viewer: Viewer) -> None:
    """Show the state of the backups, and the ways to make and restore one."""
    jobs.show(viewer, ("backup", "daily_backup"))
    status = backup_status(viewer.study)
    note(status.age, "warning" if status.overdue else "success")
    for failure in status.failures:
        note(failure, "warning")
    if status.damaged and st.button("Back up the undamaged data"):
        jobs.start(viewer, "backup", "Backing up the undamaged data", salvage=True)
    places = st.columns(2 if viewer.space == STUDY else 1, border=True)
    if viewer.space == STUDY:
        with places[0]:
            _daily(viewer, status)
    with places[-1]:
        heading("Download a backup")
        words(
            "A backup is one file that holds the whole study, including its accounts. It is not "
            "encrypted, so store it safely. Operators can keep recording while it is made."
        )
        if st.button("Make a backup", type="primary"):
            jobs.start(viewer, "backup", "Backing up")
    heading("Restore a backup")
    words(
        "Run this command on the study's computer. Give it a backup file or the folder of daily "
        "backups, and a new folder for the restored study."
    )
    words("ppgdesk restore FILE_OR_FOLDER --study NEW_FOLDER", "ppg-command")
    small(_stored_in(viewer))


def _daily(viewer: Viewer, status: BackupStatus) -> None:
    heading(
        "Daily backups are on" if status.folder else "Daily backups are off",
        tip="When a participant withdraws, their data is also erased from this folder. It is not "
        "erased from a folder that you used earlier.",
    )
    words(
        phrase(
            "Each day while it is running, PPG Desk copies new files to a folder that you choose. "
            "It keeps the records of the last {days} days. Choose a folder on another "
            "disk if you can.",
            days=KEPT_DAYS,
        )
    )
    with st.form(f"daily-{edits()}", border=False):
        typed = st.text_input("Folder on the study's computer", status.folder)
        small("To turn daily backups off, empty this box and save.")
        if st.form_submit_button("Save the folder"):
            act(
                lambda: daily.set_folder(viewer.study, viewer.actor, typed), "The folder was saved."
            )
    if daily.shares_disk(viewer.study):
        note(
            "This folder is on the same disk as the study. If that disk fails, you will lose "
            "both. Choose a folder on another disk.",
            "warning",
        )
    if status.folder and st.button("Back up to this folder now"):
        jobs.start(viewer, "daily_backup", "Daily backup")
