"""Whichever write, sync or rename fails or is the last before SIGKILL, the index is the old one or the new one."""

import errno
import itertools
import os
import signal

import pytest

from fmatch import IndexFileError, Memory

STEPS = ["pwrite", "fsync", "replace", "ftruncate", "fchmod"]
CHANGES = {
    "build": lambda path: Memory.build(["built anew"], path),
    "add": lambda path: Memory.open(path).add(["added", "and another"]),
    "remove": lambda path: Memory.open(path).remove([3, 31]),
    "compact": lambda path: Memory.open(path).compact(),
}


def prepare(path):
    memory = Memory.build([f"line {number}" for number in range(30)], path)
    memory.add(["one more"])
    memory.remove(2)


def state_of(path):
    memory = Memory.open(path)
    memory.verify()
    return list(memory), memory.info()["parts"], memory.match("line 4")


def sabotage(patch, fatal_step, strike):
    """Strike at that step, once a write has been half done."""
    steps = itertools.count()

    def wrapped(name, real):
        def call(*arguments):
            if next(steps) != fatal_step:
                return real(*arguments)
            if (
                name == "pwrite" and arguments[2]
            ):  # the header's one write lies within a sector, so it is whole or absent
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
@pytest.mark.parametrize("name", CHANGES)
def test_the_old_state_or_the_new(tmp_path, name, run):
    path, change = tmp_path / "m.fmi", CHANGES[name]
    prepare(path)
    original, old = path.read_bytes(), state_of(path)
    change(path)
    new = state_of(path)
    outcomes = []
    for step in itertools.count():
        path.unlink()
        path.write_bytes(original)
        if run(lambda: change(path), step):
            break
        outcomes.append([old, new].index(state_of(path)))
        assert Memory.open(path).add(["afterwards"])
        state_of(path)
    assert outcomes == sorted(outcomes)
    assert set(outcomes) == {0, 1}
    assert [file.name for file in tmp_path.iterdir() if file.stat().st_size] == ["m.fmi"]
