"""axe-core on every screen of the demo, and Collect by keyboard alone."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.serving import Server
from tests.web.browser.driving import DESK, PHONE, browser_page, go_to, press, settle, verdict

pytestmark = pytest.mark.services


def check(page):
    """Check the whole page, with Streamlit's own widgets, against every rule of axe-core."""
    found = Axe().run(page).response["violations"]
    assert not [(v["id"], v["nodes"][0]["html"], v["nodes"][0]["failureSummary"]) for v in found]
    assert page.evaluate(
        "(main = document.querySelector('[data-testid=stMain]')) ? main.scrollWidth <= innerWidth "
        ": true"
    )


@pytest.mark.parametrize(
    ("scheme", "viewport"), [("light", DESK), ("dark", PHONE)], ids=["light desk", "dark phone"]
)
def test_no_violation_nothing_too_wide_and_simulated_everywhere(demo, scheme, viewport):
    with (
        Server(demo.folder.parent, "--demo") as server,
        browser_page(viewport=viewport, color_scheme=scheme) as page,
    ):
        page.goto(f"{server.url}/ppg/sign-in")
        check(page)
        screens = {
            "": ["New participant"],
            "?try=new": [],
            "recordings": ["Review"],
            "models": ["Train"],
            "results": ["Hemoglobin"],
            "study": ["Participants", "Protocol", "Import", "Export", "Audit trail", "Backup"],
        }
        for path, buttons in screens.items():
            go_to(page, f"{server.url}/{path}")
            for button in (None, *buttons) if viewport is PHONE else (None,):
                if button:
                    press(page, button)
                expect(
                    page.get_by_text("Its participants and results are not real.")
                ).to_be_visible()
                check(page)


def tab_to(page, control):
    control.wait_for()
    settle(page)
    for _ in range(80):
        if control.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {control}")


def test_collect_by_keyboard_alone(demo):
    with Server(demo.folder.parent, "--demo") as server, browser_page(viewport=DESK) as page:
        go_to(page, server.url)
        tab_to(page, page.get_by_role("combobox", name="Returning participant"))
        page.keyboard.type("SIM007")
        page.keyboard.press("Enter")
        tab_to(page, page.get_by_label("Site"))
        page.keyboard.press("ArrowDown")
        settle(page)
        check(page)
        tab_to(page, page.get_by_role("button", name="Use a simulated video"))
        page.keyboard.press("Enter")
        assert "PASS" in verdict(page)
        tab_to(page, page.get_by_role("textbox", name="Glucose"))
        page.keyboard.type("104\n")
        expect(page.locator(".ppg-reference")).to_contain_text("104 mg/dL")
        expect(page.get_by_text("Clarke zone")).to_have_count(2)
        settle(page)
        check(page)
        tab_to(page, page.get_by_role("button", name="Next participant"))
        page.keyboard.press("Enter")
        expect(page.get_by_text("Returning participant")).to_be_visible()
