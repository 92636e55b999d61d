"""The commands that answer a stream of queries."""

from contextlib import closing
from typing import Any

import click

from fmatch import Memory
from fmatch.batch.feeds import from_file
from fmatch.batch.jobs import Job
from fmatch.batch.printing import PrintJob
from fmatch.batch.run import run
from fmatch.match.engine import LookUp
from fmatch.memory import engine_of
from fmatch.options import DecodeOptions, MatchOptions, SubseqOptions
from fmatch.pool import Workers

from .console import progress_bar, shows_answers, wants_colour, write
from .flags import config_flag, flags_of, index_argument, input_argument, scheduler_flag, workers_flag, workers_of

format_flag = click.option(
    "--format",
    type=click.Choice(["lines", "jsonl", "pretty"]),
    help="Tab-separated lines, JSON Lines, or a view for people.  [default: lines]",
)
diff_flag = click.option("--diff", is_flag=True, help="Add each match's edits to the JSON Lines; implies that format.")
details_flag = click.option("--details", is_flag=True, help="Add each match's status, date and labels; implies jsonl.")


def print_job(memory: Memory, options: LookUp, format: str | None, diff: bool, details: bool) -> PrintJob:
    if (diff or details) and format == "lines":
        raise click.UsageError(f"--{'diff' if diff else 'details'} has no place in --format lines; use jsonl or pretty")
    return PrintJob(
        engine_of(memory), options, format or ("jsonl" if diff or details else "lines"), diff, wants_colour(), details
    )


def print_answers(job: Job[bytes], input_path: str, workers: Workers, encoding: str | None) -> tuple[int, int]:
    """Return how many lines had a match, and how many there were."""
    matched = total = 0
    with (
        progress_bar("lines", shown=not shows_answers(input_path)) as progress,
        closing(run(job, from_file(input_path, encoding), workers, progress)) as outcomes,
    ):
        for outcome in outcomes:
            write(outcome.output)
            matched, total = matched + outcome.matched, total + outcome.queries
    return matched, total


@click.command()
@index_argument
@input_argument
@flags_of(MatchOptions)
@format_flag
@diff_flag
@details_flag
@flags_of(DecodeOptions)
@workers_flag
@scheduler_flag
@config_flag
def match(
    index_path: str,
    input_path: str,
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
    encoding = DecodeOptions.take(options).encoding
    chosen = MatchOptions(**options)
    job = print_job(Memory.open(index_path), chosen, format, diff, details)
    with workers_of(workers, scheduler) as usable:
        print_answers(job, input_path, usable, encoding)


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
    print_answers(print_job(Memory.open(index_path), chosen, format, diff, details), input_path, workers, encoding)
