"""The wheel and a git URL, each in a new environment outside the checkout.

The dependencies are borrowed from this environment, to save minutes; the last test holds the
declared ones to what the source imports.
"""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from playwright.sync_api import expect

from ppg_core.simulate.sample import write_sample
from tests.serving import Server
from tests.support import ROOT, need, write_trace
from tests.web.browser.driving import DESK, add_participant, browser_page, settle, sign_in, upload

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index"]


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built by pip from a git URL, so that a file which git ignores would be missed."""
    need(shutil.which("git") and (ROOT / ".git").exists(), "a git checkout")
    folder = tmp_path_factory.mktemp("wheel")
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (folder / "repo" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / "repo" / name)
    git = [
        "git",
        "-C",
        folder / "repo",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
    ]
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "Test"]):
        run(*git, *arguments)
    run(
        *PIP,
        "wheel",
        *OFFLINE,
        "--no-build-isolation",
        "-w",
        folder,
        f"git+{(folder / 'repo').as_uri()}",
    )
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder)
    scripts = folder / ("Scripts" if os.name == "nt" else "bin")
    run(*PIP, "--python", folder, "install", *OFFLINE, wheel)
    (package,) = folder.glob("**/site-packages/ppg_core")
    assert {path.name.split("-")[0] for path in package.parent.iterdir()} == {
        "ppg_core",
        "ppg_desk",
    }
    (package.parent / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert str(folder) in run(
        scripts / "python", "-c", "import ppg_core; print(ppg_core.__file__)", cwd=folder
    )
    return scripts / "ppgdesk"


@pytest.mark.services
def test_check_and_predict_from_the_wheel(installed, tmp_path):
    trace = write_trace(tmp_path / "a.csv")
    assert json.loads(run(installed, "check", trace, "--json", cwd=tmp_path))["verdict"] == "pass"
    assert len(run(installed, "predict", trace, "--json", cwd=tmp_path).splitlines()) == 3


@pytest.mark.services
def test_every_page_from_the_wheel_with_theme_recorder_and_starter_models(installed, tmp_path):
    command = [installed, "serve", "--study", tmp_path / "study", "--port"]
    with (
        Server(tmp_path / "study", command=command, cwd=tmp_path) as server,
        browser_page(viewport=DESK) as page,
    ):
        sign_in(page, server.url)
        expect(page.get_by_role("button", name="Add participant")).to_have_css(
            "background-color", "rgb(11, 107, 116)"
        )
        add_participant(page)
        upload(page, write_sample(tmp_path / "v.mp4"))
        expect(page.locator(".ppg-verdict")).to_contain_text("PASS")
        pages = {
            "Recordings": "1 of 1",
            "Models": "Starter model: ",
            "Results": "There are no results yet",
            "Study": str(tmp_path),
        }
        for name, shown in pages.items():
            page.get_by_role("link", name=name).click()
            expect(page.get_by_text(shown).first).to_be_visible()
            settle(page)


@pytest.mark.services
def test_streamlit_run_in_the_checkout_is_behind_the_same_gate(tmp_path):
    command = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.port"]
    place = {"cwd": ROOT, "env": os.environ | {"PPGDESK_STUDY": str(tmp_path / "study")}}
    with Server(tmp_path / "study", command=command, **place) as server, browser_page() as page:
        sign_in(page, f"{server.url}/study")
        expect(page.get_by_text(f"stored in the folder {tmp_path}")).to_be_visible()


def test_all_that_the_source_imports_is_declared_and_pinned():
    def names(lines):
        return {
            re.match(r"[\w.-]+", line)[0].lower().replace("_", "-")
            for line in lines
            if line[0] != "#"
        }

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    required, extras = names(project["dependencies"]), project["optional-dependencies"]
    assert required <= names((ROOT / "requirements.txt").read_text().splitlines())
    imported = set()
    for path in [*ROOT.glob("ppg_core/**/*.py"), *ROOT.glob("pages/*.py")]:
        for node in ast.walk(ast.parse(Path.read_bytes(path))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {
                    getattr(node, "module", alias.name).split(".")[0] for alias in node.names
                }
    homes = packages_distributions()
    for module in imported - set(sys.stdlib_module_names) - {"ppg_core"}:
        assert names(homes[module]) & (required | names(extras["dask"])), module
