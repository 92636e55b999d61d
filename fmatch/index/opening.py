"""Recognising an index, and opening it."""

import os
from contextlib import suppress

from fmatch.index.container import MAGIC
from fmatch.index.shards import MANIFEST, ShardSet
from fmatch.index.snapshot import FileSnapshot, Snapshot

OWN, FOREIGN = "fmatch", "FuzzyMatch-cli"


def index_kind(path: str) -> str | None:
    """Which program's index a file is. A pipe is never looked into, since that would use it up."""
    if os.path.isfile(os.path.join(path, MANIFEST)):
        return OWN
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            head = file.read(12)
            if head.startswith(MAGIC):
                return OWN
            if head.startswith(b"FMI") and b"\0" in head:
                return FOREIGN
    return None


def open_index(path: str) -> Snapshot:
    """One of fmatch's own."""
    return ShardSet.open(path) if os.path.isdir(path) else FileSnapshot.open(path)
