"""What the header of a catalogue says."""

import re

from fmatch.formats.gettext.rules import rule_of, rule_or_fault
from fmatch.formats.gettext.syntax import Message
from fmatch.formats.io.decoding import Charset
from fmatch.formats.io.source import Source
from fmatch.formats.reading import Reading

# The encoding is not known yet, so a backslash may be half of a character. Strings are taken by whole lines.
HEADER = re.compile(r'msgid(?:\s*+"")++\s*+msgstr((?:\s*+".*)++)')
CHARSET = re.compile(r"(?i)charset=\s*([\w.:-]+)")
LONGEST_RULE, SPARE_SPACE = 4000, re.compile(r"[ \t]+|;$")
# What xgettext and msginit write where a translator's name is to go.
NOBODY = re.compile(r"(?i)(FULL NAME|Automatically generated|none)?\s*(<(EMAIL@ADDRESS)?>)?")


def charset_of(source: Source) -> Charset:
    start = re.sub(r"(?m)^[ \t]*#.*", "", source.preview.replace("\\\n", "").replace("\r", "\n"))
    named = (CHARSET.search(re.sub(r'"\s*"', "", header[1])) for header in HEADER.finditer(start))
    declared = next((found[1] for found in named if found), None)
    return Charset(source.head, source.name, source.encoding, declared, may_be_stale=True)


def plural_rule(header: Message) -> str | None:
    """As short as it can be, since the note of every form holds it. One that is overlong is cut to a broken one."""
    rule = header.field("Plural-Forms")
    if rule and len(rule) > LONGEST_RULE:
        return rule.partition(";")[0][:20]
    return SPARE_SPACE.sub("", rule) if rule and rule_of(rule) else rule


def doubt_rule(rule: str | None, reading: Reading, name: str) -> None:
    """For a catalogue that has a plural message. Without one, its rule does not matter."""
    if rule and isinstance(fault := rule_or_fault(rule), str):
        reading.doubt("plural messages are for review until their Plural-Forms is mended", f"{name}: it {fault}")


def revision_date(header: Message) -> str | None:
    """Without what is left of the template's YEAR-MO-DA HO:MI+ZONE."""
    return re.sub(r"YEAR-MO-DA.*|HO:MI.*|\+ZONE", "", header.field("PO-Revision-Date") or "").strip() or None


def last_translator(header: Message) -> str | None:
    name = header.field("Last-Translator") or ""
    return None if NOBODY.fullmatch(name) else name.removesuffix("<EMAIL@ADDRESS>").strip()
