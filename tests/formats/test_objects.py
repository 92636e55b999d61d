"""Python's own objects as corpora."""

import numpy
import pandas
import polars
import pytest

from fmatch import InputError, Memory, TermTree


def test_a_mapping_gives_pairs_or_keys():
    assert list(Memory.build({"Yes": "Ja"})) == [(1, "Yes", "Ja")]
    assert list(Memory.build({"Yes": "Ja", "No": 3})) == [(1, "Yes", None), (2, "No", None)]
    assert len(TermTree.read({"tap": "Hahn", "valve": "Ventil"})) == 2


def test_rows_mix_with_pairs():
    memory = Memory.build([("a", "b"), {"source": "<b>c</b>", "target": "d", "status": "draft"}, "e"], markup=True)
    assert [(entry.target, entry.details["status"]) for entry in memory] == [
        ("b", "translated"),
        ("d", "draft"),
        (None, "translated"),
    ]
    assert "｟" in memory[2].source


@pytest.mark.parametrize(
    "frame",
    [pandas.DataFrame, lambda columns: pandas.DataFrame(columns).convert_dtypes(), polars.DataFrame, polars.LazyFrame],
)
def test_frames_with_gaps(frame):
    memory = Memory.build(frame({"en": ["a", "b", None, "d"], "de": ["x", None, "z", "w"], "job": [1, 2, 3, None]}))
    assert [(*entry, entry.details["labels"]) for entry in memory] == [(1, "a", "x", {"job": ["1"]}), (4, "d", "w", {})]
    assert memory.info()["target_lang"] == "de"


def test_frames_without_a_header(caplog):
    assert list(Memory.build(pandas.DataFrame([("a", "b")]))) == [(1, "a", "b")]
    assert not caplog.text
    assert list(Memory.build(pandas.DataFrame({"id": [9], "q": ["a"], "r": ["b"]}))) == [(1, "a", "b")]
    assert "by their order" in caplog.text
    wide = pandas.DataFrame({"q": ["a"], "r": ["b"], "s": ["c"]})
    assert list(Memory.build(wide, columns="s,q")) == [(1, "c", "a")]
    with pytest.raises(InputError, match="--columns"):
        Memory.build(wide)


def test_datasets_are_known_by_their_classes():
    dataset = type("Dataset", (list,), {"__module__": "datasets.arrow_dataset", "with_format": lambda self, _: self})
    splits = type("DatasetDict", (dict,), {"__module__": "datasets.dataset_dict"})
    rows = dataset([{"translation": None}, {"translation": {"de": "Ja", "en": "Yes"}}])
    assert list(Memory.build(rows, source_lang="en")) == [(2, "Yes", "Ja")]
    with pytest.raises(InputError, match=r"dataset\['train'\]"):
        Memory.build(splits(train=rows))


def test_a_bare_tuple_is_two_sources(tmp_path, caplog):
    assert Memory.build(["Yes"], tmp_path / "a.fmi").add(("No", "Nein")) == [2, 3]
    assert not caplog.text
    assert Memory.build([("Yes", "Ja")], tmp_path / "b.fmi").add(("No", "Nein")) == [2, 3]
    assert "[('No', 'Nein')]" in caplog.text


def test_numpy_integers_are_ids(tmp_path):
    memory = Memory.build(["a", "b", "c", "d"], tmp_path / "m.fmi")
    assert memory[numpy.int64(2)].source == "b"
    memory.remove(numpy.uint8(2))
    memory.remove(numpy.array([1, 3]))
    assert [id in memory for id in numpy.arange(1, 5)] == [False, False, False, True]
