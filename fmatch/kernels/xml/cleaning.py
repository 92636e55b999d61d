"""The quick twin of the `Cleaner` in formats/xml/text.py, for text that gives it nothing to warn of.

Comments leave only their line ends, and CDATA becomes ordinary text. It stops at a DOCTYPE, or at a section that
does not end within the text, and it refuses text with a processing instruction. The NUL that ends a bytes object ends
each search, since text with another NUL is refused.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import isize, u8, u8_p, u32
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.xml.cleaning import starts
from cython.cimports.libc.string import memchr, memcpy, strstr


def read_reference(at: u8_p, code: cython.pointer[u32]) -> isize:
    """The bytes in a reference to one of XML's five entities or to a character that it allows, else 0."""
    if at[1] != ord("#"):
        if starts(at, b"&lt;", 4) or starts(at, b"&gt;", 4):
            code[0] = ord("<") if at[1] == ord("l") else ord(">")
            return 4
        if starts(at, b"&quot;", 6) or starts(at, b"&apos;", 6):
            code[0] = ord('"') if at[1] == ord("q") else ord("'")
            return 6
        code[0] = ord("&")
        return 5 if starts(at, b"&amp;", 5) else 0
    base: u32 = 16 if at[2] == ord("x") else 10
    size: isize = 3 if base == 16 else 2
    value: u32 = 0
    while at[size] != ord(";"):
        digit: u32 = at[size] - ord("0")
        if digit > 9:
            digit = (at[size] | 0x20) - ord("a") + 10 if at[size] >= ord("A") else base
        if digit >= base or (at[size] > ord("9") and digit < 10) or size > 9:
            return 0
        value = value * base + digit
        size += 1
    code[0] = value
    if value == 9 or value == 10 or value == 13 or 0x20 <= value < 0xD800 or 0xE000 <= value < 0xFFFE:
        return size + 1
    return size + 1 if 0x10000 <= value < 0x110000 else 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def has_plain_references(at: u8_p, end: u8_p) -> cython.bint:
    code: u32 = 0
    while True:
        at = cython.cast(u8_p, memchr(at, ord("&"), end - at))
        if not at:
            return True
        if not read_reference(at, cython.address(code)):
            return False
        at += 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def find(at: u8_p, word: cython.p_const_char) -> u8_p:
    return cython.cast(u8_p, strstr(cython.cast(cython.p_char, at), word))


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def write_section(at: u8_p, end: u8_p, is_comment: cython.bint, out: Buffer) -> cython.int:
    written = cython.cast(u8_p, out.extend(5 * (end - at)))
    for place in range(end - at):
        byte = at[place]
        if is_comment and byte != ord("\n"):
            continue
        if byte == ord("&"):
            memcpy(written, b"&amp;", 5)
            written += 5
        elif byte == ord("<") or byte == ord(">"):
            memcpy(written, b"&lt;", 4)
            written[1] = ord("l") if byte == ord("<") else ord("g")
            written += 4
        else:
            written[0] = byte
            written += 1
    out.size = written - out.data
    return 0


def cleaned(text: bytes, start: isize) -> tuple[bytes, int]:
    """A stretch from `start`, which lies in no section, and where it ends. It may be empty."""
    data: u8_p = text
    size: isize = len(text)
    is_doubtful: u8 = 0
    has_sections: u8 = 0
    at: u8_p = data + start
    out = Buffer()
    with cython.nogil:
        for place in range(start, size):  # with no branch, so that the compiler uses vectors
            byte: u8 = data[place]
            following: u8 = data[place + 1]
            is_doubtful |= (byte < 32) & (byte != 9) & (byte != 10) & (byte != 13)
            is_doubtful |= ((byte == 0xEF) & (following == 0xBF)) | ((byte == ord("<")) & (following == ord("?")))
            has_sections |= (byte == ord("<")) & (following == ord("!"))
    if is_doubtful:
        return b"", start
    if not has_sections:
        return (text[start:], size) if has_plain_references(at, data + size) else (b"", start)
    with cython.nogil:
        while at < data + size:
            section = find(at, b"<!")
            end: u8_p = section if section else data + size
            if not has_plain_references(at, end):
                break
            out.append(at, end - at)
            at = end
            is_comment = starts(at, b"<!--", 4)
            if not is_comment and not starts(at, b"<![CDATA[", 9):
                break
            content: u8_p = at + (4 if is_comment else 9)
            end = find(content, b"-->") if is_comment else find(content, b"]]>")
            if not end or end[3] == 0 or end[3] == ord("]") or end[3] == ord(">"):
                break
            has_lines: isize = is_comment and memchr(content, ord("\n"), end - content) != cython.NULL
            out.append(at, 4 * has_lines)
            write_section(content, end, is_comment, out)
            out.append(end, 3 * has_lines)
            at = end + 3
    return bytes(out), at - data
