"""Tables read back to the cells that were written, or say why not."""

import csv
import datetime
import io
import logging
import random
import re
import zipfile

import openpyxl
import pandas
import pytest
from samples import build, delimited, pairs_in, workbook

from fmatch import InputError
from fmatch.formats.languages.headings import language_named
from fmatch.formats.tables import cutting
from fmatch.formats.tables.cutting import Cutter, Line, lines_in

PIECES = ["a", "word ", " ", '"', '""', ",", ";", "\t", "\n", "é", "漢", "'", "\\", "\u2028", "_x005", "<&>"]


def random_rows(rng):
    return [["".join(rng.choices(PIECES, k=rng.randint(0, 5))) for _ in range(2)] for _ in range(rng.randint(1, 9))]


def skipped_in(caplog):
    return sum(map(int, re.findall(r"skipped (\d+) entr", caplog.text)))


@pytest.mark.parametrize("separator", [",", ";", "\t", "xlsx"])
def test_every_row_is_an_entry_or_is_counted(tmp_path, caplog, separator):
    rng, exact = random.Random(1), 0
    for _ in range(60):
        rows = [["en", "de"], ["Yes", "Ja"], *random_rows(rng)]
        name, content = ("a.xlsx", workbook(rows)) if separator == "xlsx" else ("a.csv", delimited(rows, separator))
        caplog.clear()
        found = [[*entry] for entry in build(tmp_path, name, content)]
        if cutting.AS_ROWS not in caplog.text:
            filled = [row for row in rows[1:] if "".join(row).strip()]
            assert found == [[id, *row] for id, row in enumerate(filled, 1) if all(map(str.strip, row))], content
            assert len(found) + skipped_in(caplog) == len(filled)
            exact += 1
    assert exact > 55


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_the_cutter_agrees_with_csv_and_keeps_its_place_in_overlong_lines(quoting):
    rng = random.Random(2)
    for _ in range(1500):
        rows, text = [[cell + "\r!" * (rng.random() < 0.1) for cell in row] for row in random_rows(rng)], io.StringIO()
        csv.writer(text, quoting=quoting).writerows(rows)
        lines = list(lines_in([text.getvalue().encode()]))
        whole = list(Cutter(",", "a").rows(lines))
        assert [row.cells for row in whole] == rows
        place = rng.randrange(len(lines))
        number, line, _ = lines[place]
        cut = rng.randrange(len(line) or 1)
        lines[place : place + 1] = Line(number, line[:cut], goes_on=True), Line(number, line[cut:])
        hit = [row for row in whole if row.number <= number][-1]
        assert list(Cutter(",", "a").rows(lines)) == [row._replace(cells=None) if row is hit else row for row in whole]


def test_unquoted_tsv_loses_no_line(tmp_path):
    rng = random.Random(3)
    for _ in range(60):
        cells = (
            "".join(rng.choices(['"', "a", "b "], k=3)).replace('""', '"') + rng.choice(['x"', "y"]) for _ in "x" * 24
        )
        rows = list(zip(cells, cells, strict=True))
        found = pairs_in(tmp_path, "a.tsv", "en\tde\n" + "".join(f"{one}\t{other}\n" for one, other in rows))
        assert [[cell.replace('"', "") for cell in row] for row in found] == [
            [cell.replace('"', "") for cell in row] for row in rows
        ]


@pytest.mark.parametrize(
    ("line", "pair", "warning"),
    [
        ('"Hello, world" ,"Hallo" ', ("Hello, world", "Hallo"), ""),
        ('"Hello, world",Hallo\rWelt', ("Hello, world", "Hallo\rWelt"), ""),
        ('"Hello, world" she said,"Hallo"', ('"Hello, world" she said', "Hallo"), cutting.LITERAL),
        ('Hello, "Hallo, Welt"', ("Hello", "Hallo, Welt"), cutting.SPACED),
        ('5" disk,"a ""b"""', ('5" disk', 'a "b"'), ""),
    ],
)
def test_a_row_is_never_cut_inside_its_quotes(tmp_path, caplog, line, pair, warning):
    assert pairs_in(tmp_path, "a.csv", f"en,de,comment\n{line}\nYes,Ja,fine\n") == [pair, ("Yes", "Ja")]
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize("line", ['"He said "hi", twice",x', '"One\ntwo" three,x'])
def test_quotes_that_cannot_be_told_apart_are_an_error(tmp_path, line):
    with pytest.raises(InputError, match="line 2: a quoted cell"):
        build(tmp_path, "a.csv", f"en,de,comment\n{line}\n")


@pytest.mark.parametrize("separator", ",\t")
@pytest.mark.parametrize(
    "cell",
    ["a" * (6 << 20) + '\nb, "c"\td\ne', 'a\n"b' * 3 + "c" * (2 << 20), ('"a" ' + "b" * 999 + "\n") * 6000],
    ids=["first line", "last line", "many lines"],
)
def test_a_huge_cell_is_skipped_whole(tmp_path, caplog, separator, cell):
    rows = [("en", "de"), ("No", "Nein"), ("Long", cell), ("Yes", "Ja")]
    assert [entry[:2] for entry in build(tmp_path, "a.csv", delimited(rows, separator))] == [(1, "No"), (3, "Yes")]
    assert "of 1 MiB or more (id 2)" in caplog.text


def test_the_lines_inside_a_cell_do_not_set_the_width(tmp_path):
    rows = [("a", "b"), ("c", "line\n" * 300 + "end"), ("d", "e")]
    assert pairs_in(tmp_path, "a.tsv", delimited(rows, "\t")) == rows


def test_an_empty_line_of_tsv_is_reported_if_it_shifts_ids(tmp_path, caplog):
    build(tmp_path, "a.tsv", "a\tb\nc\td\n\n\t\n")
    assert not caplog.text
    assert [entry.id for entry in build(tmp_path, "a.tsv", "a\tb\n\t\nc\td\n")] == [1, 2]
    assert "--exclude line needs (" in caplog.text and "before line 3" in caplog.text


@pytest.mark.parametrize(
    ("heading", "tag"),
    [
        ("Chinese (Traditional)", "zh-Hant"),
        ("Chinese (Simplified, PRC)", "zh-Hans-CN"),
        ("Traditional Chinese", "zh-Hant"),
        ("Chinese - Simplified", "zh-Hans"),
        ("繁體中文", "zh-Hant"),
        ("中文（简体）", "zh-Hans"),
        ("Português (Brasil)", "pt-BR"),
        ("Brazilian Portuguese", "pt-BR"),
        ("European Portuguese", "pt-PT"),
        ("Spanish (Latin America)", "es-419"),
        ("Serbian (Latin)", "sr-Latn"),
        ("Englisch (Vereinigte Staaten)", "en-US"),
        ("Norwegian (Nynorsk)", "nn"),
        ("German (formal)", "de"),
        ("Filipino", "fil"),
        ("fil-PH", "fil-PH"),
        ("ukr_Cyrl", "ukr_Cyrl"),
        ("French fries", None),
        ("new", None),
    ],
)
def test_languages_in_words(heading, tag):
    assert language_named(heading) == tag


def test_the_column_that_was_asked_for_is_read_and_named(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    content = "Menus\nNo,English,Chinese (Simplified),Chinese (Traditional)\n1,File,文件,檔案\n"
    assert pairs_in(tmp_path, "a.csv", content, target_lang="zh-TW") == [("File", "檔案")]
    assert (
        "line 2 is the header, below a title of 1 line; sources are in column 2 ('English'), "
        "and targets are in column 4 ('Chinese (Traditional)')"
    ) in caplog.text


def test_keys_in_words_are_languages_too(tmp_path):
    content = '{"English": "File", "Chinese (Simplified)": "文件", "Chinese (Traditional)": "檔案"}'
    assert pairs_in(tmp_path, "a.jsonl", content, source_lang="en", target_lang="zh-TW") == [("File", "檔案")]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("en,no\nOpen,Åpne\n", ("Open", "Åpne")),
        ("en,id\nOpen,Buka\n", ("Open", "Buka")),
        ("en,ukr\nOpen,Так\n", ("Open", "Так")),
        ("id,en,de,cat\nmenu.open,Open,Auf,menus\n", ("Open", "Auf")),
        ("Nr,en,German (comment),German\n1,Open,old,Auf\n", ("Open", "Auf")),
        ("No,Text,German\n1,Open,Auf\n", "no header"),
        ("en,German (formal),German (informal)\nYou,Sie,du\n", "several columns for de"),
    ],
)
def test_headings_that_could_mislead(tmp_path, content, expected):
    if isinstance(expected, tuple):
        assert pairs_in(tmp_path, "a.csv", content) == [expected]
    else:
        with pytest.raises(InputError, match=expected):
            build(tmp_path, "a.csv", content)


def changed(content, *replacements):
    """A workbook with text replaced in its parts."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as book, zipfile.ZipFile(result, "w") as copy:
        parts = {name: book.read(name).decode() for name in book.namelist()}
        for old, new in replacements:
            assert any(old in text for text in parts.values()), old
            parts = {name: text.replace(old, new) for name, text in parts.items()}
        for name, text in parts.items():
            copy.writestr(name, text)
    return result.getvalue()


def with_rows(rows, *replacements):
    return changed(workbook([("en", "de")]), ("</row></sheetData>", f"</row>{rows}</sheetData>"), *replacements)


def row(number, *texts):
    return f'<row r="{number}">' + "".join(f'<c t="inlineStr"><is>{text}</is></c>' for text in texts) + "</row>"


def test_cells_of_every_type(tmp_path):
    values = {
        "12": 12,
        "0.1": 0.1,
        "TRUE": True,
        "2024-03-01": datetime.date(2024, 3, 1),
        "2024-03-01 08:30:00": datetime.datetime(2024, 3, 1, 8, 30),
        "08:30:00": datetime.time(8, 30),
        "1 day, 2:00:00": datetime.timedelta(hours=26),
    }
    for epoch in openpyxl.utils.datetime.WINDOWS_EPOCH, openpyxl.utils.datetime.MAC_EPOCH:
        book, content = openpyxl.Workbook(), io.BytesIO()
        book.epoch = epoch
        for cells in [("en", "de"), *values.items()]:
            book.active.append(cells)
        book.save(content)
        assert pairs_in(tmp_path, "a.xlsx", content.getvalue()) == [(text, text) for text in values]


def test_a_workbook_loses_no_row(tmp_path, caplog):
    rich = "<r><t>a_x000D_</t></r><r><t>_x005F_x0020_&e;</t></r><rPh><t>reading</t></rPh>"
    rows = row(1 << 21, "<t>far</t>", "<t>weit</t>") + row(3, rich, "<t>b</t>")
    rows += '<row><c><f>A3</f><v/></c><c><f>B3</f></c><c r="XFD4" s="0"/></row>'
    content = with_rows(
        rows,
        ("<worksheet", '<!DOCTYPE worksheet [<!ENTITY e "expanded">]><worksheet'),
        ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"),
        ("schemas.openxmlformats.org/officeDocument/2006/rel", "purl.oclc.org/ooxml/officeDocument/rel"),
    )
    assert pairs_in(tmp_path, "a.xlsx", content) == [("far", "weit"), ("a\r_x0020_&e;", "b")]
    assert "out of order" in caplog.text and "1 entry with a formula whose value was not saved" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_rows('<row r="2"><c t="s"><v>-1</v></c></row>'), "row 2: .* no shared string"),
        (with_rows('<row r="2"><c r="A2"><v>1</v></c><c r="A2"><v>2</v></c></row>'), "two at A2"),
        (with_rows("", ("worksheets/sheet2.xml", "worksheets/lost.xml")), "lacks xl/worksheets/lost.xml"),
    ],
    ids=["string", "cell", "sheet"],
)
def test_a_damaged_workbook_is_an_error(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        build(tmp_path, "a.xlsx", content)


@pytest.mark.parametrize("name", ["a.xlsx", "a.parquet"])
def test_joined_files_do_not_pass_for_one(tmp_path, name):
    rows = [("en", "de"), ("Yes", "Ja")]
    content = workbook(rows) if name == "a.xlsx" else pandas.DataFrame(rows[1:], columns=rows[0]).to_parquet()
    assert pairs_in(tmp_path, name, content) == rows[1:]
    with pytest.raises(InputError, match="joined into one"):
        build(tmp_path, name, content * 2)
