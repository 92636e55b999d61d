"""What every request must pass before it reaches a route."""

import base64
import hmac
import ipaddress
import re
from collections.abc import AsyncIterator, Collection
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

LARGEST_BODY, LARGEST_IMPORT = 10 << 20, 100 << 20
HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([^:]*?)\.?)(?::\d*)?")
PREFIX = re.compile(r"\A/+(tmserver|api/v1)/+")
NONE, READ, WRITE = "none", "read", "write"


class HostGuard:
    """A page on another site can point its own name at 127.0.0.1, but its requests then bear that name."""

    def __init__(self, app: ASGIApp, hosts: Collection[str] | None) -> None:
        self.app, self.hosts = app, None if hosts is None else frozenset(map(str.lower, hosts))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        host = dict(scope["headers"]).get(b"host", b"localhost").decode("latin-1").lower()
        answer = self.app
        if self.hosts is not None and not is_ours(host, self.hosts):
            cause = f"the Host header, {host!r:.80}, is not this server's. Behind a proxy, pass --allow-host."
            answer = JSONResponse({"detail": cause}, 403)
        if "//" in scope["path"]:  # Virtaal doubles the slash after the prefix
            scope["path"] = PREFIX.sub(r"/\1/", scope["path"])
        await answer(scope, receive, send)


@lru_cache(maxsize=64)
def is_ours(host: str, hosts: frozenset[str]) -> bool:
    found = HOST.fullmatch(host)
    name = (found[1] or found[2]) if found else ""
    if name == "localhost" or name.endswith(".localhost") or name in hosts:
        return True
    with suppress(ValueError):
        return ipaddress.ip_address(name).is_loopback
    return False


class Tokens(NamedTuple):
    read: str | None
    write: str | None

    def access_for(self, headers: dict[bytes, bytes]) -> str:
        scheme, _, sent = headers.get(b"authorization", b"").partition(b" ")
        scheme, offered = scheme.lower(), list[bytes]()
        if scheme == b"bearer":
            offered = [sent.strip()]
        elif scheme == b"basic":
            with suppress(ValueError):
                offered = base64.b64decode(sent).split(b":", 1)
        # A browser repeats Basic credentials by itself, also for a form on another site.
        if is_among(self.write, offered):
            return READ if scheme == b"basic" and b"origin" in headers else WRITE
        return READ if self.read is None or is_among(self.read, offered) else NONE


def is_among(token: str | None, offered: list[bytes]) -> bool:
    return token is not None and any(hmac.compare_digest(one, token.encode()) for one in offered)


class TokenGuard:
    """Every path needs the read token, unless it is named here, so that no new route can be left open by mistake."""

    def __init__(self, app: ASGIApp, tokens: Tokens, open_paths: Collection[str]) -> None:
        self.app, self.tokens, self.open_paths = app, tokens, open_paths

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, answer = dict(scope["headers"]), self.app
        scope["access"] = self.tokens.access_for(headers)
        if scope["access"] == NONE and scope["path"] not in self.open_paths:
            cause = "this server needs a token: send Authorization: Bearer TOKEN, or give it as a Basic password"
            is_page = b"x-requested-with" in headers  # which asks for the token itself, and not by the browser's dialog
            answer = JSONResponse(
                {"detail": cause}, 401, {"WWW-Authenticate": "Bearer" if is_page else 'Basic realm="fmatch"'}
            )
        await answer(scope, receive, send)


def require_writing(request: Request, tokens: Tokens) -> None:
    if tokens.write is None:
        raise HTTPException(403, "this server is read-only. To allow writes, start it with --write-token-file.")
    if request.scope["access"] != WRITE:
        cause = "this needs the write token: send Authorization: Bearer TOKEN, or give it as a Basic password"
        raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})


async def chunks_of(request: Request, largest: int) -> AsyncIterator[bytes]:
    too_large = HTTPException(413, f"the request is over {largest >> 20} MiB. Send less at a time.")
    if int(request.headers.get("content-length", 0)) > largest:
        raise too_large
    size = 0
    try:
        async for chunk in request.stream():
            if (size := size + len(chunk)) > largest:
                raise too_large
            yield chunk
    except ClientDisconnect:
        raise HTTPException(400, "the request is cut off") from None


async def body_of(request: Request) -> bytes:
    return b"".join([chunk async for chunk in chunks_of(request, LARGEST_BODY)])
