import math
import random
from pathlib import Path

import bm25s
import numpy as np
import pytest
from plain import PlainMemory
from texts import WORDS, match_options, sentences, varied

from fmatch import Memory
from fmatch.kernels.core.tile import vector_paths
from fmatch.match.engine import Engine
from fmatch.memory import engine_of
from fmatch.options import MatchOptions


def pairs(matches):
    return [(match.id, match.score) for match in matches]


@pytest.mark.parametrize(("seed", "size", "queries"), [*((seed, 200, 40) for seed in range(8)), (8, 30_000, 12)])
def test_matches_equal_the_plain_formulas(seed, size, queries):
    rng = random.Random(seed)
    sources = sentences(rng, size, vocabulary=rng.choice([6, 50, 700]) if size < 1000 else 700)
    settings = {"filter_type": "bm25", "bm25_ratio_idf": rng.choice([0.1, 0.5, 1]), "penalty_tokens": "tag,cas"}
    memory, twin = Memory.build(sources, **settings), PlainMemory(dict(enumerate(sources, 1)), **settings)
    for _ in range(queries):
        query = varied(rng, rng.choice(sources))
        options = match_options(rng) if rng.random() < 0.3 else {"threshold": 0, "limit": 0}
        options |= {
            "filter_type": None,
            "bm25_buffer": rng.choice([1, 10, 50]),
            "bm25_cutoff": rng.choice([0, 0, 3, -1]),
        }
        assert pairs(memory.match(query, **options)) == twin.match(query, **options), (query, options)


@pytest.mark.parametrize("seed", range(2))
def test_bounds_drop_no_entry_that_scoring_all_would_keep(seed, monkeypatch):
    """Two parts with wide tiles, words of every frequency, many repeats and many ties, on every vector path."""
    rng = random.Random(seed)

    def line():
        words = [WORDS[int(750 ** rng.random()) - 1] for _ in range(rng.choice([1, 2, 4, 9, 9, 9, 9, 10, 30]))]
        return words + rng.choice([[], [], words[:1] * rng.randrange(8), words[:3]])

    lines = [line() for _ in range(30_000)]
    memory = Memory.build(map(" ".join, lines[:25_000]), filter_type="bm25", bm25_ratio_idf=[0.5, 1][seed])
    memory.add([" ".join(words) for words in lines[25_000:]])
    counts = {word: np.zeros(len(lines)) for word in WORDS}
    for number, words in enumerate(lines):
        for word in words:
            counts[word][number] += 1
    lengths = np.array([*map(len, lines)])
    damping = 1.5 * (0.25 + 0.75 * lengths / lengths.mean())
    cases = []
    for _ in range(100):
        query = rng.choice(
            [rng.choice(lines), line(), rng.sample(WORDS, 2), rng.sample(WORDS, 6), rng.sample(WORDS, 200)]
        )
        scores = np.zeros(len(lines))
        for word in query:
            if 0 < (holders := np.count_nonzero(counts[word])) < [0.5, 1][seed] * len(lines):
                idf = math.log((len(lines) - holders + 0.5) / (holders + 0.5))
                scores += idf * 2.5 * counts[word] / (counts[word] + damping)
        size, cutoff = rng.choice([1, 3, 10, 100]), rng.choice([0, 0, 0, 2, 12, -1])
        best = {at + 1 for at in np.argsort(-scores, kind="stable")[:size] if scores[at] > cutoff}
        cases.append((" ".join(query), {"bm25_buffer": size, "bm25_cutoff": cutoff}, best))
    for path in vector_paths():
        monkeypatch.setenv("FMATCH_VECTORS", path)
        engine = Engine(engine_of(memory).snapshot)
        for query, options, best in cases:
            found = engine.look_up(query, MatchOptions(threshold=0, limit=0, **options))
            assert {match.id for match in found} == best, (path, query, options)


def test_candidates_agree_with_bm25s():
    """Its Robertson variant is the same formula without the constant 2.5, and with a negative IDF taken as 0."""
    rng = random.Random(1)
    lines = [[WORDS[int(750 ** rng.random()) - 1] for _ in range(rng.randint(2, 20))] for _ in range(3000)]
    memory, peer = Memory.build(map(" ".join, lines), filter_type="bm25"), bm25s.BM25(method="robertson")
    peer.index(lines, show_progress=False)
    for query in rng.sample(lines, 50):
        scores = peer.get_scores(query)
        found = [scores[match.id - 1] for match in memory.match(" ".join(query), threshold=0, limit=0)]
        assert sorted(found) == pytest.approx([score for score in sorted(scores)[-10:] if score > 0], rel=1e-5)


def test_from_the_command_line(fmatch):
    Path("tm").write_text("red valve\nblue pump\ngreen filter\n")
    look_up = ["-a", "match", "-f", "0", "--filter-type", "bm25"]
    assert fmatch("-c", "tm", *look_up, input="valve red").out == "0\t1\n"
    fmatch("-c", "tm")
    assert "fmatch index CORPUS --filter-type bm25" in fmatch("-i", "tm.fmi", *look_up, status=1).err
    fmatch("index", "tm.fmi", "-o", "bm25.fmi", "--filter-type", "bm25")
    assert fmatch("match", "bm25.fmi", "-f", "0", input="valve red").out == "0\t1\n"
    assert fmatch("match", "bm25.fmi", "-f", "0", "--filter-type", "suffix-array", input="valve red").out == "\n"
