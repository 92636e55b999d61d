"""The commands that answer a stream of queries."""

import os
from contextlib import closing
from itertools import count
from typing import Any, NamedTuple, Self

import click

from fmatch import InputError, Memory
from fmatch.batch.feeds import Feed, from_entries, from_file
from fmatch.batch.jobs import Job
from fmatch.batch.printing import PrintJob
from fmatch.batch.run import run
from fmatch.index.snapshot import Snapshot
from fmatch.match.engine import LookUp
from fmatch.memory import engine_of
from fmatch.options import DecodeOptions, ExampleOptions, SubseqOptions
from fmatch.pool import Workers

from ..console import progress_bar, shows_answers, wants_colour, write
from ..flags import (
    Command,
    config_flag,
    flags_of,
    index_argument,
    input_argument,
    scheduler_flag,
    workers_flag,
    workers_of,
)

format_flag = click.option(
    "--format",
    type=click.Choice(["lines", "jsonl", "pretty"]),
    help="Tab-separated lines, JSON Lines, or a view for people.  [default: lines]",
)
diff_flag = click.option("--diff", is_flag=True, help="Add each match's edits to the JSON Lines; implies that format.")
details_flag = click.option("--details", is_flag=True, help="Add each match's status, date and labels; implies jsonl.")
QUERY_FLAGS = [
    click.argument("input_path", metavar="[INPUT]", default="-"),
    click.option(
        "--self", "is_self", is_flag=True, help="Take the index's own entries as the input; none matches itself."
    ),
    click.option("--references", metavar="FILE", help="The queries' translations, one a line."),
    click.option(
        "--first-id",
        type=click.IntRange(min=1),
        metavar="N",
        help="The entry that the first query is, for --exclude line.",
    ),
    click.option(
        "--query-field", metavar="NAME", help="Take this field of JSON Lines, Parquet or a table as the query."
    ),
]


def query_flags(command: Command) -> Command:
    for flag in reversed(QUERY_FLAGS):
        command = flag(command)
    return flags_of(DecodeOptions)(command)


class QueryInput(NamedTuple):
    input_path: str
    is_self: bool
    references: str | None
    first_id: int | None
    query_field: str | None
    encoding: str | None

    @classmethod
    def take(cls, options: dict[str, Any]) -> Self:
        DecodeOptions(encoding=options["encoding"])
        given = cls(*map(options.pop, cls._fields))
        if given.is_self and (given.input_path != "-" or given.references or given.first_id or given.query_field):
            raise click.UsageError(
                "--self takes the index's own entries as the input, so it cannot have an INPUT too, "
                "nor --references, --first-id or --query-field"
            )
        if given.references == given.input_path == "-":
            raise click.UsageError("the queries and the references cannot both come from standard input")
        explain_missing(given.input_path)
        return given

    @property
    def paths(self) -> list[str]:
        return [] if self.is_self else [*filter(None, (self.input_path, self.references))]

    def feed(self, snapshot: Snapshot, chosen: ExampleOptions) -> Feed:
        if self.is_self:
            return from_entries(snapshot)
        feed = from_file(self.input_path, self.encoding)
        if self.query_field:
            from fmatch.batch.rows import from_rows

            feed = from_rows(self.input_path, self.query_field, self.encoding)
        if not (self.references or self.first_id or chosen.exclude):
            return feed
        from fmatch.batch.origins import identified, lines_in, with_ids_checked

        ids = count(self.first_id) if self.first_id else None
        references = lines_in(self.references, self.encoding) if self.references else None
        return with_ids_checked(identified(feed, chosen, ids, references, self.references or ""), snapshot, chosen)


def explain_missing(input_path: str) -> None:
    """Two mistakes that other commands invite, since they do take a sentence or a pair of files."""
    if os.path.lexists(input_path):
        return
    queries, comma, references = input_path.partition(",")
    if comma and os.path.exists(queries) and os.path.exists(references):
        raise InputError(f"cannot read {input_path}: the input is one file. Write: {queries} --references {references}")
    if " " in input_path and os.sep not in input_path:
        raise InputError(
            f"cannot read {input_path}: there is no such file. Check the path; or to look a sentence up, "
            "pipe it in: echo SENTENCE | fmatch match INDEX"
        )


def print_job(memory: Memory, options: LookUp, format: str | None, diff: bool, details: bool) -> PrintJob:
    extra = "diff" if diff else "details" if details else "repair" if options.repairs else None
    if extra and format == "lines":
        raise click.UsageError(f"--{extra} has no place in --format lines; use jsonl or pretty")
    return PrintJob(
        engine_of(memory), options, format or ("jsonl" if extra else "lines"), diff, wants_colour(), details
    )


def print_answers(job: Job[bytes], feed: Feed, input_path: str | None, workers: Workers) -> tuple[int, int]:
    """Return how many lines had a match, and how many there were."""
    matched = total = 0
    with (
        progress_bar("lines", shown=not shows_answers(input_path)) as progress,
        closing(run(job, feed, workers, progress)) as outcomes,
    ):
        for outcome in outcomes:
            write(outcome.output)
            matched, total = matched + outcome.matched, total + outcome.queries
    return matched, total


@click.command()
@index_argument
@flags_of(ExampleOptions)
@format_flag
@diff_flag
@details_flag
@query_flags
@workers_flag
@scheduler_flag
@config_flag
def match(
    index_path: str,
    format: str | None,
    diff: bool,
    details: bool,
    workers: int,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Find the best entries for each line of input.

    Reads INPUT or standard input, and writes one line for each: a score and a label per match, joined by tabs,
    or nothing where there is no match.
    """
    given = QueryInput.take(options)
    options["exclude"] = (*options["exclude"], *["line"] * given.is_self)
    chosen = ExampleOptions(**options)
    job = print_job(Memory.open(index_path), chosen, format or ("jsonl" if given.query_field else None), diff, details)
    with workers_of(workers, scheduler) as usable:
        print_answers(job, given.feed(job.engine.snapshot, chosen), None if given.is_self else given.input_path, usable)


@click.command()
@index_argument
@input_argument
@flags_of(SubseqOptions)
@format_flag
@diff_flag
@details_flag
@flags_of(DecodeOptions)
@workers_flag
@config_flag
def subseq(
    index_path: str, input_path: str, format: str | None, diff: bool, details: bool, workers: int, **options: Any
) -> None:
    """Find the longest run of each line that some entry holds.

    Writes one line for each: the best such entry's score, the run's length in tokens, the entry's label and the run,
    joined by tabs.
    """
    encoding = DecodeOptions.take(options).encoding
    chosen = SubseqOptions(**options)
    job = print_job(Memory.open(index_path), chosen, format, diff, details)
    print_answers(job, from_file(input_path, encoding), input_path, workers)
