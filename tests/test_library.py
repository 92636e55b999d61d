import multiprocessing
import pickle
import random
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import count, islice

import pytest
from hypothesis import given
from hypothesis import strategies as st
from texts import PENALTY_TOKENS, sentences, varied

import fmatch
from fmatch import Edit, Entry, IndexFileError, InputError, Memory, OptionError
from fmatch.kernels.core.texts import is_utf8

PAIRS = [("Click the Save button.", "Cliquez sur Enregistrer."), ("", "vide"), ("Two\nlines\tand a tab", None)]


def test_entries_are_stored_whole_and_ids_count_skipped_ones(tmp_path, caplog):
    Memory.build(PAIRS, tmp_path / "ui.fmi")
    assert caplog.messages == ["skipped 1 entry with no token (id 2)"]
    with Memory.open(tmp_path / "ui.fmi") as memory:
        assert list(memory) == [Entry(1, *PAIRS[0]), Entry(3, *PAIRS[2])]
        assert (len(memory), memory[3].target, 2 in memory, -1 in memory, 2**70 in memory) == (
            2,
            None,
            False,
            False,
            False,
        )
    with pytest.raises(IndexFileError, match="closed"):
        memory.match("x")


def test_edits_survive_closing_and_pickling():
    with Memory.build(["Now click the red Save button, 2 times"]) as memory:
        (match,) = memory.match("Click the Open button, 3 times more", threshold=0.4, min_run=1)
    assert pickle.loads(pickle.dumps(match)).edits() == [
        Edit("delete", (0, 0), (0, 3)),
        Edit("form", (0, 5), (4, 9)),
        Edit("equal", (6, 9), (10, 13)),
        Edit("delete", (9, 9), (14, 17)),
        Edit("replace", (10, 14), (18, 22)),
        Edit("equal", (15, 22), (23, 30)),
        Edit("form", (23, 24), (31, 32)),
        Edit("equal", (25, 30), (33, 38)),
        Edit("insert", (31, 35), (38, 38)),
    ]


@pytest.mark.parametrize("penalty_tokens", sorted(set(PENALTY_TOKENS)))
def test_edits_are_in_order_and_equal_means_equal(penalty_tokens):
    rng = random.Random(4)
    sources = sentences(rng, 100)
    memory = Memory.build(sources, penalty_tokens=penalty_tokens)
    for query in (varied(rng, source) for source in sources):
        for match in memory.match(query, threshold=0.3, min_run=1, idf_penalty=0.5):
            edits = match.edits()
            for side in ("query", "source"):
                bounds = [bound for edit in edits for bound in getattr(edit, side)]
                assert bounds == sorted(bounds)
            equal = [edit for edit in edits if edit.op == "equal"]
            assert all(query[slice(*edit.query)] == match.source[slice(*edit.source)] for edit in equal)
            assert (equal == edits) == (match.score == 1)


@pytest.mark.parametrize(
    "options",
    [
        {"threshold": 1.5},
        {"threshold": float("nan")},
        {"threshold": "high"},
        {"limit": -1},
        {"limit": 1.5},
        {"insert_cost": float("inf")},
        {"replace_cost": 0},
        {"insert_cost": 0, "delete_cost": 0},
        {"contrast_reduce": "min"},
        {"treshold": 0.5},
    ],
)
def test_bad_options_are_refused_before_any_query(options):
    with pytest.raises(OptionError):
        Memory.build(PAIRS).match_many([], **options)


@pytest.mark.parametrize("corpus", [[], [""], [("a", "b", "c")], [3], ["lone \ud800"]])
def test_bad_corpora_are_refused(corpus):
    with pytest.raises(InputError):
        Memory.build(corpus)


def test_match_many_is_lazy_and_in_order():
    memory = Memory.build([f"item {number}" for number in range(50)])
    results = memory.match_many((f"item {number % 50}" for number in count()), workers=2, limit=1)
    assert [matches[0].id for matches in islice(results, 40_000)] == [number % 50 + 1 for number in range(40_000)]


def test_a_batch_with_too_many_hits_is_split_and_loses_none():
    memory = Memory.build([f"item {number}" for number in range(30_000)])
    queries = [""] * 20 + [f"item {number}" for number in range(6)]
    assert [len(matches) for matches in memory.match_many(queries, limit=0)] == [0] * 20 + [30_000] * 6


def test_threads_share_a_memory():
    sources = sentences(random.Random(5), 2000)
    memory = Memory.build(sources)
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(memory.match, sources)) == list(memory.match_many(sources))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.parametrize("on_disk", [True, False])
def test_a_memory_can_be_sent_to_a_process(method, on_disk, tmp_path):
    memory = Memory.build(PAIRS, tmp_path / "ui.fmi" if on_disk else None)
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        assert pool.submit(memory.match, PAIRS[0][0]).result() == memory.match(PAIRS[0][0]) != []


@given(st.lists(st.sampled_from(b"a\x7f\x80\x8f\x90\x9f\xa0\xbf\xc0\xc2\xe0\xe1\xed\xf0\xf4\xf5")).map(bytes))
def test_utf8_check_agrees_with_python(data):
    data = b"sixteen or more letters " + data
    assert is_utf8(data) == (data.decode(errors="ignore").encode() == data)


def test_the_public_names_exist():
    assert all(hasattr(fmatch, name) for name in fmatch.__all__)
