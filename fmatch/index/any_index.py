"""Opening whatever index a path names, and noticing when it has changed."""

import os

from fmatch.index.container import HEADER, MAGIC
from fmatch.index.opening import FOREIGN, index_kind, open_index
from fmatch.index.shards import MANIFEST
from fmatch.index.snapshot import Snapshot


def open_any(path: str) -> Snapshot:
    if index_kind(path) != FOREIGN:
        return open_index(path)
    from fmatch.index.writing.new_index import converted

    return converted(path)


def signature(path: str) -> tuple[object, ...]:
    """An index's header changes with each commit, and only then. So does the manifest of shards."""
    try:
        is_folder = os.path.isdir(path)
        with open(os.path.join(path, MANIFEST) if is_folder else path, "rb", buffering=0) as file:
            head, status = file.read(-1 if is_folder else HEADER.size), os.fstat(file.fileno())
    except OSError:
        return ()
    return head, status.st_ino, head.startswith(MAGIC) or status.st_mtime_ns
