"""Putting a file in place safely: the writers' lock, and replacement by rename."""

import errno
import fcntl
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO

from fmatch.errors import FmatchError, IndexFileError, OptionError
from fmatch.formats.io.compression import compressed_as_named


@contextmanager
def explained(name: str) -> Iterator[None]:
    """Turn a failed write into a message."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space, or choose another disk." if full else "Check the folder and its permissions."
        raise IndexFileError(f"cannot write {name}: {error.strerror or error}. {remedy}") from error


@contextmanager
def locked(path: str, flags: int = os.O_RDWR) -> Iterator[int]:
    """Wait for the lock on the file that `path` names. Another writer may replace that file meanwhile."""
    while True:
        descriptor = os.open(path, flags)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            if os.path.samestat(os.fstat(descriptor), os.stat(path)):
                yield descriptor
                return
        finally:
            # Mappings and forked workers share the lock with this descriptor, so closing alone would not free it.
            fcntl.flock(descriptor, fcntl.LOCK_UN)
            os.close(descriptor)


@contextmanager
def replacing(path: str, *, holds_lock: bool = False) -> Iterator[int]:
    """A new file beside `path` that takes its place if the block succeeds. The block syncs it."""
    path = os.path.realpath(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise OSError("it is not a regular file")
    folder, name = os.path.split(path)
    prefix = f".{name[:50]}."
    remove_abandoned(folder, prefix)
    draft = os.path.join(folder, f"{prefix}{os.urandom(6).hex()}.partial")
    descriptor = os.open(draft, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield descriptor
        with ExitStack() as stack:
            with suppress(FileNotFoundError):
                os.fchmod(descriptor, os.stat(path).st_mode & 0o777)
                if not holds_lock:
                    stack.enter_context(locked(path, os.O_RDWR if os.access(path, os.W_OK) else os.O_RDONLY))
            os.replace(draft, path)
        sync_folder(folder)
    except BaseException:
        with suppress(OSError):  # the lock must go in any case, and the next writer removes the draft
            os.unlink(draft)
        raise
    finally:
        fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


@contextmanager
def output_file(path: str, keeping: str | None = None) -> Iterator[BinaryIO]:
    """Standard output for "-". A regular file is replaced only if the block succeeds, and never if it is `keeping`.

    A name that ends in .gz, .xz, .bz2 or .zst is written compressed.
    """
    if keeping and os.path.exists(path) and os.path.samefile(path, keeping):
        raise OptionError(f"the output would overwrite {keeping}; choose another path for it")
    try:
        if path == "-" or re.match("/dev/(std|fd/)", path) or (os.path.exists(path) and not os.path.isfile(path)):
            with (
                open(1 if path == "-" else path, "wb", closefd=path != "-") as file,
                compressed_as_named(file, path) as out,
            ):
                yield out
        else:
            with replacing(path) as descriptor:
                with open(descriptor, "wb", closefd=False) as file, compressed_as_named(file, path) as out:
                    yield out
                os.fsync(descriptor)
    except BrokenPipeError:
        raise
    except OSError as error:
        name = "the output" if path == "-" else path
        raise FmatchError(
            f"cannot write {name}: {error.strerror or error}. Check its folder, and the free space."
        ) from error


def sync_folder(folder: str) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def remove_abandoned(folder: str, prefix: str) -> None:
    """Drafts of killed writers. A live writer holds its draft's lock from before the first byte."""
    for name in os.listdir(folder):
        if name.startswith(prefix) and re.fullmatch(r"[0-9a-f]{12}\.partial", name[len(prefix) :]):
            with suppress(OSError), open(os.path.join(folder, name), "r+b") as draft:
                if os.fstat(draft.fileno()).st_size:
                    fcntl.flock(draft, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    os.unlink(draft.name)


@contextmanager
def scratch_file() -> Iterator[int]:
    """A file with no name, which goes when its last descriptor does."""
    import tempfile

    with tempfile.TemporaryFile(buffering=0) as file:
        yield file.fileno()
