"""gettext PO catalogues. The file is cut into messages here, and polib parses a few hundred at a time."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import polib

from fmatch.errors import InputError
from fmatch.formats.details import Details, as_note
from fmatch.formats.entries import OVERLONG, Record, Skipped
from fmatch.formats.gettext.forms import form_facts
from fmatch.formats.io.lines import LONGEST_LINE
from fmatch.formats.io.source import Source
from fmatch.formats.languages import direction, other_languages
from fmatch.formats.reading import Reading

DECLARED_ENCODING = r'(?i)"Content-Type:[^"]*charset=\s*([\w.:-]+)'
STRING_LINE = re.compile(r'(?:(msgctxt|msgid_plural|msgid|msgstr(?:\[\d\])?)\s*)?("(?:[^"\\]|\\.)*+")')
KEYWORD_ORDER = re.compile(r"(msgctxt )?msgid (msgstr |msgid_plural (msgstr\[\d\] )+)")

Lines = Iterable[tuple[int, str | None]]


class Block(NamedTuple):
    """The flags and strings of one live message, without its comments. It has no lines if it is too long."""

    lines: list[str]
    numbers: list[int]


class Message(NamedTuple):
    block: Block
    entry: Any  # polib's, or None for one that is too long

    @property
    def is_header(self) -> bool:
        return self.entry is not None and not self.entry.msgid and self.entry.msgctxt is None

    @property
    def forms(self) -> list[str]:
        plurals = self.entry.msgstr_plural
        return [plurals.get(form, "") for form in range(max(plurals) + 1)] if plurals else [self.entry.msgstr]

    def field(self, name: str) -> str | None:
        """Of the header."""
        found = re.search(rf"(?im)^{name}:[ \t]*(\S.*?)\s*$", self.entry.msgstr)
        return found[1] if found else None


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    """Each plural form is an entry: the first for the singular source, the others for the plural one."""
    language = None
    is_wanted = True
    for message in messages(source.lines(source.declared(DECLARED_ENCODING)), source.name):
        entry = message.entry
        if entry is None:
            yield Skipped(OVERLONG)
        elif message.is_header:
            language = message.field("Language")
            is_wanted = bool(direction(message.field("X-Source-Language"), language, reading, source.name) > 0)
        elif not is_wanted:
            yield other_languages(None, language)
        elif reading.wants_sources:
            yield from (Record(text) for text in (entry.msgid, entry.msgid_plural) if text)
        elif entry.fuzzy:
            yield Skipped("marked fuzzy")
        else:
            forms, details = message.forms, Details(context=entry.msgctxt)
            plural = form_facts(entry.msgid, entry.msgid_plural, forms, 0) if entry.msgid_plural else {}
            yield reading.record(entry.msgid, forms[0], as_note(**plural), details)
            for number, form in enumerate(forms[1:] if any(forms) else [], 1):
                yield reading.record(
                    entry.msgid_plural,
                    form,
                    as_note(**form_facts(entry.msgid, entry.msgid_plural, forms, number)),
                    details,
                )


def messages(lines: Lines, name: str) -> Iterator[Message]:
    found = blocks(lines, name)
    while group := list(islice(found, 100)):
        text = SplitText()
        text.lines = [line for block in group for line in block.lines]
        try:
            entries = iter(polib.pofile(text, encoding="utf-8", klass=HeaderAsEntry))
        except OSError as error:
            raise InputError(f"{name}, from line {group[0].numbers[0]}: {error}. Check it with msgfmt -c.") from None
        yield from (Message(block, next(entries) if block.lines else None) for block in group)


def blocks(lines: Lines, name: str) -> Iterator[Block]:
    block, keywords, size = Block([], []), "", 0

    def finished() -> Block:
        if size >= 4 * LONGEST_LINE:
            return Block([], block.numbers[:1])
        if not KEYWORD_ORDER.fullmatch(keywords):
            raise InputError(
                f"{name}, line {block.numbers[0]}: this message is incomplete. Check the file with msgfmt -c."
            )
        return block

    for number, whole_line in lines:
        line = '""' if whole_line is None else whole_line.strip()
        parsed = STRING_LINE.fullmatch(line)
        if not parsed and line and not line.startswith("#"):
            raise InputError(
                f"{name}, line {number}: this is not PO, or is cut off: {line!r:.60}. Check it with msgfmt -c."
            )
        keyword = parsed[1] if parsed else None
        if keyword in ("msgctxt", "msgid") or line.startswith("#"):
            if "msgstr" in keywords or (size >= 4 * LONGEST_LINE and keywords not in ("", "msgctxt ")):
                yield finished()
                block, keywords, size = Block([], []), "", 0
            if line.startswith("#~") and not keywords:
                block = Block([], [])  # those flags were an obsolete message's
        if parsed or line.startswith("#,"):
            size += 4 * LONGEST_LINE if whole_line is None else len(line)
            if parsed and not keyword and not keywords and whole_line is not None:
                raise InputError(f"{name}, line {number}: this string belongs to no message. Check it with msgfmt -c.")
            keywords += f"{keyword} " if keyword and len(keywords) < 200 else ""
            if size < 4 * LONGEST_LINE or not block.numbers:
                block.lines.append(f"{keyword or ''} {parsed[2]}".lstrip() if parsed else f"#, {line[2:]}")
                block.numbers.append(number)
    if keywords or size >= 4 * LONGEST_LINE:
        yield finished()


class SplitText(str):
    """polib would split text at U+2028 and form feeds too."""

    lines: list[str]

    def splitlines(self, keepends: bool = False) -> list[str]:
        return self.lines


class HeaderAsEntry(polib.POFile):  # type: ignore[misc]
    """Keeps polib from taking the header out, so that its entries match the blocks one to one."""

    def find(self, *arguments: Any, **options: Any) -> None:
        return None
