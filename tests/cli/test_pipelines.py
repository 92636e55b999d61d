"""What a shell, a container or another process can do to a run."""

import os
import resource
import subprocess
from pathlib import Path

import pytest
from conftest import COMMAND

from fmatch import IndexFileError, Memory, Suggester, cores
from fmatch.options import TextOptions
from fmatch.text import splitters
from fmatch.text.tokenizer import tokenizer_for

LINES = [f"Open the tap {'x' * (number % 9)} {number} now" for number in range(3000)]


@pytest.mark.parametrize(
    ("closed", "arguments", "status"),
    [
        (1, "index a -o n.fmi", 0),
        (2, "index a -o n.fmi", 0),
        (1, "match m.fmi a", 1),
        (1, "export m.fmi", 1),
        (1, "info m.fmi", 1),
        (1, "--version", 1),
        (0, "match m.fmi", 1),
    ],
)
def test_a_closed_stream_is_no_traceback_and_takes_no_file(fmatch, closed, arguments, status):
    Path("a").write_text("Yes\n")
    Memory.build("a", "m.fmi")
    fmatch(*arguments.split(), status=status, preexec_fn=lambda: os.close(closed))
    assert status or Path("n.fmi").read_bytes() == Path("m.fmi").read_bytes()


def test_a_dash_never_becomes_a_file(fmatch):
    Path("a").write_text("Yes\n")
    assert "needs a file" in fmatch("index", "a", "-o", "-", status=2).err
    fmatch("index", "a", "-o", "-", "--shards", 2, status=2)
    assert os.listdir() == ["a"]


@pytest.mark.parametrize("count", [1, 9000], ids=["smaller", "larger"])
def test_an_overwritten_index_is_an_error(tmp_path, count):
    memory = Memory.build(LINES, tmp_path / "m.fmi")
    suggester, entries = Suggester(memory), iter(Memory.build(LINES * 2, tmp_path / "n.fmi"))
    next(entries)
    Memory.open(tmp_path / "m.fmi").add(["An addition is no harm"])
    assert memory.match(LINES[0])
    Memory.build([f"Other {number}" for number in range(count)], tmp_path / "other.fmi")
    for name in "m.fmi", "n.fmi":
        (tmp_path / name).write_bytes((tmp_path / "other.fmi").read_bytes())
    for use in lambda: memory.match(LINES[0]), lambda: memory[1], lambda: suggester.search("tap"), lambda: [*entries]:
        with pytest.raises(IndexFileError, match="overwritten while it was in use"):
            use()


def test_an_index_that_is_cut_in_mid_search_is_no_bus_error(tmp_path):
    Memory.build(LINES, tmp_path / "m.fmi")
    unchecked = "import fmatch.index.snapshot as s, fmatch_cli.main as m; s.Snapshot.check_intact = int; m.run()"
    command = [*COMMAND[:2], "-c", unchecked, "match", tmp_path / "m.fmi"]
    with subprocess.Popen(command, stdin=-1, stdout=-1, stderr=-1, bufsize=0) as process:
        process.stdin.write(b"Open\n")
        process.stdout.readline()
        os.truncate(tmp_path / "m.fmi", 0)
        _, message = process.communicate(LINES[-1].encode())
    assert process.returncode == 1 and b"m.fmi was overwritten" in message


def test_all_shards_reach_the_workers_under_the_usual_limit_on_files(fmatch):
    def limited():
        resource.setrlimit(resource.RLIMIT_NOFILE, (1024, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))

    Memory.build(LINES[:500], "shards", shards=500)
    for method in "forkserver", "spawn":
        arguments = "match", "shards", "-N", 2, "-n", 1, "-f", 1
        done = fmatch(*arguments, input="\n".join(LINES[:500]), env={"FMATCH_START_METHOD": method}, preexec_fn=limited)
        assert done.out == "".join(f"1\t{id}\n" for id in range(1, 501))


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, [1.5]),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "max 100000"}, [2]),
        ("3:cpu,cpuacct:/docker/x", {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, [0.5]),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, []),
    ],
)
def test_the_quota_of_a_container(tmp_path, monkeypatch, membership, files, expected):
    for name, content in {"own": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content + "\n")
    assert list(cores.quotas(tmp_path / "own", tmp_path)) == expected
    monkeypatch.setattr(cores, "quotas", lambda *_: [0.5])
    assert cores.usable_cores() == 1


@pytest.mark.parametrize("piece", ["a.b. ", "a,b,"])
def test_a_splitter_sees_little_of_a_line_far_over_the_limit(monkeypatch, piece):
    seen, split = [], splitters.with_boundaries
    monkeypatch.setattr(splitters, "with_boundaries", lambda text, *rest: seen.append(len(text)) or split(text, *rest))
    within = ["word" * 9000 + " end", '<a b="' + "c d " * 9000 + '">end']
    memory = Memory.build([piece * 100_000, *within], tokenizer="moses", markup=True)
    assert len(memory) == 2 and max(seen) < 50_000
    assert memory.match(within[1])[0].id == 3
    assert len(tokenizer_for(TextOptions(tokenizer="icu")).tokenize(piece * 5000)[0]) >= 10_000


@pytest.mark.parametrize("language", ["tr", "tur", "TR_tr", "az@latin", "aze-Latn"])
def test_the_dotless_i_under_any_name(language):
    assert Memory.build(["kapı"], language=language).match("KAPI")[0].score > 0.9
