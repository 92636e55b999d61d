"""What every request must pass before it reaches a route."""

import ipaddress
import re
from collections.abc import Collection
from contextlib import suppress

from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

LARGEST_BODY = 10 << 20
HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([^:]*?)\.?)(?::\d*)?")


class Guard:
    """A page on another site can point its own name at 127.0.0.1, but its requests then bear that name."""

    def __init__(self, app: ASGIApp, hosts: Collection[str] | None) -> None:
        self.app, self.hosts = app, None if hosts is None else {host.lower() for host in hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        host = dict(scope["headers"]).get(b"host", b"localhost").decode("latin-1").lower()
        answer = self.app
        if self.hosts is not None and not is_ours(host, self.hosts):
            cause = f"the Host header, {host!r:.80}, is not this server's. Behind a proxy, pass --allow-host."
            answer = JSONResponse({"detail": cause}, 403)
        scope["path"] = re.sub(r"\A/+(tmserver|api/v1)/+", r"/\1/", scope["path"])  # Virtaal doubles that slash
        await answer(scope, receive, send)


def is_ours(host: str, hosts: Collection[str]) -> bool:
    found = HOST.fullmatch(host)
    name = (found[1] or found[2]) if found else ""
    if name == "localhost" or name.endswith(".localhost") or name in hosts:
        return True
    with suppress(ValueError):
        return ipaddress.ip_address(name).is_loopback
    return False


async def body_of(request: Request) -> bytes:
    too_large = HTTPException(413, f"the request is over {LARGEST_BODY >> 20} MiB. Send less at a time.")
    if int(request.headers.get("content-length", 0)) > LARGEST_BODY:
        raise too_large
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > LARGEST_BODY:
                raise too_large
    except ClientDisconnect:
        raise HTTPException(400, "the request is cut off") from None
    return bytes(body)
