"""`dedupe` and `replace` against a plain list, and what a build from an index keeps."""

import json
import random
import shutil
from pathlib import Path

import pytest

from fmatch import Memory
from fmatch.formats.entries import unpacked
from fmatch.memory import engine_of
from fmatch.options import STATUSES

FORMAT_1 = Path(__file__).parent.parent / "format-1"
SOURCES = ["Open", "open", "Open ", "Open the tap now", "Open the tap now.", "5 taps", "6 taps"]
DATES = [None, "2019-01-01T00:00:00Z", "2021-01-01T00:00:00Z", "2024-01-01T00:00:00Z"]


def random_rows(rng, count):
    choices = {
        "source": SOURCES,
        "target": ["Ouvrir", "Ouverte"],
        "context": [None, "door"],
        "status": STATUSES,
        "date": DATES,
    }
    return [{key: rng.choice(values) for key, values in choices.items()} for _ in range(count)]


def written(path, rows):
    path.write_text("".join(json.dumps({k: v for k, v in row.items() if v}) + "\n" for row in rows))
    return path


def listed(memory):
    return {
        entry.id: {"source": entry.source, "target": entry.target}
        | {key: entry.details[key] for key in ("context", "status", "date")}
        for entry in memory
    }


def best_of(rows):
    dates = [row["date"] for row in rows if row["date"]]
    return {"status": max((row["status"] for row in rows), key=STATUSES.index), "date": max(dates, default=None)}


def plainly_added(stored, rows, next_id, dedupe, replace=False):
    def alike(row, others, keys=("source", "context", "target")):
        return [id for id, other in others.items() if all(row[key] == other[key] for key in keys)]

    new = dict(enumerate(rows, next_id))
    result = {
        id: row
        for id, row in stored.items()
        if not (replace and alike(row, new, ("source", "context"))) or (dedupe and alike(row, new))
    }
    for id, row in new.items():
        twins = alike(row, result) if dedupe else []
        if not twins:
            result[id] = row
        elif (best := best_of([row, *map(result.get, twins)])) != best_of([*map(result.get, twins)]):
            result[twins[0]] = result[twins[0]] | best
    return result


def content(path):
    return {file.name: file.read_bytes() for file in (path.iterdir() if path.is_dir() else [path])}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["file", "folder", "index.fmi", "shards"])
def test_as_a_plain_list(tmp_path, kind, seed):
    rng, path, corpus = random.Random(f"{kind}{seed}"), tmp_path / "m", tmp_path / "a.jsonl"
    if kind in ("file", "folder"):
        rows = random_rows(rng, 30)
        memory = Memory.build(written(corpus, rows), path, shards=3 if kind == "folder" else None, dedupe=bool(seed))
        assert listed(memory) == plainly_added({}, rows, 1, seed)
    else:
        (shutil.copytree if kind == "shards" else shutil.copy)(FORMAT_1 / kind, path)
        memory = Memory.open(path)
    for turn in range(8):
        before, next_id = listed(memory), memory.info()["next_id"]
        repeated = [row | {"status": "approved"} for row in rng.sample([*before.values()], 2)]
        rows = [row | {"date": row["date"] or DATES[2]} for row in random_rows(rng, rng.choice([1, 9])) + repeated]
        how = {"dedupe": turn % 3 != 1, "replace": turn % 3 != 0}
        expected = plainly_added(before, rows, next_id, **how)
        assert memory.add(written(corpus, rows), **how) == [id for id in expected if id >= next_id]
        assert listed(Memory.open(path)) == expected
        memory.verify()
        if how["dedupe"]:
            stored = content(path)
            assert (memory.add(corpus, **how), content(path)) == ([], stored)
    memory.compact()
    assert listed(memory) == expected


def test_the_present_time_dates_only_what_is_new(tmp_path):
    path, pairs = tmp_path / "m.fmi", [("Yes", "Ja"), ("", "blank"), ("a b c d", "long"), ("No", "Nein")]
    memory = Memory.build(pairs[:3], path, max_tokens=3)
    stored = content(path)
    assert (memory.add(pairs[:3], dedupe=True), content(path)) == ([], stored)
    assert memory.add(pairs, dedupe=True) == [7]
    assert [bool(entry.details["date"]) for entry in memory] == [False, True]


def test_records_over_the_limit_are_improved_and_replaced():
    memory = Memory.build(["Yes", ("a b c d", "one"), ("e f g h", "two")], max_tokens=3)
    memory.add([("a b c d", "one")], dedupe=True, label="status=approved")
    memory.add([("e f g h", "three")], replace=True)
    memory.verify()
    records = [
        record for batch in engine_of(memory).snapshot.batches(unindexed_too=True) for _, record in unpacked(batch)
    ]
    assert [(record.target, record.details.status) for record in records[1:]] == [
        ("one", "approved"),
        ("three", "translated"),
    ]


def test_plural_forms(tmp_path):
    def catalogue(plural, *forms):
        strings = "".join(f'msgstr[{number}] "{form}"\n' for number, form in enumerate(forms))
        (tmp_path / "a.po").write_text(f'msgid "sheep"\nmsgid_plural "{plural}"\n{strings}')
        return tmp_path / "a.po"

    memory = Memory.build(catalogue("sheep", "a", "a", "a"), dedupe=True)
    assert len(memory) == 3
    assert memory.add(catalogue("sheep", "a", "a", "a"), dedupe=True, replace=True) == []
    memory.add(catalogue("flock", "a", "b", "c"), replace=True)
    assert list(memory) == [(4, "sheep", "a"), (5, "flock", "b"), (6, "flock", "c")]
    memory.add(catalogue("flock", "a", "b", "d"), dedupe=True, replace=True)
    assert list(memory) == [(7, "sheep", "a"), (8, "flock", "b"), (9, "flock", "d")]
    memory.add(catalogue("herd", "e", "f"), replace=True)
    assert [entry.target for entry in memory] == ["e", "f"]


@pytest.mark.parametrize("shards", [None, 2])
def test_details_and_long_records_survive_every_rewrite(tmp_path, shards):
    path = tmp_path / "m"
    memory = Memory.build(["one", "a b c d", "two"], path, shards=shards, max_tokens=3, label="client=north")
    memory.add(["e f g h", "three"], label=["status=draft", "context=door"], date="2020-01-02")
    memory.add(["four"], date="2021-01-02")
    memory.remove(3)
    memory.compact()
    Memory.build(path, tmp_path / "again", shards=3, keep_options=True)
    roomy = Memory.build(tmp_path / "again", keep_options=True, max_tokens=300, label="job=7")
    north, job = {"client": ["north"], "job": ["7"]}, {"job": ["7"]}
    assert {entry.id: [entry.details[key] for key in ("status", "date", "context", "labels")] for entry in roomy} == {
        1: ["translated", None, None, north],
        2: ["translated", None, None, north],
        4: ["draft", "2020-01-02T00:00:00Z", "door", job],
        5: ["draft", "2020-01-02T00:00:00Z", "door", job],
        6: ["translated", "2021-01-02T00:00:00Z", None, job],
    }


def test_dropped_options_are_named_or_kept(fmatch, caplog):
    Memory.build(["Yes"], "m.fmi", add_target_no_index=True, penalty_tokens="none", max_tokens=9)
    Memory.build("m.fmi", max_tokens=300).add(["<b>No</b>"], markup=True)
    dropped, markup = caplog.messages
    assert "m.fmi: --penalty-tokens none --add-target-no-index. " in dropped
    assert "queries are not" in markup
    Path("config").write_text("max-tokens-in-pattern = 300\n")
    fmatch("index", "m.fmi", "-o", "n.fmi", "--keep-options", "--add-target", "--config", "config")
    kept = {"penalty_tokens": "none", "max_tokens": 300, "add_target": True, "add_target_no_index": False}
    assert Memory.open("n.fmi").info().items() >= kept.items()


@pytest.mark.parametrize("target", [None, "", " "])
def test_a_record_without_a_target_replaces_no_translation(caplog, target):
    memory = Memory.build([("Open", "Ouvrir"), ("Shut", "Fermer")])
    memory.add([("Open", target), ("Shut", "Clore")], replace=True)
    assert list(memory) == [(1, "Open", "Ouvrir"), (4, "Shut", "Clore")]
    assert "passed over 1 record with no target" in caplog.text


def test_additions_that_make_a_memory_worse_get_a_warning(caplog):
    memory = Memory.build([("Open", "Ouvrir")])
    memory.add([("Open", "Ouvrez")], replace=True)
    assert not caplog.text
    memory.add([("Open", "Ouvre")], replace=True, label="status=draft")
    memory.add(["Shut"])
    assert "drafts replace 1 entry" in caplog.text and "has no targets" in caplog.text
