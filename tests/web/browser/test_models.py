"""Models opens on few options, and red and hue are trained and frozen together."""

import pytest
from playwright.sync_api import expect

from ppg_core.experiments.library import list_models
from tests.experiments.recruiting import recruit
from tests.serving import Server
from tests.web.browser.driving import browser_page, go_to, press, select, settle, sign_in
from tests.web.browser.test_accessibility import check as is_accessible

pytestmark = pytest.mark.services


@pytest.mark.slow
def test_one_press_trains_both_channels_and_freezing_one_offers_its_twin(study, tmp_path):
    recruit(study, tmp_path, range(10), grey=[0])
    with Server(study.folder) as server, browser_page() as page:
        sign_in(page, f"{server.url}/models", "Researcher 1")
        expect(page.get_by_text("These starter models")).to_be_visible()
        expect(page.locator(".ppg-warning")).to_have_count(0)
        press(page, "Train")
        expect(page.get_by_text("The other channel can be trained alone")).to_be_visible()
        expect(page.get_by_role("button", name="Train")).to_be_disabled()

        recruit(study, tmp_path, [10])
        go_to(page, page.url)
        expect(page.get_by_role("combobox")).to_have_count(1)
        select(page, "Model", "Linear")
        page.get_by_role("button", name="Train").click()
        expect(page.get_by_text("Trained glucose-")).to_have_count(2)
        settle(page)
        press(page, "Your models")
        press(page, "Freeze")
        is_accessible(page)
        press(page, "Freeze it too")
        expect(page.get_by_role("button", name="Freeze")).to_have_count(0)
    frozen = {listed.card.name for listed in list_models(study) if listed.frozen}
    assert frozen == {"glucose-red-linear", "glucose-hue-linear"}
