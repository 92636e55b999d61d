"""FuzzyMatch-cli's command line, translated onto the same code as the subcommands."""

import logging
import re
from dataclasses import asdict, fields, replace
from typing import Any

import click
from click.core import ParameterSource

from fmatch import Memory
from fmatch.batch.feeds import from_file
from fmatch.formats.options import EntryOptions, ReadOptions
from fmatch.options import ExampleOptions, IndexOptions, RunOptions, SubseqOptions
from fmatch.text.characters import with_case_rules

from .commands.building import build, default_index_path
from .commands.lookup import details_flag, diff_flag, format_flag, print_answers, print_job
from .flags import config_flag, flags_of, workers_flag

log = logging.getLogger("fmatch")

# Released flags have the first claim on a start, so that no later flag changes what a script means. Add none here
# before it is released, and then as a list of its own that `spelled_out` asks after this one.
RELEASED_FLAGS = """
    --corpus --index --action --max-tokens-in-pattern --add-target --add-target-no-index --search-targets
    --bm25-ratio-idf --penalty-tokens --tokenizer --language --markup --input-format --columns --encoding
    --source-lang --target-lang --fuzzy --nmatch --filter-type --idf-penalty --contrast --contrast-reduce
    --contrast-buffer --bm25-buffer --bm25-cutoff --insert-cost --delete-cost --replace-cost --no-perfect --ml --mr
    --subseq-idf-weighting --format --diff --nthreads --config
"""


@click.command(context_settings={"allow_extra_args": True})
@click.option("-c", "--corpus", metavar="SOURCE[,TARGET]", help="The corpus to index.")
@click.option("-i", "--index", metavar="INDEX", help="The index to search.")
@click.option(
    "-a",
    "--action",
    type=click.Choice(["index", "match", "subseq"]),
    default="index",
    show_default=True,
    help="What to do.",
)
@flags_of(IndexOptions, without=["filter_type"])
@flags_of(ReadOptions)
@flags_of(EntryOptions)
@flags_of(ExampleOptions, without=["exclude", "repair"])
@flags_of(SubseqOptions, without=RunOptions.__dataclass_fields__)
@format_flag
@diff_flag
@details_flag
@workers_flag
@config_flag
@click.pass_context
def flag_form(
    context: click.Context,
    /,
    corpus: str | None,
    index: str | None,
    action: str,
    format: str | None,
    diff: bool,
    details: bool,
    workers: int,
    **options: Any,
) -> None:
    """\b
    fmatch -c SOURCE[,TARGET] [index flags]                     writes SOURCE.fmi
    fmatch -i INDEX -a match|subseq [look-up flags] < INPUT
    fmatch -c SOURCE[,TARGET] -a match|subseq [flags] < INPUT   writes no index
    """
    if context.args:
        log.warning(f"ignored what belongs to no flag: {' '.join(context.args)}")
    matching, subseq = ExampleOptions.take(dict(options)), SubseqOptions.take(dict(options))
    index_options = IndexOptions.take(options | {"filter_type": matching.filter_type or IndexOptions.filter_type})
    how = ReadOptions.take(options)
    if index:
        memory = Memory.open(index)
        warn_of_ignored_flags(context, index_options, memory)
        if corpus:
            log.warning("ignored --corpus, since --index is given")
        if action == "index":
            log.warning(f"{index} is an index already; to search it, add -a match")
    elif corpus:
        if not how.input_format and not how.columns and re.search(r"(?i)\.tsv(\.gz)?$", corpus):
            how = replace(how, input_format="text")  # as FuzzyMatch-cli reads it, so that ids stay line numbers
        path = default_index_path(corpus) if action == "index" else None
        given = asdict(index_options) | asdict(how) | asdict(EntryOptions.take(options))
        memory = build([corpus], path, workers, given, is_flag_form=True)
    else:
        raise click.UsageError("give a corpus to index (-c), or an index to search (-i)")
    if action != "index":
        matched, total = print_answers(
            print_job(memory, subseq if action == "subseq" else matching, format, diff, details),
            from_file("-", how.encoding),
            "-",
            workers,
        )
        click.echo(f"NMATCH\t{matched}\t/\t{total}", err=True)


def warn_of_ignored_flags(context: click.Context, given: IndexOptions, memory: Memory) -> None:
    stored, wanted = memory.info(), asdict(given)
    if given.language and with_case_rules(given.language) == stored["language"]:
        wanted["language"] = stored["language"]
    for declared in fields(IndexOptions):
        name = declared.name
        was_given = context.get_parameter_source(name) is not ParameterSource.DEFAULT
        if was_given and name != "filter_type" and wanted[name] != stored[name]:
            log.warning(f"ignored {declared.metadata['flags'][-1]}: it is fixed when an index is built")


def names_a_job(arguments: list[str]) -> bool:
    return any(word.startswith(("-c", "-i", "--corpus", "--index", "--config")) for word in arguments)


def spelled_out(arguments: list[str]) -> list[str]:
    """FuzzyMatch-cli takes any unique start of a long flag, such as --nthread."""
    released, present = RELEASED_FLAGS.split(), [name for flag in flag_form.params for name in flag.opts]

    def whole(word: str) -> str:
        start, equals, value = word.partition("=")
        if len(start) <= 2:
            return word
        fitting = [name for name in released if name.startswith(start)]
        fitting = fitting or [name for name in present if name.startswith(start)]
        return fitting[0] + equals + value if len(fitting) == 1 else word

    return [*map(whole, arguments)]
