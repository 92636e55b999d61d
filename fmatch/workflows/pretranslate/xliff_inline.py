"""A target's content as XML: the proposed text, with the inline codes and annotations of the segment's own source."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from fmatch.formats.codes import ANY_TAG, CLOSING, OPENING
from fmatch.formats.io.editable import Editable
from fmatch.formats.xml.inline import ENCLOSING, ROLES, Piece
from fmatch.formats.xml.spans import declaring, prefix_of
from fmatch.formats.xml.text import UNWRITABLE, escaped
from fmatch.formats.xml.tools import is_tools_own
from fmatch.formats.xml.units import Element
from fmatch.workflows.pretranslate.placing import Pieces


class Tag(NamedTuple):
    """An inline element, or one end of one that has content."""

    element: Element
    role: str

    @property
    def is_code(self) -> bool:
        return self.element.tag in ROLES or self.element.tag in ENCLOSING

    @property
    def is_whole(self) -> bool:
        return self.element.tag in ROLES or self.element.span[1] == self.element.span[3]


Atom = str | Tag  # one character, or a tag


def content_for(document: Editable, holder: Element, pieces: list[Piece], form: Pieces) -> tuple[str, bool]:
    """And whether every tag has a sure place. Whatever `form` is, the XML is well-formed and has each tag once."""
    source, target = source_atoms(pieces), target_atoms(pieces, form)
    codes = [atom for atom in source if isinstance(atom, Tag) and atom.is_code]
    is_sure = is_sound([atom for atom in target if isinstance(atom, Tag)], codes)
    if not is_sure:
        # The source's order is always a valid one.
        count = sum(is_nearer_start(source, source.index(code), source.index(code) + 1) for code in codes)
        target = [*codes[:count], *(atom for atom in target if isinstance(atom, str)), *codes[count:]]
    for start, end in annotations(source):
        is_sure &= annotate(target, source, start, end)
    for piece in pieces:
        if piece.element and piece.element.tag == "cp" and UNWRITABLE.match(piece.text) and piece.text not in target:
            place = source.index(piece.text)
            target.insert(0 if is_nearer_start(source, place, place + 1) else len(target), piece.text)
            is_sure = False
    return "".join(written(document, holder, target)), is_sure


def source_atoms(pieces: list[Piece]) -> list[Atom]:
    atoms: list[Atom] = []
    for text, element, role in pieces:
        if element is None or (element.tag == "cp" and text):
            atoms += text
        elif (tag := Tag(element, role)).is_code or not (is_tools_own(element) or (tag.is_whole and role == CLOSING)):
            atoms.append(tag)
    return atoms


def target_atoms(pieces: list[Piece], form: Pieces) -> list[Atom]:
    """The source's text may hold placeholders of its own, which stand for no element and stay text."""
    offsets = accumulate((len(piece.text) for piece in pieces), initial=0)
    codes = {
        (offset, text): Tag(element, role)
        for offset, (text, element, role) in zip(offsets, pieces, strict=False)
        if element
    }
    found = ANY_TAG.finditer("".join(piece.text for piece in pieces))
    tags = [codes.get((tag.start(), tag[0]), tag[0]) for tag in found]
    atoms: list[Atom] = []
    for piece in (tags[one] if isinstance(one, int) else one for one in form):
        atoms += [piece] if isinstance(piece, Tag) else piece
    return atoms


def is_sound(tags: list[Tag], codes: list[Tag]) -> bool:
    """Each code is there once, those with content nest, and one that may not be reordered follows the same code."""
    if tags == codes:
        return True
    neighbours = set(pairwise(tags))
    fixed = (pair for pair in pairwise(codes) if pair[1].element.get("canReorder") == "no")
    return len(tags) == len(codes) and {*tags} == {*codes} and nests(tags) and neighbours.issuperset(fixed)


def nests(atoms: Sequence[Atom]) -> bool:
    opened: list[Element] = []
    for atom in atoms:
        if isinstance(atom, Tag) and not atom.is_whole:
            if atom.role == OPENING:
                opened.append(atom.element)
            elif not opened or opened.pop() is not atom.element:
                return False
    return not opened


def annotations(source: list[Atom]) -> list[tuple[int, int]]:
    """The places of the two ends of each, inner ones first. One that has a single tag here has that place twice."""
    places: dict[Hashable, list[int]] = {}
    for place, atom in enumerate(source):
        if isinstance(atom, Tag) and not atom.is_code:
            element = atom.element
            id = element.get("id" if element.tag == "sm" else "startRef") if element.tag in ("sm", "em") else None
            key = id if id and len(places.get(id, ())) < 2 else element
            places.setdefault(key, []).append(place)
    return sorted(((own[0], own[-1]) for own in places.values()), key=lambda ends: ends[1] - ends[0])


def annotate(target: list[Atom], source: list[Atom], start: int, end: int) -> bool:
    """Put an annotation around all of the target if it is around all of the source, else around the same words.

    Failing that it goes to the nearer end, and the answer is False.
    """
    opening, closing, inner = source[start], source[end], source[start + 1 : end]
    assert isinstance(opening, Tag)
    words = [atom for atom in inner if isinstance(atom, str)]
    is_first, is_last = not has_words(source[:start]), not has_words(source[end:])
    must_stay = opening.element.get("translate") == "no" or opening.element.get("mtype") == "protected"
    place = only_place(inner, target) if inner else None
    stretch = None if place is None else (place, place + len(inner))
    if is_first and is_last and has_words(inner) and not must_stay:
        stretch = 0, len(target)
    if stretch and nests(target[stretch[0] : stretch[1]]):
        target.insert(stretch[1], closing)
        target.insert(stretch[0], opening)
        return True
    at = 0 if is_nearer_start(source, start, end) else len(target)
    target[at:at] = [opening] if start == end else [opening, *(words if must_stay else ()), closing]
    return not inner and (is_first or is_last)


def has_words(atoms: list[Atom]) -> bool:
    return any(isinstance(atom, str) and not atom.isspace() for atom in atoms)


def is_nearer_start(source: list[Atom], start: int, end: int) -> bool:
    before, after = (sum(isinstance(atom, str) for atom in side) for side in (source[:start], source[end:]))
    return before < after


def only_place(part: list[Atom], whole: list[Atom]) -> int | None:
    """Where `part` stands, if it does just once. A piece of a longer word does not count."""

    def splits_word(place: int) -> bool:
        # Scripts from Thai on are left out, since many of them put no spaces between words.
        around = whole[max(place - 1, 0) : place + 1]
        return len(around) == 2 and all(isinstance(one, str) and one.isalnum() and one < "\u0e00" for one in around)

    starts = (place for place, atom in enumerate(whole) if atom == part[0] and not splits_word(place))
    places = [at for at in starts if whole[at : at + len(part)] == part and not splits_word(at + len(part))]
    return places[0] if len(places) == 1 else None


def written(document: Editable, holder: Element, atoms: list[Atom]) -> Iterator[str]:
    for is_text, run in groupby(atoms, key=lambda atom: isinstance(atom, str)):
        if is_text:
            yield text_for(document, holder, "".join(map(str, run)))
        else:
            yield from (tag_for(document, holder, tag) for tag in run if isinstance(tag, Tag))


def tag_for(document: Editable, holder: Element, tag: Tag) -> str:
    start, content, end_tag, end = tag.element.span
    if tag.role == CLOSING and tag.element.tag not in ROLES:
        return document.text(end_tag, end)
    return declaring(document, document.text(start, end if tag.is_whole else content), tag.element.parent, holder)


def text_for(document: Editable, holder: Element, text: str) -> str:
    """XLIFF 2 has an element for the characters that XML forbids. In 1.2 they become spaces."""
    if holder.tag != "segment" or text.isprintable() or not (forbidden := UNWRITABLE.findall(text)):
        return escaped(text)
    points = [f'<{prefix_of(document, holder)}cp hex="{ord(character):04X}"/>' for character in forbidden]
    return "".join(escaped(part) + point for part, point in zip(UNWRITABLE.split(text), [*points, ""], strict=True))
