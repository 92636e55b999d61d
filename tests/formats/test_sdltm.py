import gzip
import sqlite3
from contextlib import closing

import pytest
from samples import build, pairs_in

from fmatch import InputError

SCHEMA = """
CREATE TABLE translation_memories(source_language, target_language);
INSERT INTO translation_memories VALUES ('en-US', 'de-DE');
CREATE TABLE attributes(id, name); INSERT INTO attributes VALUES (1, 'Client'), (2, 'Status'), (3, 'Year');
CREATE TABLE string_attributes(translation_unit_id, attribute_id, value);
INSERT INTO string_attributes VALUES (2, 1, 'south'), (1, 1, 'north'), (1, 1, 'east'), (0, 1, 'gone');
CREATE TABLE numeric_attributes(translation_unit_id, attribute_id, value);
INSERT INTO numeric_attributes VALUES (1, 3, 2024);
CREATE TABLE picklist_values(id, attribute_id, value); INSERT INTO picklist_values VALUES (9, 2, 'old');
CREATE TABLE picklist_attributes(translation_unit_id, picklist_value_id); INSERT INTO picklist_attributes VALUES (2, 9);
CREATE TABLE translation_units(id INTEGER PRIMARY KEY, source_segment, target_segment,
    creation_date, creation_user, change_date, change_user, flags);
"""


def segment(text):
    tag = "<Tag><Type>{}</Type><Anchor>1</Anchor><AlignmentAnchor>{}</AlignmentAnchor></Tag>".format
    content = f"{tag('Start', 1)}<Text><Value>{text}</Value></Text>{tag('End', 0)}"
    return f"<Segment><Elements>{content}</Elements></Segment>"


def memory(change="", count=7):
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(SCHEMA)
        query = "INSERT INTO translation_units VALUES (NULL, ?, ?, '2020-01-01', 'a', '2024-03-01 10:00:00', 'b', ?)"
        database.executemany(query, [(segment("R&amp;D"), segment(n), n % 7 << 16 | 1) for n in range(count)])
        database.executescript(change)
        return database.serialize()


@pytest.mark.parametrize(("name", "pack"), [("a?%41#.sdltm", bytes), ("a.SDLTM.gz", gzip.compress), ("a", bytes)])
def test_entries_and_details(tmp_path, name, pack):
    entries = list(build(tmp_path, name, pack(memory())))
    assert entries[0][1:] == ("｟it_bpt＃1：｠R&D｟it_ept＃1：｠", "｟it_bpt＃1：｠0｟it_ept＃1：｠")
    first, second = (entry.details for entry in entries[:2])
    assert (first["date"], first["author"]) == ("2024-03-01T10:00:00Z", "b")
    assert first["labels"] == {"Client": ["north", "east"], "Year": ["2024"], "file": [name]}
    assert second["labels"] == {"Client": ["south"], "x-Status": ["old"], "file": [name]}
    assert "".join(entry.details["status"][0] for entry in entries) == "tdtdada"
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_the_later_form_in_reverse(tmp_path, caplog):
    columns = "serialization_version DEFAULT 1", "source_tags DEFAULT x'01'", "confirmationLevel DEFAULT 4"
    change = "".join(f"ALTER TABLE translation_units ADD {column};" for column in columns)
    change += "UPDATE translation_units SET source_segment = 'a < b', target_segment = 'c'"
    (entry,) = build(tmp_path, "a.sdltm", memory(change, 1), source_lang="de")
    assert (entry[1:], entry.details["status"]) == (("c", "a < b"), "approved")
    assert "tags in Trados's binary form were left out" in caplog.text


WHOLE = memory(count=200)
ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT i FROM n"
BAD = {
    "byte 0: the file is empty": b"",
    "byte 8,192: the file is cut off": WHOLE[:8192],
    "the file is cut off": gzip.compress(WHOLE[:-1]),
    "the database is damaged": WHOLE[:-4096] + bytes(4096),
    "byte 0: .* password": bytes(range(256)),
    "over 16 GiB": WHOLE[:28] + b"\x7f\0\0\0" + WHOLE[32:],
    "unit 3: its text is damaged": memory("UPDATE translation_units SET source_segment = 'q8Zr' WHERE id = 3"),
    "without the tables": memory(f"DROP TABLE translation_units; CREATE VIEW translation_units AS {ENDLESS}"),
    "computed columns": memory("ALTER TABLE attributes ADD extra AS (id + 1)"),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_files(tmp_path, message):
    with pytest.raises(InputError, match=f"a.sdltm.*{message}"):
        pairs_in(tmp_path, "a.sdltm", BAD[message])


def test_unfinished_changes_are_not_ignored(tmp_path):
    (tmp_path / "a.sdltm-wal").write_bytes(b"\x37\x7f\x06\x82")
    with pytest.raises(InputError, match="unfinished changes"):
        build(tmp_path, "a.sdltm", WHOLE)
