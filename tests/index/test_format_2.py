"""Indexes of format 2. Once a release has written this format, never run `write_fixture` again."""

import json
import shutil
import tempfile
from pathlib import Path

import pytest

from fmatch import Memory, Suggester
from fmatch.formats.options import AddOptions, ReadOptions
from fmatch.index.writing import update
from fmatch.index.writing.splicing import splice
from fmatch.memory import engine_of

FOLDER = Path(__file__).parent.parent / "format-2"
FORMAT_1 = FOLDER.with_name("format-1")
COLOURS = {"red": "rot", "blue": "blau", "green": "grün", "black": "schwarz"}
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
    write_aligned()


def write_aligned():
    pairs = [(f"Valve {n} is {one}", f"Ventil {n} ist {other}") for one, other in COLOURS.items() for n in range(30)]
    memory = Memory.build(pairs, FOLDER / "aligned.fmi", align=True, search_targets=True, filter_type="bm25")
    imported = [("The pump is red", "Die Pumpe ist rot")]
    splice(engine_of(memory).snapshot, imported, ReadOptions(), AddOptions(date="2022-01-01"), lambda *_: None)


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


def test_its_lexicon_and_its_search_tables_are_read(tmp_path):
    memory = Memory.open(shutil.copy(FOLDER / "aligned.fmi", tmp_path))
    for _ in "as stored", "compacted":
        memory.verify()
        assert memory.match("The pump is blue", threshold=0.7, repair="words")[0].repaired == "Die Pumpe ist blau"
        assert (len(memory), Suggester(memory).search("ist grün").total) == (121, 30)
        assert Suggester(memory).search("target: schwartz")[0].item["target"].endswith("schwarz")
        memory.compact()


def test_the_file_has_parts_of_both_formats():
    parts = engine_of(Memory.open(FOLDER / "index.fmi")).snapshot.directory["parts"]
    assert [part["shape"].get("format", 1) for part in parts] == [1, 1, 2, 2]


if __name__ == "__main__":
    write_fixture()
