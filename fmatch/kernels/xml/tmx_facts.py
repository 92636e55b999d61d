"""A unit's packed details and its note: the quick twin of `UnitReader` in formats/xml/tmx_details.py.

That module explains layouts. What a property's type means is not decided here: Python is asked, once for each. A date
that cannot be read is a refusal, so that the reader warns of it.
"""

from collections.abc import Callable

import cython
from cython.cimports.fmatch.kernels.core.base import Text, isize, u8, u8_p, u32, u64
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.details import CONTEXT_KEY, FACT_END, KEY_END, STATUS_SHIFT, TRANSLATED
from cython.cimports.fmatch.kernels.core.strings import Interner
from cython.cimports.fmatch.kernels.xml.tmx_facts import Meaning
from cython.cimports.fmatch.kernels.xml.tmx_tree import (
    CHANGEDATE,
    CHANGEID,
    CREATIONDATE,
    CREATIONID,
    LANG,
    NOTE,
    PROP,
    TU,
    TUID,
    TUV,
    TYPE,
    XML_LANG,
    Node_p,
    same,
    value_of,
)
from cython.cimports.libc.string import memchr, memcmp

AUTHOR_KEY = cython.declare(u8, 0xFD)
DATE_OFFSET = cython.declare(cython.longlong, 1 << 40)
MOST_ASKED = cython.declare(u32, 4096)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(-1)
def put(out: Buffer, byte: u8) -> cython.int:
    cython.cast(u8_p, out.extend(1))[0] = byte
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def put_item(out: Buffer, text: Text) -> cython.int:
    """A comma and a string, as `json.dumps` writes them. XML has no other control characters than these."""
    start = cython.cast(u8_p, out.extend(2 * text.size + 4))
    start[0], start[1], start[2] = ord(","), ord(" "), ord('"')
    at = start + 3
    for place in range(text.size):
        byte = text.data[place]
        if byte < ord(" ") or byte == ord('"') or byte == ord("\\"):
            at[0] = ord("\\")
            at += 1
            byte = ord("t") if byte == 9 else ord("n") if byte == 10 else ord("r") if byte == 13 else byte
        at[0] = byte
        at += 1
    at[0] = ord('"')
    out.size = at + 1 - out.data
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def put_value(out: Buffer, value: Text) -> cython.int:
    """The rest of a fact, after its key."""
    put(out, KEY_END)
    out.append(value.data, value.size)
    return put(out, FACT_END)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def number_in(digits: u8_p, count: isize) -> cython.longlong:
    """-1 unless they all are digits."""
    number: cython.longlong = 0
    for place in range(count):
        if not ord("0") <= digits[place] <= ord("9"):
            return -1
        number = number * 10 + digits[place] - ord("0")
    return number


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def date_in(text: u8_p) -> u64:
    """YYYYMMDDThhmmssZ as in a merit, or 0 if there is no such moment."""
    year: cython.longlong = number_in(text, 4)
    month, day = number_in(text + 4, 2), number_in(text + 6, 2)
    hour, minute, second = number_in(text + 9, 2), number_in(text + 11, 2), number_in(text + 13, 2)
    is_leap: cython.int = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    last_day: cython.int = 28 + is_leap if month == 2 else 30 if month in (4, 6, 9, 11) else 31
    if year < 1 or not (1 <= month <= 12 and 1 <= day <= last_day):
        return 0
    if not (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 60):
        return 0
    # In a year that starts in March the leap day comes last, and any five months in a row have 153 days.
    year -= month < 3
    days: cython.longlong = (
        365 * year + year // 4 - year // 100 + year // 400 + (153 * ((month + 9) % 12) + 2) // 5 + day - 1
    )
    return ((days - 719_468) * 24 + hour) * 3600 + minute * 60 + second + DATE_OFFSET  # 719,468 is 1 January 1970


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def latest(unit: Node_p, target: Node_p, change: u32, creation: u32) -> Text:
    found = value_of(target, change)
    if not found.size:
        found = value_of(unit, change)
    if not found.size:
        found = value_of(target, creation)
    return found if found.size else value_of(unit, creation)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def is_usual(layout: u8_p) -> cython.bint:
    """USUAL_LAYOUT, for codes that end in a NUL."""
    if layout[0] == ord("A") and layout[1] == ord("D"):
        layout += 2
    else:
        layout += layout[0] == ord("D")
        layout += layout[0] == ord("A")
    while layout[0] == ord("n"):
        layout += 1
    layout += layout[0] == ord("x")
    layout += layout[0] == ord("s")
    while layout[0] == ord("p"):
        layout += 1
    return not layout[0]


@cython.final
@cython.cclass
class FactWriter:
    def __init__(
        self, attribute_codes: dict, meaning_of: Callable, read_date: Callable, given: tuple[int, int, bytes, bytes]
    ) -> None:
        """`given` has the stamp's status, date, author and context."""
        for number, code in attribute_codes.items():
            self.attribute_codes[number] = ord(code)
        self.meaning_of, self.read_date = meaning_of, read_date
        self.asked, self.meanings, self.question = Interner(), Buffer(), Buffer()
        self.codes, self.values, self.notes, self.labels = Buffer(), Buffer(), Buffer(), Buffer()
        author: bytes
        context: bytes
        self.given_status, self.given_date, author, context = given
        self.given_author, self.given_context = Buffer(), Buffer()
        self.given_author.append(cython.cast(u8_p, author), len(author))
        self.given_context.append(cython.cast(u8_p, context), len(context))

    def write(self, holders: cython.pointer[Node_p], id: u32, added: Text, note: Buffer, details: Buffer) -> cython.int:
        """`holders` are the unit, the source and the target, which may be NULL. Returns 0 for a refusal."""
        self.codes.size = self.values.size = self.notes.size = self.labels.size = 0
        self.context, self.status_of_labels = Text(cython.NULL, -1), -1
        self.author = latest(holders[0], holders[2], CHANGEID, CREATIONID)
        if not self._find_date(latest(holders[0], holders[2], CHANGEDATE, CREATIONDATE)):
            return 0
        if not self._find_status(holders):
            return 0
        for side in range(3 if holders[2] else 2):
            self._attributes(holders[side], id)
            child: Node_p = holders[side] + 1
            while child < holders[side].after:
                if child.tag == NOTE:
                    put(self.codes, ord("n"))
                    put_item(self.notes, child.text)
                elif child.tag == PROP:
                    self._property(child, self.properties[child - holders[0]])
                if child.tag in (NOTE, PROP):
                    self._attributes(child, id)
                child = child.after
            put(self.codes, ord("/"))
        self._write_note(note)
        self._write_details(added, details)
        return 1

    def _find_date(self, text: Text) -> cython.int:
        self.date, self.spelt_date = self.given_date, Text(cython.NULL, -1)
        if not text.size:
            return 1
        if text.size == 16 and text.data[8] == ord("T") and text.data[15] == ord("Z"):
            self.date, self.spelt_date = date_in(text.data), text
        else:
            with cython.gil:
                seconds = self.read_date(text.data[: text.size].decode())
                self.date = 0 if seconds is None else seconds + DATE_OFFSET
        return self.date != 0

    def _find_status(self, holders: cython.pointer[Node_p]) -> cython.int:
        """And the meaning of each property."""
        own: cython.int = -1
        other: cython.int = -1
        for side in range(3 if holders[2] else 2):
            child: Node_p = holders[side] + 1
            while child < holders[side].after:
                if child.tag == PROP:
                    meaning = self.properties + (child - holders[0])
                    self._look_up(value_of(child, TYPE), Text(cython.NULL, -1), meaning)
                    if meaning.code == ord("?"):
                        self._look_up(value_of(child, TYPE), child.text, meaning)
                    if meaning.code == ord("!"):
                        return 0
                    if meaning.code == ord("s") and own < 0:
                        own = meaning.status
                    if other < 0:
                        other = meaning.status
                child = child.after
        self.status = own if own >= 0 else other if other >= 0 else TRANSLATED
        return 1

    def _look_up(self, key: Text, value: Text, meaning: cython.pointer[Meaning]) -> cython.int:
        if self.asked.table.count == MOST_ASKED:
            self.asked.clear()
            self.meanings.size = 0
        self.question.size = 0
        self.question.append(key.data, key.size)
        if value.size >= 0:
            put_value(self.question, value)
        known = self.asked.table.count
        number = self.asked.add(cython.cast(u8_p, self.question.reserve(0)), self.question.size)
        if number > known:
            with cython.gil:
                text = value.data[: value.size].decode() if value.size >= 0 else None
                code, meaning.status = self.meaning_of(key.data[: key.size].decode(), text)
                meaning.code = ord(code)
            self.meanings.append(meaning, cython.sizeof(Meaning))
        meaning[0] = cython.cast(cython.pointer[Meaning], self.meanings.data)[number - 1]
        return 0

    def _attributes(self, node: Node_p, id: u32) -> cython.int:
        for number in range(node.attribute_count):
            name, value = node.attributes[number].name, node.attributes[number].value
            if (node.tag == TUV and name in (XML_LANG, LANG)) or (node.tag == PROP and name == TYPE):
                continue
            is_number: cython.bint = node.tag == TU and name == TUID and 0 < value.size <= 10
            if is_number and value.data[0] != ord("0") and number_in(value.data, value.size) == id:
                continue
            if name == CHANGEDATE and same(value, self.spelt_date):
                put(self.codes, ord("D"))
            elif name == CHANGEID and value.size and same(value, self.author):
                put(self.codes, ord("A"))
            elif self.attribute_codes[name]:
                put(self.codes, self.attribute_codes[name])
                put_item(self.values, value)
            else:
                put(self.codes, ord("+"))
                put_item(self.values, node.attributes[number].spelling)
                put_item(self.values, value)
        return 0

    def _property(self, node: Node_p, meaning: Meaning) -> cython.int:
        key = value_of(node, TYPE)
        if meaning.code == ord("p"):
            start = self.labels.size
            self.labels.append(key.data, key.size)
            put_value(self.labels, node.text)
            if self._is_new(start, self.labels.size - start):
                if self.status_of_labels < 0:
                    self.status_of_labels = meaning.status
                return put(self.codes, meaning.code)
            self.labels.size = start
        elif meaning.code == ord("x") and self.context.size < 0:
            self.context = node.text
            return put(self.codes, meaning.code)
        elif meaning.code | 0x20 == ord("s") and meaning.status == self.status:
            codes = self.codes.reserve(0)
            if not memchr(codes, ord("s"), self.codes.size) and not memchr(codes, ord("S"), self.codes.size):
                return put(self.codes, meaning.code)
        put_item(self.values, key)
        put_item(self.values, node.text)
        return put(self.codes, ord("P"))

    def _is_new(self, start: isize, size: isize) -> cython.bint:
        """Whether no earlier label begins with the first `size` bytes of the last, which lies at `start`."""
        at, last = self.labels.data, self.labels.data + start
        while at < last:
            if memcmp(at, last, size) == 0:
                return False
            at = cython.cast(u8_p, memchr(at, FACT_END, last - at)) + 1
        return True

    def _write_note(self, note: Buffer) -> cython.int:
        while self.codes.size and self.codes.data[self.codes.size - 1] == ord("/"):
            self.codes.size -= 1
        self.codes.data[self.codes.size] = 0  # over a slash
        is_implied: cython.bint = self.status == (TRANSLATED if self.status_of_labels < 0 else self.status_of_labels)
        is_needless: cython.bint = is_implied and memchr(self.codes.data, ord("s"), self.codes.size) != cython.NULL
        has_layout: cython.bint = is_needless or not is_usual(self.codes.data)
        if self.notes.size:
            note.append(b'{"notes": [', 11)
            note.append(self.notes.data + 2, self.notes.size - 2)
        if has_layout:
            if self.notes.size:
                note.append(b"], ", 3)
            else:
                put(note, ord("{"))
            note.append(b'"tmx": ["', 9)
            note.append(self.codes.data, self.codes.size)
            put(note, ord('"'))
            note.append(self.values.data, self.values.size)
        return note.append(b"]}", 2 if has_layout or self.notes.size else 0)

    def _write_details(self, added: Text, details: Buffer) -> cython.int:
        """`added` has facts, each after a byte that says whether it gives way to any label with its key."""
        status: u64 = self.status if self.given_status < 0 else self.given_status
        merit: u64 = status << STATUS_SHIFT | self.date
        details.append(cython.address(merit), cython.sizeof(u64))
        if self.context.size >= 0:
            put(details, CONTEXT_KEY)
            put_value(details, self.context)
        else:
            details.append(self.given_context.data, self.given_context.size)
        if self.author.size:
            put(details, AUTHOR_KEY)
            put_value(details, self.author)
        else:
            details.append(self.given_author.data, self.given_author.size)
        at, end = added.data, added.data + added.size
        while at < end:
            size: isize = cython.cast(u8_p, memchr(at, FACT_END, end - at)) - at
            compared: isize = cython.cast(u8_p, memchr(at, KEY_END, end - at)) - at if at[0] else size
            start = self.labels.size
            self.labels.append(at + 1, size)
            if not self._is_new(start, compared):
                self.labels.size = start
            at += size + 1
        return details.append(self.labels.data, self.labels.size)
