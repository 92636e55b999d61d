"""uvicorn's fast HTTP protocol, with what it lacks: a limit on a head's size, limits on time, and a body after an
offer to upgrade."""

import asyncio
import gc
import json
import math
import socket
from http import HTTPStatus
from typing import Any

import httptools
import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

LONGEST_HEAD = 60_000  # httptools cannot parse a URL of 64 KiB
PIECE = 4096
SLOWEST = 10_000  # bytes a second, of a body


def refusal(status: HTTPStatus, cause: str) -> bytes:
    body = json.dumps({"detail": cause})
    return (
        f"HTTP/1.1 {status.value} {status.phrase}\r\nconnection: close\r\n"
        f"content-type: application/json\r\ncontent-length: {len(body)}\r\n\r\n{body}"
    ).encode()


class JoinedWrites:
    """A transport for one reply to a GET. It sends the head with the start of the body, which saves a packet."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport, self._head, self._has_begun = transport, b"", False

    def write(self, data: bytes) -> None:
        if self._has_begun:
            self._transport.write(self._head + data)
            self._head = b""
        else:
            self._head, self._has_begun = data, True

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)


class BoundedProtocol(HttpToolsProtocol):
    patience: float  # seconds for a head, for a pause in a body, and for a reply that is not read
    _head_size, _is_in_body, _is_upgrade, _unsent = 0, False, False, 0

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self._due = self._read_by = self.loop.time() + self.patience
        self._watch: asyncio.TimerHandle = self.loop.call_later(self.patience / 4, self._check_time)

    def connection_lost(self, exc: Exception | None) -> None:
        self._watch.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        if self._is_in_body:
            self._due = min(self._due + len(data) / SLOWEST, self.loop.time() + self.patience)
        at = 0
        while at < len(data) and self._head_size <= LONGEST_HEAD and not self.transport.is_closing():
            piece = data[at:] if self._is_in_body else data[at : at + PIECE]
            self._head_size += 0 if self._is_in_body else len(piece)
            try:
                self.parser.feed_data(piece)
                at += len(piece)
            except httptools.HttpParserUpgrade as upgrade:
                data, at = self._without_upgrade() + data[at + upgrade.args[0] :], 0
            except httptools.HttpParserError:
                self._refuse(HTTPStatus.BAD_REQUEST, "this is not HTTP/1.1, which is all that this server speaks")
                return
            if self._head_size > LONGEST_HEAD:
                cause = f"the URL and headers are over {LONGEST_HEAD:,} bytes. Use POST /match."
                self._refuse(HTTPStatus.REQUEST_URI_TOO_LONG, cause)

    def _without_upgrade(self) -> bytes:
        """The parser stops for good after such a head. So a new one reads it again, as if nothing were offered."""
        method, version = self.parser.get_method(), self.parser.get_http_version().encode()
        lines = [b"%b: %b\r\n" % header for header in self.headers if header[0] != b"upgrade"]
        self.parser, self._is_upgrade, self._head_size = httptools.HttpRequestParser(self), False, 0
        if method == b"CONNECT":
            return b"\0"
        return b"%b %b HTTP/%b\r\n%b\r\n" % (method, self.url, version, b"".join(lines))

    def _refuse(self, status: HTTPStatus, cause: str) -> None:
        if self.cycle is None or self.cycle.response_complete or not self.cycle.response_started:
            self.transport.write(refusal(status, cause))
        if self.cycle is not None and not self.cycle.response_started:
            self.cycle.scope["refused"] = status.value  # type: ignore[typeddict-unknown-key]
        if self.cycle is not None:
            self.cycle.disconnected = True
            self.cycle.message_event.set()
        self._head_size, self._due = LONGEST_HEAD + 1, math.inf  # what else comes is dropped
        self.transport.write_eof()
        self.loop.call_later(2, self.transport.abort)  # closing on unread data would lose the reply

    def _check_time(self) -> None:
        now, unsent = self.loop.time(), self.transport.get_write_buffer_size()
        if not unsent or unsent != self._unsent:
            self._read_by, self._unsent = now + self.patience, unsent
        if self.flow.read_paused:  # then the wait is this side's
            self._due = max(self._due, now + self.patience)
        if now > self._read_by:
            self.transport.abort()
        elif now > self._due and not self.transport.is_closing():
            self._refuse(HTTPStatus.REQUEST_TIMEOUT, "the request came too slowly")
        self._watch = self.loop.call_later(self.patience / 4, self._check_time)

    def on_headers_complete(self) -> None:
        self._is_upgrade = self.parser.should_upgrade()
        if not self._is_upgrade:
            self._head_size, self._is_in_body, self._due = 0, True, self.loop.time() + self.patience
            super().on_headers_complete()
            if self.scope["method"] == "GET" and not self.expect_100_continue:
                self.cycle.transport = JoinedWrites(self.transport)  # type: ignore[assignment]

    def on_message_complete(self) -> None:
        if not self._is_upgrade:
            self._is_in_body = False
            self._due = self.loop.time() + self.patience if self.cycle.response_complete else math.inf
            super().on_message_complete()

    def on_response_complete(self) -> None:
        if not self._is_in_body and not self.pipeline:
            self._due = self.loop.time() + self.patience
        super().on_response_complete()


def answer(app: ASGIApp, listener: socket.socket, timeout: float) -> None:
    """Until interrupted."""
    config = uvicorn.Config(
        app,
        http=type("Protocol", (BoundedProtocol,), {"patience": timeout}),
        interface="asgi3",
        ws="none",
        lifespan="off",
        log_level="error",
        access_log=False,
        timeout_graceful_shutdown=5,
    )
    config.load()
    gc.freeze()  # a full collection of all that was imported would stop every request for 50 ms
    try:
        uvicorn.Server(config).run([listener])
    finally:
        gc.unfreeze()
