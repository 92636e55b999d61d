"""Plain text: one file whose first tab splits source from target, or two line-aligned files."""

from array import array
from collections.abc import Iterator

from fmatch.errors import InputError
from fmatch.formats.details import NO_DETAILS
from fmatch.formats.entries import OVERLONG, Batch, Tally, for_all
from fmatch.formats.incidents import counted
from fmatch.formats.io.lines import LineBlock
from fmatch.formats.io.source import Source
from fmatch.kernels.core.texts import Texts, split_at_tab


def read_plain(source: Source, tally: Tally) -> Iterator[Batch]:
    for block in source.blocks():
        yield numbered(*split_at_tab(block.lines), block.overlong, tally)


def read_paired(source_file: Source, target_file: Source, tally: Tally) -> Iterator[Batch]:
    sources, targets = LineQueue(source_file), LineQueue(target_file)
    while count := min(sources.ready(), targets.ready()):
        source, target = sources.take(count), targets.take(count)
        yield numbered(source.lines, target.lines, source.overlong or target.overlong, tally)
    if sources.ready() or targets.ready():
        raise InputError(
            f"{source_file.name} has {counted(sources.count_all(), 'line')} and {target_file.name} "
            f"has {targets.count_all():,}. Paired files must be line-aligned; mend the one that is off."
        )


def numbered(sources: Texts, targets: Texts, first_is_overlong: bool, tally: Tally) -> Batch:
    ids = tally.take_ids(len(sources))
    if first_is_overlong:
        tally.skip(OVERLONG, ids[0])
        ids, sources, targets = ids[1:], sources.cut(1, len(ids)), targets.cut(1, len(ids))
    own = tally.in_own_languages(NO_DETAILS)
    details = tally.stamp.on(own) if tally.stamp else own
    return Batch(array("I", ids).tobytes(), sources, targets, None, for_all(details, len(ids)))


class LineQueue:
    """A file's lines, taken in portions of the caller's choosing."""

    def __init__(self, file: Source) -> None:
        self._blocks = file.blocks()
        self._block = LineBlock(1, Texts(b"", b""), False)
        self._taken = 0

    def ready(self) -> int:
        """How many lines can be taken in one piece; 0 at the end."""
        if self._taken == len(self._block.lines) and (block := next(self._blocks, None)):
            self._block, self._taken = block, 0
        return len(self._block.lines) - self._taken

    def take(self, count: int) -> LineBlock:
        block, start = self._block, self._taken
        self._taken += count
        return LineBlock(block.first + start, block.lines.cut(start, start + count), block.overlong and not start)

    def count_all(self) -> int:
        while count := self.ready():
            self._taken += count
        return self._block.first - 1 + self._taken
