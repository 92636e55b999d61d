"""What every kind of suspect entry is made of."""

from collections.abc import Callable
from typing import NamedTuple

from fmatch.formats.entries import Languages, Record
from fmatch.index.snapshot import Snapshot


class Suspect(NamedTuple):
    id: int
    kind: str
    why: str
    source: str
    target: str | None


class Norms(NamedTuple):
    """What a check may know of the whole memory."""

    languages: Languages
    sample: list[tuple[str, str]]  # translated pairs, spread evenly over the ids
    aligned: Snapshot | None = None  # the memory, if it has learnt which words translate which


# Says why a record is suspect, or returns None.
Check = Callable[[Record], str | None]


def one_sided(in_source: list[str], in_target: list[str]) -> str | None:
    sides = ("source", in_source), ("target", in_target)
    return "; ".join(f"only the {side} has {', '.join(items):.200}" for side, items in sides if items) or None
