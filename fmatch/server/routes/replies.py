"""The forms of a reply: JSON, an error, a file, and the progress of long work."""

import json
import re
from collections.abc import AsyncIterator
from urllib.parse import quote

from fastapi import HTTPException, Request, Response
from starlette.responses import StreamingResponse
from starlette.types import Send

from fmatch.errors import FmatchError, InputError, MissingEntryError, OptionError
from fmatch.server.served import Unavailable
from fmatch.server.work.limits import Malformed, TooLarge
from fmatch.sidecar import Message

STATUSES = {OptionError: 422, InputError: 422, MissingEntryError: 404, Malformed: 400, TooLarge: 413}
HEADERS = {"X-Content-Type-Options": "nosniff", "Cache-Control": "no-cache"}
STREAMED = HEADERS | {"X-Accel-Buffering": "no"}  # or nginx holds the progress back
ENCODER = json.JSONEncoder(ensure_ascii=False)


def as_json(content: object) -> bytes:
    return ENCODER.encode(content).encode(errors="replace")


def reply(content: object, status: int = 200) -> Response:
    return Response(content if isinstance(content, bytes) else as_json(content), status, HEADERS, "application/json")


def explanation(error: FmatchError, request: Request) -> Response:
    response = reply({"detail": str(error)[:2000]}, STATUSES.get(type(error), 500))
    if isinstance(error, Unavailable):
        # Weblate takes 503 for a rate limit, and then asks nothing for half an hour.
        response.status_code = 504 if request.headers.get("user-agent", "").startswith("Weblate") else 503
        response.headers["Retry-After"] = "1"
    return response


def attachment(name: str) -> dict[str, str]:
    """The headers of a download, by RFC 6266. No browser shows it as a page."""
    plain, whole = re.sub(r"[^A-Za-z0-9._-]", "_", name), quote(name, safe="", errors="replace")
    return HEADERS | {
        "Content-Type": "application/octet-stream",
        "Content-Disposition": f"attachment; filename=\"{plain}\"; filename*=UTF-8''{whole}",
    }


async def outcome(messages: AsyncIterator[Message], shows_progress: bool, status: int = 200) -> Response:
    """With progress, JSON Lines: its last line has the `result`, or the `detail` of an error."""
    if not shows_progress:
        return reply([message.value async for message in messages][-1], status)
    first = await anext(messages)

    def line(message: Message) -> bytes:
        return as_json({"result": message.value} if message.is_last else message.value) + b"\n"

    async def lines() -> AsyncIterator[bytes]:
        yield line(first)
        try:
            async for message in messages:
                yield line(message)
        except (FmatchError, HTTPException) as error:
            yield as_json({"detail": str(error)[:2000]}) + b"\n"

    return StreamingResponse(lines(), 200, STREAMED, "application/x-ndjson")


class Download(StreamingResponse):
    async def stream_response(self, send: Send) -> None:
        """After an error it lacks its last chunk, so that no client takes it for whole."""
        try:
            await super().stream_response(send)
        except (FmatchError, HTTPException):
            return


async def download(messages: AsyncIterator[Message], name: str) -> Response:
    first = await anext(messages)

    async def chunks() -> AsyncIterator[bytes]:
        yield first.value
        async for message in messages:
            yield message.value

    return Download(chunks(), 200, STREAMED | attachment(name))
