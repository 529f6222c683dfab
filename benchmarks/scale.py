"""Import 10,000 simulated recordings, train on them, and open every page in Chromium.

A page's time runs from the click on its link to the end of its script, with a record changed just
before, so that no cached result serves it. The browser has the page's code already.
"""

import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import Locator

from benchmarks.common import report, seconds, target
from ppg_core.experiments import runs
from ppg_core.experiments.library import log_export
from ppg_core.learn.spec import Spec
from ppg_core.simulate.cohort import spoiled, volunteer
from ppg_core.study.study import Study
from ppg_core.video.trace_file import trace_csv
from tests.serving import Server
from tests.support import ppgdesk
from tests.web.browser.driving import DESK, browser_page, settle, sign_in

RECORDINGS, BATCHES, EACH = 10_000, 4, 4
# Resolves with the time from the click until the page's script has ended and its heading is shown.
OPENING = """async ([link, heading]) => {
  const app = document.querySelector("[data-testid=stApp]"), start = performance.now();
  const headings = () => [...document.querySelectorAll(".ppg-heading")];
  const shown = () => headings().some((one) => one.textContent.includes(heading));
  link.click();
  while (!(shown() && app.dataset.testScriptState === "notRunning"))
    await new Promise((done) => setTimeout(done, 5));
  return (performance.now() - start) / 1000;
}"""
HEADINGS = {
    "Recordings": "Recordings",
    "Models": "Models",
    "Results": "Results",
    "Study": "study",
    "Collect": "Participant",
}


def write_batch(folder: Path, numbers: range) -> Path:
    lines = ["file,participant,age,sex,glucose_mg_dl,hemoglobin_g_dl,recorded_at,operator"]
    for number in numbers:
        someone = volunteer(number // EACH)
        finger = (
            replace(someone.finger, seed=number)
            if number % 10
            else spoiled(someone.finger, number + number // 10)
        )
        (folder / f"{number}.csv").write_text(trace_csv(finger.trace(10)))
        person, values = (
            someone.person,
            f"{someone.glucose_mg_dl:.0f},{someone.hemoglobin_g_dl:.1f}",
        )
        day = f"2025-{1 + number // 1000:02}-{1 + number % 28:02} 10:00"
        lines.append(
            f"{number}.csv,S{number // EACH},{person.age_years},{person.sex},{values},{day},Op "
            f"{number % 7}"
        )
    (folder / "manifest.csv").write_text("\n".join(lines))
    return folder / "manifest.csv"


def fill(study: Study, folder: Path) -> list[float]:
    size, times = RECORDINGS // BATCHES, []
    for start in range(0, RECORDINGS, size):
        sheet = write_batch(folder, range(start, start + size))
        times.append(seconds(lambda sheet=sheet: ppgdesk("import", sheet, "--study", study.folder)))
    for channel in ("red", "hue"):
        runs.train(study, "benchmark", Spec(channel=channel))
    return times


def open_pages(study: Study) -> dict[str, float]:
    times: dict[str, list[float]] = {}
    with Server(study.folder) as server, browser_page(viewport=DESK) as page:
        sign_in(page, server.url)

        def timed(name: str, control: Locator, heading: str, changed: bool = True) -> None:
            if changed:
                log_export(study, "benchmark", "nothing", "")
            times.setdefault(name, []).append(
                page.evaluate(OPENING, [control.element_handle(), heading])
            )
            settle(page)
            time.sleep(1)

        for _ in range(6):
            for name, heading in HEADINGS.items():
                timed(name, page.get_by_role("link", name=name), heading)
                if name == "Results":
                    page.get_by_role("link", name="Models").click()
                    settle(page)
                    timed("Results, unchanged", page.get_by_role("link", name=name), heading, False)
                if name == "Recordings":
                    timed(
                        "One recording",
                        page.get_by_role("button", name="Review these"),
                        ", recording",
                    )
    return {name: statistics.median(found[1:]) for name, found in times.items()}


def main(folder: Path) -> None:
    with Study(folder / "study", simulated=True) as study:
        rows = []
        if study.changes == 1:
            times = fill(study, folder)
            measured = ", ".join(f"{one:.0f}" for one in times) + " s"
            rows.append(
                target(
                    f"Importing each {RECORDINGS // BATCHES:,}",
                    measured,
                    "last ≤ 1.25 × first",
                    times[-1] <= 1.25 * times[0],
                )
            )
        rows += [
            target(name, f"{s:.2f} s", "≤ 1 s", s <= 1) for name, s in open_pages(study).items()
        ]
    report(rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(
            Path(sys.argv[1] if sys.argv[1:] else scratch)
        )  # a folder given is kept, and used again
