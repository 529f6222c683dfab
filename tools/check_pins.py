"""Check, from wheel metadata, that PPG Desk installs on every laptop that the manual names.

    python -m tools.check_pins

Run it when requirements.txt or the dependencies in pyproject.toml change; a test fails until it has
passed. It needs the network and `uv` (`pip install uv`), and installs nothing.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from run import ROOT, VERSIONS

RECORD = Path(__file__).with_name("pins.checked")
_AT_ONCE = 4  # most of the time goes in waiting for the index


class Laptop(NamedTuple):
    name: str
    system: str  # this and the next two as markers see them
    machine: str
    release: str
    target: str  # uv's name for it
    macos: str = ""

    @property
    def versions(self) -> tuple[str, ...]:
        return VERSIONS[self.system, self.machine]


# A wheel for one macOS or glibc serves all later ones, so each row is the oldest with its pins.
LAPTOPS = (
    Laptop("Windows, x64", "win32", "AMD64", "10", "x86_64-pc-windows-msvc"),
    Laptop("macOS 13, Intel", "darwin", "x86_64", "22.6.0", "x86_64-apple-darwin", "13.0"),
    Laptop("macOS 13, Apple silicon", "darwin", "arm64", "22.6.0", "aarch64-apple-darwin", "13.0"),
    Laptop("macOS 14, Apple silicon", "darwin", "arm64", "23.6.0", "aarch64-apple-darwin", "14.0"),
    Laptop("Linux, x64", "linux", "x86_64", "5.15.0-122-generic", "x86_64-manylinux_2_28"),
    Laptop("Linux, ARM64", "linux", "aarch64", "6.6.22.1-rpi", "aarch64-manylinux_2_28"),
)


class UnresolvedError(Exception):
    pass


def pins() -> list[str]:
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def declared() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return list(project["dependencies"])


def digest() -> str:
    """Of all that a check depends on."""
    checked = [pins(), declared(), [(*laptop, laptop.versions) for laptop in LAPTOPS]]
    return hashlib.sha256(repr(checked).encode()).hexdigest()


def chosen(lines: Iterable[str], laptop: Laptop, version: str) -> list[Requirement]:
    """Those that apply there, without their markers: uv knows no `platform_release` of a target."""
    environment = {
        "sys_platform": laptop.system,
        "platform_machine": laptop.machine,
        "platform_release": laptop.release,
        "python_version": version,
        "python_full_version": f"{version}.0",
    }
    found = []
    for requirement in map(Requirement, lines):
        if requirement.marker is None or requirement.marker.evaluate(environment):
            requirement.marker = None
            found.append(requirement)
    return found


def resolve(wanted: Iterable[Requirement], laptop: Laptop, version: str, *options: str) -> set[str]:
    target = ["--python-platform", laptop.target, "--python-version", version]
    done = subprocess.run(
        ["uv", "pip", "compile", "-", "--quiet", "--no-header", "--no-annotate", *target, *options],
        input="\n".join(map(str, wanted)),
        env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": laptop.macos or "13.0"},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise UnresolvedError(done.stderr.strip())
    return set(done.stdout.split())


def problems(laptop: Laptop, version: str) -> list[str]:
    pinned, needed = chosen(pins(), laptop, version), chosen(declared(), laptop, version)
    wheels_only = ("--only-binary", ":all:")
    try:
        installed = resolve([*pinned, *needed], laptop, version, *wheels_only)
        newest_wheels = resolve(needed, laptop, version, *wheels_only)
        newest = resolve(needed, laptop, version)
    except UnresolvedError as error:
        return [str(error)]
    unpinned = installed - {f"{canonicalize_name(pin.name)}{pin.specifier}" for pin in pinned}
    return [
        *(f"{name} is needed, but not pinned." for name in sorted(unpinned)),
        *(
            f"`pip install .` would choose {name}, which wheels alone do not. Cap it in pyproject."
            for name in sorted(newest - newest_wheels)
        ),
    ]


def main() -> int:
    if not shutil.which("uv"):
        sys.exit("This needs uv on PATH. Get it with: pip install uv")
    failed = False
    cases = [(laptop, version) for laptop in LAPTOPS for version in laptop.versions]
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        answers = pool.map(lambda case: problems(*case), cases)
        for (laptop, version), found in zip(cases, answers, strict=True):
            outcome = "\n  ".join(["", *found]) or "ok"
            print(f"{laptop.name}, Python {version}: {outcome}", flush=True)
            failed |= bool(found)
    if not failed:
        RECORD.write_text(f"{digest()}\n")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
