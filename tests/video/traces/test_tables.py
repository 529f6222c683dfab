import random
from datetime import datetime, timedelta

import numpy as np
import pytest

from ppg_core import InputError, analyze
from ppg_core.simulate.waves import Finger
from ppg_core.tables.writing import to_excel
from ppg_core.video.read import looks_like_recording, needs_rate, read_trace
from ppg_core.video.trace import Trace
from tests.support import case, ppgdesk

HZ = 50
TRACE = Finger(rate_bpm=66).trace(12, HZ)
TIME, RGB = TRACE.time_s, TRACE.colours.round(3)
RED, COUNT = RGB[:, 0], np.arange(len(TIME))
OTHER = np.sin(TIME * 9).round(3)


def write(folder, head, *columns, between=",", name="trace.csv"):
    rows = [between.join(map(str, row)) for row in zip(*columns, strict=True)]
    (folder / name).write_text("\n".join([*filter(None, [head]), *rows]) + "\n")
    return folder / name


def assert_read(path, values=RED, rate_hz=None, within_s=1e-5):
    trace = read_trace(path, rate_hz=rate_hz)
    np.testing.assert_allclose(trace.colours.squeeze(), values)
    np.testing.assert_allclose(trace.time_s, TIME, atol=within_s)
    assert looks_like_recording(path) and needs_rate(path) == (rate_hz is not None)
    return trace.source.warnings


def clock(form, start="2025-01-31T23:59:55"):
    return [(datetime.fromisoformat(start) + timedelta(seconds=s)).strftime(form) for s in TIME]


@pytest.mark.parametrize(
    ("head", "columns", "values"),
    [
        ("Time [s], RESP, PLETH, II", (TIME, OTHER, RED, OTHER), RED),
        (",timeStampMs,meanR,meanG,meanB,alpha", (COUNT, TIME * 1e3, *RGB.T, OTHER), RGB),
        ("frame,t_sec,B_avg,G_avg,R_avg,R_std", (COUNT, TIME, *RGB.T[::-1], OTHER), RGB),
        ("millis,IR Value,accX", (TIME * 1e3, RED, OTHER), RED),
        ("Time (min),ppg_filtered,ppg_raw,ppg_peaks", (TIME / 60, OTHER, RED, OTHER), RED),
        ("sensor timestamp [ns],BVP", (COUNT * 20_000_000 + 10**18, RED), RED),
        ("timer,hr", (TIME * 1e3, RED), RED),
        ("'Elapsed time','Volts'", (TIME, RED), RED),
        ("time,red,ir", (TIME, COUNT * 0, RED), RED),
        ("ppg,fs", (RED, COUNT * 0 + HZ), RED),
        ("# Sampling rate: 50 Hz", (RED,), RED),
        ("1700000000.000000\n50.000000", (RED,), RED),
        ("", (TIME * 1e6, *RGB.T), RGB),
        ("", (RED, TIME), RED),
        ("", (clock("%H:%M:%S.%f"), RED), RED),
        ("Subject 3 at rest", (TIME, RED), RED),
        ("TimeOffset,FingerPleth", (TIME, RED), RED),
        ("# time_s,ppg", (TIME, RED), RED),
    ],
)
def test_usual_names_and_layouts(head, columns, values, tmp_path):
    assert_read(write(tmp_path, head, *columns), values)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f+01:00",
        "%Y-%m-%d %H:%M:%S.%fZ",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%d.%m.%Y %H:%M:%S,%f",
        "[%H:%M:%S.%f %d/%m/%Y]",
        "%H:%M:%S.%f",
        "%M:%S.%f",
    ],
)
def test_clock_times_across_midnight(form, tmp_path):
    assert_read(write(tmp_path, "When;Pleth", clock(form), RED, between=";"))


def test_a_date_beside_the_time(tmp_path):
    assert_read(write(tmp_path, "Date,Time,PPG", clock("%Y-%m-%d"), clock("%H:%M:%S.%f"), RED))


@pytest.mark.parametrize("stamps", [clock("%H:%M:%S", "2025-01-01T10:00:00.5"), TIME // 0.1 / 10])
def test_a_coarse_clock_loses_no_sample(stamps, tmp_path):
    assert "times_spread" in assert_read(write(tmp_path, "time,ppg", stamps, RED), within_s=0.03)


@pytest.mark.parametrize(
    ("head", "columns", "values", "between"),
    [
        ("Red,Green,Blue", RGB.T, RGB, ","),
        ("sample,value", (COUNT, RED), RED, ","),
        ("time,ppg", (COUNT, RED), RED, ","),
        (",0", (COUNT, RED), RED, ","),
        ("", ([f"{value:.6e}" for value in RED],), RED, ","),
        ("", RGB.T, RGB, "   "),
        ("", [[str(v).replace(".", ",") for v in column] for column in RGB.T], RGB, ";"),
        ("", RED[:, None], RED, "\t"),
        ("", RED[:, None], RED, ", "),
        ("", [["R", "G", "B"], *RGB], RGB, ","),
    ],
)
def test_without_times_the_rate_is_asked_for(head, columns, values, between, tmp_path):
    path = write(tmp_path, head, *columns, between=between)
    with pytest.raises(InputError, match="--rate") as raised:
        read_trace(path)
    assert raised.value.code == "needs_rate"
    assert_read(path, values, HZ)


def test_a_workbook_without_a_header_and_one_with_two_traces(tmp_path):
    rows = [{"0.0": time, str(RED[0]): red} for time, red in zip(TIME, RED, strict=True)]
    (path := tmp_path / "a.xlsx").write_bytes(to_excel({"a": (list(rows[0]), rows[1:])}))
    assert_read(path)
    tab = (["ppg"], [{"ppg": red} for red in RED])
    path.write_bytes(to_excel({"left": tab, "right": tab}))
    with pytest.raises(InputError, match="'left', 'right'"):
        read_trace(path, rate_hz=HZ)


def test_own_times_win_and_dropped_frames_keep_their_place(tmp_path):
    trace = read_trace(write(tmp_path, "time_s,ppg", TIME, RED), rate_hz=25)
    assert trace.duration_s == pytest.approx(12) and "rate_ignored" in trace.source.warnings
    kept = COUNT % 40 != 7
    trace = read_trace(write(tmp_path, "frame,ppg", COUNT[kept], RED[kept]), rate_hz=HZ)
    np.testing.assert_allclose(trace.time_s, TIME[kept])


def test_a_choice_among_channels_is_told(tmp_path):
    warnings = assert_read(write(tmp_path, "time,pleth_1,pleth_2", TIME, RED, OTHER))
    assert "used 'pleth_1' and ignored 'pleth_2'" in warnings["channel_chosen"]


@pytest.mark.parametrize(
    ("head", "columns", "words"),
    [
        ("time,ECG", (TIME, RED), "'ECG'"),
        ("time,ch1,ch2", (TIME, RED, OTHER), "'ch1', 'ch2'"),
        ("", (RED, OTHER), "2 columns of values"),
        ("subject,time,ppg", (COUNT // 300, TIME, RED), "several"),
        ("time_s,ppg", (COUNT % 300 / HZ, RED), "backwards on line 302"),
        ("time_s,ppg", (TIME + 3600 * (COUNT > 300), RED), "limit is 60"),
    ],
)
def test_what_is_unclear_is_refused(head, columns, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read_trace(write(tmp_path, head, *columns), rate_hz=HZ)


@pytest.mark.parametrize(
    ("head", "columns"),
    [
        ("file,participant,ppg", ([f"{n}.mp4" for n in COUNT], COUNT, RED)),
        ("id,glucose", (COUNT, RED)),
        ("id,value", (COUNT, RED)),
        ("file,R,G,B,hb", ([f"{n}.mp4" for n in COUNT], *RGB.T, RED)),
        ("time,value", ([f"2025-01-01 {n // 12:02}:{n % 12 * 5:02}" for n in range(99)], RED[:99])),
        ("time,reading", ([f"{n // 12:02}:{n % 12 * 5:02}" for n in range(99)], RED[:99])),
        ("reference,predicted", (RED, RED)),
    ],
)
def test_a_sheet_is_no_recording(head, columns, tmp_path):
    path = write(tmp_path, head, *columns)
    assert not looks_like_recording(path) and not needs_rate(path)


@pytest.mark.parametrize("scale", [1e-9, 1e-6, 1, 1e6])
def test_a_sensor_may_have_any_scale(scale, tmp_path):
    one, other = (Trace.from_colours(TIME, values * scale) for values in (RED, RED[::-1]))
    assert one.fingerprint != other.fingerprint
    path = write(tmp_path, "time_s,ppg", TIME, RED * scale)
    assert analyze(path).heart_rate_bpm == pytest.approx(66, abs=1.5)


def test_twenty_minutes(tmp_path):
    long = Finger(rate_bpm=58).trace(1200, 20)
    path = write(tmp_path, "time_s,ppg", long.time_s, long.colours[:, 0])
    assert looks_like_recording(path)
    assert analyze(path).heart_rate_bpm == pytest.approx(58, abs=1.5)
    np.testing.assert_array_equal(read_trace(path).colours, long.colours[:, :1])
    path.write_text(path.read_text() + "1200,broken\n")
    with pytest.raises(InputError, match="Line 24002"):
        read_trace(path)


def test_any_layout_reads_right_and_any_damage_gets_a_message(tmp_path):
    rng = random.Random(12)
    for _ in range(60):
        between, colour = rng.choice([",", ";", "\t", " ", "|"]), rng.random() < 0.5
        per, unit = rng.choice([(1, "s"), (1e3, "ms"), (1e6, "us")])
        columns = {rng.choice(["time", f"Time({unit})", f"t_{unit}"]): (TIME * per).round(3)}
        names = rng.choice(["R G B", "avgRed avgGreen avgBlue"]) if colour else "Pleth"
        columns |= dict(zip(names.split(), RGB.T, strict=False))
        order = list(columns)
        if named := rng.random() < 0.6:
            columns |= {"index": COUNT, "accZ": OTHER}
            order = rng.sample(list(columns), len(columns))
        path = write(
            tmp_path, between.join(order) * named, *map(columns.get, order), between=between
        )
        assert_read(path, RGB if colour else RED)
        data = bytearray(path.read_bytes()[: rng.choice([9, 90, 2000])])
        for _ in range(rng.randrange(6)):
            data[rng.randrange(len(data))] = rng.choice(b',;\n\t :.-e#"x\0')
        path.write_bytes(data)
        try:
            assert np.isfinite(read_trace(path, rate_hz=HZ).colours).all()
        except InputError as error:
            assert str(error).endswith(".")


@pytest.mark.slow
def test_the_command_line_takes_a_rate(tmp_path):
    path = write(tmp_path, "R,G,B", *RGB.T)
    refused = ppgdesk("check", path, "--json")
    assert (refused.returncode, refused.rows[0]["reasons"][0]["code"]) == (2, "needs_rate")
    (row,) = ppgdesk("check", path, "--rate", HZ, "--json").rows
    assert row["heart_rate_bpm"] == pytest.approx(66, abs=1.5)
    assert ppgdesk("check", path, "--rate", 0).returncode == 2


@pytest.mark.parametrize(
    ("name", "rate_hz", "bpm"),
    [
        ("no-time.csv", 30, 72),
        ("array-file.npy", 30, 69),
        ("no-header.csv", 100, 59),
        ("one-row.txt", 125, 68),
        ("no-header-timed.csv", None, 75),
        ("clock-time.csv", None, 81),
        ("colour-names.csv", None, 76),
        ("sensor-names.csv", None, 70),
        ("three-decimals.tsv", None, 74),
        ("split-on-spaces-trace.csv", None, 84),
        ("over-5-minutes.csv", None, 64),
        ("wfdb/rec.hea", None, 77),
        ("edf.edf", None, 67),
        ("other-video.h264", 30, 73),
    ],
)
def test_the_shared_cases(name, rate_hz, bpm):
    assert analyze(case(name), rate_hz=rate_hz).heart_rate_bpm == pytest.approx(bpm, abs=1)
    assert looks_like_recording(case(name)) and needs_rate(case(name)) == bool(rate_hz)
