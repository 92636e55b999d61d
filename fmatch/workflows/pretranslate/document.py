"""Filling a document's untranslated segments from a memory."""

import os
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Unpack

from fmatch.errors import InputError, OptionError
from fmatch.formats.corpus import format_of
from fmatch.formats.entries import PathName
from fmatch.formats.io.collector import collector_paused
from fmatch.formats.io.decoding import Charset
from fmatch.formats.io.editable import Editable
from fmatch.formats.io.source import Source
from fmatch.index.outputs import check_outputs, identity, is_stream, output_file, refuse_inputs
from fmatch.index.storage import explained
from fmatch.match.joint import paths_searched
from fmatch.memory import Memory, engine_of
from fmatch.options import DecodeOptions, LanguageOptions
from fmatch.pool import usable_workers
from fmatch.workflows.keywords import PretranslateKeywords
from fmatch.workflows.options import PretranslateOptions
from fmatch.workflows.pretranslate.proposals import Pretranslated, Proposer


def pretranslate(
    memory: Memory,
    document: PathName | Iterable[PathName],
    output: PathName,
    *,
    workers: int = 1,
    progress: Callable[[int], object] | None = None,
    **options: Unpack[PretranslateKeywords],
) -> Pretranslated:
    """Write a PO or XLIFF document to `output`, which may be the same file, with the best matches in its gaps.

    For several documents, `output` is a folder. Nothing is written unless all of them could be filled.
    """
    given = dict(options)
    encoding, asked = DecodeOptions.take(given).encoding, LanguageOptions.take(given)
    chosen, languages = PretranslateOptions.of(given), (asked.source_lang, asked.target_lang)
    proposer = Proposer(memory, chosen, languages, usable_workers(workers), progress)
    paths = [os.fspath(path) for path in ([document] if isinstance(document, str | os.PathLike) else document)]
    folder = os.fspath(output)
    into_folder = len(paths) != 1 or os.path.isdir(folder) or folder.endswith(os.sep)
    goals = goals_in(folder, paths) if into_folder else [folder]
    memories = paths_searched(engine_of(memory), chosen.also)
    check_outputs(goals, memories)
    refuse_other_documents(goals, paths)
    contents = [filled(Source(path, encoding), proposer) for path in paths]
    if into_folder:
        with explained(folder):
            os.makedirs(folder, exist_ok=True)
    for goal, content in zip(goals, contents, strict=True):
        with output_file(goal, memories) as file:
            file.write(content)
    return proposer.tally


def refuse_other_documents(goals: list[str], paths: list[str]) -> None:
    """A document may be replaced by its own filling, but not by another's, and nothing is appended to it."""
    replaced = [(goal, path) for goal, path in zip(goals, paths, strict=True) if not is_stream(goal)]
    in_place = {goal for goal, path in replaced if identity(goal) == identity(0 if path == "-" else path)}
    refuse_inputs([goal for goal in goals if goal not in in_place], paths)


def goals_in(folder: str, paths: list[str]) -> list[str]:
    if folder == "-" or (os.path.exists(folder) and not os.path.isdir(folder)):
        raise OptionError(f"several documents need a folder to go in (-o FOLDER), and {folder} is none")
    names = [os.path.basename(path) for path in paths]
    if "-" in paths:
        raise OptionError("standard input has no name to take in a folder; give -o a file's name")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise OptionError(
            f"two documents are named {repeated[0]}, and would share a file in {folder}. Fill them in turn."
        )
    return [os.path.join(folder, name) for name in names]


@collector_paused()
def filled(source: Source, proposer: Proposer) -> bytes:
    """Each format's code is loaded only for a document that needs it."""
    format = format_of(source)
    if format == "po":
        from fmatch.formats.gettext.header import charset_of
        from fmatch.workflows.pretranslate.fill_po import fill_po

        editable = Editable(source, charset_of(source))
        return editable.spliced(fill_po(editable, proposer))
    if format == "xliff":
        from fmatch.formats.xml.text import DECLARED_ENCODING
        from fmatch.workflows.pretranslate.fill_xliff import fill_xliff

        charset = Charset(source.head, source.name, source.encoding, source.declared(DECLARED_ENCODING))
        editable = Editable(source, charset)
        return editable.spliced(fill_xliff(editable, proposer))
    raise InputError(
        f"{source.name} is not PO or XLIFF, the formats that can be pretranslated. "
        "Unpack a package first, and look plain text up with match."
    )
