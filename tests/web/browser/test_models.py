"""The Models page: its list, the button for the usual pair, a model's card and its addresses."""

import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from ppg_core.experiments import runs
from ppg_core.experiments.library import list_models
from ppg_core.learn.spec import Spec
from tests.experiments.recruiting import recruit
from tests.serving import NO_PLOTS, Server
from tests.web.browser.driving import DESK, browser_page, go_to, press, settle, sign_in
from tests.web.browser.test_accessibility import check as is_accessible

pytestmark = pytest.mark.services

SECTIONS = {
    "Your models": "New models",
    "Train": "Train a model",
    "Compare": "Compare several models",
    "Classify beats": "Classify single beats by glucose range",
    "Why lower than the paper?": "Why are my results lower than the paper's?",
    "How many people?": "Participants to recruit",
}


@pytest.mark.slow
def test_one_press_trains_both_channels_and_freezing_one_offers_its_twin(study, tmp_path):
    recruit(study, tmp_path, range(10), grey=[0])
    with Server(study.folder, prelude=NO_PLOTS) as server, browser_page() as page:
        sign_in(page, f"{server.url}/models", "Researcher 1")
        expect(page.get_by_text("This study has no models of its own yet")).to_be_visible()
        expect(page.get_by_role("link", name="Starter model: Glucose")).to_have_count(2)
        expect(page.locator(".ppg-note")).to_contain_text(
            "This study has 9. Collect or import more."
        )
        expect(page.get_by_text("The other channel has enough data")).to_be_attached()
        expect(train := page.get_by_role("button", name="Train the red and hue")).to_be_disabled()

        recruit(study, tmp_path, [10])
        go_to(page, page.url)
        train.click()
        trained = page.get_by_role("link", name=re.compile(r"^Glucose, .*, XGBoost$"))
        expect(trained).to_have_count(2)
        settle(page)
        press(page, "Freeze")
        is_accessible(page)
        press(page, "Freeze it too")
        expect(page.get_by_role("button", name="Freeze")).to_have_count(0)
    frozen = {listed.card.name for listed in list_models(study) if listed.frozen}
    assert frozen == {"glucose-red-xgboost", "glucose-hue-xgboost"}


def test_models_have_readable_names_and_each_section_has_its_address(study, tmp_path):
    recruit(study, tmp_path, range(10))
    spec = Spec(model="linear", split="70/30")
    named = runs.train(study, "R", spec, "<b>pilot</b>").card
    twins = [runs.train(study, "R", Spec(model="linear", seed=seed)).card for seed in (0, 1)]
    with Server(study.folder, prelude=NO_PLOTS) as server, browser_page(viewport=DESK) as page:
        sign_in(page, f"{server.url}/models", "Researcher 1")
        card = page.locator(".st-key-model-card")
        expect(card).to_contain_text(re.compile(r"Glucose, RGB \(red\), Linear.*, trained \d{4}-"))
        text = page.get_by_test_id("stMain").inner_text()
        assert not any(model.uid[:6] in text for model in (named, *twins))

        page.get_by_role("link", name="<b>pilot</b>: Glucose").click()
        expect(page).to_have_url(re.compile(named.uid))
        expect(card.get_by_role("heading", name="<b>pilot</b>: Glucose")).to_be_in_viewport()
        settle(page)
        for part in ("All metrics", "Errors by group", "Data and method"):
            press(page, part)
        expect(card).to_contain_text("this model is called <b>pilot</b>")
        press(page, "Delete")
        page.get_by_label("Reason for deleting this model").fill("Only a trial")
        press(page, "Delete this model permanently")
        expect(page.get_by_role("link", name="pilot")).to_have_count(0)

        for section, title in SECTIONS.items():
            go_to(page, f"{server.url}/models?{urlencode({'section': section})}")
            expect(page.get_by_role("heading", name=title)).to_be_visible()
