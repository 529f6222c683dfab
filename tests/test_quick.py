import subprocess
import sys

import pytest

from tests.support import HANG_S, ROOT

# Each is refused before anything starts.
UNMARKED = """
import subprocess, sys, pytest
from tests.serving import Server

def test_browser():
    from playwright.sync_api import sync_playwright
    with sync_playwright():
        pass

@pytest.mark.parametrize("prelude", [None, "pass"])
def test_server(prelude, tmp_path):
    with Server(tmp_path / "study", prelude=prelude):
        pass

def test_postgresql():
    subprocess.run(["initdb", "--version"])

def test_wheel():
    subprocess.run([sys.executable, "-m", "pip", "--version"])

def test_dask():
    import distributed

@pytest.mark.services
def test_marked(): ...

@pytest.mark.slow
def test_slow(): ...

def test_plain(): ...
"""


@pytest.mark.slow
def test_quick_leaves_out_what_is_marked_and_fails_what_should_have_been(tmp_path):
    (tmp_path / "test_unmarked.py").write_text(UNMARKED)
    command = [sys.executable, "-m", "pytest", "-p", "tests.quick", "--quick", "--tb=line"]
    done = subprocess.run(
        [*command, "-c", ROOT / "pyproject.toml", "-p", "no:cacheprovider", tmp_path],
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=HANG_S,
    )
    assert "6 failed, 1 passed, 2 deselected" in done.stdout, done.stdout
    for service in ("a browser", "a server", "PostgreSQL", "pip", "Dask"):
        assert f"--quick must not start {service}." in done.stdout
