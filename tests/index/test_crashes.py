"""Whichever write, sync, rename or removal fails or is the last before SIGKILL, the index is the old one or the new
one.
"""

import errno
import itertools
import os
import shutil
import signal
from pathlib import Path

import pytest

from fmatch import IndexFileError, Memory

FORMAT_1 = Path(__file__).parent.parent / "format-1"
STEPS = ["pwrite", "fsync", "replace", "ftruncate", "fchmod", "unlink"]
LINES = [f"line {number}" for number in range(30)]
REPEAT = {"dedupe": True, "label": "status=approved", "date": "2024-03-01"}
CHANGES = {
    # The shards get the names that they had before `prepare` updated them.
    "build": lambda path: Memory.build(LINES, path, shards=2 if path.is_dir() else None),
    "add": lambda path: Memory.open(path).add(["added", "and another"], date="2024-03-01"),
    "improve": lambda path: Memory.open(path).add([Memory.open(path)[1][1:], "added"], **REPEAT),
    "remove": lambda path: Memory.open(path).remove([3, 31]),
    "compact": lambda path: Memory.open(path).compact(),
}
CASES = [(kind, name) for kind in ("index.fmi", "shards") for name in ("add", "remove", "compact")]
CASES += [("shards", "improve"), ("file", "build"), ("file", "add"), ("folder", "build"), ("folder", "remove")]


def copy(source, goal):
    if goal.exists():
        (shutil.rmtree if goal.is_dir() else os.unlink)(goal)
    (shutil.copytree if source.is_dir() else shutil.copy)(source, goal)


def prepare(kind, path):
    if (FORMAT_1 / kind).exists():
        return copy(FORMAT_1 / kind, path)
    memory = Memory.build(LINES, path, shards=2 if kind == "folder" else None)
    memory.add(["one more"])
    return memory.remove(2)


def state_of(path):
    memory = Memory.open(path)
    memory.verify()
    facts = [memory.info()[fact] for fact in ("parts", "removed", "format_version", "next_id")]
    return [(entry, entry.details) for entry in memory], facts, memory.match("line 4")


def commit_points(path):
    """What the release that wrote format 1 goes by."""
    files = [*path.glob("shard*")] if path.is_dir() else [path]
    return {file.name: file.read_bytes()[: 48 if file.suffix == ".fmi" else None] for file in files}


def is_left(file):
    """A rebuild saves the additions that it drops."""
    return file.stat().st_size and file.suffix != ".jsonl"


def sabotage(patch, fatal_step, strike):
    """Strike at that step, once a write has been half done. Of a run of sections, every 16th write is a step."""
    steps, writes = itertools.count(), itertools.count()

    def wrapped(name, real):
        def call(*arguments, **named):
            nonlocal writes
            is_section = name == "pwrite" and arguments[2]
            writes = writes if is_section else itertools.count()
            # `named` is a step of rmtree, which ignores failures.
            if named or (is_section and next(writes) % 16) or next(steps) != fatal_step:
                return real(*arguments, **named)
            if is_section:  # the header's one write lies within a sector, so it is whole or absent
                real(arguments[0], arguments[1][: len(arguments[1]) // 2], arguments[2])
            return strike()

        return call

    for name in STEPS:
        patch.setattr(os, name, wrapped(name, getattr(os, name)))


def run_with_full_disk(change, step):
    def strike():
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pytest.MonkeyPatch.context() as patch:
        sabotage(patch, step, strike)
        try:
            change()
        except IndexFileError as error:
            assert "No space left" in str(error)
            return False
    return True


def run_until_killed(change, step):
    child = os.fork()
    if not child:
        try:
            sabotage(pytest.MonkeyPatch(), step, lambda: os.kill(os.getpid(), signal.SIGKILL))
            change()
            os._exit(0)
        finally:
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL)
    return status == 0


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("run", [run_with_full_disk, run_until_killed])
@pytest.mark.parametrize(("kind", "name"), CASES)
def test_the_old_state_or_the_new(tmp_path, monkeypatch, kind, name, run):
    monkeypatch.setattr(os, "fsync", lambda _: None)  # still a step, but no process can tell what it does
    (tmp_path / "work").mkdir()
    original, path, change = tmp_path / "original", tmp_path / "work" / "m.fmi", CHANGES[name]
    prepare(kind, original)
    copy(original, path)
    old, old_points = state_of(path), commit_points(path)
    change(path)
    new = state_of(path)
    outcomes = []
    for step in itertools.count():
        copy(original, path)
        if run(lambda: change(path), step):
            break
        outcomes.append([old, new].index(state_of(path)))
        assert outcomes[-1] or commit_points(path).items() >= old_points.items()
        assert Memory.open(path).add(["afterwards"])
        state_of(path)
        if path.is_dir():
            assert len([file for file in path.iterdir() if is_left(file)]) == 3
    assert outcomes == sorted(outcomes)
    assert set(outcomes) == {0, 1}
    assert [file.name for file in path.parent.iterdir() if is_left(file)] == ["m.fmi"]
