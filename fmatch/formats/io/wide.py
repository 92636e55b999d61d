"""Recognising UTF-16 and UTF-32 by how a file starts."""

import codecs
import re

from fmatch.formats.io.repairs import looks_western

BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
SAMPLE_SIZE = 4096
# The alphabets and kana. Two printable bytes of another encoding make none of these.
ALPHABETIC = "[\x01-\u1fff\u3000-\u30ff]"
NOT_TEXT = "[\x01-\x08\x0b\x0e-\x1f\x7f\ufffd]"


def wide_encoding(head: bytes) -> str | None:
    """What a byte-order mark says, or else what the text looks like."""
    for mark, encoding in BOMS.items():
        if head.startswith(mark):
            return encoding
    sample = head[:SAMPLE_SIZE]
    if b"\0" not in sample:
        return None
    ascii_counts = {}
    for encoding in "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be":
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(sample)
        except UnicodeError:
            continue
        count = sum(character < "\x7f" for character in text)
        if count and "\0" not in text and (encoding.startswith("utf-32") or reads_as_utf16(sample, text, count)):
            ascii_counts[encoding] = count
    return max(ascii_counts, key=ascii_counts.__getitem__, default=None)


def reads_as_utf16(sample: bytes, text: str, ascii_count: int) -> bool:
    """Nearly any bytes decode as UTF-16, mostly to ideographs, and a stray NUL makes one ASCII character."""
    if len(text) < 2 or (ascii_count == 1 and not re.search("[ \r\n]", text)):
        return False
    start = sample.partition(b"\0")[0]
    if len(start) > 16 and b"\n" in start[:-1] and is_mostly_letters(start):
        return False
    if 4 * len(re.findall(ALPHABETIC, text)) >= 3 * len(text) or ascii_count >= max(4, len(text) // 4):
        return True
    swallows_lines = "\n" not in text and sample.count(b"\n") > 1 + len(text) // 40
    is_odd_as_utf8 = 8 * len(re.findall(NOT_TEXT, sample.decode(errors="replace"))) >= len(sample)
    return is_odd_as_utf8 and not swallows_lines and (ascii_count > 3 or not is_western_text(sample))


def is_mostly_letters(sample: bytes) -> bool:
    """The high bytes of ideographs are such letters half of the time, and their low bytes seldom."""
    return 20 * len(re.findall(rb"[a-z ]", sample)) > 11 * len(sample)


def is_western_text(sample: bytes) -> bool:
    return is_mostly_letters(sample) and not re.search(rb"[\x01-\x08\x0e-\x1f]", sample) and looks_western(sample)
