"""Opening whatever index a path names, and noticing when it has changed."""

import logging
import os
import stat

from fmatch.index.container import HEADER, MAGIC
from fmatch.index.opening import FOREIGN, index_kind, open_index
from fmatch.index.shards import MANIFEST, SHARD_NAME, folder_of_shard
from fmatch.index.snapshot import Snapshot

log = logging.getLogger("fmatch")


def open_any(path: str) -> Snapshot:
    if index_kind(path) != FOREIGN:
        return open_index(path)
    from fmatch.index.writing.new_index import converted

    return converted(path)


def warn_of_lone_shard(path: str) -> None:
    if SHARD_NAME.fullmatch(os.path.basename(path)) and (folder := folder_of_shard(path)):
        log.warning(f"{path} is one shard, and has only its own entries. For the whole memory, name {folder}.")


def signature(path: str) -> tuple[object, ...]:
    """An index's header changes with each commit, and only then. So does the manifest of shards."""
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        try:
            status = os.fstat(descriptor)
            if stat.S_ISDIR(status.st_mode):
                with open(os.path.join(path, MANIFEST), "rb", buffering=0) as file:
                    head, status = file.read(), os.fstat(file.fileno())
            else:
                head = os.pread(descriptor, HEADER.size, 0)
        finally:
            os.close(descriptor)
    except OSError:
        return ()
    return head, status.st_ino, head.startswith(MAGIC) or status.st_mtime_ns
