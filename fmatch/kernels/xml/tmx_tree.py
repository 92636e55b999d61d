"""One `tu` element as a tree, if it is written in the plain part of XML that tools use.

In: UTF-8 from the `Cleaner`, so with no comment, no CDATA and no character that XML forbids. Out: nodes, or a refusal.

The grammar here is a strict subset of XML's, so what it accepts is well-formed and means the same to any parser. It
never reports an error: whatever it refuses goes to the real parser. No rule accepts the NUL that ends a bytes object,
so nothing is read past the end, and a unit that is cut off is refused like any other.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import Text, isize, u8_p, u32
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.strings import Interner, find_string, hash_text
from cython.cimports.fmatch.kernels.xml.cleaning import read_reference, starts
from cython.cimports.fmatch.kernels.xml.tmx_tree import (
    BPT,
    HI,
    MOST_NODES,
    NOTE,
    PROP,
    SEG,
    TEXT,
    TU,
    TUV,
    UT,
    XML_SPACE,
    Node_p,
    same,
    spells,
)
from cython.cimports.libc.string import memchr, memcpy, strcspn

NAMES = b"tu tuv seg prop note hi bpt ept ph it ut xml:lang xml:space lang type tuid "
NAMES += b"changedate creationdate changeid creationid i x pos assoc"
LONGEST_NAME = cython.declare(isize, 64)
LONGEST_UNIT = cython.declare(isize, 1 << 18)  # bytes; so far below the limits on texts and units that none applies


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def write_character(out: u8_p, code: u32) -> isize:
    """As UTF-8. Returns its size."""
    if code < 0x80:
        out[0] = code
        return 1
    extra: isize = 1 + (code >= 0x800) + (code >= 0x10000)
    out[0] = (0xFF80 >> extra) & 0xFF | code >> 6 * extra  # the leading ones count the bytes
    for place in range(1, extra + 1):
        out[place] = 0x80 | (code >> 6 * (extra - place)) & 0x3F
    return extra + 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def may_hold(parent: u32, tag: u32) -> cython.bint:
    if parent in (TU, TUV):
        return tag in (PROP, NOTE) or (tag == TUV if parent == TU else tag == SEG)
    if parent in (SEG, HI):
        return BPT <= tag <= UT or (tag == HI and parent == SEG)
    return tag == TU


@cython.final
@cython.cclass
class UnitTree:
    """Before `read`, `texts` must have room for all the input. Nothing grows by being decoded."""

    def __init__(self) -> None:
        self.names, self.texts = Interner(), Buffer()
        for name in NAMES.split():
            self.number_of(name)

    def number_of(self, name: bytes) -> int:
        """The number that attributes of this name have from now on."""
        self.texts.size = 0
        self.texts.append(cython.cast(u8_p, name), len(name))
        return self.names.add(self.texts.data, self.texts.size)

    def read(self, start: u8_p) -> u8_p:
        """Read white space and a unit, which becomes the first node. Returns where it ends, or NULL."""
        self.at, self.out = start, self.texts.data
        self.node_count = self.attribute_count = 0
        self._space()
        return self.at if self._element(TEXT) and self.at - start < LONGEST_UNIT else cython.NULL

    def _element(self, parent: u32) -> cython.bint:
        if self.at[0] != ord("<") or self.node_count == MOST_NODES:
            return False
        self.at += 1
        node: Node_p = self.nodes + self.node_count
        self.node_count += 1
        name = Text(self.out, 0)
        node.tag, node.text = self._name(cython.address(name)), Text(self.out, 0)
        node.attributes, node.attribute_count = self.attributes + self.attribute_count, 0
        if not may_hold(parent, node.tag):
            return False
        while self._space() and self.at[0] != ord(">") and self.at[0] != ord("/"):
            if not self._attribute(node):
                return False
        if self.at[0] == ord("/"):
            self.at += 1
        elif self.at[0] == ord(">"):
            self.at += 1
            if not self._content(node) or self.at[0] != ord("<") or self.at[1] != ord("/"):
                return False
            self.at += 2
            for place in range(name.size):
                if self.at[place] != name.data[place]:
                    return False
            self.at += name.size
        if self.at[0] != ord(">"):
            return False
        self.at += 1
        node.after = self.nodes + self.node_count
        return True

    def _content(self, node: Node_p) -> cython.bint:
        """Up to the end tag."""
        if node.tag not in (TU, TUV, SEG, HI):
            return self._text(cython.address(node.text), b"<&\r]")
        while True:
            if node.tag in (TU, TUV):
                self._space()
            elif self.at[0] != ord("<"):
                if self.node_count == MOST_NODES:
                    return False
                text: Node_p = self.nodes + self.node_count
                self.node_count += 1
                text.tag, text.attribute_count, text.after = TEXT, 0, text + 1
                if not self._text(cython.address(text.text), b"<&\r]"):
                    return False
            if self.at[0] == ord("<") and self.at[1] == ord("/"):
                return True
            if not self._element(node.tag):
                return False

    def _attribute(self, node: Node_p) -> cython.bint:
        if self.attribute_count == MOST_NODES:
            return False
        new = self.attributes + self.attribute_count
        new.name = self._name(cython.address(new.spelling))
        if not new.spelling.size or self.at[0] != ord("=") or (self.at[1] != ord('"') and self.at[1] != ord("'")):
            return False
        if not new.name and (
            memchr(new.spelling.data, ord(":"), new.spelling.size) or starts(new.spelling.data, b"xml", 3)
        ):
            return False
        quote = self.at[1]
        self.at += 2
        stops: cython.p_const_char = b'"<&\r\n\t'
        if quote == ord("'"):
            stops = b"'<&\r\n\t"
        if not self._text(cython.address(new.value), stops) or self.at[0] != quote:
            return False
        self.at += 1
        for earlier in range(node.attribute_count):
            if node.attributes[earlier].name == new.name and same(node.attributes[earlier].spelling, new.spelling):
                return False
        node.attribute_count += 1
        self.attribute_count += 1
        return new.name != XML_SPACE or (node.tag == SEG and spells(new.value, b"preserve", 8))

    def _name(self, spelling: cython.pointer[Text]) -> u32:
        """In lower case only, since the reader has rules of its own for capitals."""
        at, out = self.at, self.out
        size: isize = 0
        while size < LONGEST_NAME and (
            ord("a") <= at[size] <= ord("z") or (size and (ord("0") <= at[size] <= ord(":") or at[size] == ord("-")))
        ):
            out[size] = at[size]
            size += 1
        spelling[0] = Text(out, size)
        self.at, self.out = at + size, out + size
        return find_string(cython.address(self.names.table), out, size, hash_text(out, size))

    def _text(self, text: cython.pointer[Text], stops: cython.p_const_char) -> cython.bint:
        """Decode up to the first of `stops`. The others are what needs a closer look."""
        code: u32 = 0
        text.data = self.out
        while True:
            size: isize = strcspn(cython.cast(cython.p_char, self.at), stops)
            memcpy(self.out, self.at, size)
            self.at += size
            self.out += size
            if self.at[0] == stops[0]:
                text.size = self.out - text.data
                return True
            if self.at[0] == ord("&"):
                size = read_reference(self.at, cython.address(code))
            elif self.at[0] == ord("]"):
                size, code = not starts(self.at, b"]]>", 3), ord("]")
            else:
                size, code = 2 * (stops[0] == ord("<") and starts(self.at, b"\r\n", 2)), ord("\n")
            if not size:
                return False
            self.at += size
            self.out += write_character(self.out, code)

    def _space(self) -> cython.bint:
        """Pass any white space, and say whether there was some. Parsers differ on whether a lone CR ends a line."""
        start = at = self.at
        while (
            at[0] == ord(" ") or at[0] == ord("\n") or at[0] == ord("\t") or (at[0] == ord("\r") and at[1] == ord("\n"))
        ):
            at += 1
        self.at = at
        return at > start
