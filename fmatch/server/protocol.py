"""uvicorn's fast HTTP protocol, which by itself would hold a request's head of any length."""

import json

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

LONGEST_HEAD = 60_000  # httptools cannot parse a URL of 64 KiB
PIECE = 4096
CAUSE = json.dumps({"detail": f"the URL and headers are over {LONGEST_HEAD:,} bytes. Use POST /match."})
REFUSAL = (
    "HTTP/1.1 414 URI Too Long\r\nconnection: close\r\n"
    f"content-type: application/json\r\ncontent-length: {len(CAUSE)}\r\n\r\n{CAUSE}"
).encode()


class BoundedProtocol(HttpToolsProtocol):
    _head_size, _is_in_body = 0, False

    def data_received(self, data: bytes) -> None:
        at = 0
        while at < len(data) and self._head_size <= LONGEST_HEAD and not self.transport.is_closing():
            piece = data[at:] if self._is_in_body else data[at : at + PIECE]
            at += len(piece)
            self._head_size += 0 if self._is_in_body else len(piece)
            super().data_received(piece)
            if self._head_size > LONGEST_HEAD:
                self.transport.write(REFUSAL)
                self.loop.call_later(2, self.transport.close)  # closing on unread data would lose the reply

    def on_headers_complete(self) -> None:
        self._head_size, self._is_in_body = 0, True
        super().on_headers_complete()

    def on_message_complete(self) -> None:
        self._is_in_body = False
        super().on_message_complete()
