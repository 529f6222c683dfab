"""Reprocessing mends what the first release's decoder misread."""

import io
import json
from dataclasses import asdict

import numpy as np
import pytest

from ppg_core.exchange import withdrawal
from ppg_core.exchange.export import export_study
from ppg_core.simulate.video import Camera, write_video
from ppg_core.simulate.waves import Finger
from ppg_core.store.backup.restoring import restore
from ppg_core.store.backup.single import backup
from ppg_core.store.verify import verify
from ppg_core.study import judging, redecoding
from ppg_core.study.editing import review
from ppg_core.study.intake import Origin, save_recording
from ppg_core.study.recordings import get_recording, load_trace, verdict_history
from ppg_core.study.reprocess import reprocess
from ppg_core.video import decode
from ppg_core.video.kinds import kind_of
from ppg_core.video.read import read_trace
from ppg_core.video.speed import CAPTURE_TAG, Tagged
from ppg_core.video.trace import Trace
from tests.support import case, enrol, read_csv, record
from tests.video import live
from tests.video.test_speed import slowed

pytestmark = pytest.mark.slow

_FIRST_FIELDS = ("kind", "width_px", "height_px", "codec", "device", "hdr", "simulated", "warnings")


def stored_by_release(study, who, path, browser_trace=None):
    """It read no tag of colour in VP8 and none of speed, and never looked at a browser's trace."""

    def to_bytes(trace):
        source = {name: asdict(trace.source)[name] for name in _FIRST_FIELDS}
        arrays = {n: getattr(trace, n) for n in ("time_s", "tiles", "roughness", "key_frames")}
        np.savez(buffer := io.BytesIO(), source=json.dumps(source), **arrays)
        return buffer.getvalue()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decode, "_vp8_colour_tags", lambda _: {})
        patch.setattr(decode, "read_tags", lambda *_: Tagged(None))
        patch.setattr(judging, "read_trace", lambda p, *_: decode.decode_video(p, kind_of(p)))
        patch.setattr(Trace, "to_bytes", to_bytes)
        patch.setattr("ppg_core.study.settings.ANALYSIS_VERSION", 1)
        origin = Origin(file_name=path.name)
        saved = save_recording(study, "nurse", who, path, origin, browser_trace=browser_trace)
    return get_recording(study, saved)


def mean_colour(study, recording):
    return load_trace(study, get_recording(study, recording.id)).colours.mean(axis=0)


def test_vp8_gets_its_true_colour_once_its_original_is_sound(study):
    old = stored_by_release(study, enrol(study), case("vp8-bt709.webm"))
    assert mean_colour(study, old) == pytest.approx([186, 24, 32], abs=2)
    original = study.files.path(old.original)
    original.write_bytes((whole := original.read_bytes())[:-999])
    found = reprocess(study, "admin")
    assert found["left"] == 1 and "missing or damaged" in found["problems"][0]
    original.write_bytes(whole)
    assert reprocess(study, "admin")["reprocessed"] == 1
    assert mean_colour(study, old) == pytest.approx([199.4, 39.7, 29.9], abs=2)
    assert not study.files.path(old.trace).exists() and verify(study).ok


@pytest.mark.parametrize("name", ["v.mp4", "v.webm"])
def test_a_mended_take_is_backed_up_exported_known_again_and_withdrawn(
    study, tmp_path, name, monkeypatch
):
    rows = live.record(path := tmp_path / name, "BT.709 full", "BT.601 limited")
    (seen := tmp_path / "seen.csv").write_text(live.as_csv(rows))
    old = stored_by_release(study, who := enrol(study), path, seen)
    assert reprocess(study, "admin")["problems"] == []
    new = get_recording(study, old.id)
    assert mean_colour(study, new) == pytest.approx(rows[:, 1:].mean(axis=0), abs=2)
    assert old.fingerprint != new.fingerprint == load_trace(study, new).fingerprint
    assert restore(backup(study, "admin", tmp_path).path, tmp_path / "restored", "admin").ok
    for deidentify in (False, True):
        export_study(study, "admin", out := tmp_path / f"{deidentify}", True, deidentify)
        video = out / read_csv(out / "manifest.csv")[0]["file"]
        assert video.suffix == path.suffix and read_trace(video).fingerprint == new.fingerprint
    assert record(study, who, path).id == record(study, who, video).id == old.id
    known = set()
    monkeypatch.setattr(withdrawal, "_mark_models", lambda _, __, keys: known.update(keys))
    withdrawal.withdraw(study, "admin", who, "Asked")
    assert {old.fingerprint, new.fingerprint} <= known
    assert not study.files.all() and verify(study).ok


def test_speed_is_mended_and_an_ordinary_video_is_not_decoded_again(study, tmp_path, monkeypatch):
    who = enrol(study)
    slow = stored_by_release(study, who, slowed(tmp_path, 4, {CAPTURE_TAG: "120"}))
    lapse = stored_by_release(study, who, slowed(tmp_path, 1, {CAPTURE_TAG: "1"}))
    path = write_video(tmp_path / "plain.mp4", Finger(), 10, Camera(32, 32))
    plain, decoded = stored_by_release(study, who, path), []
    review.mark_beats(study, "admin", slow, {8.0: False}, "A cough")
    review.review(study, "admin", lapse, "accepted", "It looks fine")
    monkeypatch.setattr(
        redecoding, "read_trace", lambda p, **more: decoded.append(p.name) or read_trace(p, **more)
    )
    assert reprocess(study, "admin") == {"reprocessed": 3, "changed": 2, "left": 0, "problems": []}
    assert decoded == [slow.original, lapse.original]
    slow, lapse = get_recording(study, slow.id), get_recording(study, lapse.id)
    assert slow.heart_rate_bpm == pytest.approx(84, abs=2) and slow.beat_marks == [[2.0, False]]
    assert not lapse.is_used and lapse.reason == "time_lapse"
    assert verdict_history(study, lapse.id)[0][1].passed
    assert get_recording(study, plain.id).trace == plain.trace and verify(study).ok
