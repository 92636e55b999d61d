"""The tokeniser: a text becomes tokens, each with a written and a normal form, and the gaps around them.

docs/scoring.md gives the rules. One pass cuts the text into items, and the penalty tokens decide whether an item is a
token or part of a gap. Python is called only to describe a new character, for a text that NFC might change or a library
must split, and for a lower case or plain form that depends on context. Forms and gaps point into one arena, which is
sized for the worst case beforehand, so they stay good until the next scan.
"""

from typing import Any

import cython
from cython.cimports.fmatch.kernels.core.base import NO_TOKEN_LIMIT, Text, flag, isize, u8, u8_p, u32
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.texts import decoded
from cython.cimports.fmatch.kernels.text.characters import (
    COMMON,
    FIRST_MARK_LEAD,
    SIGN_SIZE,
    Category,
    Characters,
    has_no_spaces,
    is_bracket,
    read_character,
    script_after,
    write_character,
)
from cython.cimports.fmatch.kernels.text.marker import Mark, Marker, is_ascii_letter, markup_end
from cython.cimports.fmatch.kernels.text.scanner import (
    ARENA_SLACK,
    BYTES_PER_TOKEN,
    CUT_TOKENS,
    END_SPACES,
    FORM_ROOM,
    GAP_ROOM,
    MARKED_ROOM,
    NUMBER_FORM_SIZE,
    TAG_START_SIZE,
    Item,
    Kind,
    Token,
)
from cython.cimports.libc.string import memcmp, memcpy, memmove, memset

BOUNDARY = cython.declare(u8, 0x1F)  # what another tokeniser puts between tokens that touch
NUMBER_FORM = cython.declare(cython.p_char, b"\xef\xbd\x9fnum\xef\xbd\xa0")  # ｟num｠
VARIABLE_FORM = cython.declare(cython.p_char, b"\xef\xbd\x9fvar\xef\xbd\xa0")  # ｟var｠
ELLIPSIS = cython.declare(cython.p_char, b"\xe2\x80\xa6")  # …
TAG_START = cython.declare(cython.p_char, b"\xef\xbd\x9fit\xef\xbc\x9a")  # ｟it：
TAG_END = cython.declare(cython.p_char, b"\xef\xbd\xa0")  # ｠
HASH_SIGN = cython.declare(cython.p_char, b"\xef\xbc\x83")  # ＃
COLON_SIGN = cython.declare(cython.p_char, b"\xef\xbc\x9a")  # ：


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def read_ascii(text: u8_p, item: cython.pointer[Item]) -> flag:
    """The short cut for an ASCII item that printable ASCII follows. False leaves it to the general rules."""
    at = item.start
    lower_bits: u8 = 0x20  # the bit that every small letter has; one capital clears it
    if is_ascii_letter(text[at]):
        item.kind = Kind.WORD
        while is_ascii_letter(text[at]):
            lower_bits &= text[at]
            at += 1
    elif ord("0") <= text[at] <= ord("9"):
        item.kind = Kind.NUMBER
        while ord("0") <= text[at] <= ord("9"):
            at += 1
    elif ord(" ") < text[at] < 0x80:
        item.kind = Kind.OTHER
        at += 1
    item.end, item.holds_control, item.may_be_upper, item.is_ascii = at, False, not lower_bits, True
    return at > item.start and ord(" ") <= text[at] < 0x80


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def find_sign(text: Text, sign: cython.p_char) -> isize:
    """Where a sign of a placeholder first stands, else 0."""
    for at in range(text.size - SIGN_SIZE + 1):
        if not memcmp(text.data + at, sign, SIGN_SIZE):
            return at
    return 0


@cython.final
@cython.cclass
class Scanner:
    """Holds the tokens of the last text scanned, so it serves one thread."""

    def __init__(self, tokenizer: Any) -> None:
        self.tokenizer = tokenizer
        self.characters = Characters(tokenizer.describe)
        self.arena, self.token_room = Buffer(), Buffer()
        chosen = tokenizer.penalty_tokens
        self.tag, self.pct, self.sep = "tag" in chosen, "pct" in chosen, "sep" in chosen
        self.jnr, self.nbr, self.cas = "jnr" in chosen, "nbr" in chosen, "cas" in chosen
        self.markup = tokenizer.options.markup
        self.typ, self.var = "typ" in chosen, "var" in chosen
        self.marker = Marker(self.characters, self.typ, self.var, self.markup)
        self.splits_at_spaces = tokenizer.name != "aggressive"
        self.has_splitter = tokenizer.name not in ("aggressive", "space")
        self.dotless_i = tokenizer.describe(ord("I")).special_case

    def tokenize(self, text: str) -> tuple[list[tuple[str, str, int, int]], list[str]]:
        """Each token's written form, normal form and span of bytes in the prepared text; and the gaps."""
        data: bytes = text.encode()
        self.scan(Text(data, len(data)), NO_TOKEN_LIMIT)
        tokens = [
            (decoded(token.written), decoded(token.normal), token.start, token.end)
            for token in self.tokens[: self.count]
        ]
        return tokens, [decoded(token.gap) for token in self.tokens[: self.count + 1]]

    def marked(self, text: str) -> bytes:
        """As the marker leaves it. It may be called while another text is being prepared."""
        data: bytes = text.encode()
        copy = Buffer()
        copy.append(cython.cast(u8_p, data), len(data))
        memset(copy.extend(END_SPACES), ord(" "), END_SPACES)
        self.marker.mark(copy.data, len(data))
        return bytes(copy)

    def scan(self, text: Text, limit: isize) -> isize:
        """Return the number of tokens, stopping at `limit` + 1."""
        size: isize = max(text.size, 0)
        if self.has_splitter and size // BYTES_PER_TOKEN > limit and self._is_far_too_long(text, limit):
            self.count = limit + 1
            return self.count
        self.was_prepared = self.has_splitter or self.characters.may_change_under_nfc(text.data, size)
        if self.was_prepared:
            with cython.gil:
                self._load_prepared(Text(text.data, size))
        else:
            self._load(text.data, size)
        room: isize = (min(self.size, limit) + 2) * cython.sizeof(Token)  # one past the limit, and the final gap
        self.tokens = cython.cast(cython.pointer[Token], self.token_room.reserve(room))
        self.tokens[0].gap.data = self.free_gaps
        self.count, self.script, self.spaced, self.joined = 0, COMMON, False, False

        item = cython.declare(Item)
        item.end = 0
        first: flag = True
        done: isize = 0  # where the last item ended
        while item.end < self.size and self.count <= limit:
            item.start = item.end
            # Skip the usual space at once, unless what follows might be a combining mark, which makes it an item.
            if self.text[item.start] == ord(" ") and self.text[item.start + 1] < 0x80:
                item.start += 1
                self.spaced, self.script = True, COMMON
                if item.start == self.size:
                    break
            if self.markup and markup_end(self.text, item.start, self.size):
                item.kind, item.end, item.holds_control = (
                    Kind.MARKUP,
                    markup_end(self.text, item.start, self.size),
                    False,
                )
                self.script = COMMON
            elif self.splits_at_spaces or not read_ascii(self.text, cython.address(item)):
                self._read_item(cython.address(item))
                if item.kind == Kind.NO_ITEM:
                    continue
            gap_start = self.free_gaps
            if self.typ:
                if self.text[item.end] == Mark.IGNORED or (
                    item.start > done and self.text[item.start - 1] == Mark.IGNORED
                ):
                    self._take_in_ignored(cython.address(item), done)
                if item.start > done + 1 or (item.start > done and self.unmarked[done] != ord(" ")):
                    self._fill_gap(done, item.start)
                done = item.end
            if (
                not first
                and gap_start == self.free_gaps
                and (self.sep if self.spaced and not self.joined else self.jnr)
            ):
                self.free_gaps[0] = ord(" ")
                self.free_gaps += 1
            first, self.spaced, self.joined = False, False, False
            self._add(cython.address(item))
        if self.typ and self.count <= limit:
            self._fill_gap(done, self.size)
        self.tokens[self.count].gap.size = self.free_gaps - self.tokens[self.count].gap.data
        if self.typ and (self.count <= limit or item.end >= self.size):
            self._close()
        return self.count

    def _is_far_too_long(self, text: Text, limit: isize) -> flag:
        """By its first quarter, since a splitter is slow. A cut outside a tag changes only the last few tokens."""
        size: isize = text.size // 4
        end: isize = size
        while self.markup and end and text.data[end] != ord("<") and text.data[end] != ord(">"):
            end -= 1
        size = end if text.data[end] == ord("<") and self.markup else size
        return self.scan(Text(text.data, size), limit + CUT_TOKENS) > limit + CUT_TOKENS

    def _load_prepared(self, text: Text) -> cython.int:
        prepared: bytes = self.tokenizer.prepare(decoded(text)).encode()
        return self._load(prepared, len(prepared))

    def _load(self, data: u8_p, size: isize) -> cython.int:
        """Copy the text beside room for its forms and gaps at their largest, so that nothing moves later."""
        room: isize = 1 + GAP_ROOM + FORM_ROOM + (MARKED_ROOM if self.typ or self.var else 0)
        self.text = cython.cast(u8_p, self.arena.reserve(room * size + ARENA_SLACK))
        self.size = size
        memcpy(self.text, data, size)
        memset(self.text + size, ord(" "), END_SPACES)
        self.number_form = self.text + size + END_SPACES
        memcpy(self.number_form, NUMBER_FORM, NUMBER_FORM_SIZE)
        self.free_gaps = self.number_form + NUMBER_FORM_SIZE
        if self.typ or self.var:
            memcpy(self.free_gaps, VARIABLE_FORM, NUMBER_FORM_SIZE)
            self.unmarked = self.free_gaps + NUMBER_FORM_SIZE
            memcpy(self.unmarked, self.text, size + END_SPACES)
            self.free_gaps = self.unmarked + size + END_SPACES
            self.marker.mark(self.text, size)
        self.free_forms = self.free_gaps + GAP_ROOM * size
        return 0

    def _read_item(self, item: cython.pointer[Item]) -> cython.int:
        """Read from `item.start`: one item, or one character that is none."""
        item.end, item.kind, item.holds_control, item.may_be_upper = item.start, Kind.NO_ITEM, False, True
        item.is_ascii = False
        character = self.characters.get(read_character(self.text, cython.address(item.end), self.size))
        self.script = script_after(character, self.script)
        category = character.category
        if category == Category.DROPPED:
            return 0
        if category == Category.JOINER:
            self.joined = True
        elif category == Category.OPENER and self.text[item.start] <= Mark.MORE:
            self._read_stretch(item)
        elif category == Category.OPENER:
            self._read_placeholder(item)
        elif category == Category.SPACE and (self.splits_at_spaces or self._past_marks(item.end) == item.end):
            self.spaced = True
        elif self.splits_at_spaces:
            self._read_piece(item)
        elif category == Category.LETTER or category == Category.DIGIT:
            self._read_run(item, category)
        else:
            item.kind, item.end = Kind.OTHER, self._past_marks(item.end)
            item.holds_control = category == Category.SPACE
        return 0

    def _as_placeholder(self, tag: Text) -> Text:
        """<b> becomes ｟it：<b>｠."""
        placeholder = Text(self.free_forms, TAG_START_SIZE + tag.size + SIGN_SIZE)
        memcpy(placeholder.data, TAG_START, TAG_START_SIZE)
        memcpy(placeholder.data + TAG_START_SIZE, tag.data, tag.size)
        memcpy(placeholder.data + TAG_START_SIZE + tag.size, TAG_END, SIGN_SIZE)
        self.free_forms += placeholder.size
        return placeholder

    def _past_marks(self, at: isize) -> isize:
        """Where the combining marks that start here end."""
        while at < self.size and self.text[at] >= FIRST_MARK_LEAD:
            after = at
            character = self.characters.get(read_character(self.text, cython.address(after), self.size))
            if character.category != Category.MARK:
                break
            self.script = script_after(character, self.script)
            at = after
        return at

    def _read_run(self, item: cython.pointer[Item], category: u8) -> cython.int:
        """Digits, or letters of one script, with their marks. A dropped character does not end the run."""
        item.kind = Kind.WORD if category == Category.LETTER else Kind.NUMBER
        run_script = self.script
        item.end = self._past_marks(item.end)
        at, script = item.end, self.script
        while at < self.size:
            start = at
            character = self.characters.get(read_character(self.text, cython.address(at), self.size))
            script = script_after(character, script)
            if character.category == Category.DROPPED:
                continue
            if character.category != category:
                break
            if category == Category.LETTER and (script != run_script or has_no_spaces(script)):
                break
            item.holds_control |= start > item.end
            self.script = script
            item.end = self._past_marks(at)
            at, script = item.end, self.script
        return 0

    def _read_piece(self, item: cython.pointer[Item]) -> cython.int:
        """A token of text that is split already: a word if it has a letter, else a number if it has a digit."""
        item.kind = Kind.OTHER
        at = item.start
        while at < self.size and not (self.has_splitter and self.text[at] == BOUNDARY):
            if self.markup and markup_end(self.text, at, self.size):
                break
            category = self.characters.get(read_character(self.text, cython.address(at), self.size)).category
            if category == Category.SPACE or category == Category.JOINER or category == Category.OPENER:
                break
            if category == Category.DROPPED:
                item.holds_control = True
                continue
            if category == Category.LETTER:
                item.kind = Kind.WORD
            elif category == Category.DIGIT and item.kind == Kind.OTHER:
                item.kind = Kind.NUMBER
            item.end = at
        return 0

    def _read_placeholder(self, item: cython.pointer[Item]) -> cython.int:
        """One that never closes takes the rest of the text, as a word or a symbol; an empty one is a symbol."""
        item.kind, item.holds_control = Kind.OTHER, True
        empty: flag = True
        while item.end < self.size:
            code = read_character(self.text, cython.address(item.end), self.size)
            character = self.characters.get(code)
            self.script = script_after(character, self.script)
            if code == ord("｠"):
                item.kind = Kind.OTHER if empty else Kind.PLACEHOLDER
                break
            empty &= character.category == Category.DROPPED
            if character.category == Category.LETTER:
                item.kind = Kind.WORD
        return 0

    def _read_stretch(self, item: cython.pointer[Item]) -> cython.int:
        mark = self.text[item.start]
        item.kind = Kind.VARIABLE if mark == Mark.VARIABLE else Kind.NUMBER if mark == Mark.NUMERAL else Kind.OTHER
        while self.text[item.end] == Mark.MORE:
            item.end += 1
        item.holds_control = True
        return 0

    def _take_in_ignored(self, item: cython.pointer[Item], done: isize) -> cython.void:
        """So that they are part of a written form. Those beside a placeholder or tag are left to the gap."""
        if item.kind == Kind.MARKUP or is_bracket(self.text + item.start):
            return
        while item.start > done and self.text[item.start - 1] == Mark.IGNORED:
            item.start -= 1
        while self.text[item.end] == Mark.IGNORED:
            item.end += 1
        item.holds_control = True

    def _fill_gap(self, start: isize, end: isize) -> cython.int:
        """Under `typ`: what lies between two items, unless that is one plain space."""
        gap = Text(self.free_gaps, 0)
        while start < end:
            code = read_character(self.unmarked, cython.address(start), end)
            if (code >= ord(" ") or ord("\t") <= code <= ord("\r")) and code != ord("\ufeff") and code != ord("￭"):
                gap.size += write_character(gap.data + gap.size, code)
        self.free_gaps += 0 if gap.size == 1 and gap.data[0] == ord(" ") else gap.size
        return 0

    def _take_unmarked(self, token: cython.pointer[Token], item: cython.pointer[Item]) -> cython.int:
        """The marks are gone from the normal form, so that of a stretch is made anew."""
        first, last = item.start, item.end
        token.written = self._without_controls(Text(self.unmarked + first, last - first))
        while self.text[first] == Mark.IGNORED:
            first += 1
        while self.text[last - 1] == Mark.IGNORED:
            last -= 1
        if self.text[first] == Mark.NUMERAL:
            token.normal = Text(self.unmarked + first, last - first)
        elif self.text[first] == Mark.ELLIPSIS:
            token.normal = Text(cython.cast(u8_p, ELLIPSIS), SIGN_SIZE)
        return 0

    def _make_plain(self, token: cython.pointer[Token]) -> cython.int:
        """A character at a time; if one becomes several or may join another, ask the tokeniser for the token."""
        text, plain = token.normal, Text(self.free_forms, 0)
        at: isize = 0
        while at < text.size:
            code: u32 = read_character(text.data, cython.address(at), text.size)
            code = self.characters.get(code).plain if code >= 0x80 else code
            if not code:
                with cython.gil:
                    plain.size = self._plain_in_context(text)
                break
            plain.size += write_character(plain.data + plain.size, code)
        token.normal = plain
        self.free_forms += plain.size
        return 0

    def _plain_in_context(self, text: Text) -> isize:
        plain: bytes = self.tokenizer.plain(decoded(text)).encode()
        size: isize = min(len(plain), 3 * text.size)  # no more than the arena has room for
        memcpy(self.free_forms, cython.cast(u8_p, plain), size)
        return size

    def _close(self) -> cython.void:
        """Move a closing colon or ellipsis into the last gap. The gaps on either side of it are neighbours."""
        if self.count < 2:
            return
        last = self.tokens + self.count - 1
        is_colon: flag = last.normal.size == 1 and last.normal.data[0] == ord(":")
        if is_colon or (last.normal.size == SIGN_SIZE and not memcmp(last.normal.data, ELLIPSIS, SIGN_SIZE)):
            memmove(last[1].gap.data + last.written.size, last[1].gap.data, last[1].gap.size)
            memcpy(last[1].gap.data, last.written.data, last.written.size)
            last.gap.size += last.written.size + last[1].gap.size
            self.count -= 1

    def _add(self, item: cython.pointer[Item]) -> cython.int:
        """Make the item a token, or part of the gap."""
        token = self.tokens + self.count
        token.written = Text(self.text + item.start, item.end - item.start)
        if item.holds_control:
            token.written = self._without_controls(token.written)
        is_markup: flag = item.kind == Kind.MARKUP
        if is_markup:
            token.written, item.kind = self._as_placeholder(token.written), Kind.PLACEHOLDER
        token.normal = token.written
        is_marked: flag = item.holds_control and (self.typ or self.var)
        if is_marked and not is_markup:
            self._take_unmarked(token, item)
        may_differ: flag = self.typ and not item.is_ascii and item.kind != Kind.PLACEHOLDER
        if may_differ:
            self._make_plain(token)
        if item.kind == Kind.VARIABLE:
            token.normal, item.kind = Text(self.number_form + NUMBER_FORM_SIZE, NUMBER_FORM_SIZE), Kind.PLACEHOLDER
        elif item.kind == Kind.WORD:
            if item.may_be_upper and self.cas:
                self._lower(token)
        elif item.kind == Kind.NUMBER:
            if self.nbr:
                token.normal = Text(self.number_form, NUMBER_FORM_SIZE)
        elif item.kind == Kind.PLACEHOLDER:
            if self._name(token) and self.tag:
                self.free_gaps[0] = ord("T")
                self.free_gaps += 1
                return 0
        elif self.pct:
            memcpy(self.free_gaps, token.written.data, token.written.size)
            self.free_gaps += token.written.size
            return 0
        is_same_size: flag = token.normal.size == token.written.size
        if (
            (is_marked or may_differ)
            and is_same_size
            and not memcmp(token.normal.data, token.written.data, token.written.size)
        ):
            token.normal = token.written
        token.kind, token.start, token.end = item.kind, item.start, item.end
        token.gap.size = self.free_gaps - token.gap.data
        token[1].gap.data = self.free_gaps
        self.count += 1
        return 0

    def _without_controls(self, text: Text) -> Text:
        """Tabs and line breaks become spaces; other controls and the byte order mark go."""
        clean = Text(self.free_forms, 0)
        at: isize = 0
        while at < text.size:
            code = read_character(text.data, cython.address(at), text.size)
            if ord("\t") <= code <= ord("\r"):
                code = ord(" ")
            if code >= ord(" ") and code != ord("\ufeff"):
                clean.size += write_character(clean.data + clean.size, code)
        self.free_forms += clean.size
        return clean

    def _lower(self, token: cython.pointer[Token]) -> cython.int:
        """Lower-case a character at a time; if one depends on context or language, ask the tokeniser for the word."""
        written, lower = token.normal, Text(self.free_forms, 0)
        special: flag = False
        at: isize = 0
        while at < written.size:
            code: u32 = read_character(written.data, cython.address(at), written.size)
            if code < 0x80:
                special |= self.dotless_i and ord("I") <= code <= ord("J")  # Lithuanian has a rule for J too
                if ord("A") <= code <= ord("Z"):
                    code += ord("a") - ord("A")
            else:
                character = self.characters.get(code)
                special |= character.special_case
                code = character.lower
            lower.size += write_character(lower.data + lower.size, code)
        if special:
            with cython.gil:
                lower.size = self._lower_in_context(written)
        if lower.size != written.size or memcmp(lower.data, written.data, lower.size):
            token.normal = lower
            self.free_forms += lower.size
        return 0

    def _lower_in_context(self, word: Text) -> isize:
        lower: bytes = self.tokenizer.lower(decoded(word)).encode()
        size: isize = min(len(lower), 3 * word.size)  # no more than the arena has room for
        memcpy(self.free_forms, cython.cast(u8_p, lower), size)
        return size

    def _name(self, token: cython.pointer[Token]) -> flag:
        """Cut a placeholder down to its name, and say whether it is an inline tag."""
        written = token.normal
        is_tag: flag = written.data[SIGN_SIZE] == ord("i") and written.data[SIGN_SIZE + 1] == ord("t")
        end: isize = SIGN_SIZE + 2  # past "it"
        if not is_tag:
            end = find_sign(written, HASH_SIGN) or find_sign(written, COLON_SIGN)
        if 0 < end < written.size - SIGN_SIZE:
            token.normal = Text(self.free_forms, end + SIGN_SIZE)
            memcpy(self.free_forms, written.data, end)
            memcpy(self.free_forms + end, written.data + written.size - SIGN_SIZE, SIGN_SIZE)
            self.free_forms += end + SIGN_SIZE
        return is_tag
