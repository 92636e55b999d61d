"""What two texts share."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from fmatch.errors import InputError, OptionError
from fmatch.finders.keywords import CompareKeywords
from fmatch.finders.options import CompareOptions
from fmatch.kernels.finders.diagonals import Diagonals, heaviest_chain, outermost
from fmatch.match.results import Span

LONGEST_TEXT = 2_000_000
MOST_CELLS = 25_000_000  # up to this product of the lengths, every diagonal is scanned
LONG_SEED = 32
MOST_PAIRS = 16  # of a seed's places in the two texts; a commoner seed pairs only its k-th places
PASSAGE = np.dtype([(name, "<i4") for name in ("a", "b", "length", "differing", "core", "core_differing")])

Array = NDArray[Any]


@dataclass(frozen=True)
class Passage:
    """A match has its share of equal characters, and a gap the cosine of its character counts."""

    kind: Literal["match", "gap"]
    a: Span
    b: Span
    similarity: float


def compare(a: str, b: str, **options: Unpack[CompareKeywords]) -> list[Passage]:
    """The passages that two texts share, and the gaps in their heaviest chain, in the order of `a`."""
    shared = shared_passages(a, b, CompareOptions.of(options))
    return sorted([*as_matches(shared), *gaps(a, b, chain_of(shared, len(b)))], key=lambda found: (found.a, found.b))


def shared_passages(a: str, b: str, options: CompareOptions) -> Array:
    if max(len(a), len(b)) > LONGEST_TEXT:
        raise InputError(f"compare takes texts of up to {LONGEST_TEXT:,} characters. Split them into chapters.")
    codes = [np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4") for text in (a, b)]
    diagonals = Diagonals(codes[0], codes[1], options.ratio, options.min_length, options.max_strikes)
    if len(a) * len(b) <= MOST_CELLS:
        diagonals.scan_all()
    elif options.ratio < 0.5:
        raise OptionError(f"--ratio (ratio) must be at least 0.5 for texts this long, not {options.ratio}")
    else:
        sizes = min(max(options.min_length, 4), 12), LONG_SEED
        diagonals.scan_around(np.sort(np.concatenate([seeds(codes[0], codes[1], size) for size in sizes])))
    found = np.frombuffer(bytes(diagonals.passages), PASSAGE).copy()
    if options.tight:
        found["length"], found["differing"] = found["core"], found["core_differing"]
        found = found[found["length"] >= options.min_length]
    found = found[np.lexsort((found["b"], -found["length"], found["a"]))]
    kept: Array = found[np.frombuffer(outermost(found), bool)]
    return kept


def ngrams(codes: Array, size: int) -> tuple[Array, Array, Array, Array]:
    """The distinct n-grams' hashes, where each one's places start, their counts, and the places."""
    hashes = np.zeros(max(len(codes) - size + 1, 0), np.uint64)
    for offset in range(size):
        hashes = hashes * np.uint64(0x9E3779B97F4A7C15) + codes[offset : offset + len(hashes)]
    places = np.argsort(hashes, kind="stable")
    distinct, starts, counts = np.unique(hashes[places], return_index=True, return_counts=True)
    return distinct, starts, counts, places


def seeds(a: Array, b: Array, size: int) -> Array:
    """Pairs of places with the same n-gram, as `Diagonals.scan_around` takes them. Their number is linear."""
    (a_hashes, a_starts, a_counts, a_places), (b_hashes, b_starts, b_counts, b_places) = (
        ngrams(a, size),
        ngrams(b, size),
    )
    _, in_a, in_b = np.intersect1d(a_hashes, b_hashes, assume_unique=True, return_indices=True)
    a_counts, b_counts = a_counts[in_a], b_counts[in_b]
    is_rare = a_counts * b_counts <= MOST_PAIRS
    pairs = np.where(is_rare, a_counts * b_counts, np.minimum(a_counts, b_counts))
    gram = np.repeat(np.arange(len(pairs)), pairs)
    pair = np.arange(len(gram)) - (np.cumsum(pairs) - pairs)[gram]
    a_place = a_places[a_starts[in_a][gram] + np.where(is_rare[gram], pair // b_counts[gram], pair)]
    b_place = b_places[b_starts[in_b][gram] + pair % b_counts[gram]]
    packed: Array = (b_place - a_place + len(a)) << 32 | a_place
    return packed


def as_matches(shared: Array) -> list[Passage]:
    return [
        Passage("match", (a, a + length), (b, b + length), (length - differing) / length)
        for a, b, length, differing, _, _ in shared.tolist()
    ]


def chain_of(shared: Array, b_size: int) -> list[Passage]:
    by_end = np.argsort(shared["a"] + shared["length"], kind="stable").astype("<i4")
    return as_matches(shared[np.array(heaviest_chain(shared, by_end, b_size), int)])


def gaps(a: str, b: str, chain: list[Passage]) -> list[Passage]:
    ends = [(0, 0), *((passage.a[1], passage.b[1]) for passage in chain)]
    starts = [*((passage.a[0], passage.b[0]) for passage in chain), (len(a), len(b))]
    return [
        Passage("gap", (end[0], start[0]), (end[1], start[1]), cosine(a[end[0] : start[0]], b[end[1] : start[1]]))
        for end, start in zip(ends, starts, strict=True)
        if end != start
    ]


def cosine(one: str, other: str) -> float:
    ones, others = Counter(one), Counter(other)
    squares = math.prod(sum(count * count for count in counts.values()) for counts in (ones, others))
    return sum(count * others[character] for character, count in ones.items()) / math.sqrt(squares) if squares else 0.0
