"""Reading a request's body, within a limit."""

import asyncio
import json
from collections.abc import AsyncIterator
from typing import Any

from starlette.requests import ClientDisconnect, Request

from device.errors import InputError
from firmware_py.errors import TooLargeError

_MAX_JSON_BYTES = 32_000
_PATIENCE_S = 60


async def pieces(request: Request, limit: int) -> AsyncIterator[bytes]:
    """The body, counted as it arrives: Content-Length may be missing."""
    shown = f"{limit // 10**6} MB" if limit >= 10**6 else f"{limit // 1000} kB"
    too_large = TooLargeError(f"What was sent is larger than the limit of {shown}.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    stream = request.stream()
    try:
        while piece := await asyncio.wait_for(anext(stream, b""), _PATIENCE_S):
            if (limit := limit - len(piece)) < 0:
                raise too_large
            yield piece
    except (ClientDisconnect, TimeoutError):
        raise InputError("The connection broke off before everything was sent.") from None


async def json_object(request: Request, *allowed: str) -> dict[str, Any]:
    """The body's JSON object, which may hold the ``allowed`` keys. No body is an empty one."""
    body = b"".join([piece async for piece in pieces(request, _MAX_JSON_BYTES)])
    try:
        content = json.loads(body or b"{}")
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.keys() - set(allowed):
        raise InputError(f"The body must be a JSON object, with no key but {', '.join(allowed)}.")
    return content
