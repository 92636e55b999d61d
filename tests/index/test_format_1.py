"""Indexes of format 1, as a release wrote them. They must open in every later one, so never write them again."""

import json
import shutil
from pathlib import Path

import pytest

from fmatch import Memory, Suggester, pretranslate

FOLDER = Path(__file__).parent.parent / "format-1"
ENTRIES = [tuple(json.loads(line)) for line in (FOLDER / "entries.jsonl").read_text(encoding="utf-8").splitlines()]


@pytest.mark.parametrize("name", ["index.fmi", "shards"])
def test_it_opens_whole(name, tmp_path):
    memory = Memory.open(FOLDER / name)
    memory.verify()
    assert list(memory) == ENTRIES
    assert [memory.info()[fact] for fact in ("parts", "next_id", "source_lang", "target_lang")] == [2, 43, "en", "fr"]
    (tmp_path / "a.po").write_text('msgctxt "door"\nmsgid "Open"\nmsgstr ""\n')
    pretranslate(memory, tmp_path / "a.po", tmp_path / "a.po", filter_type="no")
    assert "Ouverte" in (tmp_path / "a.po").read_text()


def test_it_answers_as_a_new_index_and_takes_updates(tmp_path):
    old, by_id = Memory.open(shutil.copy(FOLDER / "index.fmi", tmp_path)), {id: pair for id, *pair in ENTRIES}
    new = Memory.build([by_id.get(id, "") for id in range(1, 43)], filter_type="bm25", search_targets=True)
    assert old.info()["removed"] == 2
    for _, source, target in ENTRIES:
        for filter_type in "bm25", "suffix-array":
            options = {"threshold": 0.2, "filter_type": filter_type, "idf_penalty": 1}
            assert old.match(source, **options) == new.match(source, **options)
        assert old.subseq(source) == new.subseq(source)
        assert Suggester(old).search(target or source) == Suggester(new).search(target or source)
    assert old.add(["Something new"]) == [43]
    old.compact()
    assert list(old) == [*ENTRIES, (43, "Something new", None)]


@pytest.mark.parametrize("name", ["index.fmi", "shards"])
def test_compaction_brings_all_of_it_to_format_2(name, tmp_path):
    (shutil.copytree if name == "shards" else shutil.copy)(FOLDER / name, tmp_path / name)
    old, memory = Memory.open(FOLDER / name), Memory.open(tmp_path / name)
    memory.compact()
    assert {Memory.open(file).info()["format_version"] for file in tmp_path.rglob("*.fmi")} == {2}
    assert [(entry, entry.details) for entry in memory] == [(entry, entry.details) for entry in old]
    assert "door" in [entry.details["context"] for entry in memory]
    for _, source, _ in ENTRIES:
        assert memory.match(source, threshold=0.2) == old.match(source, threshold=0.2)
