"""Request bodies, refused as soon as they pass their limit."""

from typing import TypeVar

from pydantic import BaseModel, ValidationError
from starlette.requests import ClientDisconnect, Request

from ppg_core.errors import InputError

M = TypeVar("M", bound=BaseModel)


async def read_body(request: Request, limit: int) -> bytes:
    """Read the body of a request, and refuse it once it is over `limit` bytes."""
    body = bytearray()
    try:
        async for block in request.stream():
            body += block
            if len(body) > limit:
                raise InputError(
                    "The browser sent more data than the server accepts. Reload the page and try "
                    "again.",
                    "too_large",
                )
    except ClientDisconnect:
        raise InputError("The connection to the server was lost. Try again.", "dropped") from None
    return bytes(body)


async def parse_body(request: Request, kind: type[M], limit: int) -> M:
    """Read a JSON body, and validate it as `kind`."""
    try:
        return kind.model_validate_json(await read_body(request, limit))
    except ValidationError:
        raise InputError(
            "The server could not read what the browser sent. Reload the page and try again."
        ) from None
