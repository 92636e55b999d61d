"""Fills the untranslated segments of XLIFF 1.2 and 2, by splicing the file's own text."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

from fmatch.formats.codes import without_codes
from fmatch.formats.details import APPROVED
from fmatch.formats.entries import OVERLONG, Languages
from fmatch.formats.incidents import counted
from fmatch.formats.io.editable import Editable, Splice
from fmatch.formats.languages.tags import bcp47
from fmatch.formats.readers.xliff import languages_of, original_data
from fmatch.formats.xml.inline import InlineReader, Piece
from fmatch.formats.xml.segments import (
    Segment,
    context_of,
    facts_of,
    marks_in,
    segments_of,
    standard_status,
)
from fmatch.formats.xml.spans import has_entity, read_spans, retagged
from fmatch.formats.xml.text import REFERENCE, UNWRITABLE
from fmatch.formats.xml.tools import is_locked
from fmatch.formats.xml.units import LARGEST_UNIT, Element
from fmatch.workflows import finished
from fmatch.workflows.pretranslate.proposals import Proposal, Proposer
from fmatch.workflows.pretranslate.xliff_edits import Filling, edit_trans_unit, edit_unit, is_untranslated
from fmatch.workflows.pretranslate.xliff_inline import content_for, text_for
from fmatch.workflows.pretranslate.xliff_plain import PlainGap, edit_plain, plain_gap

log = logging.getLogger("fmatch")


class Gap(NamedTuple):
    """An untranslated segment."""

    segment: Segment
    source: str
    pieces: list[Piece]


def fill_xliff(document: Editable, proposer: Proposer) -> Iterator[Splice]:
    root, units = read_spans(document, "xliff")
    if huge := [unit for unit in units if unit.size >= LARGEST_UNIT]:
        line = document.utf8.count(b"\n", 0, huge[0].span[0]) + 1
        log.warning(f"{document.name}: passed over {counted(len(huge), 'unit')} {OVERLONG} (from line {line})")
        units = [unit for unit in units if unit.size < LARGEST_UNIT]
    may_have_entities = bool(REFERENCE.search(document.utf8))
    plain = [None if may_have_entities and has_entity(document, unit) else plain_gap(unit) for unit in units]
    declared = list(declared_languages(units, plain))
    languages = proposer.languages_of(dict.fromkeys(declared), document.name)
    wanted: list[finished.Segment] = []
    jobs: list[tuple[Element, PlainGap | list[Gap], Languages]] = []
    for unit, own, pair in zip(units, plain, declared, strict=True):
        if pair not in languages or unit.inherited("translate") == "no":
            continue
        if own:
            jobs.append((unit, own, pair))
            wanted.append(finished.Segment(own[0], context_of(unit), languages[pair]))
        elif gaps := gaps_in(unit):
            jobs.append((unit, gaps, pair))
            wanted += [finished.Segment(gap.source, context_of(unit), languages[pair]) for gap in gaps]

    proposals, filled_before = iter(proposer.propose(wanted)), proposer.tally.filled
    memory_language = proposer.asked[1] or proposer.reviewer.languages[1]
    language = memory_language and bcp47(memory_language)
    for unit, job, pair in jobs:
        if isinstance(job, tuple):
            if proposal := next(proposals):
                text, proposal = plain_text(proposal, job[1])
                yield from edit_plain(document, unit, job, text, proposal)
            proposer.count(proposal)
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


def declared_languages(units: list[Element], plain: list[PlainGap | None]) -> Iterator[Languages]:
    """A plain unit names none of its own, so it has those of its plain siblings."""
    known: dict[Element | None, Languages] = {}
    for unit, own in zip(units, plain, strict=True):
        if own and unit.parent not in known:
            known[unit.parent] = languages_of(unit)
        yield known[unit.parent] if own else languages_of(unit)


def plain_text(proposal: Proposal, holder: Element) -> tuple[str, Proposal]:
    """Its text without tags, and the proposal with a doubt if that cannot be written."""
    text = "".join([piece for piece in proposal.forms[0] if isinstance(piece, str)])
    is_lossy = holder.tag != "segment" and not text.isprintable() and UNWRITABLE.search(text)
    return text, proposal.doubted("character") if is_lossy else proposal


def gaps_in(unit: Element) -> list[Gap]:
    gaps = []
    for segment in segments_of(unit):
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
    if "&" in gap.source and segment.source and has_entity(document, segment.source):
        proposal = proposal.doubted("tags")
    proposer.count(proposal)
    return Filling(segment, content, proposal)
