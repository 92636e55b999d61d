"""Fills the untranslated segments of XLIFF 1.2 and 2, by splicing the file's own text."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

from fmatch.formats.codes import ANY_TAG, CODE, OPENING, without_codes
from fmatch.formats.io.editable import Editable, Splice
from fmatch.formats.languages.tags import bcp47
from fmatch.formats.readers.xliff import UNTRANSLATED_STATES, is_stand_in, languages_of, original_data
from fmatch.formats.xml.inline import ENCLOSING, InlineReader
from fmatch.formats.xml.segments import Segment, context_of, segments_of
from fmatch.formats.xml.spans import indent_of, name_of, read_spans, refilled, retagged
from fmatch.formats.xml.text import escaped
from fmatch.formats.xml.units import LARGEST_UNIT, Element
from fmatch.workflows import finished
from fmatch.workflows.pretranslate.proposals import Proposal, Proposer

log = logging.getLogger("fmatch")


class Gap(NamedTuple):
    """An untranslated segment."""

    segment: Segment
    source: str
    codes: list[tuple[str, Element]]


class Filling(NamedTuple):
    segment: Segment
    content: str  # as XML
    remark: str | None  # only if it needs review


def fill_xliff(document: Editable, proposer: Proposer) -> Iterator[Splice]:
    root, units = read_spans(document, "xliff")
    languages = proposer.languages_of(dict.fromkeys(map(languages_of, units)), document.name)
    gaps = {unit: list(gaps_in(unit)) for unit in units if languages_of(unit) in languages}
    wanted = [
        finished.Segment(gap.source, context_of(unit), languages[languages_of(unit)])
        for unit, found in gaps.items()
        for gap in found
    ]
    proposals, filled_before = iter(proposer.propose(wanted)), proposer.tally.filled
    for unit, found in gaps.items():
        if fillings := [filling for gap in found if (filling := filling_for(gap, next(proposals), document, proposer))]:
            yield from (edit_unit if unit.tag == "unit" else edit_trans_unit)(unit, fillings, document)
    if proposer.tally.filled > filled_before and units[0].tag == "unit" and not root.get("trgLang"):
        if language := proposer.asked[1] or proposer.reviewer.languages[1]:
            yield retagged(document, root, {"trgLang": bcp47(language)})
        else:
            log.warning(f"{document.name} has no trgLang, which XLIFF 2 needs once there are targets. Add it.")


def is_empty(element: Element | None) -> bool:
    return element is None or all(isinstance(child, str) and not child.strip() for child in element.children)


def gaps_in(unit: Element) -> Iterator[Gap]:
    is_locked = any(name.endswith("}locked") and value == "locked" for name, value in unit.attributes.items())
    if unit.size >= LARGEST_UNIT or unit.inherited("translate") == "no" or unit.get("approved") == "yes" or is_locked:
        return
    segments = segments_of(unit)
    for segment in segments:
        # A marked segment can go only into its own mark, or into a target that is written anew.
        has_room = not segment.is_marked or segment.target is not None or is_empty(unit.first("target"))
        is_open = (is_empty(segment.target) or is_stand_in(segment)) and segment.holder.get("state") != "final"
        reader = InlineReader(original_data(unit))
        source = reader.text_of(segment.source)
        if has_room and is_open and without_codes(source).strip():
            yield Gap(segment, source, reader.codes)


def filling_for(gap: Gap, proposal: Proposal | None, document: Editable, proposer: Proposer) -> Filling | None:
    if proposal is None:
        proposer.count(None)
        return None
    # The text may hold placeholders of its own, which stand for no element.
    elements = dict(gap.codes)
    tags = [(tag[0], elements.get(tag[0])) for tag in ANY_TAG.finditer(gap.source)]
    is_sound = len(elements) == len(gap.codes) and nests(
        [tags[piece] for piece in proposal.forms[0] if isinstance(piece, int)]
    )
    content = "".join(
        escaped(piece) if isinstance(piece, str) else written(*tags[piece], document) if is_sound else ""
        for piece in proposal.forms[0]
    )
    proposal = proposal if is_sound else proposal.doubted("tags")
    proposer.count(proposal)
    return Filling(gap.segment, content, proposal.remark if proposal.reasons else None)


def opens(placeholder: str) -> bool:
    code = CODE.fullmatch(placeholder)
    return code is not None and code["role"] == OPENING


def nests(tags: list[tuple[str, Element | None]]) -> bool:
    opened: list[Element] = []
    for placeholder, element in tags:
        if element and element.tag in ENCLOSING:
            if opens(placeholder):
                opened.append(element)
            elif not opened or opened.pop() is not element:
                return False
    return not opened


def written(placeholder: str, element: Element | None, document: Editable) -> str:
    if element is None:
        return escaped(placeholder)
    start, content, end_tag, end = element.span
    if element.tag not in ENCLOSING:
        return document.text(start, end)
    return document.text(start, content) if opens(placeholder) else document.text(end_tag, end)


def sibling(document: Editable, model: Element, name: str, attributes: str, content: str) -> str:
    """A new element, with the namespace prefix and the indent of one that is there."""
    name = name_of(document, model).removesuffix(model.tag) + name
    return f"{indent_of(document, model)}<{name}{attributes}>{content}</{name}>"


def edit_trans_unit(unit: Element, fillings: list[Filling], document: Editable) -> Iterator[Splice]:
    """In XLIFF 1.2 the state belongs to the whole target, however many segments that has."""
    target, remarks = unit.first("target"), [filling.remark for filling in fillings if filling.remark]
    segments, done = segments_of(unit), [filling.segment for filling in fillings]
    state = None
    if remarks:
        state = "needs-review-translation"
    elif all(segment in done or not (is_empty(segment.target) or is_stand_in(segment)) for segment in segments):
        is_open = len(done) == len(segments) or (target and target.get("state") in UNTRANSLATED_STATES)
        state = "translated" if is_open else None
    changes: dict[str, str | None] = {"state": state} if state else {}

    last = unit.all("source", "seg-source", "target")[-1]
    if target and segments[0].is_marked and not is_empty(target):
        yield retagged(document, target, changes)
        yield from (
            refilled(document, filling.segment.target, filling.content, {})
            for filling in fillings
            if filling.segment.target
        )
    else:
        content = with_marks(unit, segments, fillings, document) if segments[0].is_marked else fillings[0].content
        if target:
            yield refilled(document, target, content, changes)
        else:
            attributes = f' state="{state}"' if state else ""
            yield Splice(last.span[3], last.span[3], sibling(document, last, "target", attributes, content))
    for remark in remarks:
        yield Splice(last.span[3], last.span[3], sibling(document, last, "note", ' from="fmatch"', escaped(remark)))


def with_marks(unit: Element, segments: list[Segment], fillings: list[Filling], document: Editable) -> str:
    """The segmented source with translations in its marks, which keeps what lies between them."""
    contents = {filling.segment.source: filling.content for filling in fillings}
    _, done, end, _ = unit.all("seg-source")[0].span
    pieces = []
    for mark in (segment.source for segment in segments):
        pieces += [document.text(done, mark.span[0]), refilled(document, mark, contents.get(mark, ""), {}).text]
        done = mark.span[3]
    return "".join(pieces) + document.text(done, end)


def edit_unit(unit: Element, fillings: list[Filling], document: Editable) -> Iterator[Splice]:
    for (holder, source, target, _), content, remark in fillings:
        state = {"state": "initial" if remark else "translated", "subState": "fmatch:needs-review" if remark else None}
        yield retagged(document, holder, state)
        if target:
            yield refilled(document, target, content, {})
        else:
            yield Splice(source.span[3], source.span[3], sibling(document, source, "target", "", content))

    first = unit.all("notes", "originalData", "segment", "ignorable")[0]
    remarks = [escaped(filling.remark) for filling in fillings if filling.remark]
    notes = "".join(sibling(document, first, "note", ' category="fmatch"', remark).lstrip() for remark in remarks)
    if notes and first.tag == "notes":
        yield refilled(document, first, document.text(*first.span[1:3]) + notes, {})
    elif notes:
        added = sibling(document, first, "notes", "", notes).lstrip() + indent_of(document, first)
        yield Splice(first.span[0], first.span[0], added)
