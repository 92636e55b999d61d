"""What was added to an index after its build. A rebuild drops it, and the index may hold the only copy."""

import logging
import os
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count

from fmatch.errors import IndexFileError
from fmatch.formats.entries import Record, unpacked
from fmatch.formats.incidents import counted
from fmatch.formats.readers.registry import FORMATS
from fmatch.index.container import Extent, read_directory
from fmatch.index.opening import OWN, index_kind, open_index
from fmatch.index.snapshot import FileSnapshot, Snapshot, naming_damage
from fmatch.index.storage import replacing

log = logging.getLogger("fmatch")

FIRST_ADDED = "first_added"


def first_added(file: FileSnapshot) -> int:
    """The id after those of the build. A file's first directory has it, unless a rewriting has noted it."""
    directory, commit = file.directory, file.commit
    with naming_damage(file.name):
        while directory["previous"] and (earlier := Extent(*directory["previous"])).offset < commit.offset:
            directory, commit = read_directory(file.content, earlier), earlier
    return int(directory.get(FIRST_ADDED, directory["next_id"]))


def note_of_additions(file: FileSnapshot) -> dict[str, int]:
    """For the directory of a file that takes this one's place and entries."""
    try:
        first = first_added(file)
    except IndexFileError:  # damage to a retired directory must not stop the rewriting that mends it
        return {}
    return {FIRST_ADDED: first} if first < file.next_id else {}


def additions_missing(earlier: Snapshot, rebuilt: Iterable[FileSnapshot]) -> list[tuple[int, Record]]:
    """Those whose source and target the new index lacks."""
    first = first_added(earlier.files[-1])
    if first >= earlier.next_id:
        return []
    added = [
        (id, record)
        for batch in earlier.files[-1].batches(unindexed_too=True)
        if batch.ids and memoryview(batch.ids).cast("I")[-1] >= first
        for id, record in unpacked(batch)
        if id >= first
    ]
    missing = {(record.source, record.target) for _, record in added}
    for batch in (batch for file in rebuilt for batch in file.batches(unindexed_too=True)):
        if not missing:
            break
        missing.difference_update(zip(batch.sources, batch.targets, strict=True))
    return [(id, record) for id, record in added if (record.source, record.target) in missing]


@contextmanager
def saving_additions(path: str, rebuilt: Iterable[FileSnapshot], drafts: str | None = None) -> Iterator[None]:
    """Around the commit of a rebuild, under the lock. Advice alone would come too late, so they go to a new file."""
    try:
        earlier = open_index(path) if index_kind(path) == OWN else None
        dropped = additions_missing(earlier, rebuilt) if earlier is not None else []
    except IndexFileError:  # a rebuild is the remedy for a damaged index
        earlier = None
    if earlier is None or not dropped:
        yield
        return
    stem = os.path.join(path, "dropped") if os.path.isdir(path) else f"{path}.dropped"
    names = (f"{stem}{f'-{number}' * (number > 1)}.jsonl" for number in count(1))
    saved = next(name for name in names if not os.path.lexists(name))
    with (
        replacing(saved, like=earlier.files[-1].path, drafts=drafts) as descriptor,
        open(descriptor, "wb", closefd=False) as file,
    ):
        file.writelines(line.encode() for line in FORMATS["jsonl"].load().write(dropped, earlier.languages))
        file.flush()
        os.fsync(descriptor)
    yield
    command = shlex.join(["fmatch", "add", *["--"] * path.startswith("-"), path, saved])
    log.warning(
        f"the new {path} drops {counted(len(dropped), 'entry', 'entries')} added after the last build, "
        f"now saved in {saved}. To keep what was added, run: {command}"
    )
