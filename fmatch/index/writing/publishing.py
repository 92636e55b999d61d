"""Putting shards in place. Replacing the manifest is the commit; the caller holds the folder's lock."""

import os
import re
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from fmatch.index.container import Extent
from fmatch.index.shards import MANIFEST, SHARD_NAME, Listed, listing, manifest_for
from fmatch.index.storage import replacing, sync_folder

DRAFTS_NAME = re.compile(r"\.building-[0-9a-f]{12}")


def remove_drafts(folder: str) -> None:
    for name in filter(DRAFTS_NAME.fullmatch, os.listdir(folder)):
        shutil.rmtree(os.path.join(folder, name), ignore_errors=True)


def a_shard_in(folder: str) -> str | None:
    """The least open one, whose permissions new shards take."""
    shards = [os.path.abspath(os.path.join(folder, name)) for name in filter(SHARD_NAME.fullmatch, os.listdir(folder))]
    return min(filter(os.path.isfile, shards), key=lambda shard: os.stat(shard).st_mode & 0o77, default=None)


@contextmanager
def drafts_in(folder: str) -> Iterator[str]:
    """A place for unfinished files."""
    remove_drafts(folder)
    drafts = os.path.abspath(os.path.join(folder, f".building-{os.urandom(6).hex()}"))
    shard = a_shard_in(folder)
    readers = os.stat(shard).st_mode if shard else 0o666
    closed = sum(bits for bits in (stat.S_IRWXG, stat.S_IRWXO) if not readers & bits)
    try:
        os.mkdir(drafts, os.stat(folder).st_mode & 0o777 & ~closed | stat.S_IRWXU)
        yield drafts
    finally:
        remove_drafts(folder)


def moved_in(draft: str, commit: Extent, number: int, folder: str) -> Listed:
    """A shard is named after its content, so it replaces no other.

    Updates make a shard longer and leave its name, so a namesake of another size is passed by.
    """
    mark = commit.checksum
    while True:
        path = os.path.join(folder, f"shard-{number:03}-{mark:016x}.fmi")
        if not os.path.exists(path) or os.path.getsize(path) == commit.end:
            os.replace(draft, path)
            return listing(path, commit)
        mark = (mark + 1) % 2**64


def publish(listed: list[Listed], folder: str) -> None:
    """Commit, and then remove the shards that are no longer listed."""
    sync_folder(folder)
    with replacing(os.path.join(folder, MANIFEST)) as descriptor, open(descriptor, "wb", closefd=False) as manifest:
        manifest.write(manifest_for(listed))
        manifest.flush()
        os.fsync(descriptor)
    for name in set(filter(SHARD_NAME.fullmatch, os.listdir(folder))) - {shard.file for shard in listed}:
        with suppress(FileNotFoundError):
            os.unlink(os.path.join(folder, name))
