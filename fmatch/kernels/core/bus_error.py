"""A message in place of a bus error, which is what reading a mapped file past its new end gives.

Python's handlers run only between instructions of the interpreter, and this fault never lets one finish.
"""

import cython
from cython.cimports.libc.signal import SIGBUS, signal
from cython.cimports.libc.string import strlen, strncpy
from cython.cimports.posix.unistd import _exit, write

last_words = cython.declare(cython.char[4096])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def end(number: cython.int) -> cython.void:
    _ = write(2, last_words, strlen(last_words))
    _exit(1)


def exit_on_bus_error(message: bytes) -> None:
    """With status 1. It holds for the whole process, so it is for a command and not for a library."""
    strncpy(last_words, message, cython.sizeof(last_words) - 1)
    signal(SIGBUS, end)
