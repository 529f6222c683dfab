"""Drive Firefox over WebDriver BiDi, since Playwright can drive only a build of its own."""

import json
import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress
from itertools import count
from urllib.parse import urlsplit

from websockets.sync.client import connect

from tests.support import HANG_S, need, wait_until


def _preferences(closed_port):
    """Loopback is never proxied. All else goes to a port that refuses it, with no way round."""
    proxy = {"type": 1, "failover_direct": False, "allow_bypass": False}
    for scheme in ("http", "ssl"):
        proxy |= {scheme: "127.0.0.1", f"{scheme}_port": closed_port}
    return {f"network.proxy.{name}": value for name, value in proxy.items()} | {
        "network.dns.disabled": True,
        "network.trr.mode": 5,  # no DNS over HTTPS
        "network.captive-portal-service.enabled": False,
        "network.connectivity-service.enabled": False,
        "media.navigator.streams.fake": True,
        "media.navigator.permission.disabled": True,
    }


@contextmanager
def firefox_tab(profile):
    """Fails if the page asks anything of another host, or if one of our scripts throws."""
    found = filter(None, map(shutil.which, ("firefox-esr", "firefox")))
    command = [need(next(found, None), "Firefox on PATH"), "--headless", "--no-remote"]
    profile.mkdir()
    with socket.socket() as closed, (profile / "log").open("w") as log:
        closed.bind(("127.0.0.1", 0))
        (profile / "user.js").write_text(
            "".join(
                f'user_pref("{name}", {json.dumps(value)});\n'
                for name, value in _preferences(closed.getsockname()[1]).items()
            )
        )
        command += ["--profile", profile, "--remote-debugging-port", "0"]
        process = subprocess.Popen(command, stdout=log, stderr=log)
        try:
            port = wait_until(lambda: _port(profile, process), "Firefox to start")
            with connect(
                f"ws://127.0.0.1:{port}/session",
                proxy=None,
                open_timeout=HANG_S,
                ping_interval=None,
                max_queue=None,
            ) as line:
                tab = Tab(line)
                try:
                    yield tab
                except AssertionError as error:
                    error.add_note(f"The page: {tab.evaluate('document.body.innerText')}")
                    error.add_note(f"Its errors: {tab.errors}")
                    raise
        finally:
            process.kill()
            process.wait()
    assert tab.hosts <= {"127.0.0.1", None}
    assert not any("/ppg/static/" in error for error in tab.errors), tab.errors


def _port(profile, process):
    assert process.poll() is None, (profile / "log").read_text()
    with suppress(FileNotFoundError, json.JSONDecodeError):
        return json.loads((profile / "WebDriverBiDiServer.json").read_bytes())["ws_port"]


class Tab:
    def __init__(self, line):
        self._line, self._ids, self._scripts = line, count(1), {}
        self.hosts, self.errors = set(), []
        self._call("session.new", capabilities={})
        self._context = self._call("browsingContext.create", type="tab")["context"]
        events = ["network.beforeRequestSent", "log.entryAdded"]
        self._call("session.subscribe", events=events, contexts=[self._context])

    def _send(self, method, **params):
        number = next(self._ids)
        self._line.send(json.dumps({"id": number, "method": method, "params": params}))
        return number

    def _call(self, method, **params):
        number = self._send(method, **params)
        while True:
            message = json.loads(self._line.recv(HANG_S))
            assert message["type"] != "error", message
            if message["type"] == "event":
                self._hear(message["method"], message["params"])
            elif message["id"] == number:
                return message["result"]

    def _hear(self, name, event):
        if name == "log.entryAdded":
            if event["type"] == "javascript":
                self.errors.append(json.dumps(event))
            return
        address = urlsplit(event["request"]["url"])
        self.hosts.add(address.hostname)
        if event["isBlocked"]:
            kind = {"name": "Content-Type", "value": {"type": "string", "value": "text/javascript"}}
            self._send(
                "network.provideResponse",
                request=event["request"]["request"],
                statusCode=200,
                headers=[kind],
                body={"type": "string", "value": self._scripts[address.path]},
            )

    def add_init_script(self, script):
        self._call("script.addPreloadScript", functionDeclaration=f"() => {{\n{script}\n}}")

    def replace_script(self, path, script):
        self._scripts[path] = script
        patterns = [{"type": "pattern", "pathname": path}]
        self._call("network.addIntercept", phases=["beforeRequestSent"], urlPatterns=patterns)

    def go_to(self, url):
        self._call("browsingContext.navigate", context=self._context, url=url, wait="complete")

    def evaluate(self, expression):
        """Of a number, a string or a boolean."""
        answer = self._call(
            "script.evaluate",
            expression=expression,
            target={"context": self._context},
            awaitPromise=True,
            userActivation=True,
        )
        assert answer["type"] == "success", answer["exceptionDetails"]["text"]
        return answer["result"].get("value")

    def wait_for(self, expression):
        return wait_until(lambda: self.evaluate(expression), expression)

    def press(self, name):
        self.wait_for(
            f"""[...document.querySelectorAll("button")]
              .filter((button) => button.checkVisibility() && button.innerText === {name!r})
              .some((button) => (button.click(), true))"""
        )

    def sign_in(self, url, name="Nurse 1"):
        self.go_to(url)
        self.evaluate(f"document.querySelector('#name').value = {name!r}")
        self.press("Start")
        wait_until(lambda: "/sign-in" not in self._address(), "the page behind the sign-in")

    def _address(self):
        return self._call("browsingContext.getTree", root=self._context)["contexts"][0]["url"]
