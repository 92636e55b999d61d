"""The commands that find text in other ways than by whole sentences."""

import json
import logging
import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

import click

import fmatch
from fmatch import InputError, Memory
from fmatch.batch.feeds import read_queries
from fmatch.batch.printing import plain_score
from fmatch.finders.options import CompareOptions, LocateOptions, SearchOptions, TermOptions
from fmatch.formats.codes import legible
from fmatch.formats.incidents import counted
from fmatch.formats.io.source import Source
from fmatch.formats.io.streams import STANDARD_INPUT, display_name
from fmatch.formats.options import ReadOptions
from fmatch.index.opening import index_kind
from fmatch.index.outputs import output_file
from fmatch.options import DecodeOptions
from fmatch.text.highlight import Style, highlighted
from fmatch.text.tokenizer import well_formed

from ..console import wants_colour, write_text
from ..flags import config_flag, flags_of, output_flag

log = logging.getLogger("fmatch")

format_flag = click.option(
    "--format",
    type=click.Choice(["text", "jsonl", "pretty"]),
    default="text",
    metavar="[text|jsonl]",
    help="A view for people, or JSON Lines.  [default: text]",
)


def json_line(record: object) -> str:
    return json.dumps(record, ensure_ascii=False) + "\n"


def shown(text: str, spans: Iterable[tuple[int, int]] = ()) -> str:
    return highlighted(text, [(span, Style.FOUND) for span in spans], wants_colour(), legible)


def queries_from(given: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each with its place for a message: from the command line, or else from standard input, as it comes."""
    if given:
        yield from (("", well_formed(query)) for query in given)
        return
    for block in filter(None, read_queries(STANDARD_INPUT)):
        yield from ((f"standard input, line {number}: ", line) for number, line in enumerate(block.texts, block.first))


def answered(find: Any, given: Iterable[str]) -> Iterator[tuple[str, Any]]:
    """In a stream, a query past a limit costs a warning and keeps its line."""
    for place, query in queries_from(given):
        try:
            yield query, find(query)
        except InputError as error:
            if not place:
                raise
            log.warning(f"{place}{error}")
            yield query, []


def print_renderings(answers: Iterable[tuple[str, list[tuple[str, int]]]], format: str, shows_query: bool) -> None:
    for query, found in answers:
        if format == "jsonl":
            write_text(
                [json_line({"query": query, "renderings": [{"text": text, "count": count} for text, count in found]})]
            )
        else:
            lines = [f"{count:>7,}  {shown(text)}" for text, count in found] or ["  no translation"]
            write_text(line + "\n" for line in [shown(query)] * shows_query + lines)


@click.command()
@click.argument("path", metavar="INDEX|RECORDS")
@click.argument("query", metavar="[QUERY]", nargs=-1)
@click.option("--keys", metavar="LIST", help="The records' fields, as in title,author=authors.*.name.  [default: all]")
@click.option(
    "--renderings", is_flag=True, help="List the phrase's translations with their counts; needs fmatch align."
)
@format_flag
@flags_of(SearchOptions)
@flags_of(DecodeOptions)
@config_flag
def search(path: str, query: tuple[str, ...], keys: str | None, renderings: bool, format: str, **options: Any) -> None:
    """Find a phrase as it is typed, and then forgiving typos and unfinished words.

    Searches an index, or records in JSON or JSON Lines. Without a QUERY, each line of standard input is one.
    In a query, "source:" or another field's name confines the words after it to that field.
    An index's targets are searched only if it was built with --search-targets.
    """
    from fmatch.finders.search.records import as_path, read_records
    from fmatch.finders.search.suggester import as_answer

    encoding = DecodeOptions.take(options).encoding
    SearchOptions(**options)
    pairs = (key.strip().rpartition("=") for key in keys.split(",")) if keys else ()
    named = {name or ".".join(as_path(key)) or "item": key for name, _, key in pairs}
    is_index = index_kind(path) or os.path.isdir(path) or path.lower().endswith(".fmi")
    suggester = fmatch.Suggester(
        Memory.open(path) if is_index else read_records(path, encoding), named or None, **options
    )
    if renderings:
        print_renderings(answered(suggester.renderings, [" ".join(query)] if query else []), format, not query)
        return
    for text, found in answered(suggester.search, [" ".join(query)] if query else []):
        if format == "jsonl":
            write_text([json_line(as_answer(text, found))])
            continue
        lines = [] if query else [shown(text)]
        for match in found:
            is_entry = is_index and isinstance(match.item, dict) and "id" in match.item
            values = {"target": match.item["target"]} | match.values if is_entry else match.values
            lines.append(f"  {match.score}" + (f"  #{match.item['id']}" if is_entry else ""))
            width = max(map(len, values))
            for name in sorted(values, key=lambda name: bool(is_entry) and name):
                if values[name] is not None:
                    lines.append(f"    {shown(name):<{width}}  {shown(values[name], match.spans.get(name, []))}")
        if found and (total := found.total) is not None:
            lines.append(f"  {counted(total, 'entry holds', 'entries hold')} the query as typed")
        write_text(line + "\n" for line in (lines if found else [*lines, "  no match"]))


@click.command()
@click.argument("glossary")
@click.argument("words", metavar="[WORD...]", nargs=-1)
@flags_of(TermOptions)
@click.option("--in-text", is_flag=True, help="Take sentences, and report the terms in each.")
@format_flag
@flags_of(ReadOptions)
@config_flag
def terms(glossary: str, words: tuple[str, ...], in_text: bool, format: str, **options: Any) -> None:
    """Look up words in a glossary, forgiving misspellings.

    GLOSSARY is any corpus format: its sources are the terms. Without a WORD, each line of standard input is one.
    """
    bound = asdict(TermOptions.take(options))
    if glossary == STANDARD_INPUT and not words:
        raise click.UsageError("the glossary and the words cannot both come from standard input")
    memory = Memory.open(glossary) if index_kind(glossary) else None
    if memory is not None:
        options["source_lang"] = options["source_lang"] or memory.info()["source_lang"]
    tree = fmatch.TermTree.read(glossary if memory is None else [entry[1:] for entry in memory], **options)
    if not len(tree):
        raise InputError(f"{display_name(glossary)} holds no term. Check that it is the right file.")
    find = tree.search_in if in_text else tree.search
    for text, found in answered(lambda query: find(query, **bound), words):
        if format == "jsonl":
            matches = [
                {name: value for name, value in vars(match).items() if in_text or name != "span"} for match in found
            ]
            write_text([json_line({"query": text, "matches": matches})])
            continue
        lines = [shown(text)]
        for match in found:
            place = (
                f"  (as {shown(text[slice(*match.span)], [(0, len(text))])})" if match.span and match.distance else ""
            )
            data = "" if match.data is None else f" → {shown(match.data)}"
            lines.append(f"  {int(match.percent):>3}%  {shown(match.term)}{data}{place}")
        write_text(line + "\n" for line in (lines if found else [*lines, "  no match"]))


@click.command()
@click.argument("pattern_path", metavar="PATTERN_FILE")
@click.argument("paths", metavar="TEXT_FILE...", nargs=-1, required=True)
@flags_of(LocateOptions)
@format_flag
@flags_of(DecodeOptions)
@config_flag
def locate(pattern_path: str, paths: tuple[str, ...], format: str, **options: Any) -> None:
    """Find near duplicates of a passage in running text."""
    encoding = DecodeOptions.take(options).encoding
    LocateOptions(**options)
    pattern = Source(pattern_path, encoding).text()
    for path in paths:
        text = Source(path, encoding).text()
        try:
            found = fmatch.locate(pattern, text, **options)
        except InputError as error:
            raise InputError(f"{display_name(pattern_path)} in {display_name(path)}: {error}") from None
        write_text(
            json_line({"file": path} | vars(fragment))
            if format == "jsonl"
            else shown(f"{path}:{fragment.line}: {plain_score(round(fragment.similarity, 2))}  {fragment.text}") + "\n"
            for fragment in found
        )


@click.command()
@click.argument("a")
@click.argument("b")
@flags_of(CompareOptions)
@click.option(
    "--format", type=click.Choice(["text", "jsonl", "html"]), default="text", show_default=True, help="How to print."
)
@output_flag
@flags_of(DecodeOptions)
@config_flag
def compare(a: str, b: str, format: str, output: str, **options: Any) -> None:
    """Find the passages that two text files share."""
    from fmatch.finders.compare import LONGEST_TEXT
    from fmatch.finders.side_by_side import side_by_side

    encoding, chosen = DecodeOptions.take(options).encoding, CompareOptions(**options)
    with output_file(output, [a, b]) as file:
        one, other = (Source(path, encoding).text(4 * LONGEST_TEXT) for path in (a, b))
        pieces: Iterable[str]
        if format == "html":
            pieces = [side_by_side((one, other), (display_name(a), display_name(b)), chosen)]
        elif format == "jsonl":
            pieces = (json_line(vars(passage)) for passage in fmatch.compare(one, other, **options))
        else:
            pieces = (described(passage, one, other) for passage in fmatch.compare(one, other, **options))
        file.writelines(piece.encode(errors="replace") for piece in pieces)


def described(passage: "fmatch.Passage", one: str, other: str) -> str:
    texts = [
        text if len(text) <= 100 else f"{text[:60]} … {text[-37:]}"
        for text in (one[slice(*passage.a)], other[slice(*passage.b)])
    ]
    heading = (
        f"{passage.kind:<5} {passage.similarity:.2f}  A {passage.a[0]}-{passage.a[1]}  B {passage.b[0]}-{passage.b[1]}"
    )
    sides = zip(["="], texts, strict=False) if texts[0] == texts[1] else zip("AB", texts, strict=True)
    return "".join([heading + "\n", *(f"  {side} {highlighted(text, [], False)}\n" for side, text in sides if text)])
