"""Holding hundreds of files open, and handing them to a process that is starting."""

import os
import resource
import weakref
from contextlib import suppress
from typing import Any

PER_MESSAGE = 200  # Linux takes 253
FOR_OTHER_USES = 1024


def make_room(count: int) -> None:
    """Raise the soft limit on open files, which is often 1,024, if this many more might not fit."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(OSError, ValueError):
        needed = len(os.listdir("/dev/fd")) + count
        if 0 < soft < needed + FOR_OTHER_USES // 4:
            wanted = needed + FOR_OTHER_USES
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, hard) if hard > 0 else wanted, hard))


def bundled(descriptors: list[int]) -> Any:
    """To be pickled for the starting process. A forkserver passes under 256, so they wait in one socket."""
    import socket
    from multiprocessing import context, reduction

    make_room(8 * len(descriptors))  # those that wait count against the limit, and several workers may be starting
    sender, receiver = socket.socketpair()
    weakref.finalize(context.get_spawning_popen(), receiver.close)
    with sender:
        for start in range(0, len(descriptors), PER_MESSAGE):
            socket.send_fds(sender, [b"."], descriptors[start : start + PER_MESSAGE])
    return reduction.DupFd(receiver.fileno())


def unbundled(bundle: Any, count: int) -> list[int]:
    import socket

    make_room(3 * count)
    with socket.socket(fileno=bundle.detach()) as receiver:
        return [one for _ in range(0, count, PER_MESSAGE) for one in socket.recv_fds(receiver, 1, PER_MESSAGE)[1]]
