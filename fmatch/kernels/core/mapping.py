"""A file mapped for reading. Unlike Python's `mmap`, it holds no descriptor, and it can outlive the file's content.

Reading past the end of a file that `cp` has just cut gives a bus error. While those are survived, the handler puts
zeros in place of the whole mapping, and the read goes on. Kernels take zeros as they take any damage, and whoever
reads must then ask `is_lost` before it believes a result. The slots are never freed, so the handler needs no lock.
"""

import os

import cython
from cython.cimports.cpython import Py_buffer
from cython.cimports.cpython.buffer import PyBuffer_FillInfo
from cython.cimports.fmatch.kernels.core.base import flag, isize, u8_p, u64
from cython.cimports.libc.errno import errno
from cython.cimports.libc.signal import SIGBUS
from cython.cimports.posix.mman import MAP_ANON, MAP_FAILED, MAP_FIXED, MAP_PRIVATE, MAP_SHARED, PROT_READ, mmap, munmap
from cython.cimports.posix.signal import SA_SIGINFO, sigaction, sigaction_t, siginfo_t

Slot = cython.struct(start=u8_p, size=isize, inode=u64, is_lost=flag)  # one of size 0 is free
slots = cython.declare(Slot[65536])  # as many mappings as Linux allows by default
slots_used = cython.declare(isize, 0)
survivors = cython.declare(isize, 0)
earlier_action = cython.declare(sigaction_t)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def blank_out(number: cython.int, fault: cython.pointer[siginfo_t], context: cython.p_void) -> cython.void:
    address = cython.cast(u8_p, fault.si_addr)
    for slot in slots[:slots_used]:
        if slot.start <= address < slot.start + slot.size:
            for other in range(slots_used):  # tables that a later state shares may lie in this mapping
                slots[other].is_lost |= slots[other].inode == slot.inode
            if mmap(slot.start, slot.size, PROT_READ, MAP_PRIVATE | MAP_ANON | MAP_FIXED, -1, 0) != MAP_FAILED:
                return
    sigaction(SIGBUS, cython.address(earlier_action), cython.NULL)  # the fault comes again, and goes there


def survive_bus_errors(is_wanted: flag) -> None:
    """For the mappings that are made from now on. Calls nest."""
    global survivors
    survivors += 1 if is_wanted else -1
    if is_wanted and survivors == 1:
        sigaction(SIGBUS, cython.NULL, cython.address(earlier_action))
        action: sigaction_t = earlier_action
        action.sa_sigaction, action.sa_flags = blank_out, SA_SIGINFO
        sigaction(SIGBUS, cython.address(action), cython.NULL)
    elif not survivors:
        sigaction(SIGBUS, cython.address(earlier_action), cython.NULL)


@cython.final
@cython.cclass
class Mapping:
    start: cython.p_void
    size: isize
    slot: cython.pointer[Slot]  # NULL unless bus errors are survived

    def __init__(self, descriptor: cython.int, size: isize, inode: u64) -> None:
        global slots_used
        start: cython.p_void = mmap(cython.NULL, size, PROT_READ, MAP_SHARED, descriptor, 0)
        if start == MAP_FAILED:
            cause: cython.int = errno
            raise OSError(cause, os.strerror(cause))
        self.start, self.size = start, size
        free: isize = 0
        while survivors and free < slots_used and slots[free].size:
            free += 1
        if survivors and free < cython.cast(isize, cython.sizeof(slots) // cython.sizeof(Slot)):
            self.slot = slots + free
            self.slot[0] = Slot(cython.cast(u8_p, start), size, inode, False)
            slots_used = max(slots_used, free + 1)

    def __dealloc__(self) -> None:
        if self.slot:
            self.slot.size = 0
        if self.size:
            with cython.nogil:  # unmapping the last of a removed file frees all its pages
                munmap(self.start, self.size)

    def __getbuffer__(self, view: cython.pointer[Py_buffer], flags: cython.int) -> None:
        PyBuffer_FillInfo(view, self, self.start, self.size, True, flags)

    @property
    def is_lost(self) -> bool:
        return self.slot != cython.NULL and self.slot.is_lost != 0
