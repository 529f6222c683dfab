"""Request bodies, refused as soon as they pass their limit."""

from typing import TypeVar

from pydantic import BaseModel, ValidationError
from starlette.requests import ClientDisconnect, Request

from ppg_core.errors import InputError

M = TypeVar("M", bound=BaseModel)


async def read_body(request: Request, limit: int) -> bytes:
    body = bytearray()
    try:
        async for block in request.stream():
            body += block
            if len(body) > limit:
                raise InputError("The request is too large. Reload the page.", "too_large")
    except ClientDisconnect:
        raise InputError("The connection dropped. Send it again.", "dropped") from None
    return bytes(body)


async def parse_body(request: Request, kind: type[M], limit: int) -> M:
    try:
        return kind.model_validate_json(await read_body(request, limit))
    except ValidationError:
        raise InputError("The request is not understood. Reload the page.") from None
