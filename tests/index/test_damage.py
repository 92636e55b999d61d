"""An index with changed bytes gives an error or an answer, never a crash or a hang.

FMATCH_FUZZ_ROUNDS raises the number of indexes; docs/architecture.md shows how to run this under AddressSanitizer.
"""

import os
import random
from contextlib import suppress

import pytest
from archives import write_archive
from conftest import ROOT
from texts import match_options, sentences, varied

from fmatch import DamagedIndexError, FmatchError, IndexFileError, Memory, Suggester, augment
from fmatch.index.snapshot import FileSnapshot
from fmatch.kernels.match.routes.chooser import FORCEABLE
from fmatch.match.engine import Engine

ROUNDS = int(os.environ.get("FMATCH_FUZZ_ROUNDS", "400"))
SOURCES = sentences(random.Random(8), 900, [*range(1, 12), 70])

CHOICES = [
    {},
    {"where": ["n!=2", "status=translated"], "since": "2000"},
    {"ties": "preferred", "context": "c", "distinct": True},
]


@pytest.fixture(autouse=True)
def sections_on_the_heap(monkeypatch):
    """A sanitiser sees a read past a heap block, but not one from a section into its mapped neighbour."""

    mapped = FileSnapshot.sections
    monkeypatch.setattr(
        FileSnapshot, "sections", lambda *given: {name: bytes(view) for name, view in mapped(*given).items()}
    )


def spoiled(rng, content, regions):
    if rng.random() < 0.1:
        return content[: rng.randrange(len(content))]
    changed = bytearray(content)
    while changed == content:
        start, size = rng.choice(regions)
        for _ in range(rng.choice([1, 1, 5, 50, 500])):
            changed[start + rng.randrange(size)] = rng.choice([0, 1, 127, 255, rng.randrange(256)])
    return bytes(changed)


def use(rng, memory):
    for _ in range(6):
        query = varied(rng, rng.choice(SOURCES))
        filters = ["suffix-array", "suffix-array", "no", memory.info()["filter_type"]]
        memory._open_engine = Engine(memory._engine.snapshot, rng.choice([("runs", "rows"), *zip(FORCEABLE)]))
        with suppress(DamagedIndexError):
            for match in memory.match(
                query, **match_options(rng) | rng.choice(CHOICES) | {"filter_type": rng.choice(filters)}
            )[:2]:
                assert match.edits() is not None and match.details
        with suppress(DamagedIndexError):
            memory.subseq(query, idf_weighting=True, min_run=1)
    with suppress(DamagedIndexError):
        list(memory._engine.snapshot.batches(unindexed_too=True))
        assert all(entry.details for entry in list(memory)[-5:])
    with suppress(DamagedIndexError):
        Suggester(memory).search(query[: rng.choice([2, 5, 40])])
    with suppress(IndexFileError):
        list(augment(memory, [query], limit=rng.choice([0, 3]), exclude="source"))


@pytest.mark.parametrize("penalty_tokens", ["tag,cas,nbr", "pct,sep,typ,var"])
def test_damage_is_survived_and_verify_reports_it(tmp_path, penalty_tokens):
    rng, path = random.Random(9), tmp_path / "m.fmi"
    options = {"filter_type": "bm25", "penalty_tokens": penalty_tokens, "search_targets": "cas" in penalty_tokens}
    memory = Memory.build([(source, source[:3]) for source in SOURCES[:850]], path, **options)
    for source in SOURCES[850:854]:
        memory.add([source, "long " * 301], label={"n": [str(len(source) % 3), "x"], "context": "c"})
    memory.remove([entry.id for entry in memory][::40])
    survives_damage(rng, path, ROUNDS)


def test_damage_to_format_1_is_survived(tmp_path):
    (tmp_path / "m.fmi").write_bytes((ROOT / "tests" / "format-1" / "index.fmi").read_bytes())
    survives_damage(random.Random(3), tmp_path / "m.fmi", ROUNDS // 2)


def survives_damage(rng, path, rounds):
    content, memory = path.read_bytes(), Memory.open(path)
    extents = [extent for part in memory._engine.snapshot.directory["parts"] for extent in part["sections"].values()]
    regions = [(0, 64), *[(0, len(content))] * 6, *((start, size) for start, size, _ in extents if size)]
    opened = 0
    for _ in range(rounds):
        path.unlink()
        path.write_bytes(spoiled(rng, content, regions))
        with pytest.raises(IndexFileError, match=r"m\.fmi"):
            memory = Memory.open(path)
            opened += 1
            use(rng, memory)
            memory.verify()
    assert opened > rounds // 3


def test_compacting_does_not_hide_damage(tmp_path):
    path = tmp_path / "m.fmi"
    Memory.build([("source", "target")], path)
    path.write_bytes(path.read_bytes().replace(b"target", b"tarjet", 1))
    with pytest.raises(DamagedIndexError, match="'texts'"):
        Memory.open(path).compact()


def test_damage_to_an_index_of_fuzzymatch_cli(tmp_path):
    rng, path = random.Random(10), tmp_path / "old.fmi"
    content = write_archive(SOURCES[:30], [str(id) for id in range(1, 31)], "tag,pct,sep,cas,nbr")
    refused = 0
    for _ in range(ROUNDS):
        path.write_bytes(spoiled(rng, content, [(0, 80), (0, len(content)), (0, len(content))]))
        try:
            memory = Memory.open(path)
        except FmatchError:
            refused += 1
        else:
            use(rng, memory)
    assert 0 < refused < ROUNDS
