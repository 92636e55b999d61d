"""Inline codes as placeholders with their native code: ｟it_bpt＃1：<b>｠, ｟it_ept＃1：</b>｠, ｟it_ph＃2：<br>｠.

The number is the same for the two ends of a pair, and for the same code in source and target.
"""

import re
from collections import Counter
from collections.abc import Hashable

from fmatch.formats.entries import Record

OPENING, CLOSING, ALONE = "bpt", "ept", "ph"
CODE = re.compile("｟it_(?P<role>bpt|ept|ph)＃(?P<number>[1-9][0-9]{0,8})：(?P<native>[^｠]*)｠")
ANY_TAG = re.compile("｟it[^｠：]*(?:：([^｠]*))?｠")
# The scanner has the same rule, for queries.
MARKUP = re.compile(r"｟[^｠]*｠|<(?P<closes>/?)(?P<name>[A-Za-z][A-Za-z0-9:_.-]*)(?:(?: [^<>｟｠\x00-\x1f]*)?|/)>")


class Numbering:
    """Makes the placeholders of one unit."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._seen: Counter[str] = Counter()

    def next_side(self) -> None:
        self._seen.clear()

    def key_for(self, native: str) -> Hashable:
        """A code with no id of its own is known by being the k-th of its kind."""
        self._seen[native] += 1
        return native, self._seen[native]

    def placeholder(self, role: str, key: Hashable, native: str) -> str:
        number = self._numbers.setdefault(key, len(self._numbers) + 1)
        return f"｟it_{role}＃{number}：{native.replace('％', '％FF05').replace('｠', '％FF60')}｠"


def unescaped(native: str) -> str:
    return native.replace("％FF60", "｠").replace("％FF05", "％")


def with_native_codes(text: str) -> str:
    return ANY_TAG.sub(lambda tag: unescaped(tag[1] or ""), text) if "｟" in text else text


def legible(text: str) -> str:
    """For people: each tag as it is written, or as <…> if that is not known."""
    return ANY_TAG.sub(lambda tag: unescaped(tag[1] or "<…>"), text)


def without_codes(text: str) -> str:
    return ANY_TAG.sub("", text)


def lacks_words_of(source: str, target: str) -> bool:
    """Whether a target has nothing but tags and white space, under a source with words."""
    return not without_codes(target).strip() and any(map(str.isalnum, without_codes(source)))


def mark_up(text: str, numbering: Numbering) -> str:
    """Turn <b>-style tags into placeholders."""
    numbering.next_side()
    closed = {tag["name"] for tag in MARKUP.finditer(text) if tag["closes"]}
    opened: dict[str, list[Hashable]] = {}

    def placeholder(tag: re.Match[str]) -> str:
        if not tag["name"]:
            return tag[0]
        if tag["closes"]:
            keys = opened.get(tag["name"])
            return numbering.placeholder(CLOSING, keys.pop() if keys else numbering.key_for(tag[0]), tag[0])
        key = numbering.key_for(tag[0])
        if tag["name"] not in closed or tag[0].endswith("/>"):
            return numbering.placeholder(ALONE, key, tag[0])
        opened.setdefault(tag["name"], []).append(key)
        return numbering.placeholder(OPENING, key, tag[0])

    return MARKUP.sub(placeholder, text)


def marked_up(record: Record) -> Record:
    if "<" not in record.source and "<" not in (record.target or ""):
        return record
    numbering = Numbering()
    return Record(mark_up(record.source, numbering), record.target and mark_up(record.target, numbering), *record[2:])
