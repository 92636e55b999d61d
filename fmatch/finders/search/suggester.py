"""Search as you type, over a memory or any records."""

import dataclasses
import html
import logging
import re
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Unpack
from weakref import WeakValueDictionary

from fmatch.errors import InputError, OptionError
from fmatch.finders.keywords import SearchKeywords
from fmatch.finders.options import SearchOptions
from fmatch.finders.search.highlights import Highlighter
from fmatch.finders.search.records import Keys, as_path, fields_of, follow, texts_at
from fmatch.index.snapshot import FileSnapshot, Snapshot, naming_damage
from fmatch.kernels.core.part import PartView
from fmatch.kernels.finders.best_items import ItemSearch
from fmatch.kernels.finders.word_scores import WordScorer
from fmatch.kernels.finders.word_tables import TableBuilder, WordTables
from fmatch.kernels.text.folding import WordSplitter
from fmatch.match.results import Span
from fmatch.memory import Memory, engine_of
from fmatch.text.folding import new_word_splitter
from fmatch.text.tokenizer import well_formed

log = logging.getLogger("fmatch")

LONGEST_QUERY, MOST_WORDS, LONGEST_WORD = 10_000, 64, 64


@dataclass(frozen=True)
class Suggestion:
    """`spans` has the highlights of each field that has any. They are offsets in that field's entry in `values`."""

    score: float
    item: Any
    field: str
    spans: dict[str, list[Span]]
    values: dict[str, str]
    _tags: tuple[str, str] = dataclasses.field(repr=False, compare=False)

    def html(self, field: str | None = None) -> str:
        """A field's text, by default the best one's: escaped, with its highlights marked."""
        text, pieces, done = self.values.get(field or self.field, ""), [], 0
        for start, end in self.spans.get(field or self.field, []):
            pieces += [html.escape(text[done:start]), html.escape(text[start:end]).join(self._tags)]
            done = end
        return "".join(pieces) + html.escape(text[done:])


def as_record(suggestion: Suggestion) -> dict[str, Any]:
    """What JSON shows."""
    record = {name: value for name, value in vars(suggestion).items() if name != "_tags"}
    return record | {"html": {name: suggestion.html(name) for name in suggestion.spans}}


class PartTables:
    """The word tables of one part: stored ones, or else built when first needed."""

    def __init__(self, file: FileSnapshot, number: int) -> None:
        self._file, self._number, self._building = file, number, threading.Lock()

    def get(self) -> WordTables:
        with self._building:
            return self._tables

    @cached_property
    def _tables(self) -> WordTables:
        file, part = self._file, self._file.parts[self._number]
        if file.options.search_targets:
            return WordTables(file.sections(self._number))
        builder = TableBuilder(new_word_splitter())
        for first in range(0, part.stored_count(), 4096):
            builder.add_entries(part.live_entries(first, first + 4096, removed_too=True)[1], None)
        return WordTables(builder.finish())


# By the checksums of a part's texts, so that a small update does not cost a large part its tables.
TABLES: WeakValueDictionary[tuple[Any, ...], PartTables] = WeakValueDictionary()


class Suggester:
    """Searches a `Memory` as it is now, or records: strings, or JSON-like objects. Safe to share between threads."""

    _prunes = True  # the benchmark turns it off, to compare with scoring every item

    def __init__(self, records: Memory | Iterable[Any], keys: Keys = None, **options: Unpack[SearchKeywords]) -> None:
        self._options = SearchOptions.of(options)
        self._idle: list[tuple[ItemSearch, WordSplitter]] = []
        self._parts: list[tuple[PartTables, PartView]] = []
        self._records: list[Any] | None = None
        self._snapshot: Snapshot | None = None
        if isinstance(records, Memory):
            if keys:
                raise OptionError(
                    "--keys (keys) is for records; to search one side of an index, write source: or target:"
                )
            state = self._snapshot = engine_of(records).snapshot
            self._name, self._fields = (
                state.name,
                fields_of(["source", "target"][: 1 + state.options.search_targets], []),
            )
            for file in state.files:
                for number, part in enumerate(file.parts):
                    sections = file.directory["parts"][number]["sections"]
                    key = file.options.search_targets, *sections["texts"], *sections["entries"]
                    self._parts.append((TABLES.setdefault(key, PartTables(file, number)), part))
            return
        self._name, self._records = "the records", list(records)
        self._fields, builder = fields_of(keys, self._records), TableBuilder(new_word_splitter())
        unused = dict(self._fields)
        for record in self._records:
            values = self._values(record)
            builder.add_record([*values.values()], sort_text(values).encode())
            unused = unused and {name: path for name, path in unused.items() if not values[name]}
        if keys and unused and self._records:
            log.warning(f"no record has a value for {', '.join(unused)}; check the keys")
        self._tables = WordTables(builder.finish())

    def search(self, query: str, **options: Unpack[SearchKeywords]) -> list[Suggestion]:
        """The best items, best first. Options given here override the suggester's own."""
        chosen = SearchOptions.of({**asdict(self._options), **options}) if options else self._options
        try:
            search, splitter = self._idle.pop()
        except IndexError:
            search, splitter = ItemSearch(self._prunes), new_word_splitter()
        words, confined = parsed(well_formed(query), list(self._fields), splitter)
        scorer = WordScorer(words, chosen.bonus_match_start)
        search.configure(scorer, confined, len(self._fields), chosen)
        highlighter, suggestions = Highlighter(words, scorer, splitter, chosen), []
        for steps, item, best_field in self._best(search, chosen.limit) if words else []:
            values, shown, spans = self._values(item), {}, {}
            for place, (name, texts) in enumerate(values.items()):
                if texts:
                    numbers = [number for number, own in enumerate(confined) if own in (-1, place)]
                    shown[name], spans[name] = highlighter.best_value(texts, numbers)
            score, spans = round(steps * chosen.score_round, 9), {name: spans[name] for name in spans if spans[name]}
            tags = chosen.highlight_before, chosen.highlight_after
            suggestions.append(
                Suggestion(score, mapped(item, values, chosen), [*values][best_field], spans, shown, tags)
            )
        self._idle.append((search, splitter))
        return suggestions

    def _best(self, search: ItemSearch, limit: int) -> list[tuple[int, Any, int]]:
        found: list[tuple[Any, ...]] = []
        if self._records is not None:
            found = [(self._records[place], *rest) for place, *rest in search.search(self._tables, None, limit)]
        if self._snapshot is not None:
            self._snapshot.check_intact()
        with naming_damage(self._name):
            for tables, part in self._parts:
                for place, *rest in search.search(tables.get(), part, limit):
                    found.append((dict(zip(("id", "source", "target"), part.entry(place), strict=False)), *rest))
        if len(self._parts) > 1:
            found.sort(key=lambda hit: (-hit[1], hit[0]["source"]))
        return [(steps, item, best) for item, steps, score, best in found if score >= search.cutoff()][: limit or None]

    def _values(self, record: Any) -> dict[str, list[str]]:
        return {name: list(texts_at(record, path)) for name, path in self._fields.items()}


def sort_text(values: Mapping[str, list[str]]) -> str:
    return " ".join(next(iter(values.values())))


def parsed(query: str, names: Sequence[str], splitter: WordSplitter) -> tuple[list[str], list[int]]:
    """The query's words, and for each the number of the field that it is confined to, or -1."""
    if len(query) > LONGEST_QUERY:
        raise InputError(
            f"a query may have {LONGEST_QUERY:,} characters, not {len(query):,}. For whole texts, use match."
        )
    fields = "|".join(f"({re.escape(name)})" for name in names)
    marks = [*re.finditer(rf"(?<!\S)(?:{fields}):", query, re.IGNORECASE)] if ":" in query else []
    starts, ends = [0, *(mark.end() for mark in marks)], [*(mark.start() for mark in marks), len(query)]
    words, confined = [], []
    for start, end, number in zip(starts, ends, [-1, *((mark.lastindex or 0) - 1 for mark in marks)], strict=True):
        found = [word[:LONGEST_WORD] for word, _, _ in splitter.words_of(query[start:end], True) if len(word) > 1]
        words += found
        confined += [number] * len(found)
    if len(words) > MOST_WORDS:
        raise InputError(f"a query may have {MOST_WORDS} words, not {len(words):,}. For whole sentences, use match.")
    return words, confined


def mapped(item: Any, values: Mapping[str, list[str]], options: SearchOptions) -> Any:
    if options.output_map == "alias":
        return {name: options.join_str.join(texts) for name, texts in values.items()}
    path = () if options.output_map == "root" else as_path(options.output_map.removeprefix("root."))
    found = follow(item, path)
    return found if "*" in path or len(found) > 1 else next(iter(found), None)
