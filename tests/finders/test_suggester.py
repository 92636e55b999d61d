import json
import math
import random
import re
import unicodedata
from fractions import Fraction
from pathlib import Path

import pytest
from rapidfuzz.distance import LCSseq
from texts import sentences

from fmatch import InputError, Memory, OptionError, Suggester
from fmatch.kernels.finders.word_scores import WordScorer


def plain_lcs(one, other):
    row = [0] * (len(other) + 1)
    for character in one:
        above = row[:]
        for at, partner in enumerate(other, 1):
            row[at] = above[at - 1] + 1 if character == partner else max(above[at], row[at - 1])
    return row[-1]


def word_score(asked, word, lcs=LCSseq.similarity, bonus_match_start=0.5, **_):
    m, n = len(asked), len(word)
    if 10 * n < 6 * m or n > 10 * m:
        return 0
    prefix = max(size for size in range(m + 1) if word.startswith(asked[:size]))
    return Fraction(m + n, 2 * m * n) * lcs(asked, word) ** 2 + Fraction(bonus_match_start) * prefix


def words_of(text, *, is_query=False):
    pieces = [unicodedata.normalize("NFKD", piece.casefold()) for piece in re.split("｟it[^｠]*｠", text)]
    pieces = ["".join(c for c in piece if not unicodedata.combining(c)) for piece in pieces]
    shortest = 2 if is_query else 3 if sum(map(len, pieces)) > 6 else 1
    return [word for word in re.split(r"[\s.,:-]", " ".join(pieces)) if len(word) >= shortest]


def value_scores(asked, words, minimum_match=1, bonus_token_order=2, **options):
    scores, previous, related = {}, -1, -1
    for number, word in asked.items() if words else ():
        found = [word_score(word, other, **options) for other in words]
        places = [place for place, score in enumerate(found) if score == max(found)]
        previous = next((place for place in places if place > previous), places[0])
        scores[number] = max(found)
        if max(found) > minimum_match:
            distance, related = previous - related, previous
            scores[number] += bonus_token_order / (1 + abs(distance)) * (2 if distance > 0 else 1)
    return scores


def plain_search(items, query, limit=10, **options):
    """Items are lists of fields, and those lists of values. The query is pairs of a word and its field or None."""
    scored, enough = [], options.get("field_good_enough", math.inf)
    for place, fields in enumerate(items):
        best_field, anywhere = 0, [0] * len(query)
        for field, values in enumerate(fields):
            asked = {number: word for number, (word, own) in enumerate(query) if own in (None, field)}
            found = [value_scores(asked, words_of(value), **options) for value in values]
            score = max((sum(scores.values()) for scores in found), default=0)
            best_field = max(best_field, score * (1 + options.get("bonus_position_decay", 0.7) ** field))
            anywhere = [
                max([best, *(scores.get(number, 0) for scores in found)]) for number, best in enumerate(anywhere)
            ]
            if score >= enough:
                break
        scored.append((best_field / 2 + sum(anywhere) / 2, " ".join(fields[0]), place))
    cutoff = min(options.get("thresh_relative_to_best", 0.5) * max(scored)[0], enough) - 1e-9
    step = options.get("score_round", 0.1)
    kept = [
        (-math.floor(score / step + 0.5 + 1e-9), text, place)
        for score, text, place in scored
        if score > options.get("thresh_include", 2) + 1e-9 and score >= cutoff
    ]
    return [(place, round(-steps * step, 9)) for steps, _, place in sorted(kept)][: limit or None]


@pytest.mark.parametrize(
    ("records", "query", "expected"),
    [
        (["survey", "surgery", "insurgence"], "assurance", [("insurgence", 8.7), ("survey", 6.3), ("surgery", 6.0)]),
        (["survey", "surgery", "insurgence"], "surgeo", [("surgery", 12.6), ("survey", 9.3), ("insurgence", 8.0)]),
        (
            ["John Doe", "Doe John", "John Middle Doe"],
            "john doe",
            [("John Doe", 21.8), ("John Middle Doe", 20.8), ("Doe John", 19.3)],
        ),
        (["", "a"], "a", []),
        ([], "word", []),
    ],
)
def test_known_scores(records, query, expected):
    assert [(match.item, match.score) for match in Suggester(records).search(query)] == expected


def test_packed_and_long_words_equal_a_plain_table():
    rng = random.Random(1)
    for _ in range(150):
        asked = [
            "".join(rng.choices("abé😀", k=rng.choice([1, 2, 5, 31, 32, 33, 63, 64])))
            for _ in range(rng.randrange(1, 6))
        ]
        word = "".join(rng.choices("abcé😀", k=rng.choice([0, 1, 3, 20, 63, 64, 65, 129, 640, 641])))
        assert WordScorer(asked, 0.5).scores(word) == pytest.approx([word_score(own, word, plain_lcs) for own in asked])


def typed(rng, texts, fields):
    words = [word[: rng.randrange(2, 7)] for word in words_of(" ".join(rng.sample(texts, 2)), is_query=True)][:4]
    query = [(word, None) for word in words[:2]] + [
        (word, rng.choice([None, *range(len(fields))])) for word in words[2:3]
    ]
    return query, " ".join(word if own is None else f"{fields[own].upper()}:{word}" for word, own in query)


@pytest.mark.parametrize("seed", range(8))
def test_records_equal_scoring_every_one(seed):
    rng = random.Random(seed)
    texts = sentences(rng, 300, range(1, 7))
    items = [[rng.sample(texts, rng.randrange(3)) for _ in "abc"] for _ in range(400 if seed < 2 else 60)]
    records = [
        {"n": n, "a": a, "b": [{"c": text} for text in b], "d": dict(enumerate(c))} for n, (a, b, c) in enumerate(items)
    ]
    suggester = Suggester(records, {"one": "item.a", "two": "b.*.c", "three": ".d.*"}, output_map="item.n")
    choices = {
        "limit": [0, 1, 3],
        "minimum_match": [0, 2.2],
        "thresh_include": [0, 9],
        "thresh_relative_to_best": [0, 0.9],
        "field_good_enough": [6.1],
        "bonus_match_start": [0, 2],
        "bonus_token_order": [0, 5],
        "bonus_position_decay": [0, 1],
        "score_round": [0.01, 0.5],
    }
    for _ in range(8):
        query, text = typed(rng, texts, ["one", "two", "three"])
        options = {name: rng.choice(values) for name, values in choices.items() if rng.random() < 0.2}
        found = [(match.item, match.score) for match in suggester.search(text, **options)]
        assert found == plain_search(items, query, **options), (text, options)


@pytest.mark.parametrize("search_targets", [False, True])
def test_an_index_equals_scoring_every_entry(tmp_path, search_targets):
    rng = random.Random(3)
    texts = sentences(rng, 5000, range(1, 6))
    pairs = list(zip(texts, reversed(texts), strict=True))
    memory = Memory.build(pairs[:4500], tmp_path / "a.fmi", search_targets=search_targets)
    memory.add(pairs[4500:4600])
    memory.remove([entry.id for entry in memory][::3])
    entries, fields = list(memory), ["source", "target"][: 1 + search_targets]
    items = [[[text] for text in entry[1 : 1 + len(fields)]] for entry in entries]
    for _ in range(2):
        query, text = typed(rng, texts, fields)
        expected = [(entries[place]._asdict(), score) for place, score in plain_search(items, query)]
        found = Suggester(memory).search(text)
        as_typed = [match.item for match in found[: found.total]]
        forgiven = [(match.item, match.score) for match in found[found.total :]]
        assert forgiven == [one for one in expected if one[0] not in as_typed][: 10 - len(as_typed)]
        scores = {item["id"]: score for item, score in expected}
        assert all(scores.get(match.item["id"], match.score) == match.score for match in found)


@pytest.mark.parametrize(
    ("value", "query", "options", "expected"),
    [
        ("Wall painting 101", "paint my wall", {}, "[Wall] [paint]ing 101"),
        ("😀 Cafe\u0301 Größe", "grosse cafe", {}, "😀 [Cafe\u0301] [Größe]"),
        ("東京タワー 大阪城", "タワー", {}, "東京[タワー] 大阪城"),
        ("the cat, the dog", "the dog", {}, "the cat, [the] [dog]"),
        ("<b> ｟it_ph＃1：bold｠bold", "bold", {}, "&lt;b&gt; ｟it_ph＃1：bold｠[bold]"),
        ("surgery", "survey", {}, "[surgery]"),
        ("surgery", "survey", {"highlight_bridge_gap": 0}, "[sur]g[e]r[y]"),
        ("surgery", "survey", {"highlight_tk_max_size": 2}, "[su]rgery"),
        ("cxxxcat", "cat", {}, "cxxx[cat]"),
        ("cxxxcat", "cat", {"highlight_prefix": True}, "[c]xxxc[at]"),
    ],
)
def test_highlights(value, query, options, expected):
    (match,) = Suggester([value], highlight_before="[", highlight_after="]").search(query, **options)
    assert match.html() == expected


def test_the_command_on_records(fmatch):
    books = [
        {"title": "Cliché à Paris", "year": 1977, "authors": [{"name": "John Doe"}, {"name": "Ann Paris"}]},
        {"title": "John"},
    ]
    Path("books.json").write_text(json.dumps(books))
    keys = ["--keys", "title,author=authors.*.name,year", "--format", "jsonl"]
    lines = fmatch("search", "books.json", *keys, "--output-map", "alias", input="author: paris\nunknown: 1977\n\n").out
    by_author, by_year, nothing = (json.loads(line)["matches"] for line in lines.splitlines())
    assert by_author[0]["item"] == {"title": "Cliché à Paris", "author": "John Doe, Ann Paris", "year": "1977"}
    assert (by_author[0]["spans"], by_author[0]["values"]["author"]) == ({"author": [[4, 9]]}, "Ann Paris")
    assert (by_year[0]["field"], nothing) == ("year", [])
    assert "[Cliché] à Paris" in fmatch("search", "books.json", "cliche").out
    Path("books.json").write_text('{"a": 1}\n{"a"')
    assert "line 2" in fmatch("search", "books.json", "x", status=1).err


def test_limits():
    with pytest.raises(InputError, match="64 words"):
        Suggester(["a"]).search("word " * 65)
    with pytest.raises(OptionError, match="for records"):
        Suggester(Memory.build(["a"]), keys="source")
    assert Suggester(["ab" * 100]).search("ab" * 500)
