"""A long addition, beside what other writers do meanwhile."""

import shutil

import pytest
from conftest import ROOT

from fmatch import Memory
from fmatch.formats.options import AddOptions, ReadOptions
from fmatch.index.writing.splicing import splice
from fmatch.memory import engine_of

OLD, NEW = [(f"old {n}", "x") for n in range(40)], [(f"new {n}", "y") for n in range(30)]
MEANWHILE = {
    "add": lambda memory: [memory.add([(f"meanwhile {n}", "z")]) for n in range(12)],
    "remove": lambda memory: memory.remove([2, 39]),
    "approve": lambda memory: memory.add([OLD[38]], dedupe=True, label="status=approved"),
    "compact": lambda memory: (memory.add([("meanwhile", "z")]), memory.compact()),
    "splice": lambda memory: spliced(memory, [(f"other {n}", "z") for n in range(3)]),
}


def spliced(memory, corpus, progress=lambda *_: None, **options):
    return splice(engine_of(memory).snapshot, corpus, ReadOptions(), AddOptions(**options), progress)


def contents(path):
    memory = Memory.open(path)
    memory.verify()
    ids = [entry.id for entry in memory]
    assert ids == sorted(set(ids))
    assert all(memory.match(entry.source, threshold=1)[0].id == entry.id for entry in memory)
    return sorted((*entry[1:], entry.details["status"]) for entry in memory)


@pytest.mark.parametrize("shards", [None, 2])
@pytest.mark.parametrize("stage", ["reading", "indexing"])
@pytest.mark.parametrize("other", MEANWHILE)
def test_it_loses_nothing_of_another_writer_and_holds_up_none(tmp_path, shards, stage, other):
    corpus, pending = [*NEW, OLD[0], ("old 37", "replaced")], [MEANWHILE[other]]
    plain, memory = (Memory.build(OLD, tmp_path / name, shards=shards) for name in ("plain", "spliced"))
    MEANWHILE[other](plain)
    plain.add(corpus, dedupe=True, replace=True)

    def progress(now, _):
        if now == stage and pending:
            pending.pop()(Memory.open(tmp_path / "spliced"))

    done = spliced(memory, corpus, progress, dedupe=True, replace=True)
    assert (len(done.ids), done.passed_over, done.replaced, pending) == (31, 1, 1, [])
    assert contents(tmp_path / "spliced") == contents(tmp_path / "plain")


def test_after_a_rebuild_it_replaces_the_right_entry(tmp_path):
    memory, pending = Memory.build(OLD, tmp_path / "m"), [OLD[::-1]]
    spliced(
        memory, [("old 3", "new")], lambda *_: pending and Memory.build(pending.pop(), tmp_path / "m"), replace=True
    )
    assert [pair[:2] for pair in contents(tmp_path / "m")] == sorted((dict(OLD) | {"old 3": "new"}).items())


def test_one_that_dies_leaves_none_of_its_entries(tmp_path):
    memory = Memory.build(OLD, tmp_path / "m")
    with pytest.raises(ZeroDivisionError):
        spliced(memory, NEW, lambda stage, _: 1 / (stage == "reading"))
    memory.add([("later", "z")])
    assert len(contents(tmp_path / "m")) == len(OLD) + 1


def test_many_keep_the_parts_few_also_in_format_1(tmp_path):
    memory = Memory.open(shutil.copy(min((ROOT / "tests" / "format-1").glob("*.fmi")), tmp_path))
    for number in range(30):
        spliced(memory, [(f"new {number}", "y")])
    after = Memory.open(memory.info()["path"])
    after.verify()
    assert len(after) == len(memory) + 30 and after.info()["parts"] <= 3


@pytest.mark.parametrize("stage", ["reading", "indexing"])
@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize(("option", "theirs"), [("dedupe", "y"), ("replace", "z")])
def test_it_sifts_what_another_writer_adds_meanwhile(tmp_path, stage, is_long, option, theirs):
    memory, pending = Memory.build(OLD, tmp_path / "m"), [[(source, theirs) for source, _ in NEW[:9]]]

    def progress(now, _):
        if now == stage and pending:
            (spliced if is_long else Memory.add)(Memory.open(tmp_path / "m"), pending.pop(), **{option: True})

    spliced(memory, NEW, progress, **{option: True})
    assert [row[:2] for row in contents(tmp_path / "m")] == sorted(OLD + NEW)
