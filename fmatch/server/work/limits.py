"""What bounds the work of one request."""

import json
import time
from typing import Any

from fmatch.errors import FmatchError

MOST_SECONDS = 60


class Malformed(FmatchError):
    """A body that cannot be read."""


class TooLarge(FmatchError):
    """A request past a limit."""


class Deadline:
    def __init__(self) -> None:
        self._end = time.monotonic() + MOST_SECONDS

    def check(self, *_: object) -> None:
        if time.monotonic() > self._end:
            raise TooLarge(f"the request needs over {MOST_SECONDS} seconds. Send less at a time.")


def parsed(body: bytes) -> Any:
    try:
        return json.loads(body)
    except (ValueError, RecursionError) as error:
        raise Malformed(f"the body is not JSON: {error!s:.200}") from None
