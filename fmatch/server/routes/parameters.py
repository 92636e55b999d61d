"""Mistakes in a request that would otherwise change its meaning without a word."""

import inspect

from fastapi import Depends, HTTPException, Request

from fmatch.errors import OptionError

FILTERS = "where", "since", "before"


async def refuse_unknown(request: Request) -> None:
    """A mistyped filter would list everything, and a mistyped `dedupe` would add duplicates."""
    names = [*inspect.signature(request.scope["endpoint"]).parameters]
    known = [name for name in names if name not in ("request", "chosen")] + [*FILTERS] * ("chosen" in names)
    for name in request.query_params:
        if name not in known:
            raise OptionError(f"there is no parameter {name!r:.40} here; there are {', '.join(known)}")


def refuse_forms(request: Request) -> None:
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise HTTPException(
            415, "the body must be the file itself, and not a form. With curl, use --data-binary @FILE."
        )


STRICT = [Depends(refuse_unknown)]
