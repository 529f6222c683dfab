"""Request bodies, refused as soon as they pass their limit."""

from starlette.requests import ClientDisconnect, Request

from ppg_core.errors import InputError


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
