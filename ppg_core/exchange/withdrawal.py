"""Erase a participant who has withdrawn consent."""

import contextlib
import hashlib
import os
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from ppg_core.errors import InputError
from ppg_core.experiments.library import stored_model
from ppg_core.store import busy, erasing, schema, text
from ppg_core.store.backup import daily, state
from ppg_core.store.backup.reading import history_of
from ppg_core.store.files import NAME
from ppg_core.store.ledger import Ledger, as_logged
from ppg_core.store.partials import clear_noted, clear_partials, remove_abandoned
from ppg_core.store.scratch import clear_scratch
from ppg_core.store.upgrading import BACKUPS, BEFORE_UPGRADE
from ppg_core.study import uploads
from ppg_core.study.participants import WITHDRAWN, Participant, load_participant
from ppg_core.study.recordings import former_fingerprints, select_recordings
from ppg_core.study.study import Study
from ppg_core.wording import phrase, sentences

ELSEWHERE = (
    "A withdrawal also erases the participant from the daily backups, and deletes the backups in "
    "the study's own folder. Other backups and exports that were made earlier still hold this "
    "participant's data. You must replace or delete them yourself."
)
_DONE = "withdrawals"  # a folder with, for each chore, the last withdrawal that it has dealt with
_OWED = Path(_DONE, "owed")  # a note for each file that was open when it should have gone


def withdraw(study: Study, actor: str, participant_id: int, reason: str) -> int:
    """Only the study code stays, so that no import brings them back. Returns the models marked."""
    reason = text.reason(reason)
    with study.write(actor) as ledger:
        participant = load_participant(ledger.connection, participant_id)
        participant.require_consent()
        mine = schema.recordings.c.participant_id == participant_id
        recordings = select_recordings(ledger.connection, mine)
        keys = {participant.uid, *(recording.fingerprint for recording in recordings)}
        keys |= former_fingerprints(ledger.connection, recordings)
        marked = _mark_models(study, ledger, keys)
        names = [n for r in recordings for n in (r.original, r.trace, r.browser_trace) if n]
        ledger.erase_later(names)
        _erase_rows(ledger, participant, [recording.id for recording in recordings], reason)
    finish_withdrawals(study)
    return marked


def finish_withdrawals(study: Study) -> None:
    """All that follows the commit. What is owed is read from the trail, so a kill loses nothing."""
    clear_leftovers(study)
    if daily.owes_withdrawal(study):
        with contextlib.suppress(InputError):  # `still_held` tells, and the server tries again
            daily.run(study)


def still_held(study: Study) -> list[str]:
    """List the places that may still hold the data of a withdrawn participant.

    Returns
    -------
    list of str
        One message for each place, which says what to do.
    """
    places = [
        phrase(
            "The unfinished backup or export {path} cannot be deleted now. It will be deleted "
            "when PPG Desk can reach it.",
            path=path,
        )
        for path in clear_noted(study.folder)
    ]
    places += [
        phrase(
            "{path} is in use, and may still hold this participant's data. If the app is running, "
            "it will delete the file when the file is free. Otherwise, repeat this withdrawal on "
            "the command line.",
            path=path,
        )
        for path in sorted(_owed(study).values())
    ]
    if daily.owes_withdrawal(study):
        why = state.read_daily(study).failure or "A daily backup is running."
        places.append(
            sentences(
                "The daily backups still hold this participant's data.",
                why,
                "If the app is running, it will erase the data there as soon as it can. "
                "Otherwise, run `ppgdesk backup --daily`.",
            )
        )
    return places


def clear_leftovers(study: Study) -> None:
    """From the study's own folder, unless that was done since the last withdrawal."""
    study.finish_erasures()
    _clear_owed(study)
    with study.read() as connection:
        entry = erasing.last_withdrawal(connection)
    for name, chore in (("files", _clear_files), ("log", erasing.flush_log)):
        mark = study.folder / _DONE / name
        if entry and not (mark.exists() and mark.read_bytes() == b"%d" % entry) and chore(study):
            with contextlib.suppress(OSError):  # then it is simply done again
                mark.parent.mkdir(exist_ok=True)
                mark.write_bytes(b"%d" % entry)


def _clear_files(study: Study) -> bool:
    """What cannot go yet is noted, so that trying again spares whatever is made meanwhile."""
    left = [
        *study.finish_erasures(),
        *_discard_uploads(study),
        *erasing.delete_unrecorded(study),
        *clear_scratch(study, everything=True),
        *_delete_own_backups(study),
    ]
    state.note_damage(study, [])  # it may name their files; the next backup looks again
    try:
        for path in left:
            name = os.fsencode(path.relative_to(study.folder).as_posix())
            (study.folder / _OWED).mkdir(parents=True, exist_ok=True)
            (study.folder / _OWED / hashlib.sha256(name).hexdigest()).write_bytes(name)
    except OSError:
        return False
    erasing.forget_erasures(study, [path.name for path in left])  # or new backups would name them
    return True


def _owed(study: Study) -> dict[Path, Path]:
    """Each note, and the file or folder that it names."""
    found = {}
    for note in (study.folder / _OWED).glob("*"):
        with contextlib.suppress(OSError):
            if hashlib.sha256(name := note.read_bytes()).hexdigest() == note.name:  # it is whole
                found[note] = study.folder / os.fsdecode(name)
    return found


def _clear_owed(study: Study) -> None:
    owed = _owed(study)
    # A stored file is never deleted by its name alone: a new record may have come to use it.
    stored = {path for path in owed.values() if NAME.fullmatch(path.name)}
    left = remove_abandoned(set(owed.values()) - stored)
    if stored:
        left += erasing.delete_unrecorded(study)
    for note, path in owed.items():
        if path not in left:
            busy.discard(note)


def _discard_uploads(study: Study) -> list[Path]:
    doomed = set()
    withdrawn = {row.id for row in study.all(erasing.WITHDRAWN_IDS)}
    for participant_id in withdrawn:
        with contextlib.suppress(PermissionError):  # one is open, and is found below
            uploads.discard_for(study, participant_id)
    for upload in uploads.waiting(study):
        with contextlib.suppress(FileNotFoundError):
            if upload.about()[0] in withdrawn:
                doomed.add(upload.folder)
    for name in ("data", "finished"):  # of uploads that were half discarded
        for path in study.folder.glob(f"incoming/*/{name}"):
            with contextlib.suppress(FileNotFoundError):
                if path.stat().st_size and not path.with_name("about.json").exists():
                    doomed.add(path.parent)
    return remove_abandoned(doomed)


def _delete_own_backups(study: Study) -> list[Path]:
    with study.read() as connection:
        entry = erasing.last_withdrawal(connection)
    left = [*clear_partials(study.folder), *clear_partials(study.folder / BACKUPS)]
    for path in (study.folder / BACKUPS).glob("*"):
        if found := history_of(path):
            stale = found.uid == study.uid and found.length < entry
        else:
            stale = path.name.startswith(BEFORE_UPGRADE)
        if stale:
            left += busy.remove_closed([path])
    return left


def _mark_models(study: Study, ledger: Ledger, keys: set[str | None]) -> int:
    rows = ledger.connection.execute(schema.models.select()).all()
    trained = [row for row in rows if _may_hold(study, row.file, keys)]
    for row in trained:
        values = {"withdrawn": row.withdrawn + 1}
        ledger.change(schema.models, row.id, values, "marked a model", "A participant withdrew.")
    return len(trained)


def _may_hold(study: Study, file: str, keys: set[str | None]) -> bool:
    try:
        return bool(keys & stored_model(study, file).fold_of.keys())
    except InputError:  # a damaged model must not stand in the way of an erasure
        return True


def _erase_rows(ledger: Ledger, participant: Participant, ids: list[int], reason: str) -> None:
    run, audit, people = ledger.connection.execute, schema.audit.c, schema.participants
    samples = sa.select(schema.samples.c.id).where(
        schema.samples.c.participant_id == participant.id
    )
    gone = set(ids)
    run(schema.features.delete().where(schema.features.c.recording_id.in_(ids)))
    for table in schema.PERSONAL[:0:-1]:
        theirs: Any
        if "participant_id" in table.c:
            theirs = table.c.participant_id == participant.id
        else:
            theirs = (
                table.c.sample_id.in_(samples)
                if "sample_id" in table.c
                else table.c.recording_id.in_(ids)
            )
        gone.update(run(sa.select(table.c.id).where(theirs)).scalars())
        run(table.delete().where(theirs))
    about = sa.or_(
        audit.participant_id == participant.id,
        audit.subject_id.in_(gone),
        audit.recording_id.in_(ids),
    )
    # A record that was moved to someone else keeps its history.
    kept = sa.union_all(*(sa.select(table.c.id) for table in schema.PERSONAL))
    erased = sa.or_(
        audit.subject_id == participant.id,
        sa.and_(about, sa.func.coalesce(audit.subject_id, 0).not_in(kept)),
    )
    entries = sorted(run(sa.select(audit.id).where(erased)).scalars())
    run(schema.audit.update().where(erased), {"content": None})
    blank: dict[str, Any] = {"sex": None, "diabetes": "unknown", "consent": WITHDRAWN, "fields": {}}
    run(people.update().where(people.c.id == participant.id), blank)
    row = ledger.row(people, participant.id)
    content = {"new": as_logged(row), "erased_entries": entries, "reason": reason}
    ledger.log(erasing.WITHDRAWAL, content, people, row)
