"""A corpus becomes a new index, which takes the place of any earlier one only when it is whole."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, fields, replace
from functools import partial
from typing import Any

from fmatch.errors import IndexFileError, InputError
from fmatch.formats.corpus import named_files
from fmatch.formats.details import Stamp
from fmatch.formats.entries import Batch, Corpus, packed_again, unpacked
from fmatch.formats.incidents import counted
from fmatch.formats.io.streams import display_name
from fmatch.formats.options import BuildOptions, ReadOptions
from fmatch.formats.reading import Reading
from fmatch.index.container import LEXICON, SectionWriter
from fmatch.index.defaults import read_with_defaults
from fmatch.index.goals import check_goal, is_rebuilt_from_itself, refuse_corpus
from fmatch.index.opening import OWN, index_kind, open_index
from fmatch.index.outputs import is_stream, output_file
from fmatch.index.snapshot import FileSnapshot, Snapshot
from fmatch.index.storage import explained, locked, replacing, scratch_file
from fmatch.index.verify import verify_copied
from fmatch.index.writing.additions import note_of_additions, saving_additions
from fmatch.index.writing.part_writer import PartWriter, Progress
from fmatch.options import IndexOptions
from fmatch.text.characters import with_case_rules

log = logging.getLogger("fmatch")


@contextmanager
def new_file(
    path: str | None, *, holds_lock: bool = False, like: str | None = None
) -> Iterator[tuple[int, SectionWriter]]:
    with replacing(path, holds_lock=holds_lock, like=like) if path else scratch_file() as descriptor:
        yield descriptor, SectionWriter(descriptor, durable=bool(path))


def reading_for(goal: str | None, inputs: list[str], how: ReadOptions, keeping: BuildOptions) -> Reading:
    """Checks the goal first, and again with each file that is read, since an iterator names its files only then."""
    reading = Reading(stamp=keeping.stamp(), options=how)
    if goal:
        with explained(goal):
            check_goal(goal, inputs, force=keeping.force)
        reading.before_reading = partial(refuse_corpus, goal)
    return reading


def create(
    corpus: Corpus,
    path: str | None,
    given: Mapping[str, Any],
    how: ReadOptions,
    keeping: BuildOptions,
    workers: int,
    progress: Progress | None,
) -> FileSnapshot:
    """`given` has the index options that the user named."""
    inputs = named_files(corpus)
    path = os.path.join(os.curdir, path) if path == "-" else path
    if path and os.path.isdir(path):
        raise IndexFileError(
            f"cannot write {path}: it is a folder. Name a file, or build shards there with --shards K."
        )
    reading, name = reading_for(path, inputs, how, keeping), path or "a temporary index"
    stream, path = (path, None) if path and is_stream(path) else (None, path)
    with explained(name), ExitStack() as around_commit:
        in_place = path if path and is_rebuilt_from_itself(path, inputs) else None
        if in_place:  # or an addition between the reading and the renaming would be lost
            around_commit.enter_context(locked(in_place, None))
        batches, options = entries_of(corpus, inputs, given, keeping, reading)
        with new_file(path, holds_lock=True) as (descriptor, writer):
            if keeping.dedupe:
                batches = deduped(batches, path, reading)
            part = PartWriter(options, reading, workers, progress).write(batches, writer)
            if not part["shape"]["entries"]:
                raise nothing_to_index(inputs, reading)
            writer.commit(directory_of(part, options, reading.languages, reading.next_id) | noted_in(in_place))
            snapshot = FileSnapshot(descriptor, name, path=path)
            if keeping.align:
                from fmatch.index.writing.aligning import learnt

                section = writer.write([learnt(snapshot, progress)])
                writer.commit(snapshot.directory | {LEXICON: section, "previous": snapshot.commit})
                snapshot = FileSnapshot(descriptor, name, path=path)
            if path and not in_place and os.path.exists(path):
                around_commit.enter_context(locked(path, None))
                around_commit.enter_context(saving_additions(path, [snapshot]))
    if stream:
        with output_file(stream, inputs) as file:
            file.write(snapshot.content)
    reading.report()
    return snapshot


def noted_in(index: str | None) -> dict[str, int]:
    """An index that is rebuilt from itself still knows its additions."""
    return note_of_additions(open_index(index).files[-1]) if index and index_kind(index) == OWN else {}


def converted(path: str) -> FileSnapshot:
    """An index of FuzzyMatch-cli, as a temporary one of fmatch's."""
    snapshot = create(path, None, {}, ReadOptions(), BuildOptions(), 1, None)
    snapshot.name, snapshot.is_converted = path, True
    log.warning(
        f"{path} is an index of FuzzyMatch-cli, and is converted each time it opens. "
        f"To convert it for good: fmatch index {path} -o NEW.fmi"
    )
    return snapshot


def directory_of(part: dict[str, Any], options: IndexOptions, languages: object, next_id: int) -> dict[str, Any]:
    return {"options": asdict(options), "languages": languages, "next_id": next_id, "parts": [part], "previous": None}


def nothing_to_index(inputs: list[str], reading: Reading) -> InputError:
    described = ", ".join(map(display_name, inputs)) or "the corpus"
    cause = "; ".join(reading.causes()) or "it is empty"
    return InputError(f"{described} has no entry to index: {cause}. Check that it is the right one.")


def deduped(batches: Iterable[Batch], beside: str | None, reading: Reading) -> Iterator[Batch]:
    from fmatch.index.writing.repeats import sifted

    with sifted(batches, beside) as found:
        reading.files.append(f"Passed over {counted(found.passed_over, 'duplicate')}")
        yield from found.batches


def inherited(earlier: Snapshot, given: Mapping[str, Any], keep: bool) -> IndexOptions:
    """The options of an index that is built from an earlier one."""
    labelling = {"add_target", "add_target_no_index"}  # two answers to one question
    named = given.keys() | (labelling if any(map(given.get, labelling)) else set())
    own = {
        declared: value
        for declared in fields(IndexOptions)
        if (value := getattr(earlier.options, declared.name)) != declared.default and declared.name not in named
    }
    if keep:
        return IndexOptions.of({declared.name: value for declared, value in own.items()} | dict(given))
    if own:
        flags = " ".join(
            one.metadata["flags"][-1] + ("" if value is True else f" {value}") for one, value in own.items()
        )
        log.warning(f"the new index drops these options of {earlier.name}: {flags}. To keep them, add --keep-options")
    return IndexOptions.of(given)


def entries_of(
    corpus: Corpus, inputs: list[str], given: Mapping[str, Any], keeping: BuildOptions, reading: Reading
) -> tuple[Iterable[Batch], IndexOptions]:
    """An index can be the corpus of another, and keeps its ids."""
    options, kinds = IndexOptions.of(given), [index_kind(file) for file in inputs]
    if options.language:
        given = {**given, "language": with_case_rules(options.language)}
        options = IndexOptions.of(given)
    reading.markup = options.markup
    if not any(kinds):
        if keeping.keep_options:
            log.warning("--keep-options has no effect, since the corpus is not an index")
        return read_with_defaults(corpus, given, reading)
    if len(inputs) > 1:
        raise InputError("an index can only be the sole corpus of a build; write its entries out with fmatch export")
    if kinds == [OWN]:
        earlier = open_index(inputs[0])
        for file in earlier.files:
            verify_copied(file, slice(None))
        if earlier.lexicon is not None and not keeping.align:
            log.warning(f"the new index drops the alignment of {earlier.name}. To learn it anew, add --align")
        reading.next_id = earlier.next_id
        reading.settle(*earlier.languages, earlier.name)
        batches = earlier.batches(unindexed_too=True)
        if reading.stamp != Stamp():
            batches = (
                packed_again(batch, [record for _, record in unpacked(batch)], reading.stamp) for batch in batches
            )
        return batches, inherited(earlier, given, keeping.keep_options)

    from fmatch.index.fuzzymatch import FuzzyMatchIndex

    foreign = FuzzyMatchIndex(inputs[0])
    for name, value in foreign.options.items():
        if getattr(options, name) not in (value, getattr(IndexOptions, name)):
            log.warning(f"{inputs[0]} keeps its own {name.replace('_', ' ')}")
    return reading.batches(foreign.records(reading)), replace(options, **foreign.options)
