"""PO strings, which are those of C without \\u, \\' and \\?."""

import re
from collections.abc import Iterable

INSIDE = r'[^"\\\n]*+(?:\\.[^"\\\n]*+)*+'
STRING = re.compile(f'"({INSIDE})"')
ESCAPE = re.compile(r"\\(?:[0-7]{1,3}|x[0-9A-Fa-f]+|.)")
NAMED = {f"\\{name}": character for name, character in zip('abfnrtv\\"', '\a\b\f\n\r\t\v\\"', strict=True)}
# A byte beyond ASCII is held as the surrogate that "surrogateescape" turns back into it.
BYTE_BASE = 0xDC00
HELD_BYTE = re.compile("[\udc80-\udcff]")
# A compiled catalogue ends a string with NUL and a context with EOT, so no string can hold them.
WRITTEN = str.maketrans(
    {chr(code): f"\\{code:03o}" for code in range(32)}
    | {character: escape for escape, character in NAMED.items()}
    | {"\0": " ", "\4": " "}
)


def is_unknown(escape: str) -> bool:
    return len(escape) == 2 and escape[1] not in "01234567" and escape not in NAMED


def meaning(found: re.Match[str]) -> str:
    escape = found[0]
    if named := NAMED.get(escape):
        return named
    if is_unknown(escape):
        return escape
    byte = (int(escape[2:][-2:], 16) if escape[1] == "x" else int(escape[1:], 8)) & 0xFF
    return chr(byte if byte < 0x80 else BYTE_BASE + byte)


def unquoted(strings: str) -> str:
    """Of adjacent strings. As in gettext, neither an escape nor a NUL reaches beyond its own string."""
    return "".join([ESCAPE.sub(meaning, piece).partition("\0")[0] for piece in STRING.findall(strings)])


def with_bytes_decoded(text: str, encodings: Iterable[str]) -> str | None:
    """The whole text is encoded again, since the last byte of a character may stand there as a letter."""
    for encoding in encodings:
        try:
            return text.encode(encoding, "surrogateescape").decode(encoding)
        except UnicodeError:
            continue
    return None


def quoted(text: str) -> str:
    is_plain = text.isprintable() and '"' not in text and "\\" not in text
    return f'"{text if is_plain else text.translate(WRITTEN)}"'


def written(keyword: str, text: str) -> list[str]:
    """The lines of a keyword and its string, which as in gettext's own files is broken after each line feed."""
    if "\n" not in text[:-1]:
        return [f"{keyword} {quoted(text)}"]
    return [f'{keyword} ""', *map(quoted, re.findall(".*\n|.+", text))]
