"""No output replaces an input, an index drops nothing in silence, and a stopped run leaves no draft."""

import ast
import errno
import fcntl
import os
import re
import shlex
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from conftest import COMMAND, ROOT

from fmatch import IndexFileError, Memory, OptionError, pretranslate
from fmatch_cli.main import status_of

PAIRS = [("Yes", "Ja"), ("No", "Nein")]
PO = 'msgid "Yes"\nmsgstr ""\n'
OPENS_FOR_WRITING = {
    "cli/redirection.py": 1,  # /dev/null
    "fmatch/formats/io/streams.py": 1,  # only to read, with flags that the test cannot see
    "fmatch/index/outputs.py": 1,
    "fmatch/index/storage.py": 4,  # the draft, its renaming, and two locks
    "fmatch/index/writing/commits.py": 1,  # appends to a shard
    "fmatch/index/writing/publishing.py": 1,  # moves a shard in
    "fmatch/formats/io/database.py": 1,  # in a new temporary folder
    "fmatch/server/routes/managing.py": 1,  # likewise
    "fmatch/server/work/documents.py": 2,  # likewise
    "fmatch/index/any_index.py": 1,  # only to read
    "cli/main.py": 2,  # the null device, and the write_text of click's help
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    texts = {"a.en": "Yes\n", "a.de": "Ja\n", "job.po": PO, "config": "# none\n", "weights": "100 = 0.1\n"}
    for name, text in texts.items():
        Path(name).write_text(text)
    Memory.build(PAIRS, "m.fmi")


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def writes_a_path(call):
    name, arguments = ast.unparse(call.func), [*map(ast.unparse, [*call.args, *call.keywords])]
    if name == "os.open":
        return arguments[1] != "os.O_RDONLY"
    if re.search(r"(\bopen|File|FileIO)$", name):
        return "closefd=False" not in arguments and any(
            re.fullmatch(r"(mode=)?'(r?b?\+|[wax])[bt+]*'", a) for a in arguments
        )
    return bool(
        re.search(r"\.write_(text|bytes)$|^os\.(replace|rename|truncate)$|^shutil\.(move|copy(2|file|tree)?)$", name)
    )


def test_nothing_else_opens_a_path_for_writing():
    found = {}
    for path in [*(ROOT / "fmatch").rglob("*.py"), *(ROOT / "cli").glob("*.py")]:
        if re.search(r"open\(|File(IO)?\(|write_|os\.|shutil\.", text := path.read_text()):
            calls = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call))
            found[str(path.relative_to(ROOT))] = sum(map(writes_a_path, calls))
    assert {path: count for path, count in found.items() if count} == OPENS_FOR_WRITING


def test_no_command_replaces_an_input_or_an_index(capfd):
    shard = min(Path(Memory.build(PAIRS, "shards", shards=2).info()["path"]).glob("*.fmi"))
    shutil.copy("m.fmi", "other.fmi")
    os.symlink("a.de", "soft.fmi"), os.link("a.de", "hard.fmi"), os.symlink("a.en", "p.2"), os.symlink("q.1", "q.2")
    os.mkdir("foreign"), Path("foreign/shards.json").write_text("[1]"), os.mkdir("out")
    Path("b.po").write_text(PO), os.symlink("../job.po", "out/b.po")
    before = contents()
    for command in [
        "index a.en,a.de -o a.de --force",
        "index a.en,a.de -o soft.fmi --force",
        "index a.en,a.de -o hard.fmi --force",
        "index a.en --config config -o config --force",
        "index a.en -o a.de",
        "index a.en -o soft.fmi",
        f"index a.en -o {shard}",
        f"index shards -o {shard} --force",
        f"index {shard} -o shards --shards 1 --force",
        "index a.en -o foreign --shards 1",
        "index foreign/shards.json --input-format text -o foreign --shards 1 --force",
        "augment m.fmi a.en -o ./a.en",
        "augment m.fmi a.en --style columns -n 2 -o p",
        "augment m.fmi a.en --style columns -n 2 -o q",
        "augment m.fmi a.en --also other.fmi:5 -o other.fmi",
        "analyze m.fmi a.en,a.de -o hard.fmi",
        "analyze m.fmi a.en --weights weights -o weights",
        "analyze m.fmi a.en --config config -o config",
        "pretranslate m.fmi job.po -o m.fmi",
        "pretranslate m.fmi job.po b.po -o out",
        "pretranslate m.fmi job.po --config config -o config",
        "compare a.en a.de -o soft.fmi",
        "export shards -o shards/shards.json",
        "export m.fmi -o shards/shards.json",
        "export m.fmi -o other.fmi",
    ]:
        assert status_of(command.split()) == 2, command
        assert re.search("would overwrite|are one file", capfd.readouterr().err), command
        assert contents() == before, command


@pytest.mark.parametrize(
    ("descriptor", "command"),
    [
        (0, "augment m.fmi -o a.en"),
        (0, "index - -o a.en --force"),
        (1, "match m.fmi a.en"),
        (1, "-c a.en,a.de -a match"),
    ],
)
def test_a_redirection_counts(descriptor, command):
    assert redirected(descriptor, "a.en", command) == 2
    assert Path("a.en").read_text() == "Yes\n"


def redirected(descriptor, path, command):
    earlier = os.dup(descriptor)
    try:
        with open(path, "ab" if descriptor else "rb") as file:
            os.dup2(file.fileno(), descriptor)
            return status_of(command.split())
    finally:
        os.dup2(earlier, descriptor), os.close(earlier)


def test_standard_output_is_appended_to():
    assert redirected(1, "a.de", "augment m.fmi a.en -o /dev/stdout") == 0
    assert Path("a.de").read_text() == "Ja\nYes @@@ Ja\n"
    assert redirected(1, "piped", "index m.fmi -o /dev/stdout") == 0
    assert list(Memory.open("piped")) == list(Memory.open("m.fmi"))


def test_an_iterator_of_paths_counts():
    before = contents()
    with pytest.raises(OptionError, match="its own corpus"):
        Memory.build(map(Path, ["a.en", "a.de"]), "a.de", force=True)
    assert contents() == before


def test_what_may_be_replaced():
    Path("empty").touch(), Path("junk.fmi").write_text("junk"), shutil.copy("m.fmi", "index")
    for goal, force in ("empty", False), ("junk.fmi", False), ("index", False), ("a.de", True):
        assert len(Memory.build("a.en", goal, force=force)) == 1
    assert len(Memory.build("a.en", ".", shards=1)) == 1
    assert pretranslate(Memory.open("m.fmi"), "job.po", "job.po").filled == 1


@pytest.mark.parametrize("shards", [None, 2])
@pytest.mark.parametrize("between", ["nothing", "compact", "rebuild"])
def test_a_rebuild_tells_how_to_keep_additions(shards, between, caplog):
    memory = Memory.build(PAIRS, "my tm", shards=shards)
    memory.add([("Kept", "Behalten"), ("Gone", "Weg"), ("Late", "Spät")], label="client=north")
    memory.remove(4)
    details = memory[5].details
    if between == "compact":
        memory.compact()
    elif between == "rebuild":
        Memory.build("my tm", "my tm", shards=shards)
    assert not caplog.text
    Memory.build([*PAIRS, ("Kept", "Behalten")], "my tm", shards=shards)
    assert "drops 1 entry" in caplog.text
    assert status_of(shlex.split(caplog.text.partition("run: fmatch")[2])) == 0
    late = Memory.open("my tm")[4]
    assert (late[1:], late.details["date"], late.details["labels"]["client"]) == (
        ("Late", "Spät"),
        details["date"],
        ["north"],
    )


def test_additions_to_format_1_are_known(caplog):
    shutil.copy(ROOT / "tests" / "format-1" / "index.fmi", "m.fmi")
    Path("m.fmi.dropped.jsonl").write_text("earlier")
    Memory.build(PAIRS, "m.fmi")
    assert "fmatch add m.fmi m.fmi.dropped-2.jsonl" in caplog.text
    assert Path("m.fmi.dropped.jsonl").read_text() == "earlier"


@pytest.mark.parametrize("shards", [None, 2])
def test_a_private_index_stays_private(shards):
    def owners_and_modes():
        stats = [path.stat() for path in Path("own").rglob("*") if path.is_file()]
        return {(stat.st_uid, stat.st_gid, stat.st_mode & 0o777) for stat in stats}

    os.mkdir("own")
    Memory.build(PAIRS, "own/m", shards=shards).add(["more"])
    for path in filter(Path.is_file, Path("own").rglob("*")):
        path.chmod(0o640)
        if not os.geteuid():
            os.chown(path, 12, 34)
    seen = owners_and_modes()
    Memory.build(PAIRS, "own/m", shards=shards, progress=lambda _: seen.update(owners_and_modes())).compact()
    assert len(seen | owners_and_modes()) == 1


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS])
def test_a_file_system_without_locks(code, monkeypatch):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    before = contents()
    monkeypatch.setattr(fcntl, "flock", fail)
    for shards in None, 1:
        with pytest.raises(IndexFileError, match="has no locks"):
            Memory.build(PAIRS, "new", shards=shards)
    with pytest.raises(IndexFileError, match="has no locks"):
        Memory.open("m.fmi").add(PAIRS)
    assert contents() == before


def test_closing_during_an_update(monkeypatch):
    early, late = Memory.open("m.fmi"), Memory.open("m.fmi")
    with pytest.raises(IndexFileError, match="nothing changed"):
        early.add(PAIRS, progress=lambda _: early.close())
    monkeypatch.setattr(os, "fsync", lambda _: late.close())
    with pytest.raises(IndexFileError, match="has the change"):
        late.remove(1)
    assert (repr(early), repr(late), len(Memory.open("m.fmi"))) == ("<closed Memory>", "<closed Memory>", 1)


@pytest.mark.parametrize(
    ("number", "command"), [(signal.SIGTERM, "index - -o new --shards 2"), (signal.SIGHUP, "augment m.fmi -o a.de")]
)
def test_a_signal_leaves_no_draft(number, command):
    before = contents()
    with subprocess.Popen([*COMMAND, *command.split()], stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write((b"word" * 999 + b"\n") * 600 * command.startswith("index"))  # a build starts with a batch
        while process.poll() is None and not any(Path().rglob("*.partial")):
            time.sleep(0.01)
        process.send_signal(number)
        assert (process.wait(), process.stderr.read()) == (143, b"")
    assert contents() == before
