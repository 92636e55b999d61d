"""Files that a request brings: to analyse, to fill, or to import."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fmatch.errors import FmatchError
from fmatch.options import MatchOptions
from fmatch.server.served import View
from fmatch.server.work.limits import Deadline
from fmatch.workflows.analyze.leverage import IN_CONTEXT, LOCKED, analyze
from fmatch.workflows.pretranslate.document import pretranslate
from fmatch.workflows.pretranslate.proposals import Pretranslated

LONGEST_NAME = 200  # bytes
FOR_PRETRANSLATE = ("where", "since", "context", "also", "repair")  # the flags of serve that hold for it


def file_name(given: str) -> str:
    """Its last part, without control characters, and with its extensions however long it is."""
    name = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]", "", re.split(r"[/\\]", given)[-1])
    return name.encode(errors="replace")[-LONGEST_NAME:].decode(errors="ignore").lstrip(".") or "document"


@contextmanager
def uploaded(name: str) -> Iterator[str]:
    """A path for it. An error then names the file as the client does."""
    with tempfile.TemporaryDirectory(prefix="fmatch-") as folder:
        path = os.path.join(folder, file_name(name))
        try:
            yield path
        except FmatchError as error:
            raise type(error)(str(error).replace(path, name)) from None


def report(view: View, index: str | None, name: str, content: bytes, split_sentences: bool) -> dict[str, Any]:
    with uploaded(name) as path:
        Path(path).write_bytes(content)
        found = analyze(view.named(index).memory, path, split_sentences=split_sentences, progress=Deadline().check)
    sums = {name: {unit: found[name][unit] for unit in found[name] if unit != "files"} for name in (LOCKED, IN_CONTEXT)}
    return {
        "total": found["total"],
        "weights": found["weights"],
        "weighted_words": found["weighted_words"]["total"],
        **sums,
    } | ({"warnings": [warning.replace(path, name) for warning in view.warnings]} if view.warnings else {})


def filled(
    view: View, index: str | None, name: str, content: bytes, split_sentences: bool, defaults: MatchOptions
) -> tuple[bytes, Pretranslated]:
    options = {option: getattr(defaults, option) for option in FOR_PRETRANSLATE}
    with uploaded(name) as path:
        Path(path).write_bytes(content)
        done = pretranslate(
            view.named(index).memory, path, path, split_sentences=split_sentences, progress=Deadline().check, **options
        )
        return Path(path).read_bytes(), done
