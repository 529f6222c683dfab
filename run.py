"""Set PPG Desk up in .venv and run it. Needs Python 3.11 to 3.14, and nothing else.

python3 run.py [--demo] [--lan] ...   serve the app
python3 run.py test [pytest options]  run the tests
python3 run.py test --quick           only the fast ones, with no browser or server
python3 run.py setup                  only install
"""

# This file itself must run on Python 3.6, so that it can find a newer one. Hence the quoted types.

import hashlib
import json
import os
import platform
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
_BY_FILE = ("--dist", "loadfile", "--no-loadscope-reorder")  # so that tests can share a server
_BY_TEST = ("--dist", "worksteal")

# The Pythons for which every pin has a wheel. tools/check_pins.py holds the pins to this table.
_ALL = ("3.11", "3.12", "3.13", "3.14")
VERSIONS = {
    ("win32", "AMD64"): _ALL,
    ("darwin", "arm64"): _ALL,
    ("darwin", "x86_64"): _ALL[:-1],  # numba's last release for Intel Macs came before 3.14
    ("linux", "x86_64"): _ALL,
    ("linux", "aarch64"): _ALL,
}
_SYSTEMS = "64-bit Windows, macOS 13 or later, or 64-bit Linux with glibc 2.28 or later"
# Where installers put Python on a Mac, often without adding it to PATH.
_MAC_FOLDERS = (
    "/opt/homebrew/bin",
    "/usr/local/bin",
    "/opt/local/bin",
    *(f"/Library/Frameworks/Python.framework/Versions/{version}/bin" for version in _ALL),
)
# On Windows, platform.machine() names the computer's processor, not the one Python is built for.
_DESCRIBE = """
import json, platform, sys, sysconfig
built_for = sysconfig.get_platform().replace("win-", "").upper()
print(json.dumps([
    getattr(sys, "_base_executable", sys.executable),
    "%d.%d" % sys.version_info[:2],
    sys.platform,
    built_for if sys.platform == "win32" else platform.machine(),
    platform.python_implementation() == "CPython" and sys.maxsize > 2**32
    and not sysconfig.get_config_var("Py_GIL_DISABLED"),
]))
"""
_DISK_TROUBLES = {
    r"No space left|Errno 28|WinError 112|quota exceeded": (
        "The disk is full. PPG Desk needs about 3 GB free to install. Free some space, then run "
        "this again."
    ),
    r"Long Path|WinError 206": (
        "This folder's path is too long for Windows. Move it to a short one, such as "
        "C:\\ppg-desk, then run this again."
    ),
    r"Errno (13|30)\]|WinError (5|32)\]": (
        "A file could not be written. Stop PPG Desk if it is running, check that you may change "
        "this folder, then run this again."
    ),
}
_NO_NETWORK = (
    "The package index cannot be reached. Check the internet connection, and any proxy or "
    "firewall, then run this again."
)


class Python(NamedTuple):
    path: str
    version: str
    system: str
    machine: str
    ordinary: bool  # 64-bit CPython, and not the free-threaded build

    @property
    def supported(self) -> bool:
        return self.ordinary and self.version in VERSIONS.get((self.system, self.machine), ())


def output_of(*command: object) -> str:
    """Empty if it fails."""
    try:
        return subprocess.check_output(
            [str(part) for part in command],
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            errors="replace",
            timeout=120,
        )
    except (OSError, subprocess.SubprocessError):
        return ""


def describe(path: object) -> "Python | None":
    try:
        return Python(*json.loads(output_of(path, "-I", "-c", _DESCRIBE)))
    except (ValueError, TypeError):
        return None


def candidates() -> "Iterator[object]":
    yield sys.executable
    folders, names = os.get_exec_path(), [f"python{version}" for version in reversed(_ALL)]
    if sys.platform == "win32":
        # Only the list: asked for a version that it lacks, the launcher may begin to install it.
        yield from re.findall(r"(?im)([a-z]:\\.*\.exe)", output_of("py", "-0p"))
        names = [f"{name}.exe" for name in (*names, "python")]
    elif sys.platform == "darwin":
        folders += _MAC_FOLDERS
    yield from filter(os.path.exists, (Path(folder, name) for name in names for folder in folders))


def choose_python() -> Python:
    for path in candidates():
        found = describe(path)
        if found and found.supported:
            return found
    sys.exit(which_to_get(describe(sys.executable)))


def which_to_get(this: "Python | None") -> str:
    if this is None:
        return "This Python cannot start another process. Install Python again from python.org."
    if this.system == "win32" and this.machine == "ARM64":
        return (
            "Some of PPG Desk's libraries are not made for Windows on ARM, but Windows 11 can run "
            f"the x64 ones. From python.org, install Python {_ALL[-1]} with the "
            '"Windows installer (64-bit)", not the ARM64 one. Then run this again.'
        )
    versions = _ALL if this.system == "win32" else VERSIONS.get((this.system, this.machine))
    if not versions:
        return f"PPG Desk needs {_SYSTEMS}. This is {this.system} on {this.machine}."
    kind = "" if this.ordinary else " (32-bit, free-threaded or not CPython)"
    source = "with the system's package manager" if this.system == "linux" else "from python.org"
    return (
        f"This is Python {this.version}{kind}. On this computer PPG Desk needs a 64-bit Python "
        f"{versions[0]} to {versions[-1]}, and found none. Install Python {versions[-1]} {source}, "
        "beside the one you have. Then run this again: it will be found."
    )


def pip_install(*arguments: str) -> None:
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "--quiet"]
    said = ""
    with subprocess.Popen(
        [*pip, *arguments],
        cwd=str(ROOT),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    ) as process:
        for line in process.stdout or ():
            sys.stderr.write(line)
            said += line
    if process.returncode:
        sys.exit(f"Installing failed. {cause_of(said)}")


def cause_of(said: str) -> str:
    for pattern, cause in _DISK_TROUBLES.items():
        if re.search(pattern, said):
            return cause
    # pip says "No matching distribution" both for a missing wheel and for an index that is out of
    # reach. So ask for a package that every index has, for every computer.
    if not output_of(PYTHON, "-m", "pip", "index", "versions", "--retries", "1", "pip"):
        return _NO_NETWORK
    missing = re.search(r"No matching distribution found for ([^\s;]+)", said)
    name = missing and missing.group(1).partition("==")[0]
    if missing and not re.search(f"Retrying .*/{name}/", said):
        return (
            f"The package index answers, but has no wheel of {missing.group(1)} for this computer "
            f"({platform.platform()}) and its Python. PPG Desk needs {_SYSTEMS}. If this is one, "
            "the index that pip is set to use may be out of date."
        )
    if re.search(r"Connection|timed out|IncompleteRead|incomplete-download|HTTP error", said):
        return "The connection broke off during a download. Run this again."
    return "The reason that pip gave is above."


def make_venv() -> None:
    python = choose_python()
    print(f"Using Python {python.version}, at {python.path}.", file=sys.stderr)
    made = subprocess.run(
        [python.path, "-m", "venv", "--clear", str(VENV)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    )
    if made.returncode:
        causes = [
            cause for pattern, cause in _DISK_TROUBLES.items() if re.search(pattern, made.stdout)
        ]
        otherwise = f"On Debian or Ubuntu, install python{python.version}-venv first."
        sys.exit(f"{made.stdout}Could not make .venv. {(causes or [otherwise])[0]}")


def install(requirements: str) -> None:
    """Only when the pins, folder or Python have changed, so that a later start needs no network."""
    names = (requirements, "requirements.txt", "pyproject.toml")
    pins = b"".join((ROOT / name).read_bytes() for name in names)
    wanted = hashlib.sha256(pins + bytes(ROOT)).hexdigest()
    stamp = VENV / f"{requirements}.installed"
    python = describe(PYTHON)
    usable = python is not None and python.supported and _made_with(python.version)
    if usable and stamp.exists() and stamp.read_text() == wanted:
        return
    if not (usable and output_of(PYTHON, "-m", "pip", "-V")):
        make_venv()
    print("Installing into .venv. This takes a few minutes, once.", file=sys.stderr)
    pinned = ("--no-compile", "-r", "requirements.txt")
    pip_install(*pinned, "--only-binary", ":all:")
    if requirements != "requirements.txt":  # a tool for the tests may come as source only
        pip_install(*pinned, "-r", requirements)
    pip_install("--no-deps", "--editable", ".")
    # pip would compile on one core, and the libraries' own tests too. A failure here only slows
    # the first start.
    subprocess.call(
        [str(PYTHON), "-m", "compileall", "-qq", "-j0", "-x", r"[\\/]tests[\\/]", "."],
        cwd=str(VENV),
    )
    stamp.write_text(wanted)


def _made_with(version: str) -> bool:
    """A system's upgrade can put another Python under .venv, which then sees no libraries."""
    return os.name == "nt" or (VENV / "lib" / f"python{version}").is_dir()


def main(arguments: "list[str]") -> int:
    task = arguments[0] if arguments else ""
    install("requirements-dev.txt" if task == "test" else "requirements.txt")
    if task == "setup":
        return 0
    if task == "test":
        two_at_once = ("-n", "2", *(_BY_TEST if "--quick" in arguments else _BY_FILE))
        pytest = [str(PYTHON), "-m", "pytest", *two_at_once, *arguments[1:]]
        return subprocess.call(pytest, cwd=str(ROOT))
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
