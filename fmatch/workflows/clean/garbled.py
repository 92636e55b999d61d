"""The kind `garbled`: UTF-8 that was read in another encoding, which is proved by undoing the mistake."""

import re
from functools import lru_cache

from fmatch.formats.entries import Record

WESTERN = "Windows-1252"
SINGLE_BYTE = ("Windows-1250", "Windows-1251", "Mac-Roman", "cp437", "cp850", "KOI8-R")
DOUBLE_BYTE = ("GBK", "cp932")
RUN = re.compile(r"[^\x00-\x7f]{2,}")
# Latin-1 differs only in having controls where Windows-1252 has signs, so one table undoes both.
AS_LATIN_1 = {ord(sign): byte for byte in range(0x80, 0xA0) if (sign := bytes([byte]).decode(WESTERN, "ignore"))}
# Sound text can be UTF-8 by chance, as "ß“" is. It then gives a lone rare character, and not one of these.
WIDE = "[\u0900-\ud7ff]{2}"
LIKELY = re.compile(
    f"[\xa0-\u017f\u0218-\u021b\u1ea0-\u1ef9\u2010-\u27bf\ufeff\ufffd\U0001f000-\U0001faff]|[\u0370-\u06ff]{{2}}|{WIDE}"
)
# So can the end of a word in capitals: “IRMÃ”.
CAPITALS_END = re.compile(r"(?<=[A-Z])[ÂÃÄÅ][”“’»«…\xa0®™—–](?![^\W\d_])")


def undone(text: str, encoding: str) -> str:
    try:
        return text.encode(encoding).decode()
    except UnicodeError:
        return ""


@lru_cache(maxsize=1 << 14)
def misreadings(run: str) -> list[str]:
    western = run.translate(AS_LATIN_1).encode("latin-1", "replace").decode(errors="surrogateescape")
    found = [WESTERN] if LIKELY.search(western) else []
    if not (run.isupper() and run.isalpha()):
        found += [name for name in SINGLE_BYTE if LIKELY.search(undone(run, name))]
    return found + [name for name in DOUBLE_BYTE if re.match(WIDE, undone(run, name))]


def garbled(record: Record) -> str | None:
    for side, text in ("source", record.source), ("target", record.target):
        if not text or text.isascii():
            continue
        if "\ufffd" in text:
            return f"the {side} has U+FFFD, which stands for a lost character"
        for run in RUN.findall(text):
            for encoding in misreadings(run):
                # The other encodings have letters where UTF-8 has its bytes, so there the whole text must agree.
                if run in CAPITALS_END.sub("", text) if encoding == WESTERN else len(undone(text, encoding)) > 1:
                    return f"the {side} has {run:.20}, which is UTF-8 read as {encoding}"
    return None
