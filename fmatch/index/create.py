"""A corpus becomes a new index, which takes the place of any earlier one only when it is whole."""

import os
from dataclasses import asdict

from fmatch.errors import InputError, OptionError
from fmatch.formats.corpus import Corpus, files_of, named_files, read_corpus
from fmatch.formats.entries import Tally
from fmatch.formats.streams import display_name
from fmatch.index.build import PartWriter, Progress
from fmatch.index.container import SectionWriter
from fmatch.index.snapshot import Snapshot
from fmatch.index.storage import explained, replacing, scratch_file
from fmatch.options import IndexOptions

SCRATCH_NAME = "a temporary index"


def create(
    corpus: Corpus, path: str | None, options: IndexOptions, workers: int, progress: Progress | None
) -> Snapshot:
    inputs = [file for named in named_files(corpus) for file in files_of(named)]
    if path and os.path.exists(path) and any(os.path.exists(file) and os.path.samefile(file, path) for file in inputs):
        raise OptionError(f"the index would overwrite its own corpus, {path}; choose another path for it")
    tally, name = Tally(), path or SCRATCH_NAME
    with explained(name), replacing(path) if path else scratch_file() as descriptor:
        writer = SectionWriter(descriptor, durable=bool(path))
        part = PartWriter(options, tally, workers, progress).write(read_corpus(corpus, tally), writer)
        if not part["shape"]["entries"]:
            described = ", ".join(map(display_name, inputs)) or "the corpus"
            cause = "; ".join(tally.causes()) or "it is empty"
            raise InputError(f"{described} has no entry to index: {cause}. Check that it is the right one.")
        writer.commit({"options": asdict(options), "next_id": tally.next_id, "parts": [part], "previous": None})
        snapshot = Snapshot(descriptor, name, path=path)
    tally.warn()
    return snapshot
