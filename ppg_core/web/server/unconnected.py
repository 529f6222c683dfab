"""Adds to Streamlit's empty page what to do if its websocket is refused.

All else that we show arrives over that websocket, so this has to come with the page itself.
"""

from functools import cache
from pathlib import Path

import jinja2
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ppg_core.web.server.certificates import TRUSTING_ON_IPHONE
from ppg_core.web.server.service import PAGES, current_service

_PATHS = {"/", *(f"/{path}" for path in PAGES)}
# The page has to come whole and unpacked to be added to.
_DROPPED = (b"accept-encoding", b"range", b"if-none-match", b"if-modified-since")


@cache
def _advice(certificate: bool) -> bytes:
    text = Path(__file__).with_name("unconnected.html").read_text(encoding="utf-8")
    template = jinja2.Template(text, autoescape=True)
    return template.render(certificate=certificate, steps=TRUSTING_ON_IPHONE).encode()


class WithAdvice:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "GET" or scope["path"] not in _PATHS:
            await self.app(scope, receive, send)
            return
        advice = b""

        async def adding(message: Message) -> None:
            nonlocal advice
            if message["type"] == "http.response.start" and message["status"] == 200:
                advice = _advice(current_service().authority is not None)
                del MutableHeaders(scope=message)["content-length"]
            elif message["type"] == "http.response.body" and not message.get("more_body"):
                message["body"] = message.get("body", b"") + advice
            await send(message)

        headers = [header for header in scope["headers"] if header[0] not in _DROPPED]
        await self.app({**scope, "headers": headers}, receive, adding)
