"""Check access. Every request and websocket passes here before Streamlit or a route sees it."""

import ipaddress
import re
from urllib.parse import quote, urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ppg_core.errors import InputError
from ppg_core.study.accounts import ADMIN, OPERATOR, RESEARCHER
from ppg_core.web.server.service import PAGES, current_service
from ppg_core.web.server.sign_in import SIGN_IN, notice_page
from ppg_core.wording import phrase

# These hold nothing of the study, and are needed before anyone can sign in.
PUBLIC = (SIGN_IN, "/ppg/sign-out", "/ppg/space", "/ppg/certificate.crt", "/_stcore/health")
# Anything else needs an operator. A role is checked by path here, so no route can forget to.
_ROLES = (
    (re.compile(r"/api/\w+/(backups)/"), ADMIN),
    (re.compile(r"/api/\w+/(?!uploads/|entries/)|/media/|/_stcore/upload_file/"), RESEARCHER),
    *((re.compile(f"/{path}/?$"), page.role) for path, page in PAGES.items()),
)
_API_SPACE = re.compile(r"/api/(\w+)/")
_POLICY = (
    "default-src 'self' blob: data:; script-src 'self' 'unsafe-inline' 'unsafe-eval' blob:; "
    "style-src 'self' 'unsafe-inline'; object-src 'none'; frame-ancestors 'none'; form-action "
    "'self'"
)


class Gate:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return
        connection = HTTPConnection(scope)
        refusal = await run_in_threadpool(_refusal, connection)
        if scope["type"] == "http":
            await (refusal or self.app)(scope, receive, _with_headers(send, scope["path"]))
        elif refusal:
            await send({"type": "websocket.close", "code": 1008})
        else:
            await self.app(scope, _while_signed_in(connection, receive, send), send)


def _refusal(connection: HTTPConnection) -> Response | None:
    """Return the response that refuses a request, or None if the request is allowed."""
    service, path = current_service(), connection.scope["path"]
    if service.lan and connection.scope["scheme"] not in ("https", "wss"):
        return RedirectResponse(connection.url.replace(scheme="https"), 303)
    if not service.lan and not _is_local(connection):
        return _refuse(
            connection,
            403,
            "PPG Desk can be opened only on the computer that runs it, at the address "
            "localhost. To use it from other devices, start it with --lan.",
        )
    if _is_cross_site(connection):
        return _refuse(
            connection,
            403,
            "This request came from another website, so it was refused. Type the address "
            "of PPG Desk into your browser.",
        )
    if path in PUBLIC:
        return None
    named = _API_SPACE.match(path)
    # Polling must not count as activity, or an unattended screen would never sign out.
    active = connection.scope.get("method") not in ("GET", "HEAD", None)
    try:
        identity = service.identify(
            connection.cookies, named[1] if named else service.space(connection.cookies), active
        )
    except InputError as error:
        return _refuse(connection, 503, str(error))
    if identity is None:
        if not _wants_page(connection):
            return _refuse(connection, 401, "You are signed out. Sign in again.")
        target = quote(path + (f"?{query}" if (query := connection.url.query) else ""), safe="")
        return RedirectResponse(f"{SIGN_IN}?next={target}", 303)
    role = next((role for pattern, role in _ROLES if pattern.match(path)), OPERATOR)
    if not identity.may(role):
        return _refuse(
            connection,
            403,
            phrase(
                "Your account does not have permission for this. It needs the role “{role}”. "
                "Ask the study's admin to change your role.",
                role=role,
            ),
        )
    connection.scope.setdefault("state", {})["identity"] = identity
    return None


def _is_local(connection: HTTPConnection) -> bool:
    """A foreign Host header means that a website has pointed its own name at this computer."""
    try:
        host = urlsplit(f"//{connection.headers.get('host', '')}").hostname or ""
        names = [
            connection.client.host if connection.client else "",
            *([host] if host != "localhost" else []),
        ]
        return all(ipaddress.ip_address(name.removeprefix("::ffff:")).is_loopback for name in names)
    except ValueError:
        return False


def _is_cross_site(connection: HTTPConnection) -> bool:
    """Another site may link to a page, and do nothing else."""
    headers = connection.headers
    if (origin := headers.get("origin")) and origin.partition("://")[2] != headers.get("host"):
        return True
    if headers.get("sec-fetch-site", "none") in ("same-origin", "none"):
        return False
    return not (_wants_page(connection) and headers.get("sec-fetch-dest", "document") == "document")


def _wants_page(connection: HTTPConnection) -> bool:
    is_data = connection.scope["path"].startswith(
        ("/api/", "/_stcore/", "/media/", "/static/", "/ppg/static/", "/ppg/session")
    )
    return connection.scope.get("method") in ("GET", "HEAD") and not is_data


def _refuse(connection: HTTPConnection, status: int, message: str) -> Response:
    return (
        notice_page(message, status)
        if _wants_page(connection)
        else JSONResponse({"error": message}, status)
    )


def _while_signed_in(connection: HTTPConnection, receive: Receive, send: Send) -> Receive:
    """A websocket outlives its handshake, so the session is checked again at each message."""

    async def checked() -> Message:
        message = await receive()
        if message["type"] == "websocket.receive" and await run_in_threadpool(_refusal, connection):
            await send({"type": "websocket.close", "code": 1008})
            return {"type": "websocket.disconnect", "code": 1008}
        return message

    return checked


def _with_headers(send: Send, path: str) -> Send:
    async def sending(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            headers["content-security-policy"] = _POLICY
            headers["x-content-type-options"] = "nosniff"
            headers["referrer-policy"] = "same-origin"
            if "/static/" not in path or message["status"] >= 400:
                headers["cache-control"] = "no-store"
        await send(message)

    return sending
