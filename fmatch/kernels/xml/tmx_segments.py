"""A variant's segment as text, with placeholders for its inline codes: the quick twin of formats/xml/inline.py.

It refuses a segment that might be blank or hold nothing but tags, and any that holds a placeholder's own signs. So an
accepted text needs no escaping, and is never one that `Reading.record` would skip.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import Text, isize, u8_p, u32
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.xml.tmx_segments import MOST_CODES, Code
from cython.cimports.fmatch.kernels.xml.tmx_tree import (
    ASSOC,
    BPT,
    EPT,
    HI,
    MATCH,
    PAIR,
    PH,
    POS,
    SEG,
    TEXT,
    TYPE,
    Node_p,
    append_number,
    same,
    spells,
    value_of,
)
from cython.cimports.libc.string import memchr


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def holds(text: Text, sign: u32) -> cython.bint:
    """`sign` is the last two bytes of a character whose first is EF."""
    at = cython.cast(u8_p, memchr(text.data, 0xEF, text.size))
    while at and cython.cast(u32, at[1] << 8 | at[2]) != sign:
        at = cython.cast(u8_p, memchr(at + 1, 0xEF, text.data + text.size - at - 1))
    return at != cython.NULL


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def has_ink(text: Text) -> cython.bint:
    """Whether it surely has more than white space, which beyond ASCII starts with C2, E1 9A, E2 8x or E3 80."""
    for place in range(text.size):
        byte = text.data[place]
        if ord(" ") < byte < 0x80:
            return True
        if byte > 0xC2:
            start: u32 = byte << 8 | text.data[place + 1]
            if start not in (0xE19A, 0xE280, 0xE281, 0xE380):
                return True
    return False


@cython.final
@cython.cclass
class SegmentWriter:
    def __init__(self, has_markup: bool) -> None:
        self.has_markup = has_markup

    def write(self, variant: Node_p, out: Buffer, is_target: cython.bint) -> cython.int:
        """A target follows its source, whose numbers it shares. Returns 0 for a refusal."""
        if not is_target:
            self.count = self.numbers = 0
        self.side_start = self.count
        segment: Node_p = variant + 1
        while segment < variant.after and segment.tag != SEG:
            segment = segment.after
        if segment == variant.after:
            return 0
        is_inked: cython.bint = False
        node: Node_p = segment + 1
        while node < segment.after:
            for number in range(node.attribute_count):
                if node.attributes[number].name not in (PAIR, MATCH, POS, TYPE, ASSOC):
                    return 0
            if node.tag == TEXT:
                may_be_tag: cython.bint = (
                    is_target and self.has_markup and memchr(node.text.data, ord("<"), node.text.size) != cython.NULL
                )
                if may_be_tag or holds(node.text, 0xBD9F):  # ｟
                    return 0
                is_inked = is_inked or has_ink(node.text)
                out.append(node.text.data, node.text.size)
            elif node.tag != HI and not self._code(node, out):
                return 0
            node += 1
        return is_inked

    def _code(self, node: Node_p, out: Buffer) -> cython.int:
        if self.count == MOST_CODES or holds(node.text, 0xBDA0) or holds(node.text, 0xBC85):  # ｠ and ％
            return 0
        code = self.codes + self.count
        position = value_of(node, POS)
        code.role = node.tag if node.tag in (BPT, EPT) else PH
        if position.size:
            if not spells(position, b"begin", 5) and not spells(position, b"end", 3):
                return 0
            code.role = BPT if position.size == 5 else EPT
        code.pair, code.is_open = value_of(node, PAIR), code.role == BPT
        code.key, code.nth = Text(cython.NULL, -1), 0
        code.number = self._number(code, node)
        self.count += 1
        if code.role == PH:
            out.append(b"\xef\xbd\x9fit_ph\xef\xbc\x83", 11)  # ｟it_ph＃
        elif code.role == BPT:
            out.append(b"\xef\xbd\x9fit_bpt\xef\xbc\x83", 12)
        else:
            out.append(b"\xef\xbd\x9fit_ept\xef\xbc\x83", 12)
        append_number(out, code.number)
        out.append(b"\xef\xbc\x9a", 3)  # ：
        out.append(node.text.data, node.text.size)
        out.append(b"\xef\xbd\xa0", 3)  # ｠
        return 1

    def _number(self, code: cython.pointer[Code], node: Node_p) -> isize:
        """That of its open start, or of an earlier code with its key, or a new one."""
        place: isize
        if code.role == EPT and code.pair.size:
            for place in range(self.count - 1, self.side_start - 1, -1):
                if self.codes[place].role == BPT and same(self.codes[place].pair, code.pair):
                    if not self.codes[place].is_open:
                        break
                    self.codes[place].is_open = False
                    return self.codes[place].number
        code.key = value_of(node, MATCH)
        if not code.key.size:
            code.key, code.nth = node.text, 1
            for place in range(self.side_start, self.count):
                code.nth += self.codes[place].nth > 0 and same(self.codes[place].key, code.key)
        for place in range(self.count):
            if self.codes[place].nth == code.nth and same(self.codes[place].key, code.key):
                return self.codes[place].number
        self.numbers += 1
        return self.numbers
