"""run.py: which Python it takes, and what it says when installing fails."""

import ast
import os
import sys
import zipfile

import pytest

import run
from tests.support import ROOT
from tools import check_pins


def python(version, system="darwin", machine="arm64", ordinary=True):
    return run.Python(f"python{version}", version, system, machine, ordinary)


def installed(monkeypatch, *pythons):
    """The first is the one that was started."""
    monkeypatch.setattr(run, "candidates", lambda: [sys.executable, *range(1, len(pythons))])
    monkeypatch.setattr(
        run, "describe", {sys.executable: pythons[0], **dict(enumerate(pythons))}.get
    )


def test_the_pins_were_checked_since_they_last_changed():
    recorded = check_pins.RECORD.read_text().strip()
    assert recorded == check_pins.digest(), "Run: python -m tools.check_pins"


def test_the_manual_names_the_laptops_that_are_checked():
    manual = (ROOT / "docs" / "clinic.md").read_text(encoding="utf-8")
    for laptop in check_pins.LAPTOPS:
        assert f"| {laptop.name} | {laptop.versions[0]} to {laptop.versions[-1]} |" in manual
    assert {(one.system, one.machine) for one in check_pins.LAPTOPS} == run.VERSIONS.keys()


def test_an_old_python_can_read_it():
    ast.parse((ROOT / "run.py").read_text(encoding="utf-8"), feature_version=(3, 6))


def test_a_supported_python_is_preferred_to_the_one_that_was_started(monkeypatch):
    intel = python("3.14", machine="x86_64")
    installed(monkeypatch, python("3.15"), None, intel, python("3.9"), python("3.12"))
    assert run.choose_python() == python("3.12")


@pytest.mark.parametrize(
    ("only", "remedy"),
    [
        (python("3.9"), "Install Python 3.14 from python.org"),
        (python("3.15", "linux", "x86_64"), "Install Python 3.14 with the system's"),
        (python("3.14", machine="x86_64"), "Install Python 3.13"),
        (python("3.13", "win32", "ARM64"), "not the ARM64 one"),
        (python("3.13", "win32", "WIN32", ordinary=False), "needs a 64-bit Python"),
    ],
)
def test_without_one_it_says_which_to_get(monkeypatch, only, remedy):
    installed(monkeypatch, only)
    with pytest.raises(SystemExit, match=remedy):
        run.choose_python()


def test_the_windows_launchers_list_is_read(monkeypatch):
    new, old = r"C:\Program Files\Python313\python.exe", r"C:\Python39\python.exe"
    listing = f" -V:3.13 *        {new}\n -3.9-64        {old} *\n"
    monkeypatch.setattr(run, "output_of", lambda *command: listing * (command == ("py", "-0p")))
    monkeypatch.setattr(run, "sys", type("sys", (), {"platform": "win32", "executable": "own"}))
    assert list(run.candidates())[:3] == ["own", new, old]


@pytest.mark.parametrize("version", ["3.15", "3.13"])  # unsupported; upgraded under a 3.12 .venv
def test_a_venv_of_the_wrong_python_is_made_again(monkeypatch, tmp_path, version):
    (tmp_path / "lib" / "python3.12").mkdir(parents=True)
    (tmp_path / "lib" / "python3.15").mkdir()
    monkeypatch.setattr(run, "VENV", tmp_path)
    monkeypatch.setattr(run, "describe", lambda _: python(version))
    monkeypatch.setattr(run, "make_venv", lambda: sys.exit("made again"))
    monkeypatch.setattr(run, "output_of", lambda *_: "pip 25")
    monkeypatch.setattr(run, "install_with_uv", lambda *_: sys.exit("kept"))
    with pytest.raises(SystemExit, match="made again"):
        run.install("requirements.txt")


def test_pips_settings_reach_uv_in_pips_order_and_no_password_is_an_argument(monkeypatch):
    listing = r"""
:env:.cert='C:\\clinic\\ca.pem'
:env:.config-file='pip.ini'
download.index-url='https://unused.invalid'
global.cert='other.pem'
global.disable-pip-version-check='1'
global.extra-index-url='\nhttps://a.invalid\nhttps://b.invalid'
global.index-url='https://global.invalid'
global.no-index='false'
global.proxy='http://me:secret@proxy.invalid:3128'
global.trusted-host='a.invalid b.invalid'
install.index-url='https://me:secret@install.invalid'
"""
    monkeypatch.setattr(run, "output_of", lambda *_: listing)
    options, variables = run.uv_settings(run.pip_settings())
    assert options[2:] == ["--allow-insecure-host=a.invalid", "--allow-insecure-host=b.invalid"]
    assert variables["UV_INDEX_URL"] == "https://me:secret@install.invalid"
    assert variables["UV_EXTRA_INDEX_URL"] == "https://a.invalid https://b.invalid"
    assert variables["SSL_CERT_FILE"] == r"C:\clinic\ca.pem"
    assert variables["HTTPS_PROXY"] == "http://me:secret@proxy.invalid:3128"


@pytest.mark.parametrize(
    ("settings", "uv", "used", "said"),
    [
        ({}, "working", ["working"] * 2, "PPG Desk is installed."),
        ({}, "broken", ["broken", "pip", "pip"], "(uv) stopped with an error"),
        ({}, None, ["pip"] * 2, "(uv) could not be downloaded"),
        ({"require-hashes": "1"}, "working", ["pip"] * 2, "cannot be passed on"),
    ],
)
def test_pip_installs_the_same_pins_when_uv_cannot(
    monkeypatch, tmp_path, capsys, settings, uv, used, said
):
    commands = []

    def installer(command, variables):
        commands.append(command)
        return "error" if command[0] == "broken" else None

    (tmp_path / "lib" / "python3.12").mkdir(parents=True)
    monkeypatch.setattr(run, "VENV", tmp_path)
    monkeypatch.setattr(run, "PYTHON", "pip")
    monkeypatch.setattr(run, "describe", lambda _: python("3.12"))
    monkeypatch.setattr(run, "output_of", lambda *_: "pip 25")
    monkeypatch.setattr(run, "pip_settings", lambda: settings)
    monkeypatch.setattr(run, "find_uv", lambda: uv)
    monkeypatch.setattr(run, "run_installer", installer)
    assert run.install("requirements.txt") and not run.install("requirements.txt")
    assert [command[0] for command in commands] == used
    assert commands[-2][-4:] == ["-r", "requirements.txt", "--only-binary", ":all:"]
    assert said in capsys.readouterr().err


def test_an_installers_output_becomes_plain_progress(capsys):
    lines = " Downloaded numpy\n  Downloading av-18.1.1-cp311.whl (35.2 MB)\nCollecting six\nOh no"
    script = f"print({lines!r}); raise SystemExit(1)"
    assert run.run_installer([sys.executable, "-c", script], {}) == "Oh no\n"
    assert capsys.readouterr().err == "  Downloaded numpy.\n  Downloading av.\n"


def test_a_full_disk_is_named():
    said = "ERROR: Could not install packages due to an OSError: [Errno 28] No space left on device"
    assert "disk is full" in run.cause_of(said)


@pytest.mark.services
@pytest.mark.parametrize(
    ("answers", "cause"), [(True, "no wheel .* of thing==1"), (False, "cannot be reached")]
)
def test_pip_failing_for_a_wheel_is_told_from_the_index_failing(
    monkeypatch, tmp_path, answers, cause
):
    for name in ("thing-1-cp311-cp311-macosx_99_0_arm64.whl", "pip-1-py3-none-any.whl")[
        : 2 * answers
    ]:
        (folder := tmp_path / name.split("-")[0]).mkdir()
        zipfile.ZipFile(folder / name, "w").close()
        (folder / "index.html").write_text(f'<!doctype html><a href="{name}">{name}</a>')
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_INDEX_URL", tmp_path.as_uri())
    monkeypatch.setattr(run, "PYTHON", sys.executable)
    with pytest.raises(SystemExit, match=cause):
        run.pip_install("--dry-run", "--only-binary", ":all:", "thing==1")
