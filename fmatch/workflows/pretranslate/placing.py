"""Putting a segment's own tags into a stored target. Each of them goes in exactly once, whatever the entry has."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from fmatch.formats.codes import ANY_TAG
from fmatch.formats.tags import Tag, are_alike, partners_in, same_tags, tag_places, tags_of

Pieces = list[str | int]  # text, and the numbers of the segment's own tags, from 0


class Placed(NamedTuple):
    pieces: Pieces
    is_sure: bool


def margins(text: str) -> tuple[str, str]:
    return text[: len(text) - len(text.lstrip())], text[len(text.rstrip()) :]


def placed(source: str, stored_source: str, target: str) -> Placed:
    """A tag stands where the entry's like tag does. One with no such place goes to the end that is nearer in the
    source.

    Pairs are placed whole or not at all. Those at the ends keep their order, so they nest around the others as they did
    in the source.
    """
    if source != stored_source and margins(source) != margins(stored_source):
        target = target.strip().join(margins(source))
    if "｟" not in source and "｟" not in target:
        return Placed([target], True)
    own, stored = tags_of(source), tags_of(stored_source)
    in_stored = tag_places(stored_source, target)
    is_sure = in_stored is not None and same_tags(source, stored_source)
    to_own = dict(enumerate(range(len(own)))) if is_sure else counterparts(stored, own)
    order = [
        to_own.get(place) for place in (partial_places(stored, tags_of(target)) if in_stored is None else in_stored)
    ]
    kept = well_nested([number for number in order if number is not None], partners_in(own))

    texts = ANY_TAG.split(target)[::2]
    pieces: Pieces = [texts[0]]
    for number, text in zip(order, texts[1:], strict=True):
        pieces += [number, text] if number is not None and number in kept else [text]
    if len(kept) == len(own):
        return Placed(pieces, is_sure)
    first, last = by_nearer_end(source, kept)
    before, after = margins(target) if target.strip() else ("", "")
    pieces[0] = str(pieces[0]).removeprefix(before)
    pieces[-1] = str(pieces[-1]).removesuffix(after)
    return Placed([before, *first, *pieces, *last, after], False)


def counterparts(stored: Sequence[Tag], own: Sequence[Tag]) -> dict[int, int]:
    """Which tags of the entry's source stand for which of the segment's: like for like, and pair for pair, in order."""
    stored_partners, own_partners = partners_in(stored), partners_in(own)
    found: dict[int, int] = {}
    free = list(range(len(own)))
    for place, tag in enumerate(stored):
        if stored_partners.get(place, place) < place:
            continue
        for number in free:
            if are_alike(tag, own[number]) and (place in stored_partners) == (number in own_partners):
                found[place] = number
                free.remove(number)
                if place in stored_partners:
                    found[stored_partners[place]] = own_partners[number]
                    free.remove(own_partners[number])
                break
    return found


def partial_places(stored: Sequence[Tag], in_target: Sequence[Tag]) -> list[int]:
    """For a target that lacks tags of its source, or has others. Those get -1, unless only their attributes differ."""
    places: dict[Hashable, list[int]] = {}
    for place, tag in reversed(list(enumerate(stored))):
        places.setdefault(tag.key, []).append(place)
    found = [places[tag.key].pop() if places.get(tag.key) else -1 for tag in in_target]
    free = sorted(place for own in places.values() for place in own)
    for at, tag in enumerate(in_target):
        if found[at] < 0 and (alike := [place for place in free if are_alike(tag, stored[place])]):
            found[at] = alike[0]
            free.remove(alike[0])
    return found


def well_nested(order: list[int], partners: dict[int, int]) -> set[int]:
    """The tags that can stay in this order: not half a pair, a reversed one, or one that crosses another anew."""
    kept, opened = {number for number in order if number not in partners}, list[int]()
    for number in order:
        start = partners.get(number)
        if start is not None and number < start:
            opened.append(number)
        elif start is not None and start in opened:
            crossed = opened[opened.index(start) + 1 :]
            opened.remove(start)
            if all((start < other < number) != (start < partners[other] < number) for other in crossed):
                kept |= {start, number}
    return kept


def by_nearer_end(source: str, kept: set[int]) -> tuple[list[int], list[int]]:
    texts = ANY_TAG.split(source.strip())[::2]
    length, before = sum(map(len, texts)), 0
    ends: tuple[list[int], list[int]] = [], []
    for number, text in enumerate(texts[:-1]):
        before += len(text)
        if number not in kept:
            ends[2 * before > length].append(number)
    return ends
