"""The inline tags of a text: whether two texts have the same, and which of a target's is which of its source's."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from fmatch.formats.codes import ALONE, ANY_TAG, CLOSING, CODE, OPENING, unescaped

# What the readers put for a code whose native form the file does not hold.
STAND_IN = re.compile(r"</?(g|x|bx|ex|ph|pc|sc|ec|bpt|ept|it)( (id|startRef)=.*)?>|")


class Tag(NamedTuple):
    role: str
    native: str
    key: object  # the same in an entry's source and target
    number: str | None  # shared by the two ends of a pair


def tags_of(text: str) -> list[Tag]:
    tags = []
    for found in ANY_TAG.finditer(text):
        native, code = unescaped(found[1] or ""), CODE.fullmatch(found[0])
        role = code["role"] if code else CLOSING if native.startswith("</") else ""
        tags.append(Tag(role, native, (role, code["number"]) if code else found[0], code and code["number"]))
    return tags


def kind_of(tag: Tag) -> str:
    return name[0] if (name := re.match(r"</?[\w:.-]+", tag.native)) else tag.native


def are_alike(one: Tag, other: Tag) -> bool:
    """Attributes may differ, since it is the segment's own tags that are written."""
    fits = one.role == other.role or {one.role, other.role} in ({"", OPENING}, {"", ALONE})
    return fits and bool(
        kind_of(one) == kind_of(other) or STAND_IN.fullmatch(one.native) or STAND_IN.fullmatch(other.native)
    )


def same_tags(one: str, other: str) -> bool:
    """The same kinds in the same order, paired in the same way."""
    ones, others = tags_of(one), tags_of(other)
    if len(ones) != len(others) or not all(map(are_alike, ones, others)):
        return False
    return partners_in(ones) == partners_in(others) or not all(tag.role and tag.number for tag in ones + others)


def partners_in(tags: Sequence[Tag]) -> dict[int, int]:
    """For each end of a pair, the place of the other."""
    partners: dict[int, int] = {}
    waiting: dict[str | None, list[int]] = {}
    for place, tag in enumerate(tags):
        if tag.role == OPENING:
            waiting.setdefault(tag.number, []).append(place)
        elif tag.role == CLOSING and waiting.get(tag.number):
            partners[place] = waiting[tag.number].pop()
            partners[partners[place]] = place
    return partners


def tag_places(source: str, target: str) -> Sequence[int] | None:
    """Which tag of the source each tag of the target is; None unless it has each just once."""
    if "｟" not in source and "｟" not in target:
        return ()
    sources, targets = tags_of(source), tags_of(target)
    for field in (2, 1):  # tools that number the two sides apart still keep the native codes
        if Counter(tag[field] for tag in sources) == Counter(tag[field] for tag in targets):
            places: dict[object, list[int]] = {}
            for place, tag in enumerate(sources):
                places.setdefault(tag[field], []).append(place)
            return [places[tag[field]].pop(0) for tag in targets]
    return None
