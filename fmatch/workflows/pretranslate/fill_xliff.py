"""Fills the untranslated segments of XLIFF 1.2 and 2, by splicing the file's own text."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

from fmatch.formats.codes import without_codes
from fmatch.formats.details import APPROVED
from fmatch.formats.entries import Languages
from fmatch.formats.io.editable import Editable, Splice
from fmatch.formats.languages.tags import bcp47
from fmatch.formats.readers.xliff import languages_of, original_data
from fmatch.formats.xml.inline import InlineReader, Piece
from fmatch.formats.xml.segments import (
    REVIEW_STATE,
    Segment,
    context_of,
    facts_of,
    marks_in,
    segments_of,
    standard_status,
)
from fmatch.formats.xml.spans import indent_of, prefix_of, read_spans, retagged
from fmatch.formats.xml.text import UNWRITABLE, escaped
from fmatch.formats.xml.tools import is_locked
from fmatch.formats.xml.units import LARGEST_UNIT, Element
from fmatch.workflows import finished
from fmatch.workflows.pretranslate.proposals import Proposal, Proposer
from fmatch.workflows.pretranslate.xliff_edits import Filling, edit_trans_unit, edit_unit, is_untranslated
from fmatch.workflows.pretranslate.xliff_inline import content_for, text_for

log = logging.getLogger("fmatch")

PLAIN_ATTRIBUTES = frozenset(["id", "resname", "restype", "datatype", "{http://www.w3.org/XML/1998/namespace}space"])


class Gap(NamedTuple):
    """An untranslated segment."""

    segment: Segment
    source: str
    pieces: list[Piece]


def fill_xliff(document: Editable, proposer: Proposer) -> Iterator[Splice]:
    root, units = read_spans(document, "xliff")
    sources = [plain_source(unit) for unit in units]
    declared = list(declared_languages(units, sources))
    languages = proposer.languages_of(dict.fromkeys(declared), document.name)
    wanted: list[finished.Segment] = []
    jobs: list[tuple[Element, Element | list[Gap], Languages]] = []
    for unit, source, pair in zip(units, sources, declared, strict=True):
        if pair not in languages or unit.inherited("translate") == "no":
            continue
        if source:
            jobs.append((unit, source, pair))
            wanted.append(finished.Segment(source.text(), context_of(unit), languages[pair]))
        elif gaps := gaps_in(unit):
            jobs.append((unit, gaps, pair))
            wanted += [finished.Segment(gap.source, context_of(unit), languages[pair]) for gap in gaps]

    proposals, filled_before = iter(proposer.propose(wanted)), proposer.tally.filled
    memory_language = proposer.asked[1] or proposer.reviewer.languages[1]
    language = memory_language and bcp47(memory_language)
    for unit, job, pair in jobs:
        if isinstance(job, Element):
            if splice := plain_splice(unit, job, next(proposals), document, proposer):
                yield splice
        elif fillings := [one for gap in job if (one := filling_for(gap, next(proposals), document, proposer))]:
            if unit.tag == "unit":
                yield from edit_unit(document, unit, segments_of(unit), fillings)
            else:
                yield from edit_trans_unit(document, segments_of(unit), fillings, pair[1] or language)
    if proposer.tally.filled > filled_before and units[0].tag == "unit" and not root.get("trgLang"):
        if language:
            yield retagged(document, root, {"trgLang": language})
        else:
            log.warning(f"{document.name} has no trgLang, which XLIFF 2 needs once there are targets. Add it.")


def plain_source(unit: Element) -> Element | None:
    """The source of the usual trans-unit, which holds only that, as mere text. Such a unit takes a short cut."""
    children = unit.children if len(unit.children) == 1 else [one for one in unit.children if isinstance(one, Element)]
    if len(children) != 1 or unit.tag != "trans-unit" or not PLAIN_ATTRIBUTES.issuperset(unit.attributes):
        return None
    (source,) = children
    if isinstance(source, str) or source.tag != "source" or source.attributes or len(source.children) != 1:
        return None
    (text,) = source.children
    is_plain = isinstance(text, str) and "｟" not in text and not text.isspace() and len(text) < LARGEST_UNIT // 4
    return source if is_plain else None


def declared_languages(units: list[Element], plain_sources: list[Element | None]) -> Iterator[Languages]:
    """A plain unit names none of its own, so it has those of its plain siblings."""
    known: dict[Element | None, Languages] = {}
    for unit, source in zip(units, plain_sources, strict=True):
        if source and unit.parent not in known:
            known[unit.parent] = languages_of(unit)
        yield known[unit.parent] if source else languages_of(unit)


def plain_splice(
    unit: Element, source: Element, proposal: Proposal | None, document: Editable, proposer: Proposer
) -> Splice | None:
    """What `filling_for` and `edit_trans_unit` would make of a plain unit."""
    if proposal is None:
        proposer.count(None)
        return None
    text, proposal = plain_text(proposal, unit)
    proposer.count(proposal)
    prefix, indent, end = prefix_of(document, unit), indent_of(document, source), source.span[3]
    state = REVIEW_STATE if proposal.reasons else "translated"
    added = f'{indent}<{prefix}target state="{state}">{escaped(text)}</{prefix}target>'
    if proposal.reasons:
        added += f'{indent}<{prefix}note from="fmatch">{escaped(proposal.remark)}</{prefix}note>'
    return Splice(end, end, added)


def plain_text(proposal: Proposal, holder: Element) -> tuple[str, Proposal]:
    """Its text without tags, and the proposal with a doubt if that cannot be written."""
    text = "".join([piece for piece in proposal.forms[0] if isinstance(piece, str)])
    return text, proposal.doubted("character") if holder.tag != "segment" and UNWRITABLE.search(text) else proposal


def gaps_in(unit: Element) -> list[Gap]:
    gaps = []
    for segment in segments_of(unit) if unit.span[3] - unit.span[0] < LARGEST_UNIT else ():
        if is_untranslated(segment) and not is_closed(segment):
            reader = InlineReader(original_data(unit))
            source = reader.text_of(segment.source)
            if without_codes(source).strip():
                gaps.append(Gap(segment, source, reader.pieces))
    return gaps


def is_closed(segment: Segment) -> bool:
    """Someone has locked or approved it as it is."""
    holder = segment.holder
    return is_locked(holder, segment.mark) or APPROVED in (standard_status(holder), facts_of(segment).status)


def filling_for(gap: Gap, proposal: Proposal | None, document: Editable, proposer: Proposer) -> Filling | None:
    segment, holder = gap.segment, gap.segment.holder
    # A marked segment can go only into its own mark, or into a target that is written anew.
    if proposal is None or (segment.is_marked and segment.target is None and marks_in(holder.first("target"))):
        proposer.count(None)
        return None
    text, proposal = plain_text(proposal, holder)
    if "｟" in gap.source or any(piece.element for piece in gap.pieces):
        content, is_sure = content_for(document, holder, gap.pieces, proposal.forms[0])
        proposal = proposal if is_sure else proposal.doubted("tags")
    else:
        content = text_for(document, holder, text)
    proposer.count(proposal)
    return Filling(segment, content, proposal)
