"""The commands for the jobs that matches are for."""

import logging
import os
from collections import Counter
from contextlib import ExitStack, closing
from typing import Any

import click

import fmatch
from fmatch import Memory
from fmatch.batch.run import run
from fmatch.formats.corpus import files_of
from fmatch.formats.incidents import counted
from fmatch.formats.options import ReadOptions
from fmatch.index.outputs import output_file, output_files
from fmatch.match.joint import paths_searched
from fmatch.memory import engine_of
from fmatch.options import DecodeOptions, LanguageOptions
from fmatch.workflows.bands import LOWEST_PERCENT, UNMATCHED, band_of, read_weights
from fmatch.workflows.options import AnalyzeOptions, AugmentOptions, EvaluateOptions, PretranslateOptions

from ..console import progress_bar, shows_answers
from ..flags import config_flag, flags_of, index_argument, output_flag, scheduler_flag, workers_flag, workers_of
from .lookup import QueryInput, query_flags

log = logging.getLogger("fmatch")


@click.command()
@index_argument
@click.option("-o", "--output", metavar="FILE", help="Where to write; with --style columns, the files' prefix.")
@flags_of(AugmentOptions)
@query_flags
@workers_flag
@scheduler_flag
@config_flag
def augment(index_path: str, output: str | None, workers: int, scheduler: str | None, **options: Any) -> None:
    """Make training data or prompts from lines and their matches.

    \b
    nfr      source @@@ target 1 @@@ target 2
    columns  PREFIX.1 to PREFIX.n, each with one match's target a line
    prompt   JSON Lines of few-shot prompts, with the first match nearest to the line
    chat     JSON Lines of messages, with a pair of turns for each match
    """
    from fmatch.workflows.augment import augment_job

    given, chosen = QueryInput.take(options), AugmentOptions(**options)
    if chosen.style == "columns" and output in (None, "-"):
        raise click.UsageError("--style columns writes files, and needs a prefix for their names: -o PREFIX")
    paths = [f"{output}.{place + 1}" for place in range(chosen.limit)] if chosen.style == "columns" else [output or "-"]
    job = augment_job(Memory.open(index_path), chosen, is_self=given.is_self)
    best_scores: Counter[int | None] = Counter()
    with ExitStack() as stack:
        inputs = [*paths_searched(job.engine, chosen.also), *given.paths, *filter(None, [chosen.template])]
        files = stack.enter_context(
            output_files(paths, inputs + (files_of(chosen.glossary) if chosen.glossary else []))
        )
        usable = stack.enter_context(workers_of(workers, scheduler))
        is_quiet = paths == ["-"] and shows_answers(None if given.is_self else given.input_path)
        progress = stack.enter_context(progress_bar("lines", shown=not is_quiet))
        feed = given.feed(job.engine.snapshot, chosen)
        outcomes = run(job, feed, usable, progress, lambda: log.info(band_shares(best_scores)))
        for outcome in stack.enter_context(closing(outcomes)):
            for file, lines in zip(files, outcome.output.columns, strict=True):
                file.write(lines)
                file.flush()
            best_scores += outcome.output.best_scores
    if chosen.style == "columns" and os.path.exists(stale := f"{output}.{chosen.limit + 1}"):
        log.warning(f"{stale} is left from an earlier run, and is no part of this output")


def band_shares(best_scores: Counter[int | None]) -> str:
    lines = dict.fromkeys([*LOWEST_PERCENT, "0-49", UNMATCHED], 0)
    for score, count in best_scores.items():
        lines["0-49" if score is not None and band_of(score) == UNMATCHED else band_of(score)] += count
    total = best_scores.total()
    shares = (f"  {band:<9}{count / max(total, 1):>7.1%}" for band, count in lines.items() if count or band != "0-49")
    return "\n".join([f"Augmented {counted(total, 'line')}. Their best matches:", *shares])


@click.command()
@index_argument
@click.argument("documents", metavar="DOCUMENT...", nargs=-1, required=True)
@click.option(
    "--format",
    type=click.Choice(["text", "json", "csv", "html"]),
    default="text",
    show_default=True,
    help="The report's format.",
)
@output_flag
@click.option("--weights", metavar="FILE", help="Each band's price per word, as JSON or lines such as '95-99 = 0.3'.")
@flags_of(AnalyzeOptions, without=["repair"])
@flags_of(ReadOptions)
@workers_flag
@config_flag
def analyze(
    index_path: str, documents: tuple[str, ...], format: str, output: str, weights: str | None, **options: Any
) -> None:
    """Report how much of some documents the memory covers.

    Counts segments, words and characters in each band of scores. A DOCUMENT is any corpus format, translated or not.
    """
    from fmatch.workflows.analyze.reports import FORMATS

    given = read_weights(weights) if weights else None
    memory = Memory.open(index_path)
    inputs = [file for document in documents for file in files_of(document)] + ([weights] if weights else [])
    with output_file(output, inputs + paths_searched(engine_of(memory), options["also"])) as file:
        with progress_bar("segments") as progress:
            report = fmatch.analyze(memory, documents, weights=given, progress=progress, **options)
        file.write(FORMATS[format](report).encode(errors="replace"))


@click.command()
@index_argument
@click.argument("documents", metavar="DOCUMENT...", nargs=-1, required=True)
@click.option(
    "-o", "--output", metavar="OUT", required=True, help="Where to write the filled document; a folder for several."
)
@flags_of(PretranslateOptions)
@flags_of(LanguageOptions)
@flags_of(DecodeOptions)
@workers_flag
@config_flag
def pretranslate(index_path: str, documents: tuple[str, ...], output: str, **options: Any) -> None:
    """Fill the untranslated segments of PO or XLIFF files.

    Each gets its best match, marked for review, with the reason, unless it is beyond doubt. Everything else stays as it
    is.
    """
    from fmatch.workflows.finished import REASONS

    with progress_bar("segments") as progress:
        done = fmatch.pretranslate(Memory.open(index_path), documents, output, progress=progress, **options)
    log.info(f"Filled {counted(done.filled, 'segment')}, {done.for_review:,} of them for review; {done.left:,} left")
    for reason, meaning in REASONS.items():
        if reason in done.reasons:
            log.info(f"  {done.reasons[reason]:>7,}  {reason}: {meaning}")


@click.command()
@index_argument
@click.argument("corpus", metavar="SOURCE,REFERENCE")
@click.option(
    "--format",
    type=click.Choice(["text", "json", "html"]),
    default="text",
    show_default=True,
    help="The report's format.",
)
@output_flag
@flags_of(EvaluateOptions)
@flags_of(ReadOptions)
@workers_flag
@config_flag
def evaluate(index_path: str, corpus: str, format: str, output: str, **options: Any) -> None:
    """Report how near a memory's matches come to the real translations of some text.

    SOURCE,REFERENCE is two line-aligned files, or any other corpus with both sides.
    """
    from fmatch.workflows.evaluate.reports import FORMATS

    memory = Memory.open(index_path)
    with (
        output_file(output, [*paths_searched(engine_of(memory), options["also"]), *files_of(corpus)]) as file,
        progress_bar("lines") as progress,
    ):
        file.write(FORMATS[format](fmatch.evaluate(memory, corpus, progress=progress, **options)).encode())
