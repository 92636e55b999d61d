"""A short cut for the usual unit: one source of mere text, and at most an empty target. It changes only the speed."""

from collections.abc import Iterator

from fmatch.formats.io.editable import Editable, Splice
from fmatch.formats.xml.segments import REVIEW_STATE, UNTRANSLATED_STATES
from fmatch.formats.xml.spans import indent_of, refilled
from fmatch.formats.xml.text import escaped
from fmatch.formats.xml.units import Element
from fmatch.workflows.pretranslate.proposals import Proposal
from fmatch.workflows.pretranslate.xliff_edits import XML_SPACE, after, child, restated
from fmatch.workflows.pretranslate.xliff_inline import text_for

# The source's text, the trans-unit or segment, and its last element, which is the source or the target.
PlainGap = tuple[str, Element, Element]

PLAIN_ATTRIBUTES = frozenset(["id", "name", "resname", "restype", "datatype", XML_SPACE])
PLAIN_TARGETS = [{}, *({"state": state} for state in UNTRANSLATED_STATES)]


def plain_gap(unit: Element) -> PlainGap | None:
    holder, parts = unit, plain_parts(unit)
    if unit.tag == "unit" and len(parts) == 1 and parts[0].tag == "segment":
        holder, parts = parts[0], plain_parts(parts[0])
    elif unit.tag != "trans-unit":
        return None
    if not 0 < len(parts) < 3:
        return None
    source, last = parts[0], parts[-1]
    if source.tag != "source" or source.attributes or not all(isinstance(part, str) for part in source.children):
        return None
    if last is not source and (last.tag != "target" or last.children or last.attributes not in PLAIN_TARGETS):
        return None
    text = source.text()
    return (text, holder, last) if "｟" not in text and text.strip() else None


def plain_parts(element: Element) -> list[Element]:
    """Its child elements, but none if its attributes could have a bearing on how it is filled."""
    is_plain = PLAIN_ATTRIBUTES.issuperset(element.attributes)
    return [part for part in element.children if isinstance(part, Element)] if is_plain else []


def edit_plain(document: Editable, unit: Element, gap: PlainGap, text: str, proposal: Proposal) -> Iterator[Splice]:
    _, holder, last = gap
    content = text_for(document, holder, text)
    state = None if holder is not unit else REVIEW_STATE if proposal.reasons else "translated"
    if last.tag == "target":
        yield refilled(document, last, content, {"state": state} if state else {})
    else:
        yield after(document, last, child(document, holder, "target", f' state="{state}"' if state else "", content))
    if holder is unit:
        if proposal.reasons:
            yield after(document, last, child(document, unit, "note", ' from="fmatch"', escaped(proposal.remark)))
        return
    yield restated(document, holder, proposal)
    if proposal.reasons:
        note = child(document, unit, "note", ' category="fmatch"', escaped(proposal.remark))
        notes = child(document, unit, "notes", "", note) + indent_of(document, holder)
        yield Splice(holder.span[0], holder.span[0], notes)
