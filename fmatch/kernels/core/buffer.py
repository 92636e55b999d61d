"""Raw memory: growing arrays that kernels own, and views of memory that Python owns.

A `Buffer` takes sizes in bytes and hands out untyped pointers, without the GIL. It never shrinks, so a kernel that
keeps one between queries soon stops allocating. It grows by at least half, so appending takes constant time on average.
"""

import cython
from cython.cimports.cpython.buffer import PyBuffer_FillInfo, PyBuffer_Release, PyObject_GetBuffer
from cython.cimports.fmatch.kernels.core.base import PADDING, isize, prefer_huge_pages, u8_p, u32
from cython.cimports.fmatch.kernels.core.buffer import SPARE
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memcpy, memset

from fmatch.errors import DamagedIndexError

LEAST_CAPACITY = cython.declare(isize, 256)  # bytes
HUGE_PAGES_FROM = cython.declare(isize, 8 << 20)  # bytes


@cython.final
@cython.cclass
class Buffer:
    """A growing byte array. Growing moves it, so no pointer or memoryview may be kept across that."""

    def __dealloc__(self) -> None:
        free(self.data)

    def __len__(self) -> int:
        return self.size

    def __getbuffer__(self, view: cython.pointer[cython.Py_buffer], flags: cython.int) -> None:
        PyBuffer_FillInfo(view, self, self.reserve(0), self.size, True, flags)

    def _grow(self, size: isize) -> cython.int:
        capacity: isize = max(size, self.capacity + self.capacity // 2, LEAST_CAPACITY)
        data = cython.cast(u8_p, realloc(self.data, capacity + SPARE))
        if not data:
            raise MemoryError
        if capacity >= HUGE_PAGES_FROM:
            prefer_huge_pages(data, capacity + SPARE)
        self.data, self.capacity = data, capacity
        return 0

    def reserve(self, size: isize) -> cython.p_void:
        """Room for `size` bytes, keeping the content."""
        if size >= self.capacity:  # when equal too, so that an empty buffer never returns NULL, which means an error
            self._grow(size)
        return self.data

    def resize(self, size: isize) -> cython.p_void:
        self.reserve(size)
        self.size = size
        return self.data

    def zeroed(self, size: isize) -> cython.p_void:
        return memset(self.resize(size), 0, size)

    def extend(self, size: isize) -> cython.p_void:
        """Add `size` bytes for the caller to fill, and return where they start."""
        self.resize(self.size + size)
        return self.data + self.size - size

    def append(self, data: cython.p_const_void, size: isize) -> cython.int:
        if size:
            memcpy(self.extend(size), data, size)
        return 0

    def append_u32(self, value: u32) -> cython.int:
        memcpy(self.extend(cython.sizeof(u32)), cython.address(value), cython.sizeof(u32))
        return 0

    def pad(self) -> cython.int:
        """End a section with a zero word, so that a load at its last byte stays inside it."""
        memset(self.extend(PADDING), 0, PADDING)
        return 0


@cython.final
@cython.cclass
class View:
    """Keeps a bytes-like object alive and in place while kernels point into it."""

    def __cinit__(self, source: object) -> None:
        PyObject_GetBuffer(source, cython.address(self.held), 0)
        self.data = cython.cast(u8_p, self.held.buf)
        self.size = self.held.len

    def __dealloc__(self) -> None:
        PyBuffer_Release(cython.address(self.held))


def section_of(views: dict, name: str, item_size: isize, least: isize, count: cython.pointer[isize]) -> cython.p_void:
    """A section of an index that has at least so many items, and their number."""
    view: View | None = views.get(name)
    if view is None or view.size // item_size < least:
        raise DamagedIndexError(f"its section '{name}' is missing or too short")
    count[0] = view.size // item_size
    return view.data
