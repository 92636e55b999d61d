"""Opens an index of either kind: fmatch's own, or FuzzyMatch-cli's."""

import logging
import os
from contextlib import suppress

from fmatch.formats.options import ReadOptions
from fmatch.index.container import MAGIC
from fmatch.index.shards import MANIFEST, ShardSet
from fmatch.index.snapshot import FileSnapshot, Snapshot
from fmatch.options import IndexOptions

log = logging.getLogger("fmatch")


def index_kind(path: str) -> str | None:
    """Which program's index a file is. A pipe is never looked into, since that would use it up."""
    if os.path.isfile(os.path.join(path, MANIFEST)):
        return "fmatch"
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            head = file.read(12)
            if head.startswith(MAGIC):
                return "fmatch"
            if head.startswith(b"FMI") and b"\0" in head:
                return "FuzzyMatch-cli"
    return None


def open_index(path: str) -> Snapshot:
    if os.path.isdir(path):
        return ShardSet.open(path)
    if index_kind(path) != "FuzzyMatch-cli":
        return FileSnapshot.open(path)
    from fmatch.index.new_index import create

    snapshot = create(path, None, IndexOptions(), ReadOptions(), 1, None)
    snapshot.name, snapshot.is_converted = path, True
    log.warning(
        f"{path} is an index of FuzzyMatch-cli, and is converted each time it opens. "
        f"To convert it for good: fmatch index {path} -o NEW.fmi"
    )
    return snapshot
