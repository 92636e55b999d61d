"""The commands that write an index."""

import logging
import os
from collections.abc import Sequence
from typing import Any

import click
from click.core import ParameterSource

from fmatch import InputError, Memory
from fmatch.formats.incidents import counted
from fmatch.formats.io.streams import STANDARD_INPUT
from fmatch.formats.options import AddOptions, BuildOptions, ReadOptions
from fmatch.memory import engine_of
from fmatch.options import IndexOptions, TextOptions
from fmatch.pool import Workers

from ..console import progress_bar
from ..flags import config_flag, flags_of, index_argument, scheduler_flag, workers_flag, workers_of

log = logging.getLogger("fmatch")


class CorpusFile(os.PathLike[str]):
    """Marks a word as a file name, without the tidying that pathlib would do to SOURCE,TARGET."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __fspath__(self) -> str:
        return self.name


def default_index_path(corpus: str) -> str:
    from fmatch.formats.corpus import files_of

    source = files_of(corpus)[0]
    if source == STANDARD_INPUT:
        raise click.UsageError("a corpus on standard input needs a name for its index: fmatch index - -o INDEX")
    return source + ".fmi"


def build(
    corpora: Sequence[str], path: str | None, workers: Workers, options: dict[str, Any], *, is_flag_form: bool = False
) -> Memory:
    if path == "-":
        raise click.UsageError("an index needs a file or a folder, so -o cannot be -. Give it a name.")
    # The library must see which options were named, since an index that serves as the corpus may supply the rest.
    source_of = click.get_current_context().get_parameter_source
    options = {
        name: value
        for name, value in options.items()
        if source_of(name) is not ParameterSource.DEFAULT or value != getattr(IndexOptions, name, ...)
    }
    if is_flag_form:  # whose scores are those of FuzzyMatch-cli, whatever the corpus
        options.setdefault("penalty_tokens", IndexOptions.penalty_tokens)
    with progress_bar("entries") as progress:
        memory = Memory.build([*map(CorpusFile, corpora)], path, workers=workers, progress=progress, **options)
    if path:
        source, target = (memory.info()[side] for side in ("source_lang", "target_lang"))
        languages = f" ({source or 'unknown'} to {target or 'unknown'})" if source or target else ""
        log.info(f"Indexed {counted(len(memory), 'entry', 'entries')}{languages} in {path}")
    return memory


@click.command()
@click.argument("corpora", metavar="CORPUS...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="INDEX", help="Where to write the index.  [default: the first corpus + .fmi]")
@flags_of(ReadOptions)
@flags_of(BuildOptions)
@flags_of(IndexOptions)
@click.option("--shards", type=int, metavar="K", help="Build K shards in the folder that -o names.")
@workers_flag
@scheduler_flag
@config_flag
def index(corpora: tuple[str, ...], output: str | None, workers: int, scheduler: str | None, **options: Any) -> None:
    """Compile a corpus into an index.

    A CORPUS is a TMX, XLIFF, PO, TBX, Trados, CSV, TSV, xlsx, Parquet or JSON Lines file; text with one segment a line,
    where a tab splits source from target; or two line-aligned files as SOURCE,TARGET. Files may be compressed, and -
    is standard input. Ids run on from one corpus to the next.
    """
    if scheduler is not None and options["shards"] is None:
        raise click.UsageError("--scheduler builds shards, and needs their number: --shards K")
    with workers_of(workers, scheduler) as usable:
        build(corpora, output or default_index_path(corpora[0]), usable, options)


@click.command()
@index_argument
@click.argument("corpora", metavar="CORPUS...", nargs=-1, required=True)
@flags_of(ReadOptions)
@flags_of(AddOptions)
@flags_of(TextOptions, without=["penalty_tokens", "tokenizer", "language"])
@workers_flag
def add(index_path: str, corpora: tuple[str, ...], workers: int, **options: Any) -> None:
    """Add entries to an index.

    They get new ids, and are tokenised as the index's own. Look-ups that are running are not disturbed.
    """
    memory = Memory.open(index_path)
    with progress_bar("entries") as progress:
        ids = memory.add([*map(CorpusFile, corpora)], workers=workers, progress=progress, **options)
    if not ids and options["dedupe"]:
        log.info(f"Added no entry; {index_path} has {len(memory):,}")
        return
    if not ids:
        raise InputError(f"{', '.join(corpora)} has no entry to add. Check that it is the right file.")
    numbered = f" (id {ids[0]})" if len(ids) == 1 else f" (ids {ids[0]} to {ids[-1]})"
    log.info(f"Added {counted(len(ids), 'entry', 'entries')}{numbered}; {index_path} has {len(memory):,}")


@click.command()
@index_argument
@click.argument("ids", metavar="ID...", type=int, nargs=-1, required=True)
def remove(index_path: str, ids: tuple[int, ...]) -> None:
    """Remove entries from an index.

    If an ID names no entry, nothing is removed. The texts stay in the file until it is compacted.
    """
    memory = Memory.open(index_path)
    memory.remove(ids)
    log.info(f"Removed {counted(len(set(ids)), 'entry', 'entries')}; {index_path} has {len(memory):,}")


@click.command()
@index_argument
@workers_flag
def compact(index_path: str, workers: int) -> None:
    """Merge an index's parts and drop its removed entries.

    Ids and answers stay as they are. An index of an earlier format gets the newest.
    """
    memory = Memory.open(index_path)
    before = memory.info()["bytes"]
    with progress_bar("entries") as progress:
        memory.compact(workers=workers, progress=progress)
    log.info(f"Compacted {index_path} from {before:,} to {memory.info()['bytes']:,} bytes")


@click.command()
@index_argument
def align(index_path: str) -> None:
    """Learn which words translate which, and store that in an index.

    It serves --repair words, the translations that search finds, and the kind misaligned of clean.
    """
    memory = Memory.open(index_path)
    with progress_bar("pairs") as progress:
        memory.align(progress=progress)
    if engine_of(memory).snapshot.lexicon:
        log.info(f"Aligned {index_path}")
