"""Reads a whole index and accounts for every byte of it."""

from fmatch.errors import DamagedIndexError
from fmatch.index.container import HEADER, Extent, checksum, read_directory
from fmatch.index.snapshot import Snapshot, naming_damage


def verify(snapshot: Snapshot) -> None:
    """Each directory points to the one before it, so sections that updates have retired are checked too."""
    names: dict[Extent, str] = {}
    with naming_damage(snapshot.name):
        commit: Extent | None = snapshot.commit
        while commit and commit not in names:
            names[commit] = "directory"
            directory = read_directory(snapshot.content, commit)
            for part in directory["parts"]:
                names.update((Extent(*extent), name) for name, extent in part["sections"].items())
            commit = directory["previous"] and Extent(*directory["previous"])
        end = HEADER.size
        for extent in sorted(names):
            if any(snapshot.content[end : extent.offset]):
                raise DamagedIndexError(f"the padding at byte {end:,} has changed")
            if checksum(snapshot.content[extent.offset : extent.end]) != extent.checksum:
                raise DamagedIndexError(f"its section '{names[extent]}' at byte {extent.offset:,} fails its checksum")
            end = extent.end
