"""Where the operator's forms are posted. Sending one twice does no harm, so the browser retries."""

from collections.abc import Callable

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from ppg_core.errors import look_up
from ppg_core.jsonable import jsonable
from ppg_core.web.entries import blood, people, recording, time_zero
from ppg_core.web.entries.form import Reply, Sent, Submission
from ppg_core.web.server.bodies import parse_body
from ppg_core.web.server.service import current_service

HANDLERS: dict[str, Callable[[Sent], Reply]] = {
    "participant": people.enrol,
    "details": people.save_details,
    "values": blood.save_values,
    "correction": blood.save_correction,
    "recording-fields": recording.save_fields,
    "note": recording.save_note,
    "time": recording.save_time,
    "time-zero": time_zero.save_time_zero,
    "forgo": recording.forgo,
}
_MAX_BYTES = 100_000


async def submit(request: Request) -> Response:
    service, handler = current_service(), look_up("form", request.path_params["kind"], HANDLERS)
    form = await parse_body(request, Submission, _MAX_BYTES)
    study = await run_in_threadpool(service.open, request.path_params["space"])
    sent = Sent(study, request.state.identity.name, service.browser(request.cookies), form)
    return JSONResponse(jsonable(await run_in_threadpool(handler, sent)))


ROUTES = [Route("/api/{space}/entries/{kind}", submit, methods=["POST"])]
