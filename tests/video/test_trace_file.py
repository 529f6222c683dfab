import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppg_core import InputError, Trace, analyze
from ppg_core.simulate.waves import Finger
from ppg_core.video.read import read_trace
from ppg_core.video.trace_file import trace_csv

TRACE = Finger(rate_bpm=66).trace(10)


def written(tmp_path, header, rows, between=",", mark="."):
    lines = [between.join(f"{value:.4f}".replace(".", mark) for value in row) for row in rows]
    (path := tmp_path / "trace.csv").write_text("\n".join([header, *lines]))
    return path


def test_a_trace_survives_both_of_its_stored_forms(tmp_path):
    (path := tmp_path / "trace.csv").write_text(trace_csv(TRACE))
    for again in (read_trace(path), Trace.load(TRACE.to_bytes())):
        np.testing.assert_array_equal(again.colours, TRACE.colours)
        assert again.source.simulated


@pytest.mark.parametrize(
    ("header", "per_second", "between", "mark"),
    [
        ("Time (ms);Red;Green;Blue", 1000, ";", ","),
        ("time\tr\tg\tb", 1000, "\t", "."),
        ("t,R,G,B", 1, ",", "."),
    ],
)
def test_units_and_spellings(header, per_second, between, mark, tmp_path):
    rows = np.column_stack([(TRACE.time_s + 500) * per_second, TRACE.colours])
    assert (
        analyze(written(tmp_path, header, rows, between, mark)).heart_rate_bpm
        == analyze(TRACE).heart_rate_bpm
    )


@pytest.mark.parametrize("way_up", [1, -1])
def test_a_sensor_may_be_either_way_up(way_up, tmp_path):
    rows = np.column_stack([TRACE.time_s, 50_000 + way_up * 300 * TRACE.colours[:, 0]])
    found = analyze(written(tmp_path, "time_s,R", rows))
    assert found.features("red")["F11"] == pytest.approx(
        analyze(TRACE).features("red")["F11"], abs=0.005
    )
    assert found.features("hue") == {}


def test_frame_numbers_are_not_taken_for_times(tmp_path):
    rows = np.column_stack([np.arange(len(TRACE.time_s)), TRACE.colours])
    with pytest.raises(InputError, match="unit of time in the column 'time' is unclear"):
        read_trace(written(tmp_path, "time,R,G,B", rows))


@given(
    st.lists(
        st.lists(
            st.sampled_from(["0", "0.03", "0.06", "9", "255", "-1", "", "x", "1e30"]),
            min_size=4,
            max_size=4,
        ),
        max_size=8,
    )
)
def test_any_small_table_fails_or_gets_a_message(tmp_path, rows):
    (path := tmp_path / "odd.csv").write_text("\n".join(["time_s,R,G,B", *map(",".join, rows)]))
    try:
        assert analyze(path).verdict.status == "fail"
    except InputError as error:
        assert str(error).endswith(".")
