"""Results: the table and the four plots, freezing, and red against hue."""

import pytest
from playwright.sync_api import expect

from ppg_core.experiments import runs
from ppg_core.experiments.estimates import shown_models
from ppg_core.learn.spec import Spec
from tests.experiments.recruiting import recruit
from tests.serving import Server
from tests.web.browser.driving import LAPTOP, browser_page, go_to, press, settle, sign_in, unfold

pytestmark = pytest.mark.services


def row(page, name):
    header = page.get_by_role("rowheader", name=name)
    return page.locator(".ppg-metrics tr").filter(has=header).first.locator("td")


def test_the_metrics_and_all_four_plots_are_in_no_fold_and_a_point_opens_its_recording(demo):
    cards = [listed.card for listed in shown_models(demo, ["glucose"])]
    with Server(demo.folder.parent, "--demo") as server, browser_page(viewport=LAPTOP) as page:
        go_to(page, f"{server.url}/results")
        for column in ("RGB (red)", "HSV (hue)", "Without the pulse"):
            expect(page.get_by_role("columnheader", name=column)).to_be_in_viewport(ratio=1)
        for label, metric, decimals in (("MAE", "mae", 1), ("R²", "r2", 2)):
            figures = [cell.split()[0] for cell in row(page, label).all_inner_texts()]
            stored = [card.outcome.scores["model"][metric].value for card in cards]
            assert len(figures) == 3 and figures[:2] == [f"{one:.{decimals}f}" for one in stored]
        expect(row(page, "Is the pulse useful?").first).to_contain_text("Yes")
        expect(row(page, "Red or hue?")).to_be_in_viewport(ratio=1)
        assert not any(card.uid in page.inner_text("body") for card in cards)

        plots = page.locator(".js-plotly-plot")
        expect(plots).to_have_count(4)
        for column, channel in enumerate(("RGB (red)", "HSV (hue)")):
            grid = plots.filter(has_text=f"Clarke error grid: {channel} · simulated")
            zone_a = row(page, "Clarke A (%)").nth(column).inner_text().split()[0]
            expect(grid).to_contain_text(f"A {zone_a}%")
            limits = plots.filter(has_text=f"Bland–Altman plot: {channel} · simulated")
            for label in ("Bias", "Lower limit", "Upper limit"):
                expect(limits).to_contain_text(label)
            for figure in (grid, limits):
                assert figure.locator(".nsewdrag").bounding_box()["width"] >= 420
        expect(page.locator("details[open]")).to_have_count(0)

        # The point furthest to the right has no neighbour that could take the click.
        grid = plots.first
        data = grid.evaluate("plot => plot.data.find((trace) => trace.customdata)")
        index = data["x"].index(max(data["x"]))
        participant = data["hovertext"][index].split("<br>")[0]
        (point := grid.locator(".point").nth(index)).hover(force=True)
        expect(grid.locator(".hoverlayer")).to_contain_text(participant)
        point.click(force=True)
        page.wait_for_url(f"**/recordings?recording={data['customdata'][index][0]}")
        expect(page.get_by_role("heading", name=participant.split()[-1])).to_be_in_viewport()


def test_a_models_card_leads_to_that_models_results(demo):
    (_, hue) = shown_models(demo, ["hemoglobin"])
    with Server(demo.folder.parent, "--demo") as server, browser_page() as page:
        go_to(page, f"{server.url}/models?model={hue.card.uid}")
        page.get_by_role("link", name="Go to Results").click()
        mae = hue.card.outcome.scores["model"]["mae"].value
        expect(row(page, "MAE (g/dL)").nth(1)).to_contain_text(f"{mae:.2f}")


def test_an_empty_study_names_the_next_step(study):
    with Server(study.folder) as server, browser_page() as page:
        sign_in(page, f"{server.url}/results", "Researcher 1")
        expect(page.get_by_role("heading", name="There are no results yet")).to_be_visible()
        page.get_by_role("link", name="Go to Collect").click()
        expect(page.get_by_role("heading", name="New participant")).to_be_visible()


def test_from_different_folds_to_a_frozen_models_new_participants(study, tmp_path):
    recruit(study, tmp_path, range(15), grey=[0])
    for seed, channel in enumerate(("hue", "red")):
        runs.train(study, "R", Spec(model="linear", channel=channel, seed=seed))
    with Server(study.folder) as server, browser_page(viewport=LAPTOP) as page:
        sign_in(page, f"{server.url}/results", "Researcher 1")
        expect(page.get_by_text("were tested on different folds")).to_be_visible()
        page.get_by_role("button", name="Run both on the same folds").click()
        expect(row(page, "Red or hue?")).to_contain_text("trained again on the same folds")
        settle(page)
        press(page, "Dismiss")
        row(page, "Red or hue?").get_by_role("button").click()
        expect(page.get_by_text("the 14 recordings that both models scored")).to_be_visible()
        page.keyboard.press("Escape")
        expect(row(page, "Participants / recordings")).to_have_text(["15 / 15", "14 / 14"] * 2)
        warnings = page.locator(".ppg-note", has_text="not a measurement").all_inner_texts()
        assert all(model in "".join(warnings) for model in ("RGB model", "HSV model"))
        unfold(page, "Errors by group")
        expect(page.get_by_role("columnheader", name="Pass rate (%)")).to_have_count(2)

        go_to(page, f"{server.url}/models")
        press(page, "Freeze")
        recruit(study, tmp_path, range(15, 21))
        go_to(page, f"{server.url}/results")
        expect(page.get_by_text("scored only on 6 participants who are new")).to_have_count(2)
        expect(page.get_by_text("before any of them enrolled")).to_have_count(1)
        press(page, "All participants")
        expect(row(page, "Participants / recordings").first).to_have_text("21 / 21")
