import random
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from conftest import COMMAND
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from texts import match_options, sentences, varied

from fmatch import Memory, MissingEntryError

POOL = sentences(random.Random(7), 300, vocabulary=25)
seeds = st.integers(0, 10**6).map(random.Random)


class ChangingMemory(RuleBasedStateMachine):
    """After every step it answers as a fresh build of the live entries under the same ids."""

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.path = Path(self.folder.name, "changing.fmi")
        self.records = [(source, f"first {source}") for source in POOL[:100]]
        self.memory = Memory.build(self.records, self.path, filter_type="bm25")

    def teardown(self):
        self.folder.cleanup()

    @rule(rng=seeds, count=st.sampled_from([0, 1, 1, 1, 2, 10, 40]))
    def add(self, rng, count):
        new = [(source, rng.choice([None, "", "later"])) for source in rng.choices(["", *POOL], k=count)]
        first = len(self.records) + 1
        self.records += new
        assert self.memory.add(new) == [entry.id for entry in self.memory if entry.id >= first]

    @precondition(lambda self: len(self.memory) > 1)
    @rule(rng=seeds, count=st.sampled_from([1, 3, 30]))
    def remove(self, rng, count):
        ids = rng.sample([entry.id for entry in self.memory], min(count, len(self.memory) - 1))
        self.memory.remove(ids)
        for id in ids:
            self.records[id - 1] = ("", None)

    @rule()
    def compact(self):
        self.memory.compact()
        assert (self.memory.info()["parts"], self.memory.info()["removed"]) == (1, 0)

    @invariant()
    def answers_as_a_fresh_build(self):
        fresh, reopened = Memory.build(self.records, filter_type="bm25"), Memory.open(self.path)
        reopened.verify()
        assert list(reopened) == list(self.memory) == list(fresh)
        rng = random.Random(len(self.records) + len(fresh))
        for _ in range(12):
            query = varied(rng, rng.choice(POOL), 25)
            options = match_options(rng) | {"filter_type": rng.choice(["suffix-array", "bm25", "no"])}
            assert reopened.match(query, **options) == fresh.match(query, **options), (query, options)
            assert reopened.subseq(query, idf_weighting=True) == fresh.subseq(query, idf_weighting=True)


TestChangingMemory = ChangingMemory.TestCase
TestChangingMemory.settings = settings(max_examples=14, stateful_step_count=20)


@pytest.mark.parametrize("on_disk", [True, False])
def test_an_emptied_memory_works_and_reuses_no_id(tmp_path, on_disk):
    memory = Memory.build(["a b", "c d"], tmp_path / "m.fmi" if on_disk else None, filter_type="bm25")
    memory.remove([1, 2])
    assert memory.match("a b", idf_penalty=1) == []
    memory.compact()
    assert (memory.match("a b"), memory.match("a b", filter_type="no"), memory.subseq("a b", min_run=1)) == (
        [],
        [],
        None,
    )
    assert memory.add(["a b"]) == [3]


def test_an_unknown_id_removes_nothing():
    memory = Memory.build(["a", "b"])
    with pytest.raises(MissingEntryError, match="no entry -1, 7;"):
        memory.remove([1, 7, -1])
    assert len(memory) == 2


def test_readers_keep_the_state_that_they_opened(tmp_path):
    writer = Memory.build(["a b"], tmp_path / "m.fmi")
    reader = Memory.open(tmp_path / "m.fmi")
    for change in (lambda: writer.add(["a b"]), lambda: writer.remove(1), writer.compact):
        change()
        assert [match.id for match in reader.match("a b")] == [1]


def test_many_single_additions_keep_parts_few_and_the_file_small(tmp_path):
    memory = Memory.build(POOL, tmp_path / "m.fmi")
    for source in POOL * 2:
        memory.add([source])
        assert memory.info()["parts"] <= 5
    assert memory.info()["bytes"] < 2_000_000


def test_writers_at_once_lose_nothing(tmp_path):
    path = tmp_path / "m.fmi"
    Memory.build(["first"], path)

    def write_from_process(number):
        subprocess.run([*COMMAND, "add", path, "-"], input=f"process {number}".encode(), check=True)
        subprocess.run([*COMMAND, "compact", path], check=True)

    def write_from_thread(number):
        for step in range(20):
            Memory.open(path).add([f"thread {number} {step}"])

    with ThreadPoolExecutor(8) as threads:
        jobs = [
            threads.submit(write, number) for number in range(4) for write in (write_from_process, write_from_thread)
        ]
        for job in jobs:
            job.result()
    memory = Memory.open(path)
    memory.verify()
    assert [entry.id for entry in memory] == list(range(1, 86))
    assert len({entry.source for entry in memory}) == 85


def test_from_the_command_line(fmatch):
    Path("tm").write_text("a b\tone\n")
    fmatch("index", "tm", "--add-target")
    assert "(id 2)" in fmatch("add", "tm.fmi", "-", input="a b\ttwo").err
    fmatch("remove", "tm.fmi", 1)
    assert "no entry 1" in fmatch("remove", "tm.fmi", 1, status=1).err
    fmatch("compact", "tm.fmi")
    assert fmatch("match", "tm.fmi", input="a b").out == "1\t2=two\n"
