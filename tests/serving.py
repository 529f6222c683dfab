"""A real server on loopback, in a process of its own."""

import os
import socket
import ssl
import time
from contextlib import contextmanager

import httpx

from tests.forking import launch, start_afresh
from tests.support import HANG_S

# A prelude for tests that look at no plot. Figures are built, but Chromium is spared drawing them.
NO_PLOTS = "import streamlit; streamlit.plotly_chart = lambda *_, **__: None"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Server:
    """`prelude` is Python that the server's process runs first, to put a stand-in in place."""

    def __init__(self, folder, *options, command=None, prelude=None, **process):
        self.folder, self.port, self.lan = folder, free_port(), "--lan" in options
        self.url = f"{'https' if self.lan else 'http'}://127.0.0.1:{self.port}"
        self.log = folder.with_name(f"{folder.name}-{self.port}.log")
        options = [*options, *(["--address", "127.0.0.1"] if self.lan else [])]
        self._arguments = ["serve", "--study", folder, *options, "--port", self.port]
        self._command, self._prelude, self._process = command, prelude or "", process

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        assert "Traceback" not in self.log.read_text(), self.log.read_text()

    def start(self):
        streams = (os.devnull, self.log, self.log)
        self.log.touch()
        if self._command:
            command = [*self._command, str(self.port)]
            self.process = start_afresh(command, *streams, **self._process)
        else:
            self.process = launch(self._arguments, *streams, self._prelude)
        deadline = time.monotonic() + HANG_S
        while time.monotonic() < deadline and self.process.poll() is None:
            try:  # not a request, so that a test can make the very first one
                socket.create_connection(("127.0.0.1", self.port)).close()
                return
            except OSError:
                time.sleep(0.1)
        self.kill()
        raise AssertionError(self.log.read_text())

    def kill(self):
        self.process.kill()
        self.process.wait()

    @contextmanager
    def client(self, name=None, password=""):
        authority = self.folder / "tls" / "authority.crt"
        trust = ssl.create_default_context(cafile=authority) if self.lan else True
        with httpx.Client(
            base_url=self.url, verify=trust, trust_env=False, timeout=HANG_S
        ) as client:
            if name:
                answer = client.post("/ppg/sign-in", data={"name": name, "password": password})
                assert answer.status_code == 303, answer.text
            yield client
