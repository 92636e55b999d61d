"""The command that finds suspect entries."""

import json
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import click

from fmatch import Memory
from fmatch.formats.codes import legible
from fmatch.formats.incidents import counted
from fmatch.options import LanguageOptions
from fmatch.text.highlight import HARMLESS
from fmatch.workflows.clean import cleaning
from fmatch.workflows.clean.check import Suspect
from fmatch.workflows.clean.kinds import KINDS

from ..console import progress_bar, write_text
from ..flags import flags_of, index_argument, workers_flag


@click.command()
@index_argument
@click.option("--format", type=click.Choice(["text", "jsonl"]), default="text", show_default=True, help="How to print.")
@click.option("--remove", metavar="KINDS", multiple=True, help=f"Remove these, with commas: {', '.join(KINDS)}.")
@click.option("--keep", metavar="FILE", help="First save what is removed in this new .tmx or .jsonl file.")
@flags_of(LanguageOptions)
@workers_flag
def clean(index_path: str, format: str, **options: Any) -> None:
    """List suspect entries, and count them by kind. Only --remove changes the index."""
    memory = Memory.open(index_path)
    with progress_bar("entries") as progress:
        suspects, removed = cleaning.clean(memory, progress=progress, **options)
    counts = Counter(suspect.kind for suspect in suspects)
    summary = [f"{kind:<10}{counts[kind]:>10,}\n" for kind in KINDS if kind != "misaligned" or memory.info()["aligned"]]
    if options["remove"]:  # said first, in case nobody reads the list to its end
        click.echo(f"Removed {counted(len(removed), 'entry', 'entries')} from {index_path}", err=True)
    if format == "jsonl":
        fields = ({"id": id, "kind": kind, "why": why} for id, kind, why, *_ in suspects)
        write_text(json.dumps(one, ensure_ascii=False) + "\n" for one in fields)
        click.echo("".join(summary), err=True, nl=False)
    else:
        write_text(line.translate(HARMLESS) + "\n" for line in lines_about(suspects))
        write_text(summary)


def lines_about(suspects: list[Suspect]) -> Iterator[str]:
    for (id, source, target), own in groupby(suspects, lambda one: (one.id, one.source, one.target)):
        yield from (f"{id} {suspect.kind}: {suspect.why}" for suspect in own)
        yield from (f"    {text}" for text in map(legible, (source, target or "")) if text)
