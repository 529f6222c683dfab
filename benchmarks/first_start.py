"""Time a first start: from the README's first command to a page that can be used.

    python -m benchmarks.first_start [REVISION ...] [--runs N]

Each run exports a git revision (by default HEAD) to an empty folder, and runs the first command of
that revision's README with empty caches and a new study. The clock stops when Chromium shows a
button or link whose text starts with "Try". It needs the network, Chromium, a free port 8501 and
Linux or macOS. Your pip settings apply, so the result depends on your package index. The launcher
uses uv from PATH if it is there, so the report says whether it was.
"""

import argparse
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.common import report
from ppg_core.wording import phrase

ROOT = Path(__file__).resolve().parents[1]
PORT = 8501  # the README's command names no port, so the app uses its default
GIVE_UP_S = 900
_TRY = re.compile(r"^\W*(?:[a-z_]+\s*)?Try\b")  # an icon's name can come before the label


def export(revision: str, folder: Path) -> list[str]:
    """Write the files of a revision into a new folder, and return its README's first command."""
    folder.mkdir()
    archive = subprocess.check_output(["git", "archive", revision], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    readme = (folder / "README.md").read_text(encoding="utf-8")
    return shlex.split(readme.split("```sh\n")[1].splitlines()[0], comments=True)


def fresh_environment(folder: Path) -> dict[str, str]:
    """Return environment variables with empty caches, a new study and Python's defaults."""
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PYTHON", "PPGDESK_", "VIRTUAL_ENV"))
    }
    places = ("PIP_CACHE_DIR", "UV_CACHE_DIR", "XDG_CACHE_HOME", "XDG_DATA_HOME", "PPGDESK_STUDY")
    return inherited | {name: str(folder / name.lower()) for name in places}


def is_listening() -> bool:
    """Check whether a server on this computer accepts connections on the app's port."""
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", PORT)) == 0


@contextmanager
def running(command: list[str], checkout: Path) -> Iterator[subprocess.Popen[bytes]]:
    """Start the command, and afterwards stop it with every process that it started."""
    with subprocess.Popen(
        command,
        cwd=checkout,
        env=fresh_environment(checkout.parent),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,  # on a terminal, the app would open a browser of its own
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def measure(revision: str, page: Page) -> dict[str, str]:
    """Time one first start of a revision, and return its row of the report."""
    if is_listening():
        sys.exit(phrase("Port {port} is in use. Stop the program that uses it.", port=PORT))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        checkout = Path(folder) / "checkout"
        command = export(revision, checkout)
        start = time.perf_counter()
        with running(command, checkout) as process:
            while not is_listening():
                if process.poll() is not None or time.perf_counter() - start > GIVE_UP_S:
                    sys.exit("The app did not start. Its messages are shown above.")
                time.sleep(0.1)
            listening_s = time.perf_counter() - start
            page.set_default_timeout(1000 * GIVE_UP_S)
            page.goto(f"http://localhost:{PORT}", wait_until="commit")
            page.locator("button, a").filter(has_text=_TRY, visible=True).first.wait_for()
            usable_s = time.perf_counter() - start
    return {
        "Revision": revision,
        "Command": shlex.join(command),
        "uv on PATH": "yes" if shutil.which("uv") else "no",
        "Server listening (s)": f"{listening_s:.1f}",
        "Page usable (s)": f"{usable_s:.1f}",
    }


def main() -> None:
    """Measure each revision in turn, and print the times."""
    parser = argparse.ArgumentParser(description="Time a first start of PPG Desk.")
    parser.add_argument("revisions", nargs="*", default=["HEAD"], help="The git revisions to time.")
    parser.add_argument("--runs", type=int, default=1, help="How many times to start each one.")
    arguments = parser.parse_args()
    rows = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for revision in arguments.revisions * arguments.runs:
            with browser.new_page(viewport={"width": 1366, "height": 768}) as page:
                rows.append(measure(revision, page))
    report(rows)


if __name__ == "__main__":
    main()
