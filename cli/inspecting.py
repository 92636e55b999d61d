"""The commands that show what an index holds."""

import json
from typing import Any

import click

from fmatch import Memory
from fmatch.formats.corpus import exported
from fmatch.formats.incidents import counted
from fmatch.formats.readers.registry import WRITTEN
from fmatch.memory import engine_of
from fmatch.options import LanguageOptions

from .console import write_text
from .flags import flags_of, index_argument


@click.command()
@index_argument
@click.option("--format", type=click.Choice(["text", "json"]), default="text", show_default=True, help="How to print.")
def info(index_path: str, format: str) -> None:
    """Show an index's size and options."""
    facts = Memory.open(index_path).info()
    if format == "json":
        write_text([json.dumps(facts, ensure_ascii=False, indent=2), "\n"])
    else:
        write_text(f"{name.replace('_', ' '):<21}{for_people(value)}\n" for name, value in facts.items())


def for_people(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(value) or "-"
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


@click.command()
@index_argument
def verify(index_path: str) -> None:
    """Check every byte of an index against its checksums."""
    memory = Memory.open(index_path)
    memory.verify()
    write_text([f"{index_path}: OK, {counted(len(memory), 'entry', 'entries')}\n"])


@click.command()
@index_argument
@click.option("--format", type=click.Choice(WRITTEN), default="jsonl", show_default=True, help="What to write.")
@flags_of(LanguageOptions)
def export(index_path: str, format: str, **options: Any) -> None:
    """Write an index's entries to standard output.

    jsonl has id, source and target, exactly. tsv has source and target, with spaces for their tabs and line breaks.
    tmx is TMX 1.4, with inline codes.
    """
    asked, snapshot = LanguageOptions(**options), engine_of(Memory.open(index_path)).snapshot
    languages = asked.source_lang or snapshot.languages[0], asked.target_lang or snapshot.languages[1]
    write_text(exported(snapshot.batches(), format, languages))
