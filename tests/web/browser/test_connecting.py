"""A phone's way in: an address typed with `http://`, and a websocket that is refused."""

import socket

import httpx
import pytest
from playwright.sync_api import expect

from ppg_core.study.accounts import add_user
from ppg_core.study.study import Study
from tests.serving import Server
from tests.web.browser.driving import browser_page, settle, wait_on

pytestmark = pytest.mark.services
PASSWORD = "four words work well"
# While the study has a file of that name, websockets are refused, or kept waiting.
OBSTACLES = """
import asyncio
from ppg_core.web.server import gate
passing = gate.Gate.__call__
async def call(self, scope, receive, send):
    if scope["type"] == "websocket":
        folder = gate.current_service().study.folder
        while (folder / "slow").exists():
            (folder / "waiting").touch()
            await asyncio.sleep(0.05)
        if (folder / "refuse").exists():
            return await send({"type": "websocket.close"})
    await passing(self, scope, receive, send)
gate.Gate.__call__ = call
"""


@pytest.fixture(scope="module")
def lan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("connecting") / "study"
    with Study(folder) as study:
        add_user(study, "setup", "lead", "admin", PASSWORD)
    with Server(folder, "--lan", prelude=OBSTACLES) as server:
        yield server


def test_http_leads_to_https_and_serves_nothing_itself(lan):
    plain = lan.url.replace("https:", "http:")
    with (
        socket.create_connection(("127.0.0.1", lan.port)),  # a silent client holds no one up
        httpx.Client(base_url=plain, trust_env=False, timeout=None) as client,
    ):
        answer = client.get("/collect?participant=P%201")
        assert answer.headers["location"] == f"{lan.url}/collect?participant=P%201"
        answer = client.post("/ppg/sign-in", data={"name": "lead", "password": PASSWORD})
        assert answer.status_code == 303 and not answer.cookies
        assert answer.headers["location"] == f"{lan.url}/ppg/sign-in"


def test_a_refused_websocket_says_what_to_do_and_a_slow_one_does_not(lan, tmp_path):
    (refuse := lan.folder / "refuse").touch()
    with browser_page() as page:
        advice = page.locator("#ppg-unconnected")
        page.goto(lan.url.replace("https:", "http:"))
        page.get_by_label("Name").fill("lead")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        expect(advice).to_be_visible()
        expect(advice).to_contain_text("Certificate Trust Settings")
        page.screenshot(path=tmp_path / "refused.png")
        with page.expect_download() as download:
            page.get_by_role("link", name="Install the clinic's certificate").click()
        authority = lan.folder / "tls" / "authority.crt"
        assert download.value.path().read_bytes() == authority.read_bytes()
        refuse.unlink()
        page.locator(".ppg-frame").wait_for(state="attached")
        expect(advice).to_be_hidden()

        (slow := lan.folder / "slow").touch()
        page.reload()
        wait_on(page, (lan.folder / "waiting").exists, "the websocket")
        assert advice.count() == 1 and advice.is_hidden()
        slow.unlink()
        settle(page)
