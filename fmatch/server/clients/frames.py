"""The entries that differ from a text in nothing but their variables and tags.

No search can promise to find those, since one tag may have more tokens than all the rest, or there may be no rest.
So a part gets a table of *frames*, which is what remains of each source without them, when one is first asked for.
"""

import re
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from xxhash import xxh3_64_intdigest

from fmatch.index.snapshot import ENTRIES_PER_BATCH, FileSnapshot, Snapshot
from fmatch.kernels.core.part import PartView
from fmatch.server.clients.placeholders import SLOT

KEPT_TABLES = 2000
MOST_ENTRIES = 1000  # of one frame in one part
STARTS_SLOT = np.isin(np.arange(256), [*b"%$<{&", "｟".encode()[0]])
# A client may end a variable elsewhere than fmatch does, so all the ASCII that clings to one goes with it.
SIGNED_RUN = re.compile(r"(?<![!-~])[!-~]*?[%$<{&][!-~]*")

tables: dict[tuple[Any, ...], tuple[Any, Any]] = {}
building = threading.Lock()


def frame_of(text: str) -> int:
    return xxh3_64_intdigest("".join(SIGNED_RUN.sub("", SLOT.sub("%", text)).split()).encode(errors="replace"))


def table_of(part: PartView) -> tuple[Any, Any]:
    """Frames in ascending order, and their entries' places."""
    frames, places = [], []
    for first in range(0, part.stored_count(), ENTRIES_PER_BATCH):
        sources = part.live_entries(first, first + ENTRIES_PER_BATCH, True)[1]
        signs = np.flatnonzero(STARTS_SLOT[np.frombuffer(sources.data, np.uint8)])
        for at in np.unique(np.frombuffer(sources.spans, np.uint32)[::2].searchsorted(signs, "right") - 1).tolist():
            frames.append(frame_of(sources[at]))
            places.append(first + at)
    order = np.argsort(found := np.array(frames, np.uint64), kind="stable")
    return found[order], np.array(places, np.uint32)[order]


def known_table(file: FileSnapshot, number: int) -> tuple[Any, Any]:
    """Tables go by the checksums of a part, so that a small update does not cost a large part its own."""
    sections = file.directory["parts"][number]["sections"]
    key = sections["texts"][-1], sections["entries"][-1]
    if (table := tables.get(key)) is None:
        with building:
            table = tables.get(key) or table_of(file.parts[number])
            file.check_intact()
            if len(tables) >= KEPT_TABLES:
                tables.clear()
            tables[key] = table
    return table


def framed_alike(snapshot: Snapshot, text: str) -> Iterator[tuple[str, str]]:
    """Their sources and targets."""
    frame = np.uint64(frame_of(text))
    for file in snapshot.files:
        for number, part in enumerate(file.parts):
            frames, places = known_table(file, number)
            for place in places[frames.searchsorted(frame) : frames.searchsorted(frame, "right")][
                -MOST_ENTRIES:
            ].tolist():
                id, source, target, *_ = part.entry(place)
                if part.holds(id):
                    yield source, target or ""
