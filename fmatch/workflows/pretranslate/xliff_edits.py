"""The splices that put targets, states and notes into a unit of XLIFF 1.2 or 2."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from fmatch.formats.codes import lacks_words_of, without_codes
from fmatch.formats.details import DRAFT
from fmatch.formats.io.editable import Editable, Splice
from fmatch.formats.xml.inline import InlineReader, texts_of
from fmatch.formats.xml.segments import (
    FINISHED_NOTE,
    REVIEW_STATE,
    UNTRANSLATED_STATES,
    Segment,
    facts_of,
    is_own_note,
    marks_in,
    standard_status,
)
from fmatch.formats.xml.spans import declaring, indent_of, prefix_for, prefix_of, refilled, retagged, with_attributes
from fmatch.formats.xml.text import escaped
from fmatch.formats.xml.tools import tool_facts, tool_mark
from fmatch.formats.xml.units import XML_LANG, Element
from fmatch.workflows.pretranslate.proposals import Proposal

XML_SPACE = "{http://www.w3.org/XML/1998/namespace}space"


class Filling(NamedTuple):
    segment: Segment
    content: str  # as XML
    proposal: Proposal


def is_untranslated(segment: Segment) -> bool:
    """Its target is missing or empty, has only tags, or is the copy of the source that some tools put there."""
    if segment.target is None or not segment.target.children:
        return True
    source, target = texts_of(segment.source, segment.target)
    if not target.strip() or lacks_words_of(source, target):
        return True
    whole = segment.holder.first("target")
    is_new = whole is not None and whole.get("state") in UNTRANSLATED_STATES
    return is_new and segment.target.text() == segment.source.text()


def has_text(element: Element) -> bool:
    return bool(without_codes(InlineReader().text_of(element)).strip())


def label_of(segment: Segment, segments: list[Segment]) -> str:
    """What a note starts with, to say which of a unit's segments it is for."""
    if len(segments) == 1:
        return ""
    id = segment.source.get("mid") if segment.is_marked else segment.holder.get("id")
    return f"Segment {id or segments.index(segment) + 1}: "


def remarks_on(fillings: list[Filling], segments: list[Segment]) -> list[str]:
    return [label_of(one.segment, segments) + one.proposal.remark for one in fillings if one.proposal.reasons]


def outdated(notes: list[Element], fillings: list[Filling], segments: list[Segment]) -> list[Element]:
    """Those that an earlier run left on segments that have been emptied since."""
    starts = (FINISHED_NOTE, *(label_of(filling.segment, segments) for filling in fillings))
    return [note for note in notes if is_own_note(note) and note.text().startswith(starts)]


def removed(document: Editable, element: Element) -> Splice:
    return Splice(element.span[0] - len(indent_of(document, element)), element.span[3], "")


def child(document: Editable, parent: Element, name: str, attributes: str, content: str) -> str:
    """A new element. It takes its parent's prefix, since a sibling's may be declared on that sibling alone."""
    name = prefix_of(document, parent) + name
    return f"<{name}{attributes}>{content}</{name}>"


def after(document: Editable, sibling: Element, text: str) -> Splice:
    end = sibling.span[3]
    return Splice(end, end, indent_of(document, sibling) + text)


def with_target(
    document: Editable, segment: Segment, last: Element, content: str, changes: dict[str, str | None]
) -> Splice:
    """`last` is the target, or what a new one follows."""
    if last.tag == "target":
        return refilled(document, last, content, changes)
    attributes = with_attributes(">", changes)[:-1]
    return after(document, last, child(document, segment.holder, "target", attributes, content))


def spacing(source: Element) -> dict[str, str | None]:
    return {"xml:space": source.get(XML_SPACE)} if XML_SPACE in source.attributes else {}


def edit_trans_unit(
    document: Editable, segments: list[Segment], fillings: list[Filling], language: str | None
) -> Iterator[Splice]:
    """In XLIFF 1.2 the state belongs to the whole target, however many segments that has."""
    unit, notes = segments[0].holder, remarks_on(fillings, segments)
    source, *_ = sides = unit.all("source", "seg-source", "target")
    target = unit.first("target")
    state, finished = state_of(segments, fillings, target)
    changes = ({"state": state} if state else {}) | spacing(source)
    if target is None and language and XML_LANG in source.attributes:
        changes["xml:lang"] = language
    if target and target.get("state-qualifier") and len(fillings) == len(segments):
        changes["state-qualifier"] = "leveraged-tm"  # the old one spoke of another translation

    if target and segments[0].is_marked and marks_in(target):
        yield retagged(document, target, changes)
        yield from (refilled(document, one.segment.target, one.content, {}) for one in fillings if one.segment.target)
    else:
        content = with_marks(document, segments, fillings) if segments[0].is_marked else fillings[0].content
        yield with_target(document, segments[0], target or sides[-1], content, changes)
    for note in notes + [FINISHED_NOTE + ", ".join(finished)] * bool(finished):
        yield after(document, sides[-1], child(document, unit, "note", ' from="fmatch"', escaped(note)))
    yield from (removed(document, note) for note in outdated(unit.all("note"), fillings, segments))
    yield from tool_splices(document, fillings)


def state_of(segments: list[Segment], fillings: list[Filling], target: Element | None) -> tuple[str | None, list[str]]:
    """The state to give a trans-unit, if any, and the ids of the finished segments which that hides."""
    done = {filling.segment: not filling.proposal.reasons for filling in fillings}
    others = [segment for segment in segments if segment not in done and has_text(segment.source)]
    done |= {one: facts_of(one).status != DRAFT for one in others if not is_untranslated(one)}
    state: str | None
    if any(filling.proposal.reasons for filling in fillings):
        state = REVIEW_STATE
    elif all(done.get(segment) for segment in others):
        return None if others and target and not target.get("state") else "translated", []
    elif target is None or not target.get("state") or standard_status(segments[0].holder) != DRAFT:
        return None, []
    else:
        state = None if target.get("state") in (REVIEW_STATE, *UNTRANSLATED_STATES) else REVIEW_STATE
    if tool_facts(segments[0].holder, None):  # which keeps a state for each segment
        return state, []
    return state, [id for one in segments if done.get(one) and (id := one.source.get("mid"))]


def tool_splices(document: Editable, fillings: list[Filling]) -> list[Splice]:
    """Where segments share a tool's state, the worst of them decides it."""
    splices = {}
    for segment, _, proposal in sorted(fillings, key=lambda filling: -filling.proposal.percent):
        if mark := tool_mark(segment.holder, segment.mark, proposal.percent, not proposal.reasons):
            prefix = mark.namespace and prefix_for(document, mark.element, mark.namespace)
            changes = {prefix + name: value for name, value in mark.values.items()}
            splices[mark.element] = retagged(document, mark.element, changes)
    return list(splices.values())


def with_marks(document: Editable, segments: list[Segment], fillings: list[Filling]) -> str:
    """The segmented source with translations in its marks. What lies between them stays, as do marks without text."""
    contents = {filling.segment.source: filling.content for filling in fillings}
    unit = segments[0].holder
    segmented = unit.all("seg-source")[0]
    _, done, end, _ = segmented.span
    pieces = []
    for mark in (segment.source for segment in segments):
        if mark in contents or has_text(mark):
            pieces += [document.text(done, mark.span[0]), refilled(document, mark, contents.get(mark, ""), {}).text]
            done = mark.span[3]
    return declaring(document, "".join(pieces) + document.text(done, end), segmented, unit)


def restated(document: Editable, segment: Element, proposal: Proposal) -> Splice:
    """A `subState` may not outlive the state that it refines."""
    state, detail = ("initial", "fmatch:needs-review") if proposal.reasons else ("translated", None)
    return retagged(document, segment, {"state": state, "subState": detail})


def edit_unit(document: Editable, unit: Element, segments: list[Segment], fillings: list[Filling]) -> Iterator[Splice]:
    orders = free_orders(unit, fillings)
    for segment, content, proposal in fillings:
        yield restated(document, segment.holder, proposal)
        changes = spacing(segment.source) | ({"order": orders[segment.holder]} if segment.holder in orders else {})
        yield with_target(document, segment, segment.target or segment.source, content, changes)

    first = unit.all("notes", "originalData", "segment", "ignorable")[0]
    parent, remarks = first if first.tag == "notes" else unit, remarks_on(fillings, segments)
    notes = "".join(child(document, parent, "note", ' category="fmatch"', escaped(remark)) for remark in remarks)
    if first.tag != "notes":
        if notes:
            added = child(document, unit, "notes", "", notes) + indent_of(document, first)
            yield Splice(first.span[0], first.span[0], added)
        return
    held = first.all("note")
    stale = outdated(held, fillings, segments)
    if stale and stale == held and not notes:
        yield removed(document, first)  # it may not be empty
        return
    yield from (removed(document, note) for note in stale)
    if notes:
        yield after(document, held[-1], notes) if held else refilled(document, first, notes, {})


def free_orders(unit: Element, fillings: list[Filling]) -> dict[Element, str]:
    """A target without an `order` has its segment's place. Where another has claimed that, it needs a free one."""
    parts = unit.all("segment", "ignorable")
    stated = {part: order for part in parts if (target := part.first("target")) and (order := target.get("order"))}
    if not stated:
        return {}
    places = {part: str(place) for place, part in enumerate(parts, 1) if part not in stated}
    taken = {*stated.values(), *places.values()}
    free = (order for order in map(str, count(1)) if order not in taken)
    holders = (filling.segment.holder for filling in fillings)
    return {holder: next(free) for holder in holders if places.get(holder) in stated.values()}
