import bz2
import gzip
import random
from itertools import pairwise

import pytest
from samples import PAIRS, TEXTS, pairs_in, tmx, unit

from fmatch import InputError
from fmatch.formats.io.decoding import utf8_chunks
from fmatch.formats.io.lines import line_blocks

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("name", TEXTS)
def test_any_encoding_and_line_end_gives_the_same_entries(tmp_path, name):
    for encoding in ENCODINGS:
        for line_end in "\n", "\r\n", "\r":
            content = TEXTS[name].rstrip("\n").replace("\n", line_end).encode(encoding)
            assert pairs_in(tmp_path, name.upper(), content) == PAIRS, (encoding, line_end)
    assert pairs_in(tmp_path, name + ".GZ", gzip.compress(TEXTS[name].encode("utf-16"))) == PAIRS
    assert pairs_in(tmp_path, name + ".bz2", bz2.compress(TEXTS[name].encode())) == PAIRS


@pytest.mark.parametrize("encoding", ENCODINGS[:-1])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_chunks_may_end_anywhere(encoding, line_end):
    lines = ["first line", "é\u2028漢\x85😀\x0c", "", "last"]
    content, rng = line_end.join(lines).encode(encoding), random.Random(1)
    for _ in range(50):
        cuts = [0, *sorted(rng.sample(range(8, len(content)), 10)), len(content)]
        chunks = utf8_chunks((content[start:end] for start, end in pairwise(cuts)), "test", lines=True)
        assert [line for block in line_blocks(chunks) if block for line in block.lines] == lines


@pytest.mark.parametrize("others", ["café", "plain"])
def test_a_few_broken_lines_keep_their_place(tmp_path, caplog, others):
    content = f"{others}\n".encode() * 3 + b"bro\xffken\n" + f"{others}\n".encode()
    assert [source for source, _ in pairs_in(tmp_path, "a", content)] == [others] * 3 + ["bro\ufffdken", others]
    assert "U+FFFD (line 4)" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "L’été à Noël, créée « déjà »",
        "¿Dónde está el niño?",
        "Informações não são",
        "Blåbær på øya",
        "Það er þýðing á bók",
    ],
)
def test_western_text_is_read_with_one_warning(tmp_path, caplog, text):
    assert pairs_in(tmp_path, "a", f"{text}\n".encode("cp1252") * 2) == [(text, None)] * 2
    assert [record.levelname for record in caplog.records].count("WARNING") == 1


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1251", "Не удалось открыть файл, попробуйте ещё раз"),
        ("cp1250", "Nie można otworzyć pliku, wystąpił błąd"),
        ("cp1250", "Příliš žluťoučký kůň úpěl ďábelské ódy"),
        ("cp1254", "Dosya açılamadı, lütfen bağlantıyı değiştirin"),
        ("shift_jis", "ファイルを開けませんでした"),
    ],
)
def test_other_encodings_need_the_flag(tmp_path, encoding, text):
    content = f"{text}\n".encode(encoding) * 5
    with pytest.raises(InputError, match=r"line 1: .*--encoding"):
        pairs_in(tmp_path, "a", content)
    assert pairs_in(tmp_path, "a", content, encoding=encoding)[0] == (text, None)


def test_declared_encodings(tmp_path):
    declared = tmx(unit(en="File", ru="Файл"), prolog='<?xml version="1.0" encoding="koi8-r"?>')
    assert pairs_in(tmp_path, "a.tmx", declared.encode("koi8-r")) == [("File", "Файл")]
    assert pairs_in(tmp_path, "a.tmx", declared.replace("koi8-r", "UTF-16")) == [("File", "Файл")]
    catalogue = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=Shift_JIS\\n"\n\nmsgid "Table"\nmsgstr "表"\n'
    assert pairs_in(tmp_path, "a.po", catalogue.encode("shift_jis")) == [("Table", "表")]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_queries_on_standard_input(fmatch, encoding):
    fmatch("index", "-", "-o", "a.fmi", input="Größe\nété\n")
    assert fmatch("match", "a.fmi", input="été\r\nGröße\r\n".encode(encoding)).out == "1\t2\n1\t1\n"
