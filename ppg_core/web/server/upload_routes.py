"""How a recording reaches the server. Every step can be repeated, so the browser simply retries."""

import json
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from ppg_core.clock import stamp
from ppg_core.errors import InputError
from ppg_core.simulate.sample import write_sample
from ppg_core.store import text
from ppg_core.store.database import plain_failures
from ppg_core.study.intake import Origin
from ppg_core.study.participants import GIVEN, participant_by_uid, was_enrolled
from ppg_core.study.protocol.protocol import POINT_MIN
from ppg_core.study.recordings import recording_by_uid
from ppg_core.study.uploads import Upload
from ppg_core.video import limits
from ppg_core.web.server import saving
from ppg_core.web.server.bodies import parse_body, read_body
from ppg_core.web.server.service import current_service
from ppg_core.wording import phrase

MAX_PIECE_BYTES = 8_000_000
_WAIT_S = 0.4  # for a save to end, before answering with its progress
_OLDEST_S = 20 * 365 * 86400  # a file date before this is a camera's unset clock


class _Beginning(BaseModel):
    participant: str | None = Field(pattern="^[0-9a-f]{32}$")  # none for a try
    visit_id: int | None = Field(None, ge=0, lt=2**31)
    point_min: int | None = Field(None, ge=POINT_MIN[0], le=POINT_MIN[1])
    name: str = Field("video", max_length=1000)
    origin: Literal["camera", "upload", "sample"] = "upload"
    age_s: float = Field(0, allow_inf_nan=False)  # not a time, since a phone's clock may be wrong
    size: int = 0
    site: str = ""
    device: str = ""
    camera: dict[str, Any] | None = None
    rate_hz: float | None = Field(None, ge=limits.RATE_HZ[0], le=limits.RATE_HZ[1])


class _Ending(BaseModel):
    size: int
    trace: str = ""


async def _upload(request: Request) -> Upload:
    study = await run_in_threadpool(
        current_service().open_for_uploads, request.path_params["space"]
    )
    return Upload(study, request.path_params["uid"])


async def begin(request: Request) -> Response:
    upload, said = await _upload(request), await parse_body(request, _Beginning, 50_000)
    if said.participant and not await run_in_threadpool(
        was_enrolled, upload.study, said.participant
    ):
        # `stranger` tells the phone to keep what may belong to another study.
        error = (
            "This participant is not in the study that is open. Open the study in which "
            "they were enrolled."
        )
        return JSONResponse({"error": error, "code": "withdrawn", "stranger": True}, 409)
    await run_in_threadpool(_begin, upload, said, request.state.identity.name)
    return await run_in_threadpool(_state, upload, 0)


def _begin(upload: Upload, said: _Beginning, operator: str) -> None:
    """Start an upload, unless it has been started or saved already."""
    if upload.exists or recording_by_uid(upload.study, upload.uid):
        return
    if said.size > limits.MAX_BYTES:
        raise InputError(
            "The file is larger than the limit of 1 GB. Choose a shorter or smaller video.",
            "too_large",
        )
    participant, protocol = (
        participant_by_uid(upload.study, said.participant or ""),
        upload.study.settings.protocol,
    )
    if participant and said.origin == "sample" and not upload.study.simulated:
        raise InputError(
            "A simulated video cannot be saved for a real participant. To see how it is "
            "checked, use “Try it”, which saves nothing."
        )
    if said.participant and (participant is None or participant.consent != GIVEN):
        raise InputError(
            "The recording was not saved, because the study has no record of this "
            "participant's consent.",
            "withdrawn",
        )
    age = timedelta(seconds=said.age_s if 0 < said.age_s < _OLDEST_S else 0)
    origin = Origin(
        file_name=text.storable(said.name),
        origin=said.origin,
        operator=operator,
        recorded_at=stamp(datetime.now(UTC) - age),
        dated_by="file date" if said.origin == "upload" else "clock",
        visit_id=said.visit_id,
        point_min=said.point_min,
        rate_hz=said.rate_hz,
        finger=protocol.finger,
        light="" if protocol.light == "either" else protocol.light,
        site=text.line("The site", said.site),
        device=text.line("The device", said.device[: text.MAX_LINE]),
        camera=json.loads(
            json.dumps(said.camera).replace("\\u0000", ""), parse_constant=lambda _: None
        ),
    )
    saving.forget(upload)
    upload.begin(participant.id if participant else None, origin)
    if said.origin == "sample":
        with plain_failures():
            write_sample(upload.data)
        upload.finish()
        saving.save_soon(upload)


async def add_piece(request: Request) -> Response:
    upload, offset = await _upload(request), _count(request, "offset")
    piece = await read_body(request, MAX_PIECE_BYTES)
    if _is_open(upload):
        await run_in_threadpool(upload.write, offset, piece)
    return await run_in_threadpool(_state, upload, 0)


async def finish(request: Request) -> Response:
    upload, said = await _upload(request), await parse_body(request, _Ending, MAX_PIECE_BYTES)
    if _is_open(upload) and upload.size == said.size:
        await run_in_threadpool(upload.finish, said.trace)
    wait = bool(_count(request, "wait"))
    if upload.exists and upload.finished:
        with suppress(FileNotFoundError):  # saved this moment, by an earlier call
            wait = wait or upload.is_live  # which has been decoded as it came
            saving.save_soon(upload)
    return await run_in_threadpool(_state, upload, 0, wait)


async def state(request: Request) -> Response:
    upload, wait = await _upload(request), bool(_count(request, "wait"))
    return await run_in_threadpool(_state, upload, _count(request, "from"), wait)


async def discard(request: Request) -> Response:
    """For a recording that starts over. One that is finished is never discarded."""
    if _is_open(upload := await _upload(request)):
        await run_in_threadpool(upload.discard)
    return Response(status_code=204)


def _is_open(upload: Upload) -> bool:
    return upload.exists and not upload.finished


def _count(request: Request, name: str) -> int:
    value = request.query_params.get(name, "0")
    if not (value.isascii() and value.isdigit() and len(value) < 13):
        raise InputError(phrase("The parameter {name} must be a whole number.", name=name))
    return int(value)


def _state(upload: Upload, first: int, wait: bool = False) -> Response:
    reading = saving.reading_of(upload)
    if reading and wait:
        reading.ended.wait(_WAIT_S)
    answer: dict[str, Any] = {"state": "unknown"}
    if reading and reading.error:
        answer = {"state": "failed", "error": str(reading.error), "code": reading.error.code}
    elif reading and not (reading.partial and reading.recording):
        answer = {
            "state": "saved" if reading.recording else "reading",
            "recording": reading.recording,
        }
        time_s = reading.time_s[first:]
        answer |= {
            "time_s": time_s,
            "red": reading.red[first : first + len(time_s)],
            "duration_s": reading.duration_s,
        }
    elif upload.exists:
        answer = {"state": "receiving", "size": upload.size}
    elif recording_by_uid(upload.study, upload.uid):
        answer = {"state": "saved", "recording": upload.uid}
    return JSONResponse(answer)


_PATH = "/api/{space}/uploads/{uid}"
ROUTES = [
    Route(_PATH, begin, methods=["PUT"]),
    Route(_PATH, add_piece, methods=["PATCH"]),
    Route(_PATH, finish, methods=["POST"]),
    Route(_PATH, state, methods=["GET"]),
    Route(_PATH, discard, methods=["DELETE"]),
]
