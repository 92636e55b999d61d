"""Indexes of format 2. Once a release has written this format, never run `write_fixture` again."""

import json
import shutil
import tempfile
from pathlib import Path

import pytest

from fmatch import Memory
from fmatch.index.writing import update
from fmatch.memory import engine_of

FOLDER = Path(__file__).parent.parent / "format-2"
FORMAT_1 = FOLDER.with_name("format-1")
LONG = "word " * 400
DETAILS = {
    "status": "approved",
    "date": "2024-03-01T10:00:00Z",
    "author": "desk1",
    "notes": ["checked"],
    "context": "pump",
    "labels": {"client": ["north", "south"], "file": ["a.tmx"]},
}


def write_fixture():
    """Run it with: python tests/index/test_format_2.py"""
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir()
    update.MERGE_RATIO = 0  # so that the parts of format 1 stay
    with tempfile.TemporaryDirectory() as scratch:
        corpus = Path(scratch, "a.jsonl")
        rows = [{"source": "Open the valve", "target": "Ouvrez la vanne"} | DETAILS]
        rows += [{"source": source, "target": "Autre"} for source in (LONG, "Removed")]
        corpus.write_text("".join(json.dumps(row) + "\n" for row in rows))
        for copied in (
            shutil.copy(FORMAT_1 / "index.fmi", FOLDER),
            shutil.copytree(FORMAT_1 / "shards", FOLDER / "shards"),
        ):
            memory = Memory.open(copied)
            memory.add([("Draft", "Brouillon")], label="status=draft", date="2020-01-01")
            memory.add(corpus, date="2021-01-01")
            memory.remove(46)


@pytest.mark.parametrize("name", ["index.fmi", "shards"])
def test_it_opens_whole_and_takes_updates(name, tmp_path):
    (shutil.copytree if name == "shards" else shutil.copy)(FOLDER / name, tmp_path / name)
    memory, old = Memory.open(tmp_path / name), Memory.open(FORMAT_1 / name)
    assert memory.info()["format_version"] == 2
    for _ in "as stored", "compacted":
        memory.verify()
        assert list(memory) == [*old, (43, "Draft", "Brouillon"), (44, "Open the valve", "Ouvrez la vanne")]
        assert [memory[entry.id].details for entry in old] == [entry.details for entry in old]
        assert (memory[43].details["status"], memory[44].details) == ("draft", DETAILS)
        assert [match.id for match in memory.match("Open the valve", where="client=south")] == [44]
        assert Memory.build(tmp_path / name, max_tokens=400)[45].source == LONG
        memory.compact()
    assert memory.add(["Something new"]) == [47]


def test_the_file_has_parts_of_both_formats():
    parts = engine_of(Memory.open(FOLDER / "index.fmi")).snapshot.directory["parts"]
    assert [part["shape"].get("format", 1) for part in parts] == [1, 1, 2, 2]


if __name__ == "__main__":
    write_fixture()
