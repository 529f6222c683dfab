"""Import 10,000 simulated recordings, train on them, and open every page in Chromium.

A page's time runs from the click on its link to the end of its script. Just before, a new person's
recording and blood values are saved. The browser has the page's code already.
Given the folder of the first release, it times that too, alternating between the two.
"""

import argparse
import os
import shutil
import sqlite3
import tempfile
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack, closing
from itertools import count
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.common import report, target
from benchmarks.training import TIMES_THE_RELEASE
from benchmarks.versions import (
    TODAY,
    Version,
    against_release,
    costs_against_release,
    versions,
    write_batch,
)
from ppg_core.store.database import SQLITE_NAME
from ppg_core.wording import phrase
from tests.web.browser.driving import DESK, browser_page, field, go_to, settle, sign_in

RECORDINGS, BATCHES, MORE = 10_000, 4, 500
PARTS = ("pages", "import", "train")
# The time from the click until the words are shown and, if asked, the script has ended.
ANSWERING = """async ([control, selector, words, toTheEnd]) => {
  const app = document.querySelector("[data-testid=stApp]"), start = performance.now();
  const places = () => [...document.querySelectorAll(selector)];
  const shown = () => places().some((one) => one.textContent.includes(words));
  control.click();
  while (!shown() || (toTheEnd && app.dataset.testScriptState !== "notRunning")) {
    if (performance.now() - start > 120000) throw new Error(`Never shown: ${words}`);
    await new Promise((done) => setTimeout(done, 5));
  }
  return (performance.now() - start) / 1000;
}"""
HEADINGS = {
    "Recordings": "Recordings",
    "Models": "Models",
    "Results": "Results",
    "Study": "Study",
    "Collect": "Still to do",
}
RELEASE_HEADINGS = HEADINGS | {"Study": "study", "Collect": "Participant"}
SAVE, NEXT = "Save on Collect", "Next on Collect"


def fill(version: Version, scratch: Path) -> dict[str, str]:
    version.create_study()
    size = RECORDINGS // BATCHES
    times = [
        version.run("import", write_batch(scratch, range(start, start + size))).wall_s
        for start in range(0, RECORDINGS, size)
    ]
    for channel in ("red", "hue"):
        version.run("train", "--channel", channel)
    return target(
        phrase("Importing each batch of {size:,} ({version})", size=size, version=version.name),
        ", ".join(f"{one:.0f}" for one in times) + " s",
        "last ≤ 1.25 × first",
        times[-1] <= 1.25 * times[0],
    )


def copy_study(source: Path, copy: Path) -> None:
    """Stored files never change, so they are shared."""
    shutil.copytree(source, copy, ignore=shutil.ignore_patterns("files"))
    shutil.copytree(source / "files", copy / "files", copy_function=os.link)


class Visitor:
    """One version's server, in one browser."""

    def __init__(self, version: Version, page: Any, url: str, add: Callable[[Path], None]) -> None:
        self.version, self.page, self.url, self.add = version, page, url, add
        self.times: dict[str, list[float]] = defaultdict(list)
        self.numbers = count(10 * RECORDINGS + 1, 10)  # a new person each, and none is spoiled
        sign_in(page, url)

    def change(self, blood: bool = True) -> None:
        number = next(self.numbers)
        self.add(write_batch(self.version.study.parent, range(number, number + 1), blood=blood))

    def time(self, name: str, control: Any, words: str, where: str = ".ppg-heading") -> None:
        asked = [control.element_handle(), where, words, name != SAVE]
        self.times[name].append(self.page.evaluate(ANSWERING, asked))
        settle(self.page)

    def open(self, name: str) -> None:
        self.change()
        is_today = self.version.name == TODAY
        links = self.page.locator(".st-key-pages") if is_today else self.page
        headings = HEADINGS if is_today else RELEASE_HEADINGS
        self.time(name, links.get_by_role("link", name=name), headings[name])
        if name == "Recordings":
            self.change()
            review = self.page.get_by_role("button", name="Review these")
            self.time("One recording", review, ", recording")

    def collect(self) -> None:
        """Save has answered once the next step is offered; the estimates follow under it."""
        self.change(blood=False)
        with closing(sqlite3.connect(self.version.study / SQLITE_NAME)) as database:
            who, which = database.execute(
                "SELECT p.uid, r.uid FROM recordings r JOIN participants p "
                "ON p.id = r.participant_id ORDER BY r.id DESC LIMIT 1"
            ).fetchone()
        go_to(self.page, f"{self.url}/?participant={who}&recording={which}")
        field(self.page, "Glucose").fill("105")
        save = self.page.get_by_role("button", name="Save", exact=True).first
        self.time(SAVE, save, "Next participant", "button")
        onward = self.page.get_by_role("button", name="Next participant")
        self.time(NEXT, onward, HEADINGS["Collect"])


def time_pages(both: list[Version], rounds: int) -> list[dict[str, str]]:
    with ExitStack() as stack:
        urls = [stack.enter_context(version.server()).url for version in both]
        first = stack.enter_context(browser_page(viewport=DESK))
        visitors = [
            Visitor(version, first.another(), url, stack.enter_context(version.importer()))
            for version, url in zip(both, urls, strict=True)
        ]
        for _ in range(rounds + 1):  # the first loads the pages' code
            for name in HEADINGS:
                for visitor in visitors:
                    visitor.open(name)
        for _ in range(rounds + 1):
            visitors[0].collect()
    rows = []
    for name in visitors[0].times:
        times = {v.version.name: median(v.times[name][1:]) for v in visitors if name in v.times}
        ours, limit_s = times[TODAY], 0.3 if name in (SAVE, NEXT) else 1
        rows.append(target(name, f"{ours:.2f} s", f"≤ {limit_s} s", ours <= limit_s))
        rows += against_release(name, times, 0.5 if name == "Results" else 1)
    return rows


def main(kept: Path, scratch: Path, release: Path | None, rounds: int, parts: list[str]) -> None:
    rows = [fill(one, scratch) for one in versions(kept, release) if not one.study.exists()]
    both = versions(scratch, release)
    for version in both:
        copy_study(kept / version.name, version.study)
    if "pages" in parts:
        rows += time_pages(both, rounds)
    if release and "import" in parts:
        sheet = write_batch(scratch, range(RECORDINGS, RECORDINGS + MORE))
        costs = {version.name: version.run("import", sheet) for version in both}
        rows += costs_against_release(
            phrase("Importing {count} more recordings", count=MORE), costs, 1
        )
    if release and "train" in parts:
        costs = {version.name: version.run("train") for version in both}
        rows += costs_against_release("Training", costs, TIMES_THE_RELEASE)
    report(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", nargs="?", type=Path)
    parser.add_argument("--keep", type=Path, help="a folder for the studies, which are built once")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    asked = parser.parse_args()
    with ExitStack() as stack:
        kept = (asked.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))).resolve()
        kept.mkdir(exist_ok=True)
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=kept)))
        main(kept, scratch, asked.release, asked.rounds, asked.only)
