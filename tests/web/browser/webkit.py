"""WebKitGTK with its mock cameras, spoken to in plain WebDriver."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from tests.serving import free_port
from tests.support import HANG_S, need, wait_until

_PROGRAMS = ("xvfb-run", "dbus-run-session", "WebKitWebDriver")
_OPTIONS = ["--automation", "--enable-media-stream=true", "--enable-mock-capture-devices=true"]


@contextmanager
def webkit(url, home):
    """Gives a function that runs the body of an async function in the page, for its result."""
    browser = next(Path("/usr/lib").glob("*/webkit2gtk-*/MiniBrowser"), None)
    need(browser and all(map(shutil.which, _PROGRAMS)), f"MiniBrowser, {', '.join(_PROGRAMS)}")
    port = free_port()
    driver = subprocess.Popen(
        ["xvfb-run", "-a", "dbus-run-session", "WebKitWebDriver", f"--port={port}"],
        env=os.environ | {"HOME": str(home), "WEBKIT_DISABLE_COMPOSITING_MODE": "1"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    client = httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=HANG_S, trust_env=False)

    def post(path, **body):
        answer = client.post(path, json=body)
        assert answer.is_success, answer.text
        return answer.json()["value"]

    def is_up():
        with suppress(httpx.TransportError):
            return client.get("/status").is_success

    try:
        wait_until(is_up, "WebKit's driver")
        wanted = {
            "webkitgtk:browserOptions": {"binary": str(browser), "args": _OPTIONS},
            "timeouts": {"script": 1000 * HANG_S},
        }
        session = f"/session/{post('/session', capabilities={'alwaysMatch': wanted})['sessionId']}"
        post(f"{session}/url", url=url)
        yield lambda body: post(
            f"{session}/execute/sync", script=f"return (async () => {{{body}}})()", args=[]
        )
    finally:
        client.close()
        os.killpg(driver.pid, signal.SIGTERM)
        driver.wait()
