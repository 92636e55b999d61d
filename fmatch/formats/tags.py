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


def tags_of(text: str) -> list[Tag]:
    tags = []
    for found in ANY_TAG.finditer(text):
        native, code = unescaped(found[1] or ""), CODE.fullmatch(found[0])
        role = code["role"] if code else CLOSING if native.startswith("</") else ""
        tags.append(Tag(role, native, (role, code["number"]) if code else found[0]))
    return tags


def same_tags(one: str, other: str) -> bool:
    """The same kinds in the same order. Attributes may differ, since it is the segment's own tags that are written."""

    def kind(tag: Tag) -> str:
        return name[0] if (name := re.match(r"</?[\w:.-]+", tag.native)) else tag.native

    def alike(a: Tag, b: Tag) -> bool:
        fits = a.role == b.role or {a.role, b.role} in ({"", OPENING}, {"", ALONE})
        return fits and bool(kind(a) == kind(b) or STAND_IN.fullmatch(a.native) or STAND_IN.fullmatch(b.native))

    ones, others = tags_of(one), tags_of(other)
    return len(ones) == len(others) and all(map(alike, ones, others))


def tag_places(source: str, target: str) -> Sequence[int] | None:
    """Which tag of the source each tag of the target is; None unless it has each just once."""
    sources, targets = tags_of(source), tags_of(target)
    for field in (2, 1):  # tools that number the two sides apart still keep the native codes
        if Counter(tag[field] for tag in sources) == Counter(tag[field] for tag in targets):
            places: dict[object, list[int]] = {}
            for place, tag in enumerate(sources):
                places.setdefault(tag[field], []).append(place)
            return [places[tag[field]].pop(0) for tag in targets]
    return None
