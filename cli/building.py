"""The commands that write an index."""

import logging
import os
from collections.abc import Sequence
from typing import Any

import click

from fmatch import Memory
from fmatch.formats.corpus import files_of
from fmatch.formats.entries import counted
from fmatch.formats.streams import STANDARD_INPUT
from fmatch.options import IndexOptions

from .console import progress_bar
from .flags import config_flag, flags_of, workers_flag

log = logging.getLogger("fmatch")


class CorpusFile(os.PathLike[str]):
    """Marks a word as a file name, without the tidying that pathlib would do to SOURCE,TARGET."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __fspath__(self) -> str:
        return self.name


def default_index_path(corpus: str) -> str:
    source = files_of(corpus)[0]
    if source == STANDARD_INPUT:
        raise click.UsageError("a corpus on standard input needs a name for its index: fmatch index - -o INDEX")
    return source + ".fmi"


def build(corpora: Sequence[str], path: str | None, workers: int, options: dict[str, Any]) -> Memory:
    with progress_bar("entries") as progress:
        memory = Memory.build([*map(CorpusFile, corpora)], path, workers=workers, progress=progress, **options)
    if path:
        log.info(f"Indexed {counted(len(memory), 'entry', 'entries')} in {path}")
    return memory


@click.command()
@click.argument("corpora", metavar="CORPUS...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="INDEX", help="Where to write the index.  [default: the first corpus + .fmi]")
@flags_of(IndexOptions)
@workers_flag
@config_flag
def index(corpora: tuple[str, ...], output: str | None, workers: int, **options: Any) -> None:
    """Compile a corpus into an index.

    A CORPUS is a file with one segment a line (a tab splits source from target), or two line-aligned files as
    SOURCE,TARGET. Files may be compressed, and - is standard input. Ids run on from one corpus to the next.
    """
    build(corpora, output or default_index_path(corpora[0]), workers, options)
