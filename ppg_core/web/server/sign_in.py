"""Signing in and out, as plain HTML forms: only a real response can set an HttpOnly cookie."""

import math
import re
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

import jinja2
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, RedirectResponse, Response
from starlette.routing import Route

from ppg_core.errors import InputError
from ppg_core.store import text
from ppg_core.study import accounts
from ppg_core.web.server.bodies import read_body
from ppg_core.web.server.service import SPACES, STUDY, current_service
from ppg_core.web.server.throttle import Throttle
from ppg_core.wording import plural

SIGN_IN = "/ppg/sign-in"
_OWN_PATH = re.compile(r"/[a-z]*(\?[\w=&%.+-]*)?", re.ASCII)
_throttle = Throttle()


@cache
def _template() -> jinja2.Template:
    return jinja2.Template(
        Path(__file__).with_name("sign_in.html").read_text(encoding="utf-8"), autoescape=True
    )


def notice_page(message: str, status: int) -> Response:
    return HTMLResponse(_template().render(problem=message), status)


def _form_page(target: str, status: int = 200, **more: Any) -> Response:
    service = current_service()
    facts = {
        "password": accounts.has_accounts(service.study),
        "certificate": service.authority is not None,
    }
    return HTMLResponse(_template().render(form=True, next=target, **facts, **more), status)


async def _form(request: Request) -> dict[str, str]:
    return dict(parse_qsl((await read_body(request, 10_000)).decode(errors="replace")))


def _set(response: Response, request: Request, name: str, value: str) -> Response:
    response.set_cookie(
        name, value, httponly=True, samesite="lax", secure=request.url.scheme == "https"
    )
    return response


async def sign_in(request: Request) -> Response:
    if request.method != "POST":
        return await run_in_threadpool(_form_page, request.query_params.get("next", "/"))
    return await run_in_threadpool(_sign_in, request, await _form(request))


def _sign_in(request: Request, form: dict[str, str]) -> Response:
    """Check a submitted form, and either start a session or show the form again."""
    service, name, target = current_service(), form.get("name", ""), form.get("next", "/")
    try:
        who = (text.key(accounts.clean_name(name)), request.client.host if request.client else "")
        if wait_s := _throttle.attempt(*who):
            problem = plural(
                "There were too many failed attempts. Wait {count} second, then try again.",
                "There were too many failed attempts. Wait {count} seconds, then try again.",
                math.ceil(wait_s),
            )
            return _form_page(target, 429, name=name, problem=problem)
        token = accounts.sign_in(service.study, name, form.get("password", ""))
    except InputError as error:
        return _form_page(target, 400, name=name, problem=str(error))
    if token is None:
        problem = (
            "The name or the password is wrong. Try again. If you have forgotten your "
            "password, ask the study's admin to reset it."
        )
        return _form_page(target, 401, name=name, problem=problem)
    _throttle.succeeded(*who)
    onward = RedirectResponse(target if _OWN_PATH.fullmatch(target) else "/", 303)
    return _set(onward, request, service.session_cookie, token)


def sign_out(request: Request) -> Response:
    service, response = current_service(), RedirectResponse(SIGN_IN, 303)
    if token := request.cookies.get(service.session_cookie):
        accounts.sign_out(service.study, token)
    response.delete_cookie(service.session_cookie)
    return _set(response, request, service.space_cookie, STUDY)


async def choose_space(request: Request) -> Response:
    service, space = current_service(), (await _form(request)).get("space", STUDY)
    service.forget_failed_demo()
    return _set(
        RedirectResponse("/", 303),
        request,
        service.space_cookie,
        space if space in SPACES else STUDY,
    )


def certificate(request: Request) -> Response:
    if (path := current_service().authority) is None:
        return notice_page(
            "There is no certificate to install. PPG Desk creates one only when it is "
            "started with --lan and without --cert.",
            404,
        )
    return FileResponse(path, media_type="application/x-x509-ca-cert")


def session(request: Request) -> Response:
    """The gate answers 401 once the session has ended. A POST counts as activity."""
    return Response(status_code=204)


ROUTES = [
    Route(SIGN_IN, sign_in, methods=["GET", "POST"]),
    Route("/ppg/sign-out", sign_out, methods=["POST"]),
    Route("/ppg/space", choose_space, methods=["POST"]),
    Route("/ppg/certificate.crt", certificate),
    Route("/ppg/session", session, methods=["GET", "POST"]),
]
