import shutil

import pytest

import ppg_core
from ppg_core.errors import InputError
from ppg_core.experiments import comparing, runs
from ppg_core.learn.spec import Spec
from ppg_core.plots.reports.comparison import comparison_report
from ppg_core.study.study import Study
from tests.support import ROOT, ppgdesk

QUICK = {"models": ["linear"], "channels": ["red"]}


@pytest.fixture
def folder(tmp_path):
    shutil.unpack_archive(ROOT / "tests" / "fixtures" / "format-1" / "study.zip", tmp_path / "old")
    return next(tmp_path.rglob("study.db")).parent


@pytest.mark.slow
def test_each_feature_group_is_scored_on_its_own_features(folder):
    groups = ["all", "scale-free"]
    rows = ppg_core.compare(folder, features=groups, **QUICK)
    assert [row["feature_group"] for row in rows] == groups and rows[0]["sep"] != rows[1]["sep"]
    assert rows == [ppg_core.compare(folder, features=group, **QUICK)[0] for group in groups]
    flags = ["--model=linear", "--channel=red", *(f"--features={group}" for group in groups)]
    text = ppgdesk("compare", "--study", folder, *flags).stdout
    assert "SEP (mg/dL)" in text
    assert all(f"{row['sep']:.1f} (" in text and row["conclusion"] in text for row in rows)


@pytest.mark.slow
def test_a_recipe_takes_the_groups_that_it_has_and_old_runs_still_show(folder):
    with Study(folder) as study:
        old = runs.load_run(study, runs.list_runs(study, "compare")[0])
    assert "SEP by model" in comparison_report(old, Spec().analyte.base, "")
    asked = {"recipes": ["default", "islam"], "features": ["delta-t", "scale-free"]}
    rows = ppg_core.compare(folder, **asked, **QUICK)
    cells = [(row["recipe"], row["feature_group"]) for row in rows]
    assert cells == [("default", "scale-free"), ("islam", "delta-t")]


@pytest.mark.parametrize(
    ("recipes", "features", "words"),
    [
        (["default"], ["all", "delta-t"], "'delta-t' is not .* chosen recipes.* all, scale-free"),
        (["islam", "zhang"], "delta-t", "of the zhang recipe"),
        (["default"], [], "at least one"),
    ],
)
def test_a_group_or_recipe_that_would_go_unused_is_refused(study, recipes, features, words):
    with pytest.raises(InputError, match=words):
        comparing.compare(study, "me", Spec(), ["linear"], ["red"], recipes, features)


def test_leaving_out_a_site_is_refused_rather_than_reported_and_not_done(study):
    with pytest.raises(InputError, match="To leave out a site or a device, train"):
        comparing.compare(study, "me", Spec(leave_out="site"), ["linear"], ["red"], ["default"])
