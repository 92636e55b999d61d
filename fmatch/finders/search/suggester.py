"""Search as you type, over a memory or any records."""

import dataclasses
import html
import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Unpack

from fmatch.errors import InputError, OptionError
from fmatch.finders.keywords import SearchKeywords
from fmatch.finders.options import SearchOptions
from fmatch.finders.search.concordance import Phrase, folded, holders, spans_in
from fmatch.finders.search.highlights import Highlighter
from fmatch.finders.search.part_tables import SIDES, PartTables, tables_of
from fmatch.finders.search.records import Keys, as_path, fields_of, follow, texts_at
from fmatch.finders.search.translations import renderings, translation_spans
from fmatch.formats.codes import Numbering, mark_up
from fmatch.formats.entries import LARGEST_ID
from fmatch.index.snapshot import naming_damage
from fmatch.kernels.core.part import PartView
from fmatch.kernels.finders.best_items import ItemSearch
from fmatch.kernels.finders.phrase_search import PhraseSearch
from fmatch.kernels.finders.word_scores import WordScorer
from fmatch.kernels.finders.word_tables import TableBuilder, WordTables
from fmatch.kernels.text.folding import WordSplitter
from fmatch.match.engine import Engine
from fmatch.match.results import Span
from fmatch.memory import Memory, engine_of
from fmatch.options import ChoiceOptions
from fmatch.text.folding import kind_in_phrase, new_word_splitter
from fmatch.text.tokenizer import well_formed

if TYPE_CHECKING:
    from fmatch.kernels.match.selection import Selection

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


class Suggestions(list[Suggestion]):
    total: int | None = None  # of a memory, the entries that hold the query, on whatever page


def as_answer(query: str, found: Sequence[Suggestion]) -> dict[str, Any]:
    """What JSON shows."""
    total = getattr(found, "total", None)
    return {"query": query, "matches": [*map(as_record, found)]} | ({} if total is None else {"total": total})


def as_record(suggestion: Suggestion) -> dict[str, Any]:
    record = {name: value for name, value in vars(suggestion).items() if name != "_tags"}
    return record | {"html": {name: suggestion.html(name) for name in suggestion.spans}}


class Suggester:
    """Searches a `Memory` as it is now, or records: strings, or JSON-like objects. Safe to share between threads."""

    _prunes = True  # the benchmark turns it off, to compare with scoring every item

    def __init__(self, records: Memory | Iterable[Any], keys: Keys = None, **options: Unpack[SearchKeywords]) -> None:
        self._options = SearchOptions.of(options)
        self._idle: list[tuple[ItemSearch, WordSplitter, PhraseSearch]] = []
        self._parts: list[tuple[PartTables, PartView]] = []
        self._records: list[Any] | None = None
        self._engine: Engine | None = None
        if isinstance(records, Memory):
            if keys:
                raise OptionError(
                    "--keys (keys) is for records; to search one side of an index, write source: or target:"
                )
            self._engine = engine_of(records)
            state = self._engine.snapshot
            self._name, self._fields = (
                state.name,
                fields_of(SIDES[: 1 + state.options.search_targets], []),
            )
            self._parts = [(tables_of(file, at), part) for file in state.files for at, part in enumerate(file.parts)]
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

    def search(self, query: str, **options: Unpack[SearchKeywords]) -> Suggestions:
        """The best items, best first. Options given here override the suggester's own."""
        chosen = SearchOptions.of({**asdict(self._options), **options}) if options else self._options
        if self._engine is None and (chosen.exact or chosen.where or chosen.since):
            raise OptionError("--exact, --where and --since are for an index. Records get only forgiving matches.")
        try:
            search, splitter, phrase_search = self._idle.pop()
        except IndexError:
            search, splitter, phrase_search = (
                ItemSearch(self._prunes),
                new_word_splitter(),
                PhraseSearch(kind_in_phrase),
            )
        pieces = pieces_of(well_formed(query), list(self._fields))
        if self._engine and "target" not in self._fields and re.match(r"(?i)\s*target:\s*\S", query):
            log.warning(
                f"{self._name} was built without --search-targets, so target: is looked for in its sources. "
                "To search targets, run: fmatch index INDEX -o INDEX --keep-options --search-targets"
            )
        if self._engine and not any(text.strip() for text, _ in pieces):  # such as "Source:"
            pieces = [(well_formed(query), -1)]
        words, confined = words_in(pieces, splitter)
        if len(words) > MOST_WORDS and self._engine is None:
            raise InputError(
                f"a query may have {MOST_WORDS} words, not {len(words):,}. For whole sentences, use match."
            )
        forgives = 0 < len(words) <= MOST_WORDS and not chosen.exact
        words, confined = words[:MOST_WORDS], confined[:MOST_WORDS]
        scorer = WordScorer(words, chosen.bonus_match_start)
        search.configure(scorer, confined, len(self._fields), chosen)
        wanted, found = chosen.offset + chosen.limit if chosen.limit else 0, Suggestions()
        phrases, held = self._phrases(pieces), list[dict[str, Any]]()
        if self._engine is not None:
            found.total, held = self._holders(phrase_search, phrases, chosen, wanted)
            found += self._as_typed(held[chosen.offset :], phrases, search if words else None, splitter, chosen)
        if forgives and (not wanted or len(held) < wanted):
            shown = {item["id"] for item in held}
            others = [hit for hit in self._best(search, chosen, wanted) if not shown or hit[1]["id"] not in shown]
            highlighter = Highlighter(words, scorer, splitter, chosen)
            for hit in others[max(chosen.offset - len(held), 0) : wanted - len(held) if wanted else None]:
                found.append(self._forgiven(hit, highlighter, confined, chosen))
        self._idle.append((search, splitter, phrase_search))
        return found

    def renderings(self, phrase: str) -> list[tuple[str, int]]:
        """How an aligned memory translates a phrase of whole words, and how often, the most usual first."""
        if self._engine is None or self._options.where or self._options.since:
            raise OptionError("--renderings needs an index, and counts all of it: it takes no --where or --since")
        return renderings(self._engine, well_formed(phrase))

    def _phrases(self, pieces: list[tuple[str, int]]) -> list[Phrase]:
        if self._engine is None:
            return []
        sides, has_markup = [*self._fields], self._engine.snapshot.options.markup
        phrases = (
            Phrase(
                folded(mark_up(text, Numbering()) if has_markup else text)[0].strip(),
                sides if side < 0 else [sides[side]],
            )
            for text, side in pieces
        )
        return [phrase for phrase in phrases if phrase.folded]

    def _holders(
        self, search: PhraseSearch, phrases: list[Phrase], chosen: SearchOptions, wanted: int
    ) -> tuple[int, list[dict[str, Any]]]:
        assert self._engine
        self._engine.snapshot.check_intact()
        if not phrases:
            return 0, []
        with naming_damage(self._name):
            total, first = holders(
                search, self._parts, phrases, self._selection(chosen), min(wanted or LARGEST_ID, LARGEST_ID)
            )
            return total, [item_at(part, place) for part, place in first]

    def _selection(self, chosen: SearchOptions) -> "Selection | None":
        is_filtered = self._engine and (chosen.where or chosen.since)
        return (
            self._engine.selection(ChoiceOptions(where=chosen.where, since=chosen.since))
            if self._engine and is_filtered
            else None
        )

    def _as_typed(
        self,
        items: list[dict[str, Any]],
        phrases: list[Phrase],
        search: ItemSearch | None,
        splitter: WordSplitter,
        chosen: SearchOptions,
    ) -> Iterator[Suggestion]:
        """They have the scores that they would have as forgiving matches, though not the order."""
        builder, values = TableBuilder(splitter), [*map(self._values, items)]
        for own in values:
            builder.add_record([*own.values()], b"")
        scores = search.score_all(WordTables(builder.finish())) if search and items else [(0, 0)] * len(items)
        for item, own, (steps, _) in zip(items, values, scores, strict=True):
            shown = {name: texts[0] for name, texts in own.items() if texts}
            spans = {
                name: spans_in(shown[name], [one.folded for one in phrases if name in one.sides]) for name in shown
            }
            field = next((name for name in spans if spans[name]), "source")
            if self._engine and self._engine.snapshot.lexicon and item["target"] and not spans.get("target"):
                shown["target"] = item["target"]
                spans["target"] = translation_spans(self._engine, item["source"], item["target"], spans["source"])
            yield suggestion(steps, mapped(item, own, chosen), field, spans, shown, chosen)

    def _forgiven(
        self, hit: tuple[int, Any, int], highlighter: Highlighter, confined: list[int], chosen: SearchOptions
    ) -> Suggestion:
        steps, item, best_field = hit
        values, shown, spans = self._values(item), {}, {}
        for place, (name, texts) in enumerate(values.items()):
            if texts:
                numbers = [number for number, own in enumerate(confined) if own in (-1, place)]
                shown[name], spans[name] = highlighter.best_value(texts, numbers)
        return suggestion(steps, mapped(item, values, chosen), [*values][best_field], spans, shown, chosen)

    def _best(self, search: ItemSearch, chosen: SearchOptions, limit: int) -> list[tuple[int, Any, int]]:
        found: list[tuple[Any, ...]] = []
        if self._records is not None:
            found = [(self._records[place], *rest) for place, *rest in search.search(self._tables, None, limit)]
        selection = self._selection(chosen)
        with naming_damage(self._name):
            for number, (tables, part) in enumerate(self._parts):
                hits = search.search(tables.words(), part, limit, selection, number)
                found += [(item_at(part, place), *rest) for place, *rest in hits]
        if len(self._parts) > 1:
            found.sort(key=lambda hit: (-hit[1], hit[0]["source"]))
        return [(steps, item, best) for item, steps, score, best in found if score >= search.cutoff()][: limit or None]

    def _values(self, record: Any) -> dict[str, list[str]]:
        return {name: list(texts_at(record, path)) for name, path in self._fields.items()}


def sort_text(values: Mapping[str, list[str]]) -> str:
    return " ".join(next(iter(values.values())))


def item_at(part: PartView, place: int) -> dict[str, Any]:
    return dict(zip(("id", "source", "target"), part.entry(place), strict=False))


def suggestion(
    steps: int, item: Any, field: str, spans: dict[str, list[Span]], shown: dict[str, str], chosen: SearchOptions
) -> Suggestion:
    score, tags = round(steps * chosen.score_round, 9), (chosen.highlight_before, chosen.highlight_after)
    return Suggestion(score, item, field, {name: spans[name] for name in spans if spans[name]}, shown, tags)


def pieces_of(query: str, names: Sequence[str]) -> list[tuple[str, int]]:
    """The query cut at the names of fields, each piece with the number of the field that it is confined to, or -1."""
    if len(query) > LONGEST_QUERY:
        raise InputError(
            f"a query may have {LONGEST_QUERY:,} characters, not {len(query):,}. For whole texts, use match."
        )
    fields = "|".join(f"({re.escape(name)})" for name in names)
    marks = [*re.finditer(rf"(?<!\S)(?:{fields}):", query, re.IGNORECASE)] if ":" in query else []
    starts, ends = [0, *(mark.end() for mark in marks)], [*(mark.start() for mark in marks), len(query)]
    numbers = [-1, *((mark.lastindex or 0) - 1 for mark in marks)]
    return [(query[start:end], number) for start, end, number in zip(starts, ends, numbers, strict=True)]


def words_in(pieces: list[tuple[str, int]], splitter: WordSplitter) -> tuple[list[str], list[int]]:
    found = [(word, number) for text, number in pieces for word, _, _ in splitter.words_of(text, True) if len(word) > 1]
    return [word[:LONGEST_WORD] for word, _ in found], [number for _, number in found]


def mapped(item: Any, values: Mapping[str, list[str]], options: SearchOptions) -> Any:
    if options.output_map == "alias":
        return {name: options.join_str.join(texts) for name, texts in values.items()}
    path = () if options.output_map == "root" else as_path(options.output_map.removeprefix("root."))
    found = follow(item, path)
    return found if "*" in path or len(found) > 1 else next(iter(found), None)
