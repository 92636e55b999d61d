"""The commands that show what an index holds."""

import json
from typing import Any

import click

from fmatch import Memory, OptionError
from fmatch.formats.corpus import exported, suffix_of, written_format
from fmatch.formats.incidents import counted
from fmatch.formats.readers.registry import FORMATS, WRITTEN
from fmatch.index.outputs import output_file
from fmatch.memory import engine_of
from fmatch.options import LanguageOptions

from ..console import write_text
from ..flags import flags_of, index_argument, output_flag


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
@click.option(
    "--format", type=click.Choice(WRITTEN), help="What to write.  [default: by the extension of -o, else jsonl]"
)
@output_flag
@flags_of(LanguageOptions)
def export(index_path: str, format: str | None, output: str, **options: Any) -> None:
    """Write an index's entries, with their details.

    jsonl has all of each entry, exactly. tsv has source and target, with spaces for their tabs and line breaks.
    tmx is TMX 1.4, with inline codes.
    """
    asked, snapshot = LanguageOptions(**options), engine_of(Memory.open(index_path)).snapshot
    languages = asked.source_lang or snapshot.languages[0], asked.target_lang or snapshot.languages[1]
    format = format or written_format(output)
    if not format and any(suffix_of(output) in other.extensions for other in FORMATS.values()):
        raise OptionError(
            f"export does not write {suffix_of(output)} files. Choose {', '.join(WRITTEN)} with --format."
        )
    pieces = exported(snapshot.batches(), format or "jsonl", languages)
    if output == "-":
        write_text(pieces)
        return
    with output_file(output, [index_path]) as file:
        file.writelines(piece.encode(errors="replace") for piece in pieces)
