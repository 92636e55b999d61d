"""Filling a document's untranslated segments from a memory."""

import os
from typing import Unpack

from fmatch.errors import InputError
from fmatch.formats.corpus import format_of
from fmatch.formats.entries import PathName
from fmatch.formats.gettext.header import charset_of
from fmatch.formats.io.decoding import Charset
from fmatch.formats.io.editable import Editable
from fmatch.formats.io.source import Source
from fmatch.formats.xml import text as xml_text
from fmatch.index.storage import output_file
from fmatch.memory import Memory
from fmatch.options import DecodeOptions
from fmatch.pool import usable_workers
from fmatch.workflows.keywords import PretranslateKeywords
from fmatch.workflows.options import PretranslateOptions
from fmatch.workflows.pretranslate.fill_po import fill_po
from fmatch.workflows.pretranslate.fill_xliff import fill_xliff
from fmatch.workflows.pretranslate.proposals import Pretranslated, Proposer

FILLERS = {"po": fill_po, "xliff": fill_xliff}


def pretranslate(
    memory: Memory, document: PathName, output: PathName, *, workers: int = 1, **options: Unpack[PretranslateKeywords]
) -> Pretranslated:
    """Write a PO or XLIFF document to `output`, which may be the same file, with the best matches in its gaps."""
    given = dict(options)
    encoding = DecodeOptions.take(given).encoding
    proposer = Proposer(memory, PretranslateOptions.of(given), usable_workers(workers))
    source = Source(os.fspath(document), encoding)
    format = format_of(source)
    if format not in FILLERS:
        raise InputError(f"{source.name} is not PO or XLIFF, the formats that can be pretranslated. Use fmatch match.")
    if format == "po":
        charset = charset_of(source)
    else:
        charset = Charset(source.head, source.name, encoding, source.declared(xml_text.DECLARED_ENCODING))
    editable = Editable(source, charset)
    content = editable.spliced(FILLERS[format](editable, proposer))
    with output_file(os.fspath(output), keeping=proposer.engine.snapshot.path) as file:
        file.write(content)
    return proposer.tally
