"""Every route and every vector path gives the plain scorer's answer."""

import random

import pytest
from plain import PlainMemory, as_score, distance
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein
from texts import PENALTY_TOKENS, WORDS, match_options, sentences, varied

from fmatch import Memory, score
from fmatch.kernels.core.tile import vector_paths
from fmatch.kernels.match.routes.chooser import FORCEABLE
from fmatch.match.engine import Engine
from fmatch.memory import engine_of

WAYS = [
    ((), vector_paths()[-1]),
    (("runs", "rows"), "portable"),  # rows under the mask of the runs
    *(((route,), path) for route in FORCEABLE for path in vector_paths()),
]


def answers_by_way(memory, monkeypatch, query, options):
    for route, path in WAYS:
        monkeypatch.setenv("FMATCH_VECTORS", path)
        memory._open_engine = Engine(engine_of(memory).snapshot, route)
        yield (route, path), [(match.id, match.score) for match in memory.match(query, **options)]


def compare(rng, sources, queries, monkeypatch):
    settings = {"penalty_tokens": rng.choice(PENALTY_TOKENS)}
    memory, twin = Memory.build(sources, **settings), PlainMemory(dict(enumerate(sources, 1)), **settings)
    matched = 0
    for _ in range(queries):
        query, options = varied(rng, rng.choice(sources)), match_options(rng)
        expected = twin.match(query, **options)
        matched += bool(expected)
        for way, found in answers_by_way(memory, monkeypatch, query, options):
            assert found == expected, (way, query, options, settings)
    assert matched


@pytest.mark.parametrize("seed", range(16))
def test_short_sentences(seed, monkeypatch):
    rng = random.Random(seed)
    compare(rng, sentences(rng, 150, vocabulary=rng.choice([5, 40, 700])), 30, monkeypatch)


@pytest.mark.parametrize("length", [63, 64, 65, 127, 128, 129, 200])
def test_sentences_longer_than_a_machine_word(length, monkeypatch):
    rng = random.Random(length)
    base = " ".join(rng.choices(WORDS[:40], k=length))
    compare(rng, [base, *(varied(rng, base, 40) for _ in range(7))], 700 // length, monkeypatch)


def test_a_memory_of_many_tiles_loses_nothing(monkeypatch):
    rng = random.Random(1)
    lines = [[WORDS[int(750 ** rng.random()) - 1] for _ in range(rng.randint(3, 40))] for _ in range(70_000)]
    memory = Memory.build(map(" ".join, lines), workers=2)
    letters = {word: chr(256 + number) for number, word in enumerate(WORDS)}
    coded = ["".join(map(letters.get, line)) for line in lines]
    for _ in range(24):
        query = [word if rng.random() < 0.8 else rng.choice(WORDS) for word in rng.choice(lines)]
        threshold, limit = rng.choice([0.3, 0.4, 0.5, 0.7]), rng.choice([0, 5])
        near = process.extract(
            "".join(map(letters.get, query)),
            coded,
            scorer=Levenshtein.normalized_distance,
            score_cutoff=0.71,
            limit=None,
        )
        scored = sorted(((place + 1, as_score(100 * cost)) for _, cost, place in near), key=lambda m: (-m[1], m[0]))
        expected = [match for match in scored if match[1] >= threshold][: limit or None]
        options = {"threshold": threshold, "limit": limit, "min_run": 1}
        for way, found in answers_by_way(memory, monkeypatch, " ".join(query), options):
            assert found == expected, way


@pytest.mark.parametrize("vocabulary", [300, 30_000])
def test_the_sieve_keeps_sentences_that_just_reach_the_threshold(vocabulary, monkeypatch):
    """They share their rarest words with the query, or their commonest, or any. A large vocabulary makes rows lists."""
    rng = random.Random(vocabulary)

    def sentence(length):
        return [int(vocabulary ** rng.random()) for _ in range(length)]

    queries = [sentence(length) for length in (10, 20, 30, 40, 60, 90)]
    lines = [sentence(rng.randint(8, 64)) for _ in range(30_000)]
    for query in queries:
        for tenths in [5, 7] * 4:
            for key in query.__getitem__, lambda place, query=query: -query[place], lambda _: rng.random():
                kept = sorted(range(len(query)), key=key)[: len(query) * tenths // 10]
                lines.append([word if at in kept else vocabulary + len(lines) for at, word in enumerate(query)])
    rng.shuffle(lines)
    memory = Memory.build((" ".join(map(str, line)) for line in lines), penalty_tokens="none")
    for query in queries:
        costs = [Levenshtein.normalized_distance(query, line, score_cutoff=0.51) for line in lines]
        near = [(id, as_score(100 * cost)) for id, cost in enumerate(costs, 1) if cost < 1]
        for threshold in 0.5, 0.7:
            expected = sorted((match for match in near if match[1] >= threshold), key=lambda m: (-m[1], m[0]))
            assert len(expected) >= 12
            options = {"threshold": threshold, "limit": 0, "min_run": 1}
            for way, found in answers_by_way(memory, monkeypatch, " ".join(map(str, query)), options):
                assert found == expected, way


@pytest.mark.parametrize(("lengths", "filler"), [((1, 40), 0), ((60, 70), 0), ((25, 100), 66_000), ((245, 330), 0)])
def test_low_thresholds_lose_nothing(lengths, filler, monkeypatch):
    """Common words alone make these sentences alike. The filler makes a stored token wider."""
    rng = random.Random(lengths[0])
    letters = {word: chr(256 + number) for number, word in enumerate(WORDS)}

    def sentence(length):
        return [WORDS[int(750 ** rng.random()) - 1] for _ in range(length)]

    usual = [rng.randint(*lengths) for _ in range(5)]
    lines = [sentence(rng.choice([*usual, rng.randint(*lengths)])) for _ in range(150_000 // lengths[1])]
    unlike = [" ".join(map(str, range(first, first + 300))) for first in range(0, filler, 300)]
    memory = Memory.build([*map(" ".join, lines), *unlike], penalty_tokens="none", max_tokens=400)
    coded = ["".join(map(letters.get, line)) for line in lines]
    for _ in range(min(1200 // lengths[1], 16) + 1):
        query, cut = rng.choice([sentence(rng.randint(*lengths)), rng.choice(lines)]), rng.randrange(8)
        query = query[cut:] + sentence(cut)  # its own line now needs detours
        weights = rng.choice([(1, 1, 1), (1, 1, 1), (2, 2, 3), (1, 3, 2), (3, 0, 2), (3, 2, 1), (1, 1, 2)])
        text = "".join(map(letters.get, query))
        costs = [Levenshtein.normalized_distance(line, text, weights=weights) for line in coded]
        scored = sorted(((id, as_score(100 * cost)) for id, cost in enumerate(costs, 1)), key=lambda m: (-m[1], m[0]))
        threshold, limit = rng.choice([(0, 5), (0, 1), (max(scored[12][1], 0.01), 0)])
        expected = [match for match in scored if match[1] >= threshold][: limit or None]
        options = dict(zip(["insert_cost", "delete_cost", "replace_cost"], weights, strict=True))
        options |= {"threshold": threshold, "limit": limit, "filter_type": "no"}
        for way, found in answers_by_way(memory, monkeypatch, " ".join(query), options):
            assert found == expected, (way, options)


def test_a_vocabulary_beyond_16_bits(monkeypatch):
    sources = [" ".join(str(number * 10 + at) for at in range(10)) for number in range(7000)]
    memory = Memory.build(sources, penalty_tokens="none")
    for way, found in answers_by_way(memory, monkeypatch, sources[-1].replace("69999", "1"), {}):
        assert found == [(7000, 0.9)], way


def test_thousands_of_tokens_with_a_raised_limit(monkeypatch):
    words = random.Random(2).choices(WORDS, k=2000)
    memory = Memory.build([" ".join(words), "other"], max_tokens=10**6)
    for way, found in answers_by_way(memory, monkeypatch, " ".join(words[:-2]), {}):
        assert found == [(1, 0.999)], way


@pytest.mark.parametrize("penalty_tokens", sorted(set(PENALTY_TOKENS)))
def test_score_needs_no_index(penalty_tokens):
    rng = random.Random(3)
    twin = PlainMemory({}, penalty_tokens=penalty_tokens)
    for source in sentences(rng, 150):
        query = varied(rng, source)
        one, other = twin.segment(query), twin.segment(source)
        expected = as_score(distance(one, other, (1, 0.5, 1.2))) if one.normal and other.normal else 0
        assert score(query, source, penalty_tokens=penalty_tokens, delete_cost=0.5, replace_cost=1.2) == expected


@pytest.mark.parametrize(
    ("query", "source", "expected"),
    [
        ("Click the Save button.", "Click the Open button.", 0.8),
        ("iPhone", "IPhone", 0.99),
        ("Page 1", "Page 2", 0.98),
        ("Press ｟it＃1｠Enter｟it＃2｠", "Press Enter", 0.98),
        ("caf\u00e9", "cafe\u0301", 1),
        ("a\tb", "a b", 1),
        ("", "a", 0),
    ],
)
def test_known_scores(query, source, expected):
    assert score(query, source) == expected


def test_a_repeated_match_does_not_hide_the_best():
    memory = Memory.build([*(f"Cut item {number}" for number in range(500)), "Cut"])
    assert [(match.source, match.score) for match in memory.match("Cut", limit=1, threshold=0)] == [("Cut", 1)]
