"""The Streamlit app's parts: its script, routes, gate and background work."""

import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from ppg_core.errors import InputError
from ppg_core.video.isolated import warm_up
from ppg_core.web.server import (
    backing_up,
    catching_up,
    entry_routes,
    file_routes,
    saving,
    sign_in,
    upload_routes,
)
from ppg_core.web.server.gate import Gate
from ppg_core.web.server.service import DEMO, current_service
from ppg_core.web.server.unconnected import WithAdvice
from ppg_core.web.widgets import show_crash
from ppg_core.work import collect_garbage_seldom

# The shell is the main script, not app.py: a script with a pages folder beside it can be bypassed
# by a first request straight to a page.
SHELL = Path(__file__).parents[1] / "shell.py"
ROUTES = [*sign_in.ROUTES, *upload_routes.ROUTES, *entry_routes.ROUTES, *file_routes.ROUTES]
_STATUS = {"not_found": 404, "too_large": 413, "disk_full": 507, "storage": 503, "withdrawn": 409}


def app_options() -> dict[str, Any]:
    return {
        "routes": ROUTES,
        "middleware": [Middleware(Gate), Middleware(WithAdvice)],
        "lifespan": _lifespan,
        "exception_handlers": {InputError: _explain},
        "on_script_error": show_crash,
    }


@asynccontextmanager
async def _lifespan(_: Any) -> AsyncIterator[None]:
    service, stop = current_service(), threading.Event()
    if service.first_space == DEMO:
        service.demo()
    warm_up()
    collect_garbage_seldom()
    for chore in (saving.keep_house, backing_up.keep_backed_up, catching_up.measure_again):
        threading.Thread(target=chore, args=(service.study, stop), daemon=True).start()
    yield
    stop.set()


def _explain(request: Request, error: Exception) -> Response:
    assert isinstance(error, InputError)
    return JSONResponse({"error": str(error), "code": error.code}, _STATUS.get(error.code, 400))
