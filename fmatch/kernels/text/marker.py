"""The scanner's first pass under `typ` and `var`: it finds accelerators, ignorable characters, variables and numbers.

It overwrites each with marks of the same size, so every offset still holds in the unmarked text, from which the scanner
takes written forms. Marks are control characters, which the scanner drops or stops at already, so it needs no rule
more for a word. Placeholders and tags are passed over.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import flag, isize, u8, u8_p
from cython.cimports.fmatch.kernels.text.characters import (
    SIGN_SIZE,
    Category,
    Characters,
    is_closing_bracket,
    read_character,
)
from cython.cimports.fmatch.kernels.text.marker import (
    ACCELERATORS,
    LONGEST_NAME,
    Mark,
    is_ascii_digit,
    is_ascii_letter,
    markup_end,
)
from cython.cimports.libc.string import memset, strchr, strncmp

SIGNS = cython.declare(cython.p_char, b"&~_")  # of accelerators, the likeliest first


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_among(byte: u8, choices: cython.p_char) -> flag:
    return byte != 0 and strchr(choices, byte) != cython.NULL


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def starts(text: u8_p, word: cython.p_char, size: isize) -> flag:
    """It reads no further than the first difference, which the spaces after the text ensure."""
    return not strncmp(cython.cast(cython.p_char, text), word, size)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def past_digits(text: u8_p, at: isize) -> isize:
    while is_ascii_digit(text[at]):
        at += 1
    return at


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def past_position(text: u8_p, at: isize) -> isize:
    """Such as 2$, if there is one."""
    end = past_digits(text, at)
    return end + 1 if end > at and text[end] == ord("$") else at


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def past_width(text: u8_p, at: isize) -> isize:
    return past_position(text, at + 1) if text[at] == ord("*") else past_digits(text, at)


@cython.final
@cython.cclass
class Marker:
    def __init__(self, characters: Characters, typ: flag, var: flag, markup: flag) -> None:
        self.characters, self.typ, self.var, self.markup = characters, typ, var, markup
        starters = bytes(range(1, Mark.CONTROL)) + bytes(range(0xC2, 0x100))
        for byte in starters + b"&~_(." * typ + b"%${}0123456789" * var + b"<" * markup:
            self.matters[byte] = byte != 0xC3  # which starts the commonest accented letters, and nothing of interest

    def mark(self, text: u8_p, size: isize) -> cython.int:
        self.text, self.size, self.depth, self.has_branches = text, size, 0, False
        counts = cython.declare(isize[ACCELERATORS], [0, 0, 0])
        places = cython.declare(isize[ACCELERATORS], [0, 0, 0])
        at: isize = 0
        while True:
            while at < size and not self.matters[text[at]]:
                at += 1
            if at >= size:
                break
            byte = text[at]
            end: isize = at
            category: u8 = Category.SYMBOL
            if byte >= 0x80:
                category = self.characters.get(read_character(text, cython.address(end), size)).category
            else:
                end += 1
            if byte < Mark.CONTROL:
                text[at] = Mark.CONTROL
            elif category == Category.IGNORABLE:
                memset(text + at, Mark.IGNORED, end - at)
            elif category == Category.OPENER:
                while end < size and not is_closing_bracket(text + end):
                    end += 1
                end += SIGN_SIZE
            elif is_ascii_digit(byte) or (category == Category.DIGIT and self.var):
                end = self._number_end(at)
            elif byte == ord("<"):
                end = markup_end(text, at, size) or end
            elif byte == ord("."):
                if starts(text + at, b"...", 3):
                    end = at + 3
                    self._cover(at, end, Mark.ELLIPSIS)
            elif byte == ord("("):
                is_key: flag = is_among(text[end], SIGNS) and (
                    is_ascii_letter(text[at + 2]) or is_ascii_digit(text[at + 2])
                )
                if is_key and text[at + 3] == ord(")"):
                    end = at + 4
                    at -= at > 0 and text[at - 1] == ord(" ")
                    memset(text + at, Mark.IGNORED, end - at)
            elif is_among(byte, SIGNS):
                if self._is_accelerator(at):
                    kind: isize = strchr(SIGNS, byte) - SIGNS
                    counts[kind] += 1
                    places[kind] = at
            elif byte < 0x80:
                end = self._variable_end(at)
            at = end
        for kind in range(ACCELERATORS):
            if counts[kind] == 1:
                text[places[kind]] = Mark.IGNORED
                break
        return 0

    def _cover(self, start: isize, end: isize, mark: u8) -> cython.void:
        memset(self.text + start, Mark.MORE, end - start)
        self.text[start] = mark

    def _past(self, at: isize, category: u8) -> isize:
        """Where the characters of a category that start here end."""
        while at < self.size:
            end = at
            if self.characters.get(read_character(self.text, cython.address(end), self.size)).category != category:
                break
            at = end
        return at

    def _is_accelerator(self, at: isize) -> cython.int:
        """A sign before a letter, unless it is doubled or starts an entity such as &amp;."""
        text, end = self.text, self._past(at + 1, Category.LETTER)
        is_entity: flag = text[at] == ord("&") and text[past_digits(text, end)] == ord(";")
        return end > at + 1 and not is_entity and not (at and text[at - 1] == text[at])

    def _number_end(self, at: isize) -> isize:
        """It is marked only if it has a separator."""
        text = self.text
        first_end = end = self._past(at, Category.DIGIT)
        while end < self.size:
            after = end
            code = read_character(text, cython.address(after), self.size)
            if code not in (ord("."), ord(","), ord("'"), 0xA0, 0x2019, 0x202F, 0x66B, 0x66C):  # the last are Arabic
                break
            following = self._past(after, Category.DIGIT)
            if following == after:
                break
            end = following
        if end > first_end:
            self._cover(at, end, Mark.NUMERAL)
        return end

    def _variable_end(self, at: isize) -> isize:
        """Mark the variable that starts here, or else pass over its sign."""
        text = self.text
        sign, following = text[at], text[at + 1]
        end: isize = 0
        if sign == ord("}"):
            self.depth -= self.depth > 0
        elif sign == ord("{"):
            end = self._braces_end(at)
            self.depth += not end
        elif following == ord("{"):
            end = self._closed(at + 2, ord("}"))
        elif sign == ord("$"):
            end = self._closed(at + 2, ord(")")) if following == ord("(") else 0
        elif following == ord("%"):
            return at + 2
        else:
            end = self._printf_end(at)
        if end:
            self._cover(at, end, Mark.VARIABLE)
        return end or at + 1

    def _name_end(self, at: isize) -> isize:
        text, end = self.text, at
        while end - at < LONGEST_NAME and (
            is_ascii_letter(text[end])
            or is_ascii_digit(text[end])
            or text[end] == ord("_")
            or 0x80 <= text[end] < 0xEF  # but not the brackets of a placeholder
            or (end > at and is_among(text[end], b".[]-"))
        ):
            end += 1
        return end

    def _closed(self, at: isize, closer: u8) -> isize:
        """Past a name and its closing bracket, else 0."""
        end = self._name_end(at)
        return end + 1 if end > at and self.text[end] == closer else 0

    def _braces_end(self, at: isize) -> isize:
        text = self.text
        if self.has_branches and self.depth % 2:
            return 0
        is_doubled: flag = text[at + 1] == ord("{")
        start: isize = at + 1 + is_doubled
        start += is_doubled and text[start] == ord(" ") and start < self.size
        end = self._name_end(start)
        if is_doubled and end == start:
            return 0
        if text[end] == ord(",") and not is_doubled:
            kind: u8_p = text + end + 1
            kind += 1 if kind[0] == ord(" ") else 0
            self.has_branches |= starts(kind, b"plural", 6) or starts(kind, b"select", 6)
            is_typed: flag = starts(kind, b"number", 6) or starts(kind, b"date", 4) or starts(kind, b"time", 4)
            if not (is_typed or is_ascii_digit(kind[1 if kind[0] == ord("-") else 0])):
                return 0
        elif text[end] != ord("}") and not is_among(text[end], b" |," if is_doubled else b":!"):
            return 0
        if not is_doubled and text[end] == ord(":") and text[end + 1] == ord(" "):
            return 0
        last: isize = min(end + LONGEST_NAME, self.size)
        while end < last and ord(" ") <= text[end] < 0xEF and text[end] != ord("{") and text[end] != ord("}"):
            end += 1
        is_closed: flag = text[end] == ord("}") and (not is_doubled or text[end + 1] == ord("}"))
        return end + 1 + is_doubled if is_closed else 0

    def _printf_end(self, at: isize) -> isize:
        """The space flag is left out, or "50% of" would hold one. Nor does "10%ige"."""
        text = self.text
        start: isize = at + 1
        end: isize = start
        while ord("A") <= text[end] <= ord("Z") or (end > start + 2 and text[end] == ord("_")):
            end += 1
        if end > start + 2:  # as in %PRODUCTNAME
            return past_digits(text, end)
        follows_number: flag = at > 0 and (
            is_ascii_digit(text[at - 1]) or (text[at - 1] == Mark.MORE and self._in_number(at))
        )
        if follows_number and is_ascii_letter(text[start]) and is_ascii_letter(text[start + 1]):
            return 0
        end = (self._closed(start + 1, ord(")")) or start) if text[start] == ord("(") else past_position(text, start)
        while is_among(text[end], b"-+#'"):
            end += 1
        end = past_width(text, end)
        end = past_width(text, end + 1) if text[end] == ord(".") else end
        if is_among(text[end], b"hlLjzt"):
            end += 1 + (text[end + 1] == text[end] and is_among(text[end], b"hl"))
        if is_among(text[end], b"diouxXeEfFgGaAcCsSpr@"):
            return end + 1
        end = start + (text[start] == ord("L"))
        return end + 1 if ord("1") <= text[end] <= ord("9") and not is_ascii_digit(text[end + 1]) else 0

    def _in_number(self, at: isize) -> flag:
        """Whether the marked stretch that ends here is a number."""
        while self.text[at - 1] == Mark.MORE:
            at -= 1
        return self.text[at - 1] == Mark.NUMERAL
