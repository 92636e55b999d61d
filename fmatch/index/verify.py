"""Reads a whole index and accounts for every byte of it."""

from collections.abc import Iterable

from fmatch.errors import DamagedIndexError, IndexFileError
from fmatch.index.container import HEADER, Extent, checksum, extents_in, read_directory
from fmatch.index.snapshot import FileSnapshot, naming_damage

COPIED: tuple[str, ...] = ("texts", "entries", "removed", "unindexed", "details", "details.starts")
COPIED += tuple(f"details.{table}.{piece}" for table in ("facts", "sets") for piece in ("text", "ends"))


def verify(snapshot: FileSnapshot) -> None:
    """Each directory points to the one before it, so sections that updates have retired are checked too."""
    if snapshot.is_converted:
        raise IndexFileError(f"{snapshot.name} reads well, but FuzzyMatch-cli's format has no checksums to verify")
    names: dict[Extent, str] = {}
    snapshot.check_intact()
    with naming_damage(snapshot.name):
        commit: Extent | None = snapshot.commit
        while commit and commit not in names:
            names[commit] = "directory"
            directory = read_directory(snapshot.content, commit)
            names |= extents_in(directory)
            commit = directory["previous"] and Extent(*directory["previous"])
        end = HEADER.size
        for extent in sorted(names):
            if any(snapshot.content[end : extent.offset]):
                raise DamagedIndexError(f"the padding at byte {end:,} has changed")
            check_section(snapshot, names[extent], extent)
            end = extent.end


def verify_copied(snapshot: FileSnapshot, parts: slice, names: Iterable[str] = COPIED) -> None:
    """Check what a writer is about to copy, or damage would come out with fresh checksums."""
    with naming_damage(snapshot.name):
        for part in snapshot.directory["parts"][parts]:
            for name in part["sections"].keys() & names:
                check_section(snapshot, name, Extent(*part["sections"][name]))


def check_section(snapshot: FileSnapshot, name: str, extent: Extent) -> None:
    if checksum(snapshot.content[extent.offset : extent.end]) != extent.checksum:
        raise DamagedIndexError(f"its section '{name}' at byte {extent.offset:,} fails its checksum")
