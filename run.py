"""Set PPG Desk up in .venv and run it. Needs Python 3.11 or newer, and nothing else.

python3 run.py [--demo] [--lan] ...   serve the app
python3 run.py test [pytest options]  run the tests
python3 run.py test --quick           only the fast ones, with no browser or server
python3 run.py setup                  only install
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
_BY_FILE = ("--dist", "loadfile", "--no-loadscope-reorder")  # so that tests can share a server
_BY_TEST = ("--dist", "worksteal")
OLDEST = (3, 11)


def step(problem: str, *command: object) -> None:
    if subprocess.call([str(part) for part in command], cwd=ROOT, stdout=sys.stderr):
        sys.exit(problem)


def install(requirements: str) -> None:
    """Only when the pins or the folder have changed, so that a later start needs no network."""
    pins = b"".join(
        (ROOT / name).read_bytes() for name in (requirements, "requirements.txt", "pyproject.toml")
    )
    wanted, stamp = (
        hashlib.sha256(pins + bytes(ROOT)).hexdigest(),
        VENV / f"{requirements}.installed",
    )
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv. This takes a few minutes, once.", file=sys.stderr)
    if (
        not PYTHON.exists()
        or subprocess.run([PYTHON, "-m", "pip", "-V"], capture_output=True).returncode
    ):
        problem = "Could not make .venv. On Debian or Ubuntu, install python3-venv first."
        step(problem, sys.executable, "-m", "venv", "--clear", VENV)
    pip = (PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "--quiet")
    problem = (
        "Installing failed. Check the internet connection and the disk space, then run this again."
    )
    step(problem, *pip, "--no-compile", "-r", "requirements.txt", "-r", requirements)
    step(problem, *pip, "--no-deps", "--editable", ".")
    # pip would compile on one core, and the libraries' own tests too. A failure here only slows
    # the first start.
    subprocess.call(
        [PYTHON, "-m", "compileall", "-qq", "-j0", "-x", r"[\\/]tests[\\/]", "."], cwd=VENV
    )
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST:
        sys.exit("PPG Desk needs Python 3.11 or newer. Install one from python.org.")
    task = arguments[0] if arguments else ""
    install("requirements-dev.txt" if task == "test" else "requirements.txt")
    if task == "setup":
        return 0
    if task == "test":
        two_at_once = ("-n", "2", *(_BY_TEST if "--quick" in arguments else _BY_FILE))
        return subprocess.call([PYTHON, "-m", "pytest", *two_at_once, *arguments[1:]], cwd=ROOT)
    command = [
        str(PYTHON),
        "-m",
        "ppg_core",
        *(["serve"] if task[:1] in ("", "-") else []),
        *arguments,
    ]
    # Some systems skip the .pth file of an editable install.
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.getenv("PYTHONPATH")]))
    if os.name == "posix":
        os.execv(PYTHON, command)  # so that a signal to this process reaches the server
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
