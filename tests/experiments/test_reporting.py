"""What a report says, and what it must not."""

import html
import json
import re
from dataclasses import replace

import pytest

from ppg_core.experiments import library, runs, scoring
from ppg_core.experiments.reporting import report_of
from ppg_core.learn.spec import Spec
from ppg_core.plots.tables import interval
from tests.experiments.recruiting import recruit
from tests.support import ppgdesk

pytestmark = pytest.mark.slow
RED = "glucose-red-linear"


def words_of(page):
    body = page.partition("<main>")[2].partition("</main>")[0]
    return html.unescape(re.sub("<[^>]*>", " ", body))


def test_a_report_covers_red_and_hue_together(trained, tmp_path):
    assert ppgdesk("report", RED, tmp_path / "r.html", "--study", trained.folder).returncode == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    words = words_of(page)
    for part in (
        f"Model report: {RED} and glucose-hue-linear",
        "the 32 recordings that both models scored, from 32 participants",
        "trained or compared 2 different models for glucose.",
        "Participant flow",
        "Results by subgroup",
        "TRIPOD+AI and STARD",
        "Validation was internal",
    ):
        assert part in words
    figures = re.findall('data-figure="(.*?)"', page)
    titles = [json.loads(html.unescape(one))["layout"]["title"]["text"] for one in figures]
    red, hue = (title for title in titles if "Clarke error grid" in title)
    assert "RGB" in red and "HSV" in hue
    assert "so these results differ" not in words and "Changes within a participant" not in words


def test_an_imported_models_report_has_this_studys_figures_alone(trained, study, tmp_path):
    recruit(study, tmp_path, range(100, 120), shift=150)
    model = scoring.open_model(trained, RED)
    library.add_model(study, "R", model, "imported a model")
    words = words_of(report_of(study, [model]))
    there, here = model.card.outcome, scoring.score(study, model).outcome
    assert interval(here.scores["model"]["r2"], 2) in words
    assert interval(there.scores["model"]["r2"], 2) not in words and there.conclusion not in words
    assert "Validation report" in words and "from another study" in words
    assert "internal" not in words and "trained this model tried 1 model for glucose." in words


def test_a_report_follows_the_study_until_its_model_is_frozen(trained, tmp_path):
    recruit(trained, tmp_path, range(40, 43), shift=1000)
    listed = library.find_model(trained, RED)
    words = words_of(report_of(trained, [listed.load(trained)]))
    assert (
        "so these results differ" in words
        and "3 reference values are outside the usual range of 40 to 450 mg/dL" in words
    )
    library.freeze_model(trained, "R", listed)
    models = [one.load(trained) for one in (listed, *library.twin_of(trained, listed))]
    words = words_of(report_of(trained, models))
    assert "scored only on 3 participants who are new to it. It was frozen on" in words


def test_users_text_stays_text_and_an_empty_study_gets_a_report(trained, study):
    trained.save_settings("A", replace(trained.settings, name="</script><b>source"), "A test")
    model = runs.train(trained, "R", Spec(model="linear"), "<img src=x>")
    for where in (trained, study):
        body = report_of(where, [model]).partition("</head>")[2]
        assert "&lt;img" in body and "<img" not in body and "<b>source" not in body
    assert "too few usable recordings to score this model" in body
