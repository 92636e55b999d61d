"""Removing stored entries and raising their merit. A part gets new sections for that, so ids stay as they are."""

from array import array
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from fmatch.formats.entries import Batch, Tally
from fmatch.formats.merits import with_merits
from fmatch.index.snapshot import FileSnapshot, batches_of, naming_damage, read_unindexed
from fmatch.index.verify import COPIED, verify_copied
from fmatch.index.writing.commits import Change
from fmatch.index.writing.part_writer import PartWriter, kept_aside
from fmatch.kernels.build.detail_columns import DetailBuilder


def revise(change: Change, removed: Collection[int], merits: Mapping[int, int]) -> None:
    """Stage it. An id may also be that of a record over the token limit."""
    for number in range(len(change.files) if removed or merits else 0):
        file = change.files[number]
        with naming_damage(file.name):
            parts = [revised(change, number, part, removed, merits) for part in range(len(file.parts))]
        if parts != file.directory["parts"]:
            change.stage(number, parts=parts)


def revised(
    change: Change, file_number: int, number: int, removed: Collection[int], merits: Mapping[int, int]
) -> dict[str, Any]:
    """One part's record for the directory."""
    file, only = change.files[file_number], slice(number, number + 1)
    part, record = file.parts[number], file.directory["parts"][number]
    if any(map(part.holds, merits)):
        record = with_new_details(change, file_number, number, merits)
    sections = dict(record["sections"])
    if gone := [id for id in removed if part.holds(id)]:
        verify_copied(file, only, ["removed"])
        earlier = file.removed_ids(number) if "removed" in sections else []
        sections["removed"] = change.writer(file_number).write([array("I", sorted(earlier + gone)).tobytes()])
    if any(id in removed or id in merits for id, _ in over_limit(file, number)):
        verify_copied(file, only, ["unindexed"])
        kept = [(id, with_merits(batch, merits)) for id, batch in over_limit(file, number) if id not in removed]
        del sections["unindexed"]
        if kept:
            pieces = (piece for id, batch in kept for piece in kept_aside(batch, [id]))
            sections["unindexed"] = change.writer(file_number).write(pieces)
    return {**record, "sections": sections}


def with_new_details(change: Change, file_number: int, number: int, merits: Mapping[int, int]) -> dict[str, Any]:
    file, writer, only = change.files[file_number], change.writer(file_number), slice(number, number + 1)
    part, record = file.parts[number], file.directory["parts"][number]
    if "format" not in record["shape"]:  # format 1 has no place for details, so the part is written anew
        verify_copied(file, only)
        batches = (with_merits(batch, merits) for batch in batches_of(part, 0, part.stored_count()))
        return PartWriter(file.options, Tally()).write(batches, writer)
    verify_copied(file, only, [name for name in COPIED if name.startswith("details")])
    builder = DetailBuilder()
    for batch in batches_of(part, 0, part.stored_count(), removed_too=True):
        builder.add(with_merits(batch, merits).details, batch.ids)
    sections = {name: extent for name, extent in record["sections"].items() if not name.startswith("details")}
    sections |= {name: writer.write([section]) for name, section in builder.finish().items()}
    return {**record, "sections": sections}


def over_limit(file: FileSnapshot, part: int) -> Iterator[tuple[int, Batch]]:
    for batch in read_unindexed(file.sections(part).get("unindexed", b"")):
        yield int.from_bytes(batch.ids, "little"), batch
