"""A moving stretch of a catalogue's text, without the backslashes and line feeds that continue its lines."""

import re
from bisect import bisect_right
from collections.abc import Iterable

from fmatch.formats.io.lines import LONGEST_LINE

LONGEST_MESSAGE = 4 * LONGEST_LINE
CONTINUATIONS = re.compile(r"\\\n(?:\\\n)*+")
# With a comment after the last message, the end of the text is never the end of a message.
END = "\n#."


class Window:
    """It moves only when another chunk arrives, so positions in a text that comes as one chunk stay valid."""

    def __init__(self, chunks: Iterable[str]) -> None:
        self.text, self.position, self.is_last = "", 0, False
        self._chunks, self._backslash = iter(chunks), ""
        self._joins, self._joined = [0], [0]  # where lines were joined, and how many up to there
        self._counted, self._line = 0, 1

    def fill(self) -> None:
        """Afterwards the longest message fits between the position and the end, unless the file ends there."""
        ahead = len(self.text) - self.position
        if self.is_last or ahead > LONGEST_MESSAGE:
            return
        pieces = []
        while not self.is_last and ahead < LONGEST_MESSAGE + LONGEST_LINE:
            chunk = next(self._chunks, None)
            if chunk is None:
                self.is_last = True
                pieces.append(self._backslash + END)
            else:
                self._drop_what_was_read()
                pieces.append(self._without_continuations(chunk, ahead))
                ahead += len(pieces[-1])
        self.text = "".join([self.text, *pieces])

    def line(self, position: int) -> int:
        low, high = sorted((self._counted, position))
        self._line += self.text.count("\n", low, high) * (1 if position == high else -1)
        self._counted = position
        return self._line + self._joined_before(position)

    def offset(self, position: int) -> int:
        """In the one chunk, as it was with its continuations."""
        return position + len("\\\n") * self._joined_before(position)

    def _joined_before(self, position: int) -> int:
        return self._joined[bisect_right(self._joins, position) - 1]

    def _drop_what_was_read(self) -> None:
        if read := self.position:
            self.line(read)
            first = bisect_right(self._joins, read) - 1
            self._joins, self._joined = [join - read for join in self._joins[first:]], self._joined[first:]
            self.text, self.position, self._counted = self.text[read:], 0, 0

    def _without_continuations(self, chunk: str, start: int) -> str:
        chunk = self._backslash + chunk
        self._backslash = "\\" * chunk.endswith("\\")  # its line feed may be in the next chunk
        chunk = chunk.removesuffix("\\")
        for run in CONTINUATIONS.finditer(chunk):
            self._joins.append(start + run.start())
            self._joined.append(self._joined[-1] + len(run[0]) // 2)
            start -= len(run[0])
        return chunk.replace("\\\n", "")
