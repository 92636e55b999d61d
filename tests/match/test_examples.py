"""Coverage, budgets and the submodular functions, against their plain statements in docs/examples.md."""

import random
from collections import Counter
from math import log

import pytest
from plain import PlainMemory
from texts import sentences, varied

from fmatch import Memory, OptionError


def grams(tokens, longest):
    return Counter(tuple(tokens[at : at + n]) for n in range(1, longest + 1) for at in range(len(tokens) - n + 1))


def greedy(candidates, pairs, limit, budget, kept_share, skips_repeats):
    """Each candidate is an id, its features' values and its scale."""
    taken, weights, room = [], {}, budget or float("inf")

    def cost(id):
        return len(" ".join(pairs[id - 1]).split())

    def gain(one):
        return round(one[2] * sum(value * weights.get(feature, 1) for feature, value in one[1].items()), 9)

    while (candidates := [one for one in candidates if cost(one[0]) <= room]) and (not limit or len(taken) < limit):
        id, values, _ = best = max(candidates, key=gain)
        candidates.remove(best)
        if not (skips_repeats and any(pairs[id - 1][1] == pairs[other - 1][1] for other in taken)):
            taken.append(id)
            room -= cost(id)
            weights |= {feature: weights.get(feature, 1) * kept_share for feature in values}
    return taken


def plain_coverage(plain, pairs, query, options):
    asked = plain.segment(query).normal
    scores = dict(plain.match(query, threshold=options["threshold"], min_run=options["min_run"], limit=0))
    ids = {id for id, score in list(scores.items())[:100] if options["threshold"] or score >= 0.5}
    ranked = {id: scores[id] for id in ids}
    held = {id: grams(entry.normal, 5) for id, entry in plain.entries.items()}
    for gram in grams(asked, 5):
        firsts = {}
        for id in sorted((id for id in held if gram in held[id]), key=lambda id: (len(plain.entries[id].normal), id)):
            firsts.setdefault(tuple(plain.entries[id].normal), id)
        ids.update(list(firsts.values())[:8])

    def value(gram):
        return sum(log(1 + len(held) / plain.holders[word]) for word in gram) * (1 if len(gram) == 1 else 0.5)

    candidates = [
        (id, {g: value(g) for g in grams(asked, 2) if g in held[id]}, len(" ".join(pairs[id - 1]).split()) ** -0.5)
        for id in sorted(ids & scores.keys(), key=lambda id: (-ranked.get(id, -1), id))
    ]
    return [(id, scores[id]) for id in greedy(candidates, pairs, options["limit"], options["budget"], 0.3, True)]


@pytest.fixture(scope="module")
def corpus():
    rng = random.Random(1)
    sources = sentences(rng, 260, range(1, 12), vocabulary=40)
    pairs = [(source, "\u00a0".join(rng.choices("abcdefgh", k=rng.randint(1, 4)))) for source in sources]
    return pairs, PlainMemory({id: source for id, source in enumerate(sources, 1) if id % 11})


def built(pairs, folder, shards):
    memory = Memory.build(pairs[:240], folder / "m", shards=shards)
    memory.add(pairs[240:])
    memory.remove([id for id in range(11, len(pairs) + 1, 11) if id in memory])
    return memory


@pytest.mark.parametrize("shards", [None, 3])
def test_coverage_equals_its_plain_twin(corpus, tmp_path, shards):
    (pairs, plain), rng = corpus, random.Random(2)
    memory = built(pairs, tmp_path, shards)
    for _ in range(15):
        queries = [varied(rng, rng.choice(pairs)[0]) + " " + rng.choice(pairs)[0] for _ in range(2)]
        options = {"threshold": rng.choice([0, 0, 0.3]), "min_run": rng.choice([1, 1, 2]), "limit": rng.choice([0, 4])}
        options["budget"] = rng.choice([None, 12, 60])
        found = memory.match_many(queries, select="coverage", **options)
        assert [[(match.id, match.score) for match in own] for own in found] == [
            plain_coverage(plain, pairs, query, options) for query in queries
        ]


def test_a_budget_takes_the_best_that_fit(corpus, tmp_path):
    (pairs, plain), rng = corpus, random.Random(3)
    memory = built(pairs, tmp_path, 2)
    for _ in range(15):
        query, limit, budget = varied(rng, rng.choice(pairs)[0]), rng.choice([0, 3]), rng.choice([1, 15, 80])
        ranked = [(id, {}, 1) for id, _ in plain.match(query, threshold=0, min_run=1, limit=100)]
        found = memory.match(query, threshold=0, min_run=1, limit=limit, budget=budget)
        assert [match.id for match in found] == greedy(ranked, pairs, limit, budget, 1, True)


@pytest.mark.parametrize(
    ("function", "norm"), [("BOW", "NO"), ("BOW", "IDF"), ("NGRAM", "NO"), ("NGRAM", "IDF"), ("BOW", "BM25")]
)
def test_the_submodular_functions(corpus, tmp_path, function, norm):
    (pairs, plain), rng = corpus, random.Random(4)
    memory, size, longest = built(pairs, tmp_path, None), len(plain.entries), 4 if function == "NGRAM" else 1

    def value(gram, asked, held, length):
        holders = plain.holders[gram[0]]
        if norm == "BM25":
            rarity = max(log((size - holders + 0.5) / (holders + 0.5)), 0)
            return asked * rarity * 2.5 * held / (held + 1.5 * (0.25 + 0.75 * length / plain.mean_length))
        return min(asked, held) * (
            sum(log(size / plain.holders[word]) for word in gram) / len(gram) if norm == "IDF" else 1
        )

    for _ in range(8):
        query, factor = varied(rng, rng.choice(pairs)[0]), rng.choice([0, 0.5, 1])
        asked, candidates = grams(plain.segment(query).normal, longest), []
        for id, _ in plain.match(query, threshold=0.1, min_run=1, limit=20):
            tokens = plain.entries[id].normal
            held = grams(tokens, longest)
            candidates.append((id, {g: value(g, asked[g], held[g], len(tokens)) for g in asked if g in held}, 1))
        flags = {"submodular_function": function, "submodular_norm": norm, "submodular_shrinking_factor": factor}
        found = memory.match(query, threshold=0.1, min_run=1, limit=4, contrast_buffer=20, **flags)
        assert [match.id for match in found] == greedy(candidates, pairs, 4, None, factor, False)


def test_aligned_tokens_count_only_in_their_order():
    memory = Memory.build(["a b c d x y", "a b c z x y", "f e p q r s", "p q r s e f"])
    options = {"threshold": 0, "min_run": 1, "limit": 2, "contrast_buffer": 0, "submodular_shrinking_factor": 0.1}
    for function, expected in ("ED", [1, 4]), ("NO", [1, 2]):
        assert [match.id for match in memory.match("a b c d e f", submodular_function=function, **options)] == expected


@pytest.mark.parametrize(
    "options",
    [
        {"select": "coverage", "contrast": 0.5},
        {"submodular_norm": "IDF"},
        {"budget": 0},
        {"budget": 9, "also": "a"},
        {"exclude": "x"},
    ],
)
def test_options_at_odds(options):
    with pytest.raises(OptionError):
        Memory.build(["a"]).match("a", **options)


def test_of_equal_gains_the_better_score_wins():
    memory = Memory.build([("_Shut", "_Zu"), ("Shut", "Zu")])
    assert [match.id for match in memory.match("Shut", threshold=0, min_run=1, select="coverage")] == [2, 1]
