import random
from pathlib import Path

import pytest
from archives import write_archive
from plain import PlainMemory
from texts import PENALTY_TOKENS, sentences

from fmatch import IndexFileError, Memory


def assert_same_tokens(memory, sources):
    twin = PlainMemory(dict(enumerate(sources, 1)), penalty_tokens=memory.info()["penalty_tokens"])
    assert [entry.id for entry in memory] == list(twin.entries)
    for entry in memory:
        rebuilt, original = twin.segment(entry.source), twin.entries[entry.id]
        assert (rebuilt.normal, rebuilt.gaps) == (original.normal, original.gaps)
        for found, written in zip(rebuilt.written, original.written, strict=True):
            is_mixed = not (written.islower() or written.isupper() or written.istitle())
            assert found == written or (is_mixed and found == written.lower())


@pytest.mark.parametrize("name", ["default.fmi", "pct-sep.fmi"])
def test_real_indexes_give_their_corpus_back(shared, name):
    folder = shared / "cases" / "fuzzymatch-index"
    assert_same_tokens(Memory.open(folder / name), (folder / "memory.en").read_text().splitlines())


def test_another_layout_says_to_rebuild(shared):
    with pytest.raises(IndexFileError, match="Rebuild it from its corpus"):
        Memory.open(shared / "cases" / "fuzzymatch-index" / "bm25-branch.fmi")


@pytest.mark.parametrize("penalty_tokens", sorted(set(PENALTY_TOKENS)))
def test_sources_are_rebuilt_under_any_penalty_tokens(tmp_path, penalty_tokens):
    sources = [f"x {source}" for source in sentences(random.Random(11), 100)] + ["a￭b 1￭2 ❤️ iPhone ПРИВЕТ"]
    (tmp_path / "old.fmi").write_bytes(write_archive(sources, [*map(str, range(1, 102))], penalty_tokens))
    assert_same_tokens(Memory.open(tmp_path / "old.fmi"), sources)


@pytest.mark.parametrize("labels", [["2", "9"], ["1=un", "5=a=b"], ["un", "7"], ["9", "2"], ["1=", "02=x"]])
def test_labels_stay_as_they_are(fmatch, labels):
    Path("old.fmi").write_bytes(write_archive(["one", "iPhone"], labels, "tag,cas,nbr", limit=77))
    expected = f"1\t{labels[0]}\n1\t{labels[1]}\n"
    direct = fmatch("-i", "old.fmi", "-a", "match", input="one\niphone\n")
    assert direct.out == expected
    assert "fmatch index old.fmi -o NEW.fmi" in direct.err
    assert "mixed-case" in fmatch("index", "old.fmi", "-o", "new.fmi").err
    assert fmatch("match", "new.fmi", input="one\niphone\n").out == expected
    assert Memory.open("new.fmi").info()["max_tokens"] == 77
    assert "Convert it first" in fmatch("remove", "old.fmi", "1", status=1).err
