"""What all routes share."""

from typing import NamedTuple

from fastapi import Request

from fmatch.errors import OptionError
from fmatch.options import MatchOptions
from fmatch.server.guard import Tokens, require_writing
from fmatch.server.lanes import Lanes
from fmatch.server.served import ServedIndex, ServedIndexes


class Service(NamedTuple):
    indexes: ServedIndexes
    lanes: Lanes
    defaults: MatchOptions
    min_similarity: float  # tmserver's default
    tokens: Tokens

    def writable(self, request: Request, index: str | None) -> ServedIndex:
        require_writing(request, self.tokens)
        if index is None and len(self.indexes.by_name) > 1:
            raise OptionError(f"say which index is meant, with ?index=; there are {self.indexes}")
        return self.indexes.named(index)

    async def path_of(self, served: ServedIndex) -> str:
        """For work that opens the index by itself, and so cannot do with an old state."""
        return await self.lanes.read("look-up", lambda _: served.current_path())
