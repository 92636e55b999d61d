"""`typ` and `var`, against a plain statement of their rules."""

import random
import re
import unicodedata
from pathlib import Path

import pytest
import regex
from plain import PlainMemory
from samples import TEXTS

from fmatch import Memory, score
from fmatch.options import TextOptions
from fmatch.text.tokenizer import tokenizer_for
from fmatch.text.typography import IGNORABLE, plain_form

BOTH = "tag,cas,nbr,typ,var"
NAME = r"[\w\x80-\uefff][\w.\[\]\x80-\uefff-]*+"
WIDTH = r"(?:\*(?:\d+\$)?|\d*+)"
VARIABLE = (
    rf"[$%]\{{{NAME}\}}|\$\({NAME}\)|%[A-Z]{{3}}[A-Z_]*\d*"
    rf"|(?!(?<=\d)%[A-Za-z]{{2}})(?:%(?:\({NAME}\)|\d+\$)?+[-+#']*+{WIDTH}(?:\.{WIDTH})?+(?:hh|ll|[hlLjzt])?+"
    r"[diouxXeEfFgGaAcCsSpr@]|%L?[1-9](?!\d))"
    rf"|\{{\{{ ?{NAME}(?:[ |,][^{{}}\0-\x1f\uf000-\uffff]*)?\}}\}}"
    rf"|\{{(?:{NAME})?(?:(?::(?! )|!|, ?(?:number|date|time|-?\d))[^{{}}\0-\x1f\uf000-\uffff]*)?\}}"
)
STRETCH = re.compile(
    rf"(?P<tag>｟it[^｠]*｠)|%%|(?P<var>{VARIABLE})|(?P<number>\d+(?:[.,'’\xa0\u202f]\d+)*)|(?P<dots>\.\.\.)"
    rf"|(?P<ignored> ?\([&~_][A-Za-z0-9]\)|[{''.join(IGNORABLE)}])|(?P<sign>[&~_])",
    re.ASCII,
)
TOKEN = regex.compile(
    r"T\x05*|\x01*(?:[VND]\x05*|\p{Latin}(?:\x01*\p{Latin})*|\p{Arabic}(?:\x01*\p{Arabic})*|\d(?:\x01*\d)*"
    r"|[^\s\x01T]\uff9e?)\x01*".replace("T", "\x06").replace("[VND]", "[\x02\x03\x04]")
)
PIECES = [
    *("Save", "as", "é", "ﬁn", "Ａ", "كتاب", "ﾊﾞ", "保", "7", "250", "of", "d", "s", "L"),
    *"    &&_~()%%${}.,:'’“«–-…：\t\n\xa0\xad\u200c\u200f\u0640",
    *(
        "...",
        "(&F)",
        "%s",
        "%1$d",
        "%(a_b)5.2f",
        "{0}",
        "{x:>3}",
        "{{ user }}",
        "${a}",
        "$(HOME)",
        "｟it_ph＃1：&a｠",
        ";",
    ),
]


def plain_tokens(text):
    """Each token's written and normal form, and the gaps."""
    marks, signs = list(text), {"&": [], "~": [], "_": []}
    for found in STRETCH.finditer(text):
        start, end = found.span()
        if found["ignored"]:
            marks[start:end] = "\x01" * (end - start)
        elif found["sign"]:
            word = regex.match(r"[^\P{L}\u0640\uff9e]+", text[end:])
            is_entity = word and found[0] == "&" and re.match("[0-9]*;", text[end + word.end() :])
            signs[found[0]] += [start] * bool(word and not is_entity and text[start - 1 : start] != found[0])
        elif found.lastgroup and not found[0].isdecimal():
            first = {"var": "\x02", "number": "\x03", "dots": "\x04", "tag": "\x06"}[found.lastgroup]
            marks[start:end] = first + "\x05" * (end - start - 1)
    for (place,) in [places for places in signs.values() if len(places) == 1][:1]:
        marks[place] = "\x01"
    tokens, gaps, done = [], [""], 0
    for found in TOKEN.finditer("".join(marks)):
        between, core, done = text[done : found.start()], found[0].replace("\x01", ""), found.end()
        gaps[-1] += between * (between != " ") + "T" * (core[0] == "\x06")
        if core[0] != "\x06":
            fixed = {"\x02": "｟var｠", "\x03": "｟num｠", "\x04": "…"}.get(core[0], "｟num｠" * core.isdecimal())
            tokens.append((text[found.start() : done], fixed or plain_form(core).lower()))
            gaps.append("")
    gaps[-1] += text[done:] * (text[done:] != " ")
    if len(tokens) > 1 and tokens[-1][1] in (":", "…"):
        gaps[-2:] = [gaps[-2] + tokens.pop()[0] + gaps[-1]]
    return tokens, gaps


def random_text(rng):
    return unicodedata.normalize("NFC", "".join(rng.choices(PIECES, k=rng.randint(1, 9))))


def test_the_scanner_agrees_with_the_plain_rules():
    rng, tokenizer = random.Random(1), tokenizer_for(TextOptions(penalty_tokens=BOTH))
    for _ in range(20_000):
        text = random_text(rng)
        tokens, gaps = tokenizer.tokenize(text)
        assert ([token[:2] for token in tokens], gaps) == plain_tokens(text), text
        assert all(text[token.start : token.end] == token.written for token in tokens)


@pytest.mark.parametrize("penalties", [BOTH, "typ", "var", "typ,var,pct,sep"])
def test_matches_are_those_of_scoring_every_entry(penalties):
    rng = random.Random(2)
    sources = {id: random_text(rng) for id in range(1, 150)}
    memory, plain = (
        Memory.build([*sources.values()], penalty_tokens=penalties),
        PlainMemory(sources, penalty_tokens=penalties),
    )
    for query in [random_text(rng) for _ in range(20)] + [f"&{sources[id]}…" for id in range(1, 20)]:
        found = memory.match(query, threshold=0.3, min_run=1)
        assert [(match.id, match.score) for match in found] == plain.match(query, threshold=0.3, min_run=1), query
        assert all(match.edits() for match in found)


@pytest.mark.parametrize("tokenizer", ["aggressive", "icu", "moses"])
@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        ("&Save", "Save", 0.99),
        ("Sa_ve as", "Save as", 0.99),
        ("Print (&P)...", "Print", 0.96),
        ("Name:", "Name", 0.99),
        ("hy\u00adphen", "hyphen", 0.99),
        ("«Oui»", '"Oui"', 0.98),
        ("Two\u00a0words", "Two words", 0.99),
        ("Limit 1,250.50", "Limit 9", 0.98),
        ("Hello %(first_name)s!", "Hello {{ user }}!", 0.98),
        ("50% of all", "50%s all", None),
        ("one_two_three", "onetwothree", None),
        ("{n, plural, one {file}}", "{n, plural, one {page}}", None),
    ],
)
def test_what_counts_as_nearly_the_same(tokenizer, one, other, expected):
    found = score(one, other, penalty_tokens=BOTH, tokenizer=tokenizer)
    assert found == expected if expected else found < 0.95


def test_which_builds_get_them(fmatch):
    for name, text in TEXTS.items():
        Path(name).write_text(text)
    Path("unnamed").write_text(TEXTS["a.tmx"])

    def chosen(corpus, **options):
        return Memory.build(corpus, **options).info()["penalty_tokens"]

    assert chosen("a.po") == chosen([Path("a.xlf"), Path("unnamed")]) == chosen(Path().glob("*.tmx")) == BOTH
    assert chosen([Path("a.po"), Path("a.csv")]) == chosen([Path("a.po"), "text"]) == "tag,cas,nbr"
    assert chosen("a.po", penalty_tokens="tag,cas,nbr") == chosen("a.txt") == "tag,cas,nbr"
    fmatch("index", "-", "-o", "piped.fmi", input=TEXTS["a.tmx"])
    fmatch("-c", "a.tmx")
    Memory.open("a.tmx.fmi").add(Path("a.xlf"))
    assert [Memory.open(name).info()["penalty_tokens"] for name in ("piped.fmi", "a.tmx.fmi")] == [BOTH, "tag,cas,nbr"]


def test_the_source_language_decides_the_lower_case():
    def found(**options):
        return [match.score for match in Memory.build(["KAPI"], source_lang="tr-TR", **options).match("kapı")]

    assert found() == found(penalty_tokens="cas,typ") == [0.99]
    assert found(penalty_tokens="tag,cas,nbr") == found(language="en") == []
