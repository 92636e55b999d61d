"""Over an index, `search` misses no text that is there."""

import json
import random
import re
import unicodedata

import pytest

from fmatch import InputError, Memory, OptionError, Suggester
from fmatch.text.folding import fold_in_phrase

SCRIPTS = [
    ["Save", "save as", "AS", "assets", "C++", "OK", "é", "e\u0301t", "Straße", "KAPI", "kapı", "don’t", "don't", "7"],
    ["入力", "力", "ガ", "カ", "ｶﾞ", "イド", "하", "한", "글", unicodedata.normalize("NFD", "한"), "。"],
    ["ไฟล์", "ไฟ", "น้ำ", "นา", "कि", "क", "ताब", "كِتاب", "كتـاب", "Файл", "ё"],
]
BETWEEN = ["", " ", " ", "  ", "\u00a0", "-", "…", "...", "\n", "\u00ad", "｟it_ph＃1：<as>｠"]


def folded(text):
    """Composed, so that a letter is one character."""
    characters = "".join(map(fold_in_phrase, re.sub("｟it.*?｠", "", text)))
    return unicodedata.normalize("NFC", " ".join(characters.split()))


def plain_ids(entries, query, sides):
    asked = folded(query)

    def is_wordlike(text):
        return bool(text) and unicodedata.category(text)[0] in "LMN"

    def rank(entry):
        texts = [folded(text or "") for text in entry[1 : 1 + sides]]
        places = [(text, at) for text in texts for at in range(len(text)) if text.startswith(asked, at)]
        cuts = (
            (is_wordlike(text[:at][-1:]) and is_wordlike(asked[0]))
            or (is_wordlike(text[at + len(asked) :][:1]) and is_wordlike(asked[-1]))
            for text, at in places
        )
        return places and (all(cuts), len(entry.source), entry.id)

    return [found[2] for found in sorted(filter(None, map(rank, entries)))] if asked else []


@pytest.mark.parametrize("words", SCRIPTS, ids=["Latin", "East Asian", "others"])
@pytest.mark.parametrize("layout", [{}, {"search_targets": True, "shards": 2}], ids=["built", "stored"])
def test_it_agrees_with_a_plain_search(tmp_path, words, layout):
    rng = random.Random(1)

    def text(most):
        return "".join(rng.choice(words) + rng.choice(BETWEEN) for _ in range(rng.randint(1, most)))

    def rows(count):
        return [{"source": text(6), "target": text(2), "team": rng.choice("ab")} for _ in range(count)]

    memory = Memory.build(rows(1100), tmp_path / "m", **layout)
    memory.add(rows(30))
    memory.remove(rng.sample(range(1, 1131), 60))
    entries, suggester, totals = list(memory), Suggester(memory), set()
    for _ in range(15):
        query = text(2) if rng.random() < 0.7 else rng.choice(words)
        where = rng.choice([[], ["team=a"]])
        kept = [entry for entry in entries if not where or entry.details["labels"]["team"] == ["a"]]
        expected = plain_ids(kept, query, 1 + bool(layout))
        found = suggester.search(query, exact=True, limit=0, where=where)
        assert [match.item["id"] for match in found] == expected and found.total == len(expected), query
        for match in found[:20]:
            start, end = match.spans[match.field][0]
            assert folded(query) in folded(match.values[match.field][start:end]), query
        pages = [
            suggester.search(query, limit=size, offset=at, where=where) for at, size in ((0, 3), (3, 200), (203, 0))
        ]
        ids = [match.item["id"] for page in pages[:2] for match in page]
        assert ids[: len(expected)] == expected[:203] and {page.total for page in pages} == {len(expected)}
        assert ids + [match.item["id"] for match in pages[2]] == [
            match.item["id"] for match in suggester.search(query, limit=0, where=where)
        ]
        assert len(set(ids)) == len(ids) and set(ids) <= {entry.id for entry in kept}
        totals.add(len(expected))
    assert min(totals) < 10 and max(totals) > 100


@pytest.mark.parametrize(
    ("stored", "query", "marked"),
    [
        ("Learn C++ today", "c++", "C++"),
        ("Data source: none", "Source:", "source:"),
        ("Sa_ve all", "save", "Sa_ve"),
        ("Set my_name here", "my_", "my_"),
        ("Le cafe\u0301 noir", "CAFÉ", "cafe\u0301"),
        ("Don’t  ask…", "don't ask...", "Don’t  ask…"),
        ("Press <b>Enter</b> now", "press <i>enter", "Press ｟it_bpt＃1：<b>｠Enter"),
        ("ไฟล์", "ไฟล์", "ไฟล์"),
        ("किताब", "कताब", None),
        ("ガイド", "カイド", None),
    ],
)
def test_only_what_was_typed_is_marked(stored, query, marked):
    found = Suggester(Memory.build([stored], markup=True)).search(query, exact=True)
    assert [match.values["source"][slice(*match.spans["source"][0])] for match in found] == [marked] * bool(marked)


def test_queries_at_the_edges():
    long = " ".join(f"word{number}" for number in range(100))
    suggester = Suggester(Memory.build([(long, "lang"), ("valve", "Ventil"), ("valves", "Hähne")], search_targets=True))
    assert [suggester.search(query).total for query in ("", " \u00ad", long, "source: valve target: ventil")] == [
        0,
        0,
        1,
        1,
    ]
    assert suggester.search("valve", offset=10**9) == []
    with pytest.raises(InputError, match="10,000 characters"):
        suggester.search("a" * 10_001)
    with pytest.raises(OptionError, match="for an index"):
        Suggester(["valve"]).search("valve", exact=True)


def test_the_command_gives_the_total_and_pages(fmatch):
    fmatch("index", "-", "-o", "m.fmi", input="Check the valve\nCheck a valve\nCheck the vale\n")
    record = json.loads(fmatch("search", "m.fmi", "valve", "--offset", 1, "--format", "jsonl").out)
    assert (record["total"], [match["item"]["id"] for match in record["matches"]]) == (2, [1, 3])
    assert "2 entries hold the query" in fmatch("search", "m.fmi", "valve", "--exact").out
