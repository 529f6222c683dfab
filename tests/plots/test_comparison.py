from dataclasses import replace
from html import unescape

import numpy as np
import pytest

from ppg_core.analytes import GLUCOSE
from ppg_core.evidence.comparisons.results import Comparison
from ppg_core.evidence.comparisons.table import compare_models
from ppg_core.learn.spec import Spec
from ppg_core.plots import comparison as shown
from ppg_core.plots.reports.comparison import comparison_report
from tests.evidence.traps import TRAPS, held_out, real
from tests.learn.data import dataset

RED, UNIT = Spec(model="linear"), GLUCOSE.base
HUE = replace(RED, channel="hue")


def of_rows(red, hue):
    data = dataset(24)
    return compare_models([(RED, data.take(np.array(red))), (HUE, data.take(np.array(hue)))])


def as_format_1(found):
    return Comparison([replace(entry, scored_set=None) for entry in found.entries], False)


@pytest.fixture(scope="module")
def unequal():
    return of_rows(range(24), range(12))


def test_different_recordings_are_warned_of_wherever_the_figures_go(unequal):
    warning = unequal.warning
    assert (
        "sizes 24 and 12. They have 12 recordings in common." in warning
        and "ppgdesk versus" in warning
    )
    rows = unequal.summaries()
    assert [(row["recordings"], row["warning"]) for row in rows] == [(24, warning), (12, warning)]
    assert warning in comparison_report(unequal, UNIT, "")
    assert warning in shown.comparison_csv(unequal, UNIT).decode()
    for draw in (shown.comparison_figure, shown.sep_figure):
        assert "<br>Scored on different recordings" in draw(unequal, UNIT).layout.xaxis.title.text


def test_a_kept_run_of_format_1_is_warned_of_by_its_counts(unequal):
    assert "sizes 24 and 12. A lower" in as_format_1(unequal).warning


def test_equal_counts_of_different_recordings_are_warned_of_too():
    found = of_rows(range(20), range(4, 24))
    assert "sizes 20 and 20. They have 16 recordings in common." in found.warning
    cells = [row["Recordings"] for row in shown.comparison_rows(found, UNIT)]
    assert cells == ["20 (set A)", "20 (set B)"]


@pytest.mark.parametrize("hue", [range(24), range(5)], ids=["the same", "not scored"])
def test_no_warning_where_every_figure_is_of_the_same_recordings(hue):
    found = of_rows(range(24), hue)
    assert [row["warning"] for row in found.summaries()] == [None, None]
    assert not as_format_1(found).warning
    assert "Recordings" not in shown.comparison_rows(found, UNIT)[0]
    assert "different recordings" not in comparison_report(found, UNIT, "")


@pytest.mark.slow
def test_a_clear_lead_that_the_context_explains_is_not_drawn_as_a_win():
    found = compare_models([(RED, TRAPS["two phones"](0)), (HUE, real(120, 0.7, 0))])
    trap, win = shown.comparison_figure(found, UNIT).data
    assert trap.x[0] - trap.error_x.arrayminus[0] > 0
    assert trap.marker.symbol.endswith("-open") and not win.marker.symbol.endswith("-open")
    verdicts = [row["Is the pulse useful?"] for row in shown.comparison_rows(found, UNIT)]
    assert verdicts == ["No (explained by something else)", "Yes"]
    assert "device" in shown.conclusion_rows(found)[0]["Conclusion"]
    report = comparison_report(found, UNIT, "")
    assert all(entry.outcome.conclusion in unescape(report) for entry in found.entries)


@pytest.mark.slow
def test_sep_is_given_by_model_and_feature_set_beside_the_baselines():
    data, free = dataset(24), replace(RED, features="scale-free")
    fewer = replace(data, names=data.names[:6], x=data.x[:, :6])
    found = compare_models([(RED, data), (replace(RED, model="pls"), data), (free, fewer)])
    answers = held_out(fewer, free).answers
    sep, mean = (np.std(answers[who] - data.y, ddof=1) for who in ("model", "mean"))
    row = found.summaries()[2]
    assert row["feature_group"] == "scale-free"
    assert (row["sep"], row["baseline_mean_sep"]) == pytest.approx((sep, mean))
    every, scale_free = shown.sep_rows(found, UNIT)
    assert (
        every["PLS"]
        and not scale_free["PLS"]
        and scale_free["Always guessing the mean"] == f"{mean:.1f}"
    )
    assert scale_free["Linear (ridge)"].startswith(f"{sep:.1f} (")
    mmol, name = GLUCOSE.unit("mmol/L"), "Linear (ridge), red<br>scale-free"
    drawn = [t.x[t.y.index(name)] for t in shown.sep_figure(found, mmol).data if name in t.y]
    assert drawn[:2] == pytest.approx([sep / mmol.factor, mean / mmol.factor])


def test_a_fields_unit_stays_text_on_the_axes(unequal):
    for draw in (shown.comparison_figure, shown.sep_figure):
        assert "(&lt;b>)" in draw(unequal, replace(UNIT, name="<b>")).layout.xaxis.title.text
