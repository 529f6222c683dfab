"""Install PPG Desk into .venv and run it. This needs only Python 3.11 to 3.14.

python3 run.py [--demo] [--lan] ...   Start the app.
python3 run.py test [pytest options]  Run the tests.
python3 run.py test --quick           Run only the fast tests, which need no browser or server.
python3 run.py setup                  Install without starting the app.
"""

# This file itself must run on Python 3.6, so that it can find a newer one. Hence the quoted types.

import ast
import hashlib
import json
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
UV = PYTHON.with_name("uv.exe" if os.name == "nt" else "uv")
_UV_PIN = "uv==0.13.15"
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
        "The disk is full. PPG Desk needs about 3 GB of free space to install. Free some space, "
        "then run this command again."
    ),
    r"Long Path|WinError 206": (
        "The path of this folder is too long for Windows. Move the folder to a short path, such "
        "as C:\\ppg-desk, then run this command again."
    ),
    r"Errno (13|30)\]|WinError (5|32)\]": (
        "A file could not be written. Stop PPG Desk if it is running, and check that you have "
        "permission to change this folder. Then run this command again."
    ),
}
_NO_NETWORK = (
    "The package index (the server that provides the libraries) cannot be reached. Check your "
    "internet connection, proxy and firewall, then run this command again."
)
_SYSTEMS = (
    "PPG Desk needs 64-bit Windows, macOS 13 or later, or 64-bit Linux with glibc 2.28 or later."
)

# uv does not read pip's settings, so they are passed on. Addresses go in environment variables,
# because they can hold a password and other users can read a command line.
_UV_VARIABLES = {
    "index-url": ("UV_INDEX_URL",),
    "extra-index-url": ("UV_EXTRA_INDEX_URL",),
    "cert": ("SSL_CERT_FILE",),
    "client-cert": ("SSL_CLIENT_CERT",),
    "proxy": ("HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"),
    "timeout": ("UV_HTTP_TIMEOUT",),
    "default-timeout": ("UV_HTTP_TIMEOUT",),
    "retries": ("UV_HTTP_RETRIES",),
}
_UV_LISTS = {
    "find-links": "--find-links",
    "trusted-host": "--allow-insecure-host",
    "constraint": "--constraint",
}
_UV_SWITCHES = {"no-index": "--no-index", "no-cache-dir": "--no-cache"}
# These do not affect what is installed, or from where. Any other setting leaves the work to pip.
_HARMLESS_SETTINGS = re.compile(
    "disable-pip-version-check|progress-bar|no-color|no-input|quiet|verbose|cache-dir|"
    "config-file|require-virtualenv|break-system-packages|root-user-action|prefer-binary|no-warn-.*"
)
# Lines of an installer's output, and the progress message for each. Small downloads are not shown.
_PROGRESS = {
    r"\s*Downloaded (?P<name>\S+)$": "  Downloaded {name}.",
    r"\s*Downloading (\S*/)?(?P<name>\w+)-\S+\.whl \([\d.]+ MB\)": "  Downloading {name}.",
    r"Installing collected packages: .*,": "  Unpacking the libraries.",
}
_ROUTINE_OUTPUT = re.compile(r"\s*(Collecting|Download|Using cached|Requirement already|Ignoring)")


def phrase(template: str, **values: object) -> str:
    """Fill in a message, like `ppg_core.wording.phrase`, which an old Python cannot import."""
    return template.format(**values)


def say(message: str) -> None:
    """Show a progress message, and leave standard output to the command that follows."""
    print(message, file=sys.stderr, flush=True)


class Python(NamedTuple):
    """An installed Python, and the system that it was built for."""

    path: str
    version: str
    system: str
    machine: str
    ordinary: bool  # 64-bit CPython, and not the free-threaded build

    @property
    def supported(self) -> bool:
        return self.ordinary and self.version in VERSIONS.get((self.system, self.machine), ())


def output_of(*command: object) -> str:
    """Run a command and return its output, or an empty string if it fails."""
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
    """Ask the Python at a path to describe itself. Return None if it does not run."""
    try:
        return Python(*json.loads(output_of(path, "-I", "-c", _DESCRIBE)))
    except (ValueError, TypeError):
        return None


def candidates() -> "Iterator[object]":
    """Yield the path of each Python on this computer, starting with the one that is running."""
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
    """Return the first supported Python, or exit with advice on which one to install."""
    for path in candidates():
        found = describe(path)
        if found and found.supported:
            return found
    sys.exit(which_to_get(describe(sys.executable)))


def which_to_get(this: "Python | None") -> str:
    """Explain why this Python is not supported, and which one to install."""
    if this is None:
        return "This Python cannot start another process. Install Python again from python.org."
    if this.system == "win32" and this.machine == "ARM64":
        return phrase(
            "Some of PPG Desk's libraries are not available for Windows on ARM, but Windows 11 "
            "can run their x64 versions. Install Python {newest} from python.org with the "
            '"Windows installer (64-bit)", not the ARM64 one. Then run this command again.',
            newest=_ALL[-1],
        )
    versions = _ALL if this.system == "win32" else VERSIONS.get((this.system, this.machine))
    if not versions:
        problem = phrase(
            "This computer ({system} on {machine}) is not supported.",
            system=this.system,
            machine=this.machine,
        )
        return f"{problem} {_SYSTEMS}"
    message = (
        "This is Python {version}."
        if this.ordinary
        else "This Python {version} is 32-bit, free-threaded or not CPython.",
        "On this computer, PPG Desk needs a 64-bit Python {oldest} to {newest}, and none was "
        "found.",
        "Install Python {newest} with the system's package manager."
        if this.system == "linux"
        else "Install Python {newest} from python.org.",
        "You can keep the Python that you have. Then run this command again.",
    )
    return phrase(" ".join(message), version=this.version, oldest=versions[0], newest=versions[-1])


def run_installer(command: "list[str]", variables: "dict[str, str]") -> "str | None":
    """Run pip or uv and show its progress. Return its complaints if it fails, and else None."""
    said = []
    try:
        process = subprocess.Popen(
            command,
            cwd=str(ROOT),
            env={**os.environ, **variables},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
        )
    except OSError as error:
        return f"{error}\n"
    with process:
        for line in process.stdout or ():
            for pattern, message in _PROGRESS.items():
                found = re.match(pattern, line)
                if found:
                    say(phrase(message, **found.groupdict()))
            if not _ROUTINE_OUTPUT.match(line):
                said.append(line)
    return "".join(said) if process.returncode else None


def pip_install(*arguments: str) -> None:
    """Install with pip, or exit with the cause of its failure."""
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "--no-compile"]
    said = run_installer([*pip, *arguments], {"PYTHONUNBUFFERED": "1"})
    if said is not None:
        say(said)
        say("PPG Desk could not be installed.")
        sys.exit(cause_of(said))


def cause_of(said: str) -> str:
    """Work out from pip's output why it failed, and say what to do."""
    for pattern, cause in _DISK_TROUBLES.items():
        if re.search(pattern, said):
            return cause
    # pip says "No matching distribution" both for a missing wheel and for an index that is out of
    # reach. So ask for a package that every index has, for every computer.
    if not output_of(PYTHON, "-m", "pip", "index", "versions", "--retries", "1", "pip"):
        return _NO_NETWORK
    missing = re.search(r"No matching distribution found for ([^\s;]+)", said)
    name = missing and missing.group(1).partition("==")[0]
    if missing and not re.search(f"Retrying .*/{name}/", said):  # not a message
        problem = phrase(
            "The package index has no wheel (ready-built package) of {library} for this computer "
            "({system}) and its Python.",
            library=missing.group(1),
            system=platform.platform(),
        )
        advice = "If this computer has one of these, check that pip's index is up to date."
        return f"{problem} {_SYSTEMS} {advice}"
    if re.search(r"Connection|timed out|IncompleteRead|incomplete-download|HTTP error", said):
        return "The connection was lost during a download. Run this command again."
    return "The error message from pip is shown above."


def pip_settings() -> "dict[str, str]":
    """Return the user's settings for `pip install`, from pip's files and environment variables."""
    listing = output_of(PYTHON, "-m", "pip", "config", "list")
    return {
        name: ast.literal_eval(value)
        for section in ("global", "install", ":env:")  # a later one overrides an earlier one
        for name, value in re.findall(rf"(?m)^{section}\.([\w-]+)=(['\"].*)$", listing)
    }


def uv_settings(settings: "dict[str, str]") -> "tuple[list[str], dict[str, str]] | None":
    """Turn pip's settings into uv's options and variables. Return None if one has no equivalent."""
    options = ["--index-strategy", "unsafe-best-match"]  # look in every index, as pip does
    variables = {"UV_NATIVE_TLS": "1", "UV_SYSTEM_CERTS": "1"}  # one setting's old and new name
    bundle = os.getenv("REQUESTS_CA_BUNDLE") or os.getenv("CURL_CA_BUNDLE")  # pip reads these too
    if bundle:
        variables["SSL_CERT_FILE"] = bundle
    for name, value in settings.items():
        if name in _UV_VARIABLES:
            value = os.path.expanduser(value.strip().replace("\n", " "))  # noqa: PTH111
            variables.update(dict.fromkeys(_UV_VARIABLES[name], value))
        elif name in _UV_LISTS:
            options += [f"{_UV_LISTS[name]}={item}" for item in value.split()]
        elif name in _UV_SWITCHES:
            # pip turns its cache off whatever the value of no-cache-dir is.
            if name == "no-cache-dir" or value.lower() in ("1", "true", "yes", "on", "y", "t"):
                options.append(_UV_SWITCHES[name])
        elif not _HARMLESS_SETTINGS.fullmatch(name):
            return None
    return options, variables


def find_uv() -> "str | None":
    """Return the path of uv. If it is not on PATH, first install it into .venv with pip."""
    on_path = shutil.which("uv")
    if on_path:
        return on_path
    if not UV.exists():
        pip = (PYTHON, "-m", "pip", "install", "--disable-pip-version-check")
        output_of(*pip, "--retries", "1", "--only-binary", ":all:", _UV_PIN)
    return str(UV) if UV.exists() else None


def install_with_uv(steps: "list[list[str]]") -> bool:
    """Install with uv, which is several times faster than pip. Return whether that worked."""
    settings = uv_settings(pip_settings())
    if settings is None:
        say("One of your pip settings cannot be passed on to the fast installer (uv).")
        return False
    uv = find_uv()
    if uv is None:
        say("The fast installer (uv) could not be downloaded.")
        return False
    options, variables = settings
    for step in steps:
        command = [uv, "pip", "install", "--python", str(PYTHON), *options, *step]
        said = run_installer(command, variables)
        if said is not None:
            say(said.rstrip())
            say("The fast installer (uv) stopped with an error.")
            return False
    return True


def make_venv() -> None:
    """Create an empty .venv with a supported Python."""
    python = choose_python()
    say(
        phrase(
            "Creating the folder .venv with Python {version} ({path}).",
            version=python.version,
            path=python.path,
        )
    )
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
        otherwise = phrase(
            "On Debian or Ubuntu, install the package python{version}-venv, then run this "
            "command again.",
            version=python.version,
        )
        say(made.stdout)
        say("The folder .venv could not be created.")
        sys.exit(causes[0] if causes else otherwise)


def install(requirements: str) -> bool:
    """Install the pinned libraries if necessary, and return whether it was necessary.

    It is necessary only when the pins, the folder or the Python have changed, so a later start
    needs no network.
    """
    names = (requirements, "requirements.txt", "pyproject.toml")
    pins = b"".join((ROOT / name).read_bytes() for name in names)
    wanted = hashlib.sha256(pins + bytes(ROOT)).hexdigest()
    stamp = VENV / f"{requirements}.installed"
    python = describe(PYTHON)
    usable = python is not None and python.supported and _made_with(python.version)
    if usable and stamp.exists() and stamp.read_text() == wanted:
        return False
    if not (usable and output_of(PYTHON, "-m", "pip", "-V")):
        make_venv()
    say("Installing the libraries that PPG Desk needs. Later starts will skip this step.")
    steps = [["-r", "requirements.txt", "--only-binary", ":all:"]]
    if requirements != "requirements.txt":  # a tool for the tests may come as source only
        steps.append(["-r", "requirements.txt", "-r", requirements])
    steps.append(["--no-deps", "--editable", "."])
    if not install_with_uv(steps):
        say("Installing with pip instead. This can take a few minutes.")
        for step in steps:
            pip_install(*step)
    stamp.write_text(wanted)
    say("PPG Desk is installed.")
    return True


def compile_libraries(in_background: bool) -> None:
    """Compile the libraries to bytecode, so that each one loads quickly when it is first used.

    The first page needs few of them, so the app does not wait for this. If it fails or is
    interrupted, Python compiles each module on import instead.
    """
    lower_priority = "import os; hasattr(os, 'nice') and os.nice(19); " if in_background else ""
    script = f"{lower_priority}import compileall; compileall.main()"  # not a message
    workers = "-j1" if in_background else "-j0"
    process = subprocess.Popen(
        [str(PYTHON), "-c", script, "-qq", workers, "-x", r"[\\/]tests[\\/]", "."],
        cwd=str(VENV),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0) if in_background else 0,
    )
    if not in_background:
        say("Preparing the libraries so that they load quickly.")
        process.wait()


def _made_with(version: str) -> bool:
    """Check that .venv is for this Python version, which a system upgrade can change."""
    return os.name == "nt" or (VENV / "lib" / f"python{version}").is_dir()


def main(arguments: "list[str]") -> int:
    """Install what is missing, run the command, and return its exit status."""
    task = arguments[0] if arguments else ""
    if task[:1] in ("", "-"):
        task, arguments = "serve", ["serve", *arguments]
    try:
        if install("requirements-dev.txt" if task == "test" else "requirements.txt"):
            compile_libraries(in_background=task == "serve")
    except KeyboardInterrupt:
        sys.exit("The installation was stopped. Run this command again to finish it.")
    if task == "setup":
        return 0
    if task == "test":
        two_at_once = ("-n", "2", *(_BY_TEST if "--quick" in arguments else _BY_FILE))
        pytest = [str(PYTHON), "-m", "pytest", *two_at_once, *arguments[1:]]
        return subprocess.call(pytest, cwd=str(ROOT))
    command = [str(PYTHON), "-m", "ppg_core", *arguments]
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
