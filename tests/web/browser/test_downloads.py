"""A downloaded figure keeps its name and every label, from a page and from a report."""

import pytest

from tests.serving import Server
from tests.web.browser.driving import DESK, browser_page, go_to

pytestmark = pytest.mark.services

_WHOLLY_SEEN = """() => {
  const frame = document.documentElement.getBoundingClientRect();
  return [...document.querySelectorAll("text")].filter((text) => {
    const box = text.getBoundingClientRect();
    return box.left >= frame.left && box.right <= frame.right && box.bottom <= frame.bottom;
  }).map((text) => text.textContent).join("|");
}"""


def test_a_figure_keeps_its_name_and_labels(demo, tmp_path):
    def save(button):
        with page.expect_download() as started:
            button.click()
        started.value.save_as(path := tmp_path / started.value.suggested_filename)
        return path

    def check(holder):
        svg = save(page.locator(holder, has_text="Altman").first.get_by_role("button", name="SVG"))
        assert svg.name == "bland-altman-plot-rgb-red-simulated.svg"
        page.goto(svg.as_uri())
        seen = page.evaluate(_WHOLLY_SEEN)
        for label in ("Upper limit", "Lower limit", "Bias", "bars: 95%", "Estimate − reference"):
            assert label in seen

    with Server(demo.folder.parent, "--demo") as server, browser_page(viewport=DESK) as page:
        go_to(page, f"{server.url}/results")
        report = save(page.get_by_role("button", name="Report").first)
        check("[class*=st-key-figure-]")
        page.goto(report.as_uri())
        check("figure")
