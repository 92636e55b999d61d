"""Details from tables and JSON Lines."""

import datetime
import json
import random

import pytest
from samples import build, pairs_in, workbook

from fmatch import InputError, Memory
from fmatch.formats.corpus import exported
from fmatch.memory import engine_of

HEADER = ["ID", "en", "de", "Status", "DATE", "Author", "Notes", "Context", "Client", "Labels", "French"]
ROW = [7, "Yes", "Ja", "Signed off", "2024-03-01 10:00", "desk1", "checked", "menu", "north", "a=1; a=2; urgent", "Oui"]
ASKED = {"source_lang": "en", "target_lang": "de"}


def json_lines(*rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def details_in(folder, **fields):
    return build(folder, "a.jsonl", json_lines({"source": "a", "target": "b", **fields}))[1].details


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.jsonl"])
def test_columns_mean_the_same_in_every_format(tmp_path, name):
    content = {
        "a.csv": "\n".join(",".join(map(str, row)) for row in (HEADER, ROW)),
        "a.xlsx": workbook([HEADER, [*ROW[:4], datetime.datetime(2024, 3, 1, 10), *ROW[5:]]]),
        "a.jsonl": json_lines(dict(zip(HEADER, ROW, strict=True))),
    }[name]
    (entry,) = build(tmp_path, name, content, **ASKED)
    assert entry == (1, "Yes", "Ja")
    assert entry.details == {
        "status": "approved",
        "date": "2024-03-01T10:00:00Z",
        "author": "desk1",
        "notes": ["checked"],
        "context": "menu",
        "labels": {"Client": ["north"], "a": ["1", "2"], "label": ["urgent"], "file": [name]},
    }


def test_values_of_any_type_become_labels(tmp_path):
    found = details_in(
        tmp_path, n=3, x=0.5, ok=True, tags=["p", 2], meta={"by": "q"}, none=None, notes="\ud800", file="f"
    )
    assert found["labels"] == {
        "n": ["3"],
        "x": ["0.5"],
        "ok": ["true"],
        "tags": ["p", "2"],
        "meta.by": ["q"],
        "file": ["f"],
    }
    assert found["notes"] == ["?"]


@pytest.mark.parametrize("status", ["Rejected", "needs review", "not approved", "approved?", 3, False])
def test_a_doubtful_status_is_a_draft(tmp_path, caplog, status):
    assert details_in(tmp_path, status=status)["status"] == "draft"
    assert ("taken for draft" in caplog.text) == (status not in ("Rejected", "needs review"))


@pytest.mark.parametrize(
    "date",
    [
        *("25/12/2024 14:00", "12/25/2024 2:00 PM", "25.12.2024 14:00:00", "25 Dec 2024 14:00", "20241225140000"),
        *("December 25th, 2024, 2:00 pm", "Wed, 25 Dec 2024 15:00:00 +0100", 1735135200, 1735135200000),
    ],
)
def test_dates_with_one_reading(tmp_path, date):
    assert details_in(tmp_path, date=date)["date"] == "2024-12-25T14:00:00Z"


@pytest.mark.parametrize("date", ["01/02/2024", "1/2/24", "soon", "31.02.2024", 7, 17010112000])
def test_other_dates_are_left_out_with_a_warning(tmp_path, caplog, date):
    assert details_in(tmp_path, date=date)["date"] is None
    assert "a.jsonl, line 1" in caplog.text


@pytest.mark.parametrize(("other", "day"), [("25/12/2024", "02-01"), ("12/25/2024", "01-02")])
def test_other_rows_show_the_order_of_dates(tmp_path, other, day):
    dates = ["01/02/2024", other]
    table = build(tmp_path, "a.csv", "en,de,date\n" + "".join(f"a,b,{date}\n" for date in dates))
    for memory in table, Memory.build({"source": "a", "Date": date} for date in dates):
        assert [entry.details["date"][:10] for entry in memory] == [f"2024-{day}", "2024-12-25"]


def test_a_spreadsheets_number_for_a_date(tmp_path, caplog):
    assert details_in(tmp_path, date=45352.5)["date"] == "2024-03-01T12:00:00Z"
    assert "days since 1900" in caplog.text


def test_json_lines_read_back(tmp_path):
    pick = random.Random(1).choice
    texts = ["", " ", "en", "id", "status", "a=b; c", '{"x": 1}', "#N/A", "two\nlines", " é ", "a.b"]
    rows = [
        {
            "source": f"entry {number}",
            "target": pick([None, "x"]),
            "status": pick(["draft", "translated", "approved"]),
            "date": pick([None, "0001-01-01T00:00:00Z", "2024-03-01T10:00:00Z"]),
            "author": pick([None, *texts[1:]]),
            "notes": [pick(texts) for _ in range(number % 3)],
            "context": pick([None, *texts]),
            "labels": {pick(texts): [pick(texts)], "file": ["x", "y"]},
        }
        for number in range(200)
    ]
    first = build(tmp_path, "a.jsonl", json_lines(*rows))
    again = build(tmp_path, "b.jsonl", "".join(exported(engine_of(first).snapshot.batches(), "jsonl", (None, None))))
    assert [{"source": entry.source, "target": entry.target, **entry.details} for entry in again] == rows


@pytest.mark.parametrize("columns", ["q,reply.text", "Q, Reply.Text", "1,reply.text"])
def test_columns_of_json_lines(tmp_path, columns):
    content = json_lines({"q": "No"}, {"q": "Yes", "reply": {"text": "Ja", "by": "x"}})
    (entry,) = build(tmp_path, "a.jsonl", content, columns=columns)
    assert (entry, entry.details["labels"]) == ((2, "Yes", "Ja"), {"reply.by": ["x"], "file": ["a.jsonl"]})


def test_columns_that_json_lines_lack(tmp_path, caplog):
    content = json_lines({"source": "a", "target": "b"})
    with pytest.raises(InputError, match="no column tagret; it has source, target"):
        build(tmp_path, "a.jsonl", content, columns="source,tagret")
    assert pairs_in(tmp_path, "a.jsonl", content, columns="x,y") == [("a", "b")]
    assert "--columns names none of the keys" in caplog.text


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_error_values_are_no_text(tmp_path, caplog, name):
    rows = [["en", "de", "client"], ["No", "#N/A", "x"], ["#REF!", "Nein", "x"], ["See #N/A", "Siehe #NV", "#N/A"]]
    (entry,) = build(tmp_path, name, workbook(rows) if name == "a.xlsx" else "\n".join(map(",".join, rows)))
    assert (entry, entry.details["labels"]) == ((3, "See #N/A", "Siehe #NV"), {"file": [name]})
    assert "skipped 2 entries with a spreadsheet's error value" in caplog.text


def test_export_to_a_file(fmatch, tmp_path):
    Memory.build([("Yes", "Ja")], "m.fmi", **ASKED)
    fmatch("export", "m.fmi", "-o", "a.TMX.zst")
    assert list(Memory.build("a.TMX.zst", input_format="tmx")) == [(1, "Yes", "Ja")]
    assert "does not write .xlsx" in fmatch("export", "m.fmi", "-o", "a.xlsx", status=2).err
    assert not (tmp_path / "a.xlsx").exists()
