"""`--quick` leaves out the tests marked `services` or `slow`, and lets no other start a service."""

import os
import re
import sys

import pytest

_COMMANDS = {
    "a browser": r"playwright.driver|chromium|google-chrome|firefox(-esr)? --headless|WebKitWeb",
    "a server": r"(ppg_core|ppgdesk|__main__'\)) serve |streamlit run ",
    "PostgreSQL": r"\b(initdb|pg_ctl) ",
    "pip": r"-m pip ",
}


def pytest_addoption(parser):
    parser.addoption(
        "--quick",
        action="store_true",
        help="leave out the slowest tests, and all that need a browser, a server or a wheel",
    )


def pytest_configure(config):
    if config.getoption("quick"):
        sys.addaudithook(_refuse_services)


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        left_out = [item for item in items if _is_left_out(item)]
        config.hook.pytest_deselected(items=left_out)
        items[:] = [item for item in items if not _is_left_out(item)]


def _is_left_out(item):
    return (
        item.get_closest_marker("services")
        or item.get_closest_marker("slow")
        or {"postgres", "demo_folder"} & set(item.fixturenames)  # the demo is slow to build
    )


def _refuse_services(event, arguments):
    """Python calls this before any process is started, so no helper can be gone around."""
    if event in ("subprocess.Popen", "tests.fork"):
        words = arguments[1] if isinstance(arguments[1], list | tuple) else [arguments[1]]
        command = " ".join(map(os.fsdecode, words))
        for service, pattern in _COMMANDS.items():
            if re.search(pattern, command):
                _refuse(service)
    elif event == "import" and arguments[0] == "distributed":
        _refuse("Dask")


def _refuse(service):
    pytest.fail(f"--quick must not start {service}. Mark this test with `pytest.mark.services`.")
