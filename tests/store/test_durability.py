"""Kills, a full disk and many writers: what was acknowledged is there, and nothing by half."""

import errno
import os
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from ppg_core import InputError
from ppg_core.exchange.importing.applying import apply_plan
from ppg_core.exchange.importing.reading.sheet import read_sheet
from ppg_core.store.verify import verify
from ppg_core.study import overview, uploads
from ppg_core.study.intake import Origin
from ppg_core.study.study import Study
from ppg_core.study.timeline import all_timelines, get_timeline
from ppg_core.study.uploads import Upload
from tests.support import (
    DATABASES,
    ROOT,
    enrol,
    enter,
    need,
    record,
    recordings_of,
    values_of,
    write_trace,
)


def writers(*arguments):
    """Runs `writers.py`, and gives the codes that it acknowledged."""
    need(hasattr(os, "fork"), "fork")
    command = [sys.executable, "-m", "tests.store.writers", *map(str, arguments)]
    return subprocess.run(
        command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True
    ).stdout.split()


@pytest.mark.slow
def test_200_kills_during_saves_and_imports(tmp_path):
    acknowledged = writers("kill", tmp_path / "study", 200)
    with Study(tmp_path / "study") as study:
        assert verify(study).problems == []
        frame = overview.recordings_frame(study)
        imported = frame[frame.participant.str.startswith("import")]
        assert min(len(imported), len(frame) - len(imported), len(acknowledged)) > 20
        assert set(acknowledged) <= set(frame.participant[frame.glucose == "100 mg/dL"])
        assert (imported.glucose == "100 mg/dL").all()  # a row is whole, or absent
        assert overview.enrolment(study)["not recorded"] == len(imported)
        assert len(list((study.folder / "tmp").iterdir())) > 10  # so the kills did land mid-save
        for timeline in all_timelines(
            study
        ):  # no one lacks a visit, nor a sample its value or link
            assert len(timeline.visits) == 1 and len(timeline.links) == len(timeline.samples)
            assert all(sample.readings and sample.tube for sample in timeline.samples)


@pytest.mark.parametrize("database", DATABASES)
@pytest.mark.slow
def test_eight_writers_at_once_on_a_new_study(database, request, tmp_path):
    url = request.getfixturevalue("postgres")() if database == "postgresql" else ""
    acknowledged = writers("crowd", tmp_path / "study", 8, url)
    with Study(tmp_path / "study") as study:
        assert sorted(overview.recordings_frame(study).participant) == sorted(acknowledged)
        assert len(acknowledged) == 48 and verify(study).ok
        assert set(overview.recordings_frame(study).glucose) == {"100 mg/dL"}


def test_eight_phones_on_one_time_point_make_one_visit_and_one_sample(store, tmp_path):
    who = enrol(store)

    def phone(number):
        saved = record(store, who, write_trace(tmp_path / f"{number}.csv", number), point_min=30)
        try:
            enter(store, saved, str(100 + number))
        except InputError as error:
            return error.code

    with ThreadPoolExecutor(8) as pool:
        assert Counter(pool.map(phone, range(8))) == {None: 1, "duplicate": 7}
    timeline = get_timeline(store, who)
    assert (len(timeline.visits), len(timeline.samples)) == (1, 1) and verify(store).ok
    assert [recording.number for recording in timeline.recordings] == list(range(1, 9))
    assert len(set(values_of(store, who))) == 1


def test_a_disk_that_fills_at_any_write_leaves_no_half_record(study, tmp_path, monkeypatch):
    who, path, real_sync = enrol(study), write_trace(tmp_path / "a.csv"), os.fsync
    for failing in range(99):
        calls = iter(range(99))

        def sync(descriptor, failing=failing, calls=calls):
            if next(calls) == failing:
                raise OSError(errno.ENOSPC, "No space left on device")
            real_sync(descriptor)

        monkeypatch.setattr(os, "fsync", sync)
        try:
            record(study, who, path)
            break
        except InputError as error:
            assert error.code == "disk_full"
            assert not recordings_of(study, who) and not study.files.all() and verify(study).ok
    assert failing >= 4 and len(recordings_of(study, who)) == 1


def test_a_full_database_stops_an_import_cleanly_and_it_resumes(study, tmp_path):
    rows = [f"{write_trace(tmp_path / f'{n}.csv', n).name},P{n}" for n in range(8)]
    (tmp_path / "sheet.csv").write_text("\n".join(["file,participant", *rows]))
    plan = read_sheet(tmp_path / "sheet.csv", study.settings)
    limit = study.one(sa.text("PRAGMA page_count"))[0] + 6
    study.engine.dispose()
    sa.event.listen(
        study.engine, "connect", lambda raw, _: raw.execute(f"PRAGMA max_page_count={limit}")
    )
    with pytest.raises(InputError, match=r"disk is full.*Import the sheet again to add the rest"):
        apply_plan(study, "researcher", plan)
    with Study(study.folder) as roomy:
        before = verify(roomy)
        assert (
            before.ok
            and 0 < before.recordings < 8
            and len(roomy.files.all()) == 2 * before.recordings
        )
        assert apply_plan(roomy, "researcher", plan).imported == 8 - before.recordings


def test_uploads_that_a_restart_or_a_lost_phone_left_behind_are_saved(study, tmp_path):
    who, data = enrol(study), write_trace(tmp_path / "a.csv", duration_s=20).read_bytes()
    whole, abandoned, arriving = (Upload(study, digit * 32) for digit in "123")
    for upload, size in ((whole, len(data)), (abandoned, data.index(b"\n15.0")), (arriving, 50)):
        upload.begin(who, Origin(file_name="a.csv", operator="nurse"))
        upload.write(0, data[:size])
    whole.finish()
    os.utime(abandoned.data, (0, 0))
    for upload in uploads.left_behind(study):
        upload.save()
    assert [r.status for r in recordings_of(study, who)] == ["pass", "pass"]
    assert uploads.waiting(study) == [arriving]
