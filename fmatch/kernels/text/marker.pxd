cimport cython
from fmatch.kernels.core.base cimport *
from fmatch.kernels.text.characters cimport Characters, is_bracket

# What overwrites the text. Under `typ` or `var` no character is taken for one of these.
cdef enum Mark:
    IGNORED = 1   # each byte of a character that splits no word, and is no part of a normal form
    VARIABLE = 2  # the first byte of a stretch that is one token
    NUMERAL = 3
    ELLIPSIS = 4
    MORE = 5      # the other bytes of such a stretch
    CONTROL = 6   # a byte that had one of these values, and is dropped as before

cdef enum:
    LONGEST_NAME = 80  # bytes
    ACCELERATORS = 3   # kinds of sign

@cython.final
cdef class Marker:
    cdef Characters characters  # the scanner's
    cdef flag typ, var, markup
    cdef u8 matters[256]        # the bytes at which something may start
    cdef u8_p text              # two spaces follow it
    cdef isize size
    cdef isize depth            # of braces that are no variable's
    cdef flag has_branches      # it is an ICU message, where every second level of braces holds text
    cdef int mark(self, u8_p text, isize size) except -1 nogil
    cdef void _cover(self, isize start, isize end, u8 mark) noexcept nogil
    cdef isize _past(self, isize at, u8 category) except -1 nogil
    cdef isize _number_end(self, isize at) except -1 nogil
    cdef isize _variable_end(self, isize at) noexcept nogil
    cdef isize _braces_end(self, isize at) noexcept nogil
    cdef isize _printf_end(self, isize at) noexcept nogil
    cdef isize _name_end(self, isize at) noexcept nogil
    cdef isize _closed(self, isize at, u8 closer) noexcept nogil
    cdef int _is_accelerator(self, isize at) except -1 nogil
    cdef flag _in_number(self, isize at) noexcept nogil

# Setting bit 0x20 makes a capital small. A byte below "a" wraps round, so one comparison checks both ends.
cdef inline flag is_ascii_letter(u8 byte) noexcept nogil:
    return <u8>((byte | 0x20) - c'a') <= c'z' - c'a'

cdef inline flag is_ascii_digit(u8 byte) noexcept nogil:
    return c'0' <= byte <= c'9'

# Where the <b>-style tag that starts here ends, else 0. formats/codes.py has the same rule as a pattern.
cdef inline isize markup_end(u8_p text, isize at, isize size) noexcept nogil:
    if text[at] != c'<':
        return 0
    at += 1 + (text[at + 1] == c'/')
    if not is_ascii_letter(text[at]):
        return 0
    # "-", ".", the digits and ":" lie side by side in ASCII, but for "/".
    while is_ascii_letter(text[at]) or (c'-' <= text[at] <= c':' and text[at] != c'/') or text[at] == c'_':
        at += 1
    if text[at] != c' ':
        at += text[at] == c'/'
    else:
        while at < size and text[at] >= c' ' and text[at] != c'<' and text[at] != c'>':
            if is_bracket(text + at):
                return 0
            at += 1
    return at + 1 if at < size and text[at] == c'>' else 0
