import gzip
import io
import sys

import pyarrow
import pyarrow.parquet
import pytest
from samples import build, pairs_in

from fmatch import InputError, Memory


def parquet(columns, **options):
    content = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns), content, **options)
    return content.getvalue()


def test_columns_and_their_types(tmp_path):
    date = pyarrow.array([1709287200_000000001] * 3, pyarrow.timestamp("ns", "Europe/Berlin"))
    columns = {"en": ["a", "b", "c"], "de": [b"x", None, b"z"], "date": date, "tags": [["p"], [], ["q", "r"]]}
    memory = build(tmp_path, "a.parquet", parquet(columns, row_group_size=2))
    assert list(memory) == [(1, "a", "x"), (3, "c", "z")]
    assert (memory[3].details["date"], memory[3].details["labels"]["tags"]) == ("2024-03-01T10:00:00Z", ["q", "r"])


@pytest.mark.parametrize("kind", [None, pyarrow.map_(pyarrow.string(), pyarrow.string())])
@pytest.mark.parametrize("options", [{"source_lang": "en"}, {"columns": "en,de"}])
def test_a_translation_column(tmp_path, kind, options):
    content = parquet({"translation": pyarrow.array([None, {"de": "Ja", "en": "Yes"}], kind)})
    assert pairs_in(tmp_path, "a.parquet.gz", gzip.compress(content), **options) == [("Yes", "Ja")]


def test_on_a_pipe(fmatch):
    fmatch("index", "-", "-o", "m.fmi", input=parquet({"source": ["Yes"], "target": ["Ja"]}))
    assert list(Memory.open("m.fmi")) == [(1, "Yes", "Ja")]


def test_cut_or_damaged_files_add_nothing(tmp_path):
    columns = {"en": ["Open the tap"], "de": ["Hahn auf"]}
    content = parquet(columns, compression="none", write_page_checksum=True, write_statistics=False)
    memory = Memory.build([("Yes", "Ja")], tmp_path / "m.fmi")
    for spoilt in (b"", content[:4], content[:100], content[:-1], content.replace(b"Hahn", b"Huhn")):
        (tmp_path / "a.parquet").write_bytes(spoilt)
        with pytest.raises(InputError, match=r"a\.parquet.*cut off or damaged"):
            memory.add(tmp_path / "a.parquet")
    assert len(Memory.open(tmp_path / "m.fmi")) == 1


def test_huge_cells(tmp_path, caplog, monkeypatch):
    content = parquet({"en": ["a" * (2 << 20), "b"], "de": ["x", "y"]}, compression="zstd")
    assert list(build(tmp_path, "a.parquet", content)) == [(2, "b", "y")]
    assert "skipped 1 entry of 1 MiB or more" in caplog.text
    monkeypatch.setattr("fmatch.formats.readers.parquet.LARGEST_HELD", 1 << 20)
    with pytest.raises(InputError, match="row group 1: its cells unpack to"):
        build(tmp_path, "a.parquet", content)


def test_without_pyarrow(tmp_path, monkeypatch):
    content = parquet({"en": ["a"], "de": ["b"]})
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"\[data\]"):
        build(tmp_path, "a.parquet", content)
