"""Processes that answer on one port. One that dies is replaced, and none outlives their parent."""

import logging
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress

log = logging.getLogger("fmatch.server")

SECONDS_BEFORE_RESTART = 0.2


def supervise(count: int, work: Callable[[int], object], keep_up: Callable[[], object]) -> None:
    """Until this process is interrupted. `work` is given the number of its process.

    `keep_up` renews what the next child will inherit. The children have said all that it could log.
    """
    lifeline, holder = os.pipe()
    numbers: dict[int, int] = {}
    try:
        while True:
            for number in set(range(count)) - set(numbers.values()):
                if not (pid := os.fork()):
                    os.close(holder)
                    live(work, number, lifeline)
                numbers[pid] = number
            time.sleep(SECONDS_BEFORE_RESTART)
            log.disabled = True
            keep_up()
            log.disabled = False
            for pid in list(numbers):
                ended, status = os.waitpid(pid, os.WNOHANG)
                if ended:
                    del numbers[pid]
                    log.warning(
                        f"process {pid} ended with status {os.waitstatus_to_exitcode(status)}; starting another"
                    )
    finally:
        for pid in numbers:
            os.kill(pid, signal.SIGTERM)
        for pid in numbers:
            os.waitpid(pid, 0)
        os.close(lifeline)
        os.close(holder)


def live(work: Callable[[int], object], number: int, lifeline: int) -> None:
    def end_with_parent() -> None:
        os.read(lifeline, 1)
        os._exit(1)  # at once, since its successor needs the port

    try:
        threading.Thread(target=end_with_parent, daemon=True).start()
        with suppress(KeyboardInterrupt):
            work(number)
    except BaseException:
        log.error(traceback.format_exc())
    finally:
        os._exit(0)
