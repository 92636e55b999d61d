"""Writes small indexes in FuzzyMatch-cli's layout. Tables that fmatch skips are left empty."""

import struct

from fmatch.index.fuzzymatch import PENALTY_BITS
from fmatch.options import TextOptions
from fmatch.text.tokenizer import tokenizer_for


def text(string):
    return struct.pack("<Q", len(string.encode())) + string.encode()


def numbers(values):
    return struct.pack(f"<Q{len(values)}I", len(values), *values)


def case_letter(word):
    return "L" if word.islower() else "C" if word.istitle() else "U" if word.isupper() else "M"


def write_archive(sources, labels, penalty_tokens, limit=300):
    seen = set()

    def first(name, version=0):
        header = b"" if name in seen else struct.pack("<BI", 0, version)
        seen.add(name)
        return header

    words, buffer, starts, written = {"": 0}, [], [], b""
    for source in sources:
        tokens, gaps = tokenizer_for(TextOptions(penalty_tokens=penalty_tokens)).tokenize(source)
        starts.append(len(buffer))
        buffer += [len(tokens), *(words.setdefault(token.normal, len(words)) for token in tokens), 0]
        cased = ["cas" in penalty_tokens and token.normal.islower() and token.normal[0] != "｟" for token in tokens]
        forms = [case_letter(t.written) if has_case else t.written for t, has_case in zip(tokens, cased, strict=True)]
        filled = [(place, gap) for place, gap in enumerate(gaps) if gap]
        written += first("sentence") + text("\t".join(forms)) + first("gaps") + struct.pack("<QQI", len(filled), 0, 0)
        written += b"".join(first("gap") + struct.pack("<Q", place) + text(gap) for place, gap in filled)

    bits = sum(bit for name, bit in PENALTY_BITS.items() if name in penalty_tokens)
    pieces = [
        b"FMI1" + text("serialization::archive") + struct.pack("<H4BI", 18, 4, 8, 4, 8, 1),
        first("root", 1) + struct.pack("<ihBII", bits, 1, 1, 1, 0),
        first("vocabulary") + first("strings") + struct.pack("<QI", len(words), 0) + b"".join(map(text, words)),
        numbers([]) + first("map") + struct.pack("<QQI", 0, 0, 0),
        first("array", 1) + b"\1" + first("suffixes") + struct.pack("<QI", 0, 0),
        numbers(buffer) + numbers(starts) + numbers([]),
        struct.pack("<QI", len(labels), 0) + b"".join(map(text, labels)),
        first("sentences") + struct.pack("<QI", len(sources), 0) + written + struct.pack("<Q", limit),
    ]
    return b"".join(pieces)
