"""Putting a file in place safely: the writers' lock, and replacement by rename."""

import errno
import fcntl
import logging
import os
import re
import stat
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from fmatch.errors import IndexFileError

log = logging.getLogger("fmatch")

SECONDS_OF_SILENCE = 10
NO_LOCKS = errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOSYS
ACCESS_LIST = "system.posix_acl_access"


@contextmanager
def explained(name: str) -> Iterator[None]:
    """Turn a failed write into a message."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space, or choose another disk." if full else "Check the folder and its permissions."
        raise IndexFileError(f"cannot write {name}: {error.strerror or error}. {remedy}") from error


def lock(descriptor: int, name: str) -> None:
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            wait_for_lock(descriptor, name)
    except OSError as error:
        if error.errno not in NO_LOCKS:
            raise
        raise IndexFileError(
            f"cannot write {name}: its file system has no locks ({error.strerror}), which keep two writers apart. "
            "Write to a local disk and copy the result, or mount the file system with locking."
        ) from error


def wait_for_lock(descriptor: int, name: str) -> None:
    notice = threading.Timer(SECONDS_OF_SILENCE, log.warning, [f"waiting for another writer of {name} to finish"])
    notice.start()
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    finally:
        notice.cancel()
        notice.join()  # or a later fork would have a thread beside it


def release(descriptor: int) -> None:
    """Mappings and forked workers share the lock with this descriptor, so closing alone would not free it."""
    with suppress(OSError):
        fcntl.flock(descriptor, fcntl.LOCK_UN)
    os.close(descriptor)


@contextmanager
def locked(path: str, flags: int | None = os.O_RDWR) -> Iterator[int]:
    """Wait for the lock on the file that `path` names. Another writer may replace that file meanwhile.

    `flags` is None where the file is only to be replaced.
    """
    while True:
        descriptor = os.open(path, flags_to_lock(path) if flags is None else flags)
        try:
            lock(descriptor, path)
            if os.path.samestat(os.fstat(descriptor), os.stat(path)):
                yield descriptor
                return
        finally:
            release(descriptor)


def flags_to_lock(path: str) -> int:
    """NFS locks only what is open for writing, but a read-only file can be replaced too."""
    return os.O_RDWR if os.access(path, os.W_OK) else os.O_RDONLY


@contextmanager
def replacing(
    path: str, *, holds_lock: bool = False, like: str | None = None, drafts: str | None = None
) -> Iterator[int]:
    """A new file beside `path` that takes its place if the block succeeds. The block syncs it.

    From its first byte it has the permissions of the file that it replaces, or else of `like`.
    `drafts` is another folder for it to wait in, on the same file system.
    """
    goal = os.path.realpath(path)
    if os.path.exists(goal) and not os.path.isfile(goal):
        raise OSError("it is not a regular file")
    folder, name = os.path.split(goal)
    prefix = f".{name[:50]}."
    remove_abandoned(folder, prefix)
    draft = os.path.join(drafts or folder, f"{prefix}{os.urandom(6).hex()}.partial")
    model = goal if os.path.exists(goal) else like
    mode = os.stat(model).st_mode & stat.S_IRWXU if model else 0o666
    with ExitStack() as stack:
        try:
            descriptor = os.open(draft, os.O_RDWR | os.O_CREAT | os.O_EXCL, mode)
            stack.callback(release, descriptor)
            lock(descriptor, path)
            if model:
                copy_permissions(model, descriptor)
            yield descriptor
            with suppress(FileNotFoundError):
                copy_permissions(goal, descriptor)  # which may have changed meanwhile
                if not holds_lock:
                    stack.enter_context(locked(goal, None))
            os.replace(draft, goal)
            sync_folder(folder)
        except BaseException:
            with suppress(OSError):  # the lock must go in any case, and the next writer removes the draft
                os.unlink(draft)
            raise


def copy_permissions(model: str, descriptor: int) -> None:
    """The owner and group too, where that is allowed. Another group gets no more than everybody had."""
    wanted = os.stat(model)
    mode = wanted.st_mode & 0o777
    with suppress(OSError):
        os.fchown(descriptor, -1, wanted.st_gid)
    if os.fstat(descriptor).st_gid != wanted.st_gid:
        mode &= ~stat.S_IRWXG | mode << 3
    elif sys.platform == "linux":  # with an access list, the group's bits are only its mask
        with suppress(OSError):
            os.removexattr(descriptor, ACCESS_LIST)
        with suppress(OSError):
            os.setxattr(descriptor, ACCESS_LIST, os.getxattr(model, ACCESS_LIST))
    with suppress(PermissionError):  # a file system with no modes
        os.fchmod(descriptor, mode)
    with suppress(OSError):
        os.fchown(descriptor, wanted.st_uid, -1)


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
            with suppress(OSError), ExitStack() as stack:
                draft = os.path.join(folder, name)
                descriptor = os.open(draft, flags_to_lock(draft))
                stack.callback(os.close, descriptor)
                if os.fstat(descriptor).st_size:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    os.unlink(draft)


@contextmanager
def scratch_file(folder: str | None = None) -> Iterator[int]:
    """A file with no name, which goes when its last descriptor does."""
    import tempfile

    with tempfile.TemporaryFile(buffering=0, dir=folder) as file:
        yield file.fileno()
