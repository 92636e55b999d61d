"""Putting a segment's own tags into a stored target."""

from typing import NamedTuple

from fmatch.formats.codes import ANY_TAG
from fmatch.formats.tags import same_tags, tag_places

Pieces = list[str | int]  # text, and the numbers of the segment's own tags, from 0


class Placed(NamedTuple):
    pieces: Pieces
    is_sure: bool


def margins(text: str) -> tuple[str, str]:
    return text[: len(text) - len(text.lstrip())], text[len(text.rstrip()) :]


def placed(source: str, stored_source: str, target: str) -> Placed:
    if margins(source) != margins(stored_source):
        target = target.strip().join(margins(source))
    if "｟" not in source and "｟" not in target:
        return Placed([target], True)
    places = tag_places(stored_source, target) if same_tags(source, stored_source) else None
    texts = ANY_TAG.split(target)[::2]
    pieces: Pieces = [texts[0]]
    for number, text in enumerate(texts[1:]):
        pieces += [text] if places is None else [places[number], text]
    return Placed(pieces, places is not None)
