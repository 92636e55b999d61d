"""Somebody else's SQLite database, opened so that it cannot change, run anything or give only a part of its rows."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from fmatch.errors import InputError
from fmatch.formats.io.source import Source
from fmatch.formats.io.streams import STANDARD_INPUT

MAGIC, HEADER_SIZE = b"SQLite format 3\0", 100
LARGEST_DATABASE, LARGEST_VALUE = 16 << 30, 64 << 20
SPARE_ROOM = 64 << 20  # a file may have been grown ahead of its pages


@contextmanager
def opened_database(source: Source, remedy: str) -> Iterator[sqlite3.Connection]:
    """SQLite's errors become InputError for as long as it is open."""
    size = declared_size(source, remedy)
    try:
        with ExitStack() as stack:
            path = source.path
            if is_in_place(source):
                check_is_closed(source)
            else:
                path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory(prefix="fmatch-")), "database")
                copy(source, path, size + SPARE_ROOM if size else LARGEST_DATABASE)
            found = os.path.getsize(path)
            if found < size or found % page_size(source.head):
                raise InputError(f"{source.name}, byte {found:,}: the file is cut off. Get a whole copy.")
            address = Path(path).absolute().as_uri() + "?mode=ro&immutable=1"
            database = stack.enter_context(closing(sqlite3.connect(address, uri=True, check_same_thread=False)))
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, LARGEST_VALUE)
            for setting in ("trusted_schema = OFF", "ignore_check_constraints = ON", "cell_size_check = ON"):
                database.execute(f"PRAGMA {setting}")
            check_tables(database)
            yield database
    except sqlite3.DataError:
        raise InputError(f"{source.name} holds a value of over {LARGEST_VALUE >> 20} MiB. {remedy}") from None
    except (sqlite3.Error, UnicodeError) as error:
        cause = " ".join(str(error).removeprefix("*** in database main ***").split())
        raise InputError(f"{source.name}: the database is damaged ({cause:.150}). Get a whole copy.") from None
    except OSError as error:
        raise InputError(f"cannot unpack {source.name}: {error.strerror}. Set TMPDIR to a folder with room.") from None


def page_size(head: bytes) -> int:
    size = int.from_bytes(head[16:18])
    return size if size > 1 else 1 << 16


def declared_size(source: Source, remedy: str) -> int:
    """0 where the header's count of pages is stale, as very old versions of SQLite leave it."""
    head = source.head
    if len(head) < HEADER_SIZE and MAGIC.startswith(head[: len(MAGIC)]):
        raise InputError(f"{source.name}, byte {len(head)}: the file is empty or cut off. Get a whole copy.")
    if not head.startswith(MAGIC):
        raise InputError(f"{source.name}, byte 0: it is no SQLite database, or is protected by a password. {remedy}")
    size = page_size(head) * int.from_bytes(head[28:32]) if head[24:28] == head[92:96] else 0
    if size > LARGEST_DATABASE:
        raise InputError(f"{source.name}: its header gives a size of over {LARGEST_DATABASE >> 30} GiB. {remedy}")
    return size


def is_in_place(source: Source) -> bool:
    """Whether SQLite can read the file itself, as it is neither compressed nor a pipe."""
    if source.path == STANDARD_INPUT or not os.path.isfile(source.path):
        return False
    with open(source.path, "rb") as file:
        return file.read(HEADER_SIZE) == source.head[:HEADER_SIZE]


def check_is_closed(source: Source) -> None:
    """An immutable database is read without its journal, which has the rest of a change that is under way."""
    for journal in (Path(os.path.realpath(source.path) + suffix) for suffix in ("-wal", "-journal")):
        if journal.is_file():
            with journal.open("rb") as file:
                if any(file.read(8)):
                    raise InputError(
                        f"{source.name} has unfinished changes in {journal.name}. "
                        "Close it in the program that made it, after opening it there if need be."
                    )


def copy(source: Source, path: str, limit: int) -> None:
    with open(path, "wb") as file:
        for chunk in source.chunks:
            file.write(chunk)
            if file.tell() > limit:
                raise InputError(
                    f"{source.name}, byte {limit:,}: it runs on past the database's end. Get a sound copy."
                )


def check_tables(database: sqlite3.Connection) -> None:
    """A query ends without an error at some kinds of damaged page."""
    for (table,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0").fetchall():
        if database.execute("SELECT 1 FROM pragma_table_xinfo(?) WHERE hidden", (table,)).fetchone():
            raise sqlite3.DatabaseError(f"table {table} has computed columns")
    (verdict,) = database.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise sqlite3.DatabaseError(verdict)


def columns_of(database: sqlite3.Connection, table: str) -> set[str]:
    """Empty unless the table is stored. A view or a virtual table would run the file's own SQL."""
    query = "SELECT type, rootpage FROM sqlite_master WHERE name = ? COLLATE NOCASE AND type != 'trigger'"
    found = database.execute(query, (table,)).fetchall()
    if not found or not all(kind == "table" and page for kind, page in found):
        return set()
    return {name.lower() for (name,) in database.execute("SELECT name FROM pragma_table_info(?)", (table,))}
