import random
import shutil
import struct
import zipfile

import edfio
import numpy as np
import pytest
from scipy.io import savemat

from ppg_core import InputError
from ppg_core.simulate.waves import Finger
from ppg_core.study import intake
from ppg_core.video import limits
from ppg_core.video.read import looks_like_recording, needs_rate, read_trace
from tests.support import enrol, record

HZ = 40
TRACE = Finger(rate_bpm=66).trace(12, HZ)
TIME, RGB, RED = TRACE.time_s, TRACE.colours, TRACE.colours[:, 0]
ECG = np.sin(TIME * 9)


def assert_read(path, values=RED, rate_hz=None):
    trace = read_trace(path, rate_hz=rate_hz)
    np.testing.assert_allclose(trace.colours.squeeze(), values, atol=0.01)
    np.testing.assert_allclose(trace.time_s, TIME, atol=1e-6)
    assert looks_like_recording(path) and needs_rate(path) == (rate_hz is not None)


def refusal(path):
    with pytest.raises(InputError) as raised:
        read_trace(path, rate_hz=HZ)
    return str(raised.value)


def write_wfdb(folder, signals, file="rec.dat"):
    folder.mkdir(exist_ok=True)
    values = np.column_stack(list(signals.values()))
    (folder / "rec.dat").write_bytes((values * 100).round().astype("<i2").tobytes())
    lines = [f"{file} 16 100/NU 16 0 0 0 0 {name}" for name in signals]
    (folder / "rec.hea").write_text("\n".join([f"rec {len(lines)} {HZ} {len(values)}", *lines, ""]))
    return folder / "rec.hea"


def write_edf(path, **signals):
    made = [edfio.EdfSignal(wave, len(wave) / 12, label=name) for name, wave in signals.items()]
    edfio.Edf(made).write(path)
    return path


@pytest.mark.parametrize(
    ("array", "values", "rate_hz"),
    [
        (RED, RED, HZ),
        (RED[None].astype(">f4"), RED, HZ),
        (RGB.T, RGB, HZ),
        (np.column_stack([TIME, RGB]), RGB, None),
        (np.rec.fromarrays([TIME, ECG, RED], names="time,ecg,ppg"), RED, None),
    ],
)
def test_numpy_arrays(array, values, rate_hz, tmp_path):
    np.save(path := tmp_path / "a.npy", array)
    assert_read(path, values, rate_hz)


def test_named_numpy_arrays(tmp_path):
    np.savez_compressed(path := tmp_path / "a.npz", ecg=ECG, ppg=RED, fs=HZ)
    assert_read(path)


def test_nothing_is_unpickled_and_no_claim_is_allocated(tmp_path):
    np.save(path := tmp_path / "a.npy", np.array([{"ppg": RED}]))
    assert "Python objects" in refusal(path)
    np.save(path, RED)
    path.write_bytes(path.read_bytes().replace(b"(480,), }" + b" " * 9, b"(480000000000,), }"))
    assert "damaged" in refusal(path)
    savemat(path := tmp_path / "a.mat", {"cells": np.array([1, "a", 2], object)})
    sizes = (struct.pack("<4I", 5, 8, *shape) for shape in ((1, 3), (40_000, 40_000)))
    path.write_bytes(path.read_bytes().replace(*sizes))
    assert "damaged" in refusal(path)


def test_what_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    np.savez_compressed(path := tmp_path / "a.npz", ppg=np.zeros(50_000))
    monkeypatch.setattr(limits, "MAX_TRACE_BYTES", 100_000)
    assert "limit" in refusal(path)


@pytest.mark.parametrize(
    ("variables", "values", "rate_hz"),
    [
        ({"recording7": RED}, RED, HZ),
        ({"t": TIME, "sig": RED}, RED, None),
        ({"t": TIME, "finger_left": RED}, RED, None),
        ({"rgb": RGB, "Fs": HZ, "ecg": ECG}, RGB, None),
        ({"data": {"ekg": {"v": ECG, "fs": 500}, "ppg": {"v": RED, "fs": HZ}}}, RED, None),
    ],
)
def test_matlab_files(variables, values, rate_hz, tmp_path):
    savemat(path := tmp_path / "a.mat", variables, do_compression=True)
    assert_read(path, values, rate_hz)


def test_edf_and_wfdb_give_the_channel_by_name(tmp_path):
    assert_read(write_edf(tmp_path / "a.edf", ECG=np.repeat(ECG, 3), Pleth=RED))
    assert_read(header := write_wfdb(tmp_path, {"II,": ECG, "PLETH,": RED}))
    assert not looks_like_recording(header.with_suffix(".dat"))


def test_without_a_pulse_the_channels_are_listed(tmp_path):
    savemat(mat := tmp_path / "a.mat", {"ECG": ECG, "Resp": RED})
    edf = write_edf(tmp_path / "a.edf", ECG=ECG, Resp=RED)
    for path in (mat, edf, write_wfdb(tmp_path, {"ECG": ECG, "Resp": RED})):
        assert "'ECG', 'Resp'" in refusal(path)


def test_a_record_written_sideways(tmp_path):
    assert_read(write_wfdb(tmp_path, {f"s{at}": [value] for at, value in enumerate(RED)}))


def test_a_header_reaches_nothing_outside_its_folder(tmp_path):
    write_wfdb(tmp_path, {"PPG": RED})
    for name in ("../rec.dat", tmp_path / "rec.dat"):
        assert "not a signal file in the same folder" in refusal(
            write_wfdb(tmp_path / "inner", {"PPG": RED}, name)
        )
    assert "other.dat" in refusal(write_wfdb(tmp_path / "inner", {"PPG": RED}, "other.dat"))
    (tmp_path / "inner" / "other.dat").symlink_to(tmp_path / "rec.dat")
    assert "not a signal file in the same folder" in refusal(tmp_path / "inner" / "rec.hea")


def test_each_stored_original_reads_again(study, tmp_path):
    header = write_wfdb(tmp_path / "record", {"PPG": RED})
    np.save(npy := tmp_path / "a.npy", np.column_stack([TIME, RED]))
    savemat(mat := tmp_path / "a.mat", {"ppg": RED, "fs": HZ})
    who = enrol(study)
    for path in (header, npy, mat, write_edf(tmp_path / "a.edf", PPG=RED)):
        saved = record(study, who, path)
        assert saved.status == "pass" and saved.original[64:] in intake.SUFFIXES
        assert saved.original[:64] == intake.original_checksum(path)
        assert_read(study.files.path(saved.original))
    moved = shutil.copytree(header.parent, tmp_path / "moved", copy_function=shutil.copyfile)
    assert intake.original_checksum(moved / "rec.dat") == intake.original_checksum(header)
    with zipfile.ZipFile(zipped := tmp_path / "mine.zip", "w") as archive:
        for path in moved.iterdir():
            archive.write(path, f"folder/{path.name}")
    assert_read(zipped)


def test_a_file_is_saved_only_with_its_rate_which_can_be_corrected(study, tmp_path):
    np.save(path := tmp_path / "a.npy", RED)
    who = enrol(study)
    with pytest.raises(InputError, match="no times"):
        record(study, who, path)
    saved = [record(study, who, path, rate_hz=rate_hz) for rate_hz in (30, 30, HZ)]
    assert [one.number for one in saved] == [1, 1, 2]
    assert saved[-1].heart_rate_bpm == pytest.approx(66, abs=1.5)


def test_any_damage_gives_a_trace_or_a_message(tmp_path):
    rng = random.Random(12)
    np.save(npy := tmp_path / "a.npy", RGB)
    savemat(mat := tmp_path / "a.mat", {"data": {"ppg": RED, "fs": HZ}})
    edf, header = write_edf(tmp_path / "a.edf", PPG=RED), write_wfdb(tmp_path, {"PPG": RED})
    for path in (npy, mat, edf, header):
        whole = path.read_bytes()
        for _ in range(25):
            data = bytearray(whole[: rng.choice([None, None, len(whole) // 2])])
            for _ in range(rng.randrange(1, 4)):
                data[rng.randrange(min(len(data), 520))] = rng.choice(b"019 -.\0\xff")
            path.write_bytes(data)
            try:
                assert np.isfinite(read_trace(path, rate_hz=HZ).colours).all()
            except InputError as error:
                assert str(error).endswith(".")
