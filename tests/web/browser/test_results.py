"""Results: its first screen, freezing, and red against hue."""

import pytest
from playwright.sync_api import expect

from ppg_core.experiments import runs
from ppg_core.learn.spec import Spec
from tests.experiments.recruiting import recruit
from tests.serving import Server
from tests.web.browser.driving import browser_page, go_to, press, settle, sign_in, unfold

pytestmark = pytest.mark.services
LAPTOP = {"width": 1366, "height": 768}


def test_from_the_first_screen_to_a_frozen_models_new_people(study, tmp_path):
    recruit(study, tmp_path, range(15), grey=[0])
    for seed, channel in enumerate(("hue", "red")):
        runs.train(study, "R", Spec(model="linear", channel=channel, seed=seed))
    with Server(study.folder) as server, browser_page(viewport=LAPTOP) as page:
        sign_in(page, f"{server.url}/results", "Researcher 1")
        expect(page.get_by_text("Their folds differ")).to_be_visible()
        page.get_by_role("button", name="Run both on the same folds").click()
        expect(page.get_by_text("Both were run again for this").first).to_be_visible()
        settle(page)
        press(page, "Dismiss")
        expect(page.get_by_text("on 14 common recordings of 14 people")).to_be_in_viewport(ratio=1)
        for side in range(2):
            expect(page.get_by_text("not a measurement").nth(side)).to_be_in_viewport(ratio=1)
            expect(page.locator(".js-plotly-plot").nth(side)).to_be_in_viewport(ratio=1)
        unfold(page, "Where it fails")
        expect(page.get_by_role("columnheader", name="Passed (%)")).to_have_count(2)

        go_to(page, f"{server.url}/models")
        press(page, "Freeze")
        recruit(study, tmp_path, range(15, 21))
        go_to(page, f"{server.url}/results")
        expect(page.get_by_text("Scored only on 6 participants new to this")).to_have_count(2)
        expect(page.get_by_text("before any of them enrolled")).to_have_count(1)
        press(page, "Everyone")
        expect(page.get_by_text("Scored: 21 recordings of 21 participants")).to_be_visible()
