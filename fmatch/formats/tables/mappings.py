"""Rows with keys become entries: which keys hold the texts, and the rest as details."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, islice
from typing import Any, NamedTuple

from fmatch.errors import InputError
from fmatch.formats.columns import ROWS_TO_PEEK
from fmatch.formats.details import NO_DETAILS, RESERVED_KEYS, Details
from fmatch.formats.entries import OVERLONG, Record, Skipped
from fmatch.formats.languages.choosing import Unit, paired
from fmatch.formats.languages.headings import language_named
from fmatch.formats.languages.tags import listing
from fmatch.formats.reading import Reading
from fmatch.formats.tables.fields import ROW_NUMBERS, details_of
from fmatch.formats.tables.headers import NUMBER, NUMBERING, as_header, columns_of
from fmatch.formats.tables.values import as_mapping, as_text, day_comes_first, is_list, is_missing

Numbered = tuple[int, Mapping[str, Any] | None]  # None for a row that is too long
Path = tuple[str, ...]  # keys, from the outermost
SHAPES = '{"source": "…", "target": "…"} or {"translation": {"en": "…", "fr": "…"}}'


class Origin(NamedTuple):
    name: str
    unit: str  # what its numbers count
    is_table: bool = False  # then a number is a text too, and a row that lacks its target is unfinished
    day_first: bool | None = None

    def place(self, number: int) -> str:
        return f"{self.name}, {self.unit} {number}"

    def wrong_shape(self, number: int) -> InputError:
        return InputError(
            f"{self.place(number)}: expected {SHAPES}. Or name two keys that hold text with --columns A,B."
        )


def read_table(
    headings: Iterable[object], rows: Iterable[Iterable[Any]], reading: Reading, name: str
) -> Iterator[Record | Skipped]:
    keys = [str(heading) for heading in headings]
    if twice := {key for key in keys if keys.count(key) > 1}:
        raise InputError(f"{name} has several columns named {listing(sorted(twice))}. Rename them.")
    mappings = (dict(zip(keys, row, strict=True)) for row in rows)
    return read_mappings(enumerate(mappings, 1), reading, Origin(name, "row", is_table=True))


def read_mappings(rows: Iterator[Numbered], reading: Reading, origin: Origin) -> Iterator[Record | Skipped]:
    peeked = list(islice(rows, ROWS_TO_PEEK))
    rows, samples = chain(peeked, rows), [row for _, row in peeked if row is not None]
    dates = (value for row in samples for key, value in row.items() if key.strip().lower() == "date")
    origin = origin._replace(day_first=day_comes_first(dates))
    if not samples:
        yield from (Skipped(OVERLONG) for _ in islice(rows, len(peeked)))
        yield from read_mappings(rows, reading, origin) if peeked else ()
    elif reading.options.columns and (paths := chosen_paths(samples, reading.options.columns, reading, origin)):
        if len(paths) == 2 and all(names_language(path[-1]) for path in paths):
            reading.settle(language_named(paths[0][-1]), language_named(paths[1][-1]), origin.name)
        note_paths(paths, reading, origin)
        yield from read_paths(rows, paths, reading, origin)
    elif not origin.is_table and is_plain(samples[0]):
        yield from (plain_record(number, row, reading, origin) for number, row in rows)
    elif paths := headed_paths(samples, reading, origin):
        note_paths(paths, reading, origin)
        yield from read_paths(rows, paths, reading, origin)
    else:
        units = (as_unit(number, row, reading, origin) for number, row in rows)
        yield from paired(units, lambda one, other: (one, other), reading, origin.name)


def note_paths(paths: list[Path], reading: Reading, origin: Origin) -> None:
    sides = zip(("sources", "targets"), paths, strict=False)
    reading.layouts.append(
        f"{origin.name}: " + ", and ".join(f"{side} are in {'.'.join(map(str, path))!r:.60}" for side, path in sides)
    )


def is_plain(row: Mapping[str, Any]) -> bool:
    return ("source" in row and "translation" not in row) or isinstance(row.get("translation"), str)


def headed_paths(samples: Sequence[Mapping[str, Any]], reading: Reading, origin: Origin) -> list[Path] | None:
    """The keys as a table's header. None for rows that hold a text per language."""
    keys = list(samples[0])
    if any(as_mapping(row.get("translation")) for row in samples):
        return None
    if not origin.is_table and sum(is_language(*field) for field in samples[0].items()) > 1:
        return None
    if header := as_header(
        keys, [["" if is_missing(row.get(key)) else str(row[key]) for key in keys] for row in samples]
    ):
        return [(keys[column],) for column in columns_of(header, reading, origin.name)]
    if not origin.is_table or ("translation" in keys and all(row["translation"] is None for row in samples)):
        return None
    details = RESERVED_KEYS - {"source", "target"}
    texts = [key for key in keys if key.strip().lower() not in details and not ROW_NUMBERS.fullmatch(key)]
    if len(texts) not in (1, 2):
        raise InputError(
            f"{origin.name} has the columns {listing(keys)}, which name neither two languages nor source and target. "
            "Choose two with --columns A,B, by name or by number."
        )
    if len(texts) == 2 and not "".join(texts).isdecimal():
        cause = "two columns were taken for source and target by their order, which --columns overrules"
        reading.doubt(cause, f"{origin.name}: {listing(texts)}")
    return [(key,) for key in texts]


def chosen_paths(
    samples: Sequence[Mapping[str, Any]], columns: str, reading: Reading, origin: Origin
) -> list[Path] | None:
    """None where the columns are meant for another file of the build, and these rows need none."""
    wanted, keys = [column.strip() for column in columns.split(",")], list(samples[0])
    paths = []
    for column in wanted:
        found = (path_in(row, name) for name in (column, f"translation.{column}") for row in samples)
        is_number = column.isdecimal() and int(column) <= len(keys)
        paths.append((keys[int(column) - 1],) if is_number else next(filter(None, found), ()))
    if all(paths):
        return paths
    if (
        not any(paths)
        and not origin.is_table
        and (is_plain(samples[0]) or headed_paths(samples, Reading(), origin) is None)
    ):
        reading.doubt("--columns names none of the keys, so it was not used", origin.name)
        return None
    raise InputError(f"{origin.name} has no column {wanted[paths.index(())]}; it has {listing(keys)}. Check --columns.")


def path_in(value: object, name: str) -> Path:
    """The keys that a name with dots stands for, in any letter case if need be. Empty if there are none."""
    row = as_mapping(value) or {}
    if name in row:
        return (name,)
    for key, inner in row.items():
        folded = str(key).strip().lower()
        if folded == name.lower():
            return (key,)
        if name.lower().startswith(f"{folded}.") and (rest := path_in(inner, name[len(folded) + 1 :])):
            return key, *rest
    return ()


def read_paths(
    rows: Iterator[Numbered], paths: list[Path], reading: Reading, origin: Origin
) -> Iterator[Record | Skipped]:
    for number, row in rows:
        if row is None:
            yield Skipped(OVERLONG)
            continue
        texts = [text_of(value_at(row, path), number, origin) for path in paths]
        note, details = rest_of(without(row, paths), number, reading, origin)
        if len(texts) == 2:
            yield reading.record(texts[0], texts[1], note, details)
        else:
            yield Record(texts[0], None, note, details) if texts[0] else Skipped("with no source")


def value_at(value: object, path: Path) -> object:
    for key in path:
        value = (as_mapping(value) or {}).get(key)
    return value


def without(row: Mapping[str, Any], paths: list[Path]) -> dict[str, Any]:
    """What lies beside a text in its object is kept, unless it is the text in another language."""
    rest = {key: value for key, value in row.items() if (key,) not in paths}
    for key in {path[0] for path in paths} & rest.keys():
        inner = without(as_mapping(rest[key]) or {}, [path[1:] for path in paths if path[0] == key])
        rest[key] = {name: value for name, value in inner.items() if not is_language(name, value)}
    return rest


def text_of(value: object, number: int, origin: Origin) -> str | None:
    if value is None or isinstance(value, str):
        return value
    if is_missing(value):
        return None
    if not origin.is_table or is_list(value) or isinstance(value, Mapping):
        raise origin.wrong_shape(number)
    try:
        return value.decode() if isinstance(value, bytes) else as_text(value)
    except UnicodeDecodeError:
        raise InputError(f"{origin.place(number)}: a cell holds bytes that are not UTF-8. Store it as text.") from None


def rest_of(fields: Mapping[str, Any], number: int, reading: Reading, origin: Origin) -> tuple[str, Details]:
    if len(fields) == ("id" in fields):
        return "", NO_DETAILS
    return details_of(
        ((str(key), value) for key, value in fields.items()), reading, origin.place(number), origin.day_first
    )


def plain_record(number: int, row: Mapping[str, Any] | None, reading: Reading, origin: Origin) -> Record | Skipped:
    """As `export` writes it, so an entry needs no target."""
    if row is None:
        return Skipped(OVERLONG)
    rest = dict(row)
    source = text_of(rest.pop("source", None), number, origin)
    target = text_of(rest.pop("target" if "target" in rest else "translation", None), number, origin)
    return (
        Skipped("with no source") if source is None else Record(source, target, *rest_of(rest, number, reading, origin))
    )


@lru_cache(maxsize=1024)
def names_language(key: object) -> bool:
    return isinstance(key, str) and key != "id" and bool(language_named(key))


def is_language(key: object, value: object) -> bool:
    """ID and No over numbers are not Indonesian and Norwegian."""
    if not names_language(key) or str(key).lower() not in ("id", *NUMBERING):
        return names_language(key)
    return not (isinstance(value, int | float) or (key not in NUMBERING and NUMBER.fullmatch(str(value))))


@lru_cache(maxsize=256)
def tags_for(keys: tuple[object, ...]) -> list[str]:
    """A key that names its language in words becomes a tag, unless two keys would then be one."""
    tags = [(" " in str(key).strip() and language_named(str(key))) or str(key) for key in keys]
    return tags if len(set(tags)) == len(tags) else [*map(str, keys)]


def as_unit(number: int, row: Mapping[str, Any] | None, reading: Reading, origin: Origin) -> Unit | Skipped:
    if row is None:
        return Skipped(OVERLONG)
    rest = dict(row)
    variants = as_mapping(rest.pop("translation", None) or {key: row[key] for key in row if is_language(key, row[key])})
    if not variants and origin.is_table:
        return Skipped("with no source")
    if not variants:
        raise origin.wrong_shape(number)
    texts = {
        tag: text_of(text, number, origin)
        for tag, text in zip(tags_for(tuple(variants)), variants.values(), strict=True)
    }
    note, details = rest_of(rest, number, reading, origin)
    return Unit(texts, sum(len(text or "") for text in texts.values()), note=note, details=details)
