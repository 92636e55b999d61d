"""The bytes decide, and not their timing."""

import bz2
import gzip
import lzma
import os
import random
import select
import subprocess
import threading
import zlib
from itertools import pairwise
from pathlib import Path

import pytest
import zstandard
from conftest import COMMAND
from samples import TEXTS, pairs_in

from fmatch import InputError, Memory
from fmatch.batch import feeds
from fmatch.formats.io import backlog, streams

LINES = [
    *(line.encode() for line in ("open the door", "", "Größe ändern", "打开红色的门", "Открыть файл", "上")),
    *("café « été »".encode("cp1252"), b"it\x92s", b"stray\0zero", b"half\rway", "红色的门".encode()[:-1]),
    *("Не удалось открыть".encode("cp1251"), "\ufeffjoined".encode()),
]
PACKERS = {"gzip": gzip.compress, "xz": lzma.compress, "bzip2": bz2.compress, "zstd": zstandard.compress}


def in_pieces(content, rng, most_pauses):
    cuts = sorted(rng.sample(range(len(content) + 1), min(len(content), rng.choice([1, 3, 30, 3000]))))
    for start, end in pairwise([0, *cuts, len(content)]):
        yield from filter(None, [content[start:end]])
        yield from [b""] * rng.randint(0, most_pauses)


@pytest.fixture
def outcome(monkeypatch, caplog):
    """What a reader gives, says and raises for chunks that stand in for a pipe."""

    def outcome(read, chunks):
        monkeypatch.setattr(streams, "raw_chunks", lambda _: iter(chunks))
        caplog.clear()
        found = []
        try:
            found.extend(read())
        except InputError as error:
            found.append(error.args)
        return found, caplog.messages

    return outcome


def queries():
    return (text for block in feeds.read_queries("-") if block for text in block.texts)


def entries():
    return iter(Memory.build("-"))


def random_text(rng):
    kinds, end = rng.sample(LINES, rng.randint(1, 4)), rng.choice([b"\n", b"\n", b"\r\n", b"\r"])
    content = end.join([LINES[0], *rng.choices(kinds, k=rng.choice([1, 5, 80, 900]))]) + end * rng.randint(0, 1)
    if rng.random() < 0.3:
        encoding = rng.choice(["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-8-sig"])
        content = content.replace(b"\0", b"").decode(errors="ignore").encode(encoding)[: rng.choice([None, None, -1])]
    return rng.choice([*PACKERS.values()])(content) if rng.random() < 0.2 else content


@pytest.mark.parametrize(("read", "rounds"), [(queries, 150), (entries, 40)])
def test_any_cuts_give_what_the_file_gives(outcome, read, rounds):
    rng, endings = random.Random(1), set()
    for _ in range(rounds):
        content = random_text(rng)
        whole = outcome(read, [content])
        endings.add((bool(whole[1]), len(whole[0][-1]) == 1 and isinstance(whole[0][-1], tuple)))
        for _ in range(3):
            assert outcome(read, in_pieces(content, rng, 1)) == whole, content[:200]
    assert {(False, False), (True, False), (False, True)} <= endings


@pytest.mark.parametrize("name", TEXTS)
def test_no_format_depends_on_the_cuts(outcome, tmp_path, name):
    (tmp_path / name).write_text(TEXTS[name])
    rng, whole = random.Random(2), list(Memory.build(tmp_path / name))
    for encoding in "utf-8", "utf-16-le", "cp1252":
        chunks = in_pieces(TEXTS[name].encode(encoding), rng, 2)
        assert outcome(lambda: Memory.build(tmp_path / name), chunks)[0] == whole


@pytest.mark.parametrize("line", [*LINES, b"Yes\0"])
@pytest.mark.parametrize("pack", [bytes, zlib.compressobj], ids=["plain", "gzip"])
def test_a_whole_query_never_waits_for_the_next(outcome, line, pack):
    def pipe():
        packer = zlib.compressobj(wbits=31)
        yield line + b"\n" if pack is bytes else packer.compress(line + b"\n") + packer.flush(zlib.Z_SYNC_FLUSH)
        yield from (b"", b"")
        raise AssertionError("it waited")

    def first_answer():
        blocks = feeds.read_queries("-")
        return [len(next(filter(None, blocks)).texts), next(blocks)]

    assert outcome(first_answer, pipe())[0] == [1, None]


def test_an_assumption_that_fails_is_an_error(outcome):
    content = "上传文件\nOpen the file\n".encode("utf-16-le")
    assert outcome(queries, [content])[0] == ["上传文件", "Open the file"]
    assert "--encoding" in outcome(queries, [content[:1], b"", b"", content[1:]])[0][-1][0]


@pytest.mark.parametrize("read", [queries, entries])
def test_strays_cost_only_their_lines(outcome, read):
    rng, plain = random.Random(3), [b"open the red door", b"Yes", b"start the pump"]
    for _ in range(60):
        lines = rng.choices(plain, k=rng.choice([2, 4, 300]))
        strays = rng.sample([b"\0", b"\x92", "门".encode()[:-1], "红色".encode()[:-1], "红色".encode()[1:]], 2)
        for place, stray in zip(rng.sample(range(len(lines)), 2), strays, strict=True):
            at = rng.choice([0, len(lines[place])])
            lines[place] = lines[place][:at] + stray + lines[place][at:]
        found, warnings = outcome(read, [b"\n".join(lines) + b"\n"])
        texts = [text if read is queries else text.source for text in found]
        assert len(texts) == len(lines) and warnings
        assert all(text == line.decode() for text, line in zip(texts, lines, strict=True) if line.isascii())


@pytest.mark.parametrize(
    "text", ["打开红色的门\n", "あいうえお\n", "Файл\n", "ไทย\n", "ફાઇલ ખોલો\n", "a\n", "파일 열기"]
)
@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-be"])
def test_wide_text_needs_no_mark(outcome, text, encoding):
    assert outcome(queries, [text.encode(encoding)]) == ([text.strip()], [])


def test_queries_in_an_unknown_encoding_end_in_an_error(outcome):
    for count in 1, 500:
        found, _ = outcome(queries, [(LINES[-2] + b"\n") * count])
        assert len(found) < 40 and "line 1: this is not UTF-8" in found[-1][0]


def test_western_punctuation_is_no_ideograph(tmp_path):
    assert pairs_in(tmp_path, "a", "«\xa0activité\xa0»".encode("cp1252")) == [("«\xa0activité\xa0»", None)]


@pytest.mark.parametrize("name", ["a.txt", "a.tsv", "a.jsonl", "a.po"])
def test_joined_files_lose_their_marks(tmp_path, name):
    once = pairs_in(tmp_path, name, TEXTS[name])
    for encoding in "utf-8-sig", "utf-16":
        assert pairs_in(tmp_path, name, TEXTS[name].encode(encoding) * 2) == once * 2
    with pytest.raises(InputError, match="UTF-16 starts here"):
        pairs_in(tmp_path, name, TEXTS[name].encode() + TEXTS[name].encode("utf-16"))


def test_a_line_feed_anywhere_overrules_returns(outcome, monkeypatch):
    monkeypatch.setattr(backlog, "MOST_IN_MEMORY", 1000)
    content = (b"x" * 999 + b"\r") * 3000
    assert outcome(queries, [content]) == (["x" * 999] * 3000, [])
    found, warnings = outcome(queries, [content[at : at + 9999] for at in range(0, len(content), 9999)] + [b"\nend"])
    assert found == ["", "end"] and "a CR is read as text" in warnings[0]


@pytest.mark.parametrize("tool", PACKERS)
def test_joined_streams_are_whole_or_refused(outcome, tool):
    texts = [b"line %d of a shard\n" % number * 9 for number in range(3)]
    first, second, third = map(PACKERS[tool], texts)
    whole = b"".join(texts).decode().splitlines()
    assert outcome(queries, [first + second + third]) == (whole, [])
    for at in range(len(second)):
        flipped = second[:at] + bytes([second[at] ^ 0x55]) + second[at + 1 :]
        for content in first + flipped + third, first + second[: at + 1][: len(second) - 1] + third:
            found, _ = outcome(queries, [content])
            # zstandard writes no checksum unless it is asked to.
            assert found == whole or "damaged" in found[-1][0] or (tool == "zstd" and found[-8:] == whole[-8:])


@pytest.mark.parametrize(
    ("tool", "between", "after", "is_valid"),
    [
        ("xz", bytes(8), bytes(4), True),
        ("xz", bytes(3), b"", False),
        ("xz", b"", bytes(2), False),
        ("xz", b"", b"rubbish", False),
        ("gzip", b"", bytes(511), True),
        ("gzip", b"", b"rubbish", False),
        ("bzip2", b"", b"rubbish", True),
        ("bzip2", b"rubbish", b"", False),
        ("bzip2", b"", b"BZ", False),
        ("zstd", b"", bytes(4), False),
    ],
)
def test_what_may_follow_a_stream(outcome, tool, between, after, is_valid):
    found, _ = outcome(queries, [PACKERS[tool](b"one\n") + between + PACKERS[tool](b"two\n") + after])
    assert found == ["one", "two"] if is_valid else "damaged" in found[-1][0]


@pytest.mark.parametrize("order", ["st", "ts"])
@pytest.mark.parametrize("lines_at_once", [100, 30_000])
def test_two_pipes_with_one_writer(tmp_path, monkeypatch, order, lines_at_once):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(backlog, "MOST_IN_MEMORY", 100_000)
    for side in order:
        os.mkfifo(side)

    def write():
        with open(order[0], "w") as one, open(order[1], "w") as other:
            for start in range(0, 30_000, lines_at_once):
                for side, pipe in zip(order, (one, other), strict=True):
                    pipe.writelines(f"{side * 40} {number}\n" for number in range(start, start + lines_at_once))

    threading.Thread(target=write, daemon=True).start()
    assert [entry[1:] for entry in Memory.build("s,t")] == [
        (f"{'s' * 40} {n}", f"{'t' * 40} {n}") for n in range(30_000)
    ]


@pytest.mark.parametrize(
    ("name", "codec", "text"),
    [
        ("Windows-31J", "cp932", "①手順"),
        ("csWindows31J", "cp932", "①手順"),
        ("x-sjis", "shift_jis", "手順"),
        ("windows-874", "cp874", "ไทย"),
        ("ISO-8859-8-I", "iso8859-8", "שלום"),
        ("IBM00858", "cp858", "5 € für"),
        ("x-mac-cyrillic", "mac-cyrillic", "Файл"),
        ("Latin-9", "iso8859-15", "œuvre"),
    ],
)
def test_registered_names_of_encodings(tmp_path, name, codec, text):
    assert pairs_in(tmp_path, "a", text.encode(codec), encoding=name) == [(text, None)]
    catalogue = f'msgid ""\nmsgstr "Content-Type: text/plain; charset={name}\\n"\nmsgid "a"\nmsgstr "{text}"\n'
    assert pairs_in(tmp_path, "a.po", catalogue.encode(codec)) == [("a", text)]


def test_a_coprocess_gets_each_answer_before_its_next_query(tmp_path):
    Memory.build(["Yes", "café"], tmp_path / "m.fmi")
    with subprocess.Popen([*COMMAND, "match", Path(tmp_path, "m.fmi")], stdin=-1, stdout=-1, bufsize=0) as process:
        for query, answer in (b"Yes\0\n", b"1\t1\n"), (b"caf\xe9\n", b"1\t2\n"), (b"a\rb\n", b"\n"):
            process.stdin.write(query)
            assert select.select([process.stdout], [], [], 60)[0] and process.stdout.readline() == answer
