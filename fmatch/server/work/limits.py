"""What bounds the work of one request."""

import json
import time
from typing import Any

from fastapi import HTTPException

MOST_SECONDS = 60


class Deadline:
    def __init__(self) -> None:
        self._end = time.monotonic() + MOST_SECONDS

    def check(self, *_: object) -> None:
        if time.monotonic() > self._end:
            raise HTTPException(413, f"the request needs over {MOST_SECONDS} seconds. Send less at a time.")


def parsed(body: bytes) -> Any:
    try:
        return json.loads(body)
    except (ValueError, RecursionError) as error:
        raise HTTPException(400, f"the body is not JSON: {error!s:.200}") from None
