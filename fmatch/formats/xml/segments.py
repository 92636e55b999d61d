"""The segments of an XLIFF unit, with the status, context and notes of each."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from fmatch.formats.details import APPROVED, DRAFT, TRANSLATED
from fmatch.formats.xml.tools import TRADOS, Facts, descendants, is_deletion, keyword, memoq_comments, tool_facts
from fmatch.formats.xml.units import Element

UNFINISHED_STATE = re.compile(r"new|initial|needs-.*|(x-)?(draft|rejected)")
APPROVED_STATES = ("final", "signed-off", "reviewed")
# Ids that a program counted or drew. They differ between two versions of a document, so they tell no string apart.
COUNTED = "[a-z]{0,3}|(trans-?)?unit|segment|para(graph)?|title|text|string|message|item|line|row|cell|block|entry"
MADE_UP_ID = re.compile(
    rf"""[^\w]*\w?[^\w]* | [\d\W_]+
    | ([0-9a-f]+[-_:])? ({COUNTED}) [-_.:#\ ]? \d+ ([-_.:#/] [a-z]{{0,3}} \d+)*
    | [a-z][0-9a-f]{{3,8}}-(tu|sub)\d+.*
    | .* [0-9a-f]{{8}} (-[0-9a-f]{{4}}){{3}} -[0-9a-f]{{12}} .* | [0-9a-f]{{16,}} ([-_.:]\d+)?""",
    re.IGNORECASE | re.VERBOSE,
)
LONGEST_MADE_UP_ID = 200
UNTRANSLATED_STATES = ("new", "needs-translation")
REVIEW_STATE = "needs-review-translation"
# XLIFF 1.2 has one state for a whole unit. Where that is unfinished, a note of ours lists the segments that are not.
FINISHED_NOTE = "Finished segments: "


class Segment(NamedTuple):
    """`holder` is the trans-unit or the XLIFF 2 segment. Source and target are mrk elements where `is_marked`."""

    holder: Element
    source: Element
    target: Element | None
    is_marked: bool = False

    @property
    def mark(self) -> Element | None:
        return self.source if self.is_marked else None


def segments_of(unit: Element) -> list[Segment]:
    if unit.tag == "unit":
        return [
            Segment(part, source, part.first("target"))
            for part in unit.all("segment")
            for source in part.all("source")[:1]
        ]
    target = unit.first("target")
    source_marks, target_marks = marks_in(unit.first("seg-source")), marks_in(target)
    if source_marks and (target_marks or target is None or not target.text().strip()):
        by_id = {mark.get("mid") or place: mark for place, mark in enumerate(target_marks)}
        return [
            Segment(unit, mark, by_id.get(mark.get("mid") or place), True) for place, mark in enumerate(source_marks)
        ]
    return [Segment(unit, source, target) for source in unit.all("source")[:1]]


def marks_in(element: Element | None) -> list[Element]:
    marks: list[Element] = []
    for child in element.all("mrk", "g") if element and not is_deletion(element) else ():
        marks += [child] if child.get("mtype") == "seg" else marks_in(child)
    return marks


def facts_of(segment: Segment) -> Facts:
    """A tool's own state overrules XLIFF's, which it does not keep up and which in 1.2 covers a whole unit."""
    holder = segment.holder
    facts = tool_facts(holder, segment.mark)
    if facts is None:
        return Facts(TRANSLATED if is_noted_as_finished(segment) else standard_status(holder))
    return facts._replace(status=DRAFT) if is_all_for_review(holder) else facts


def standard_status(holder: Element) -> str:
    """A missing state says nothing, though XLIFF 2 makes it `initial`: many programs write targets and no states."""
    stated = holder if holder.tag == "segment" else holder.first("target") or holder
    state = keyword(stated.get("state"))
    if UNFINISHED_STATE.fullmatch(state):
        return DRAFT
    if state in APPROVED_STATES or keyword(holder.get("approved")) == "yes":
        return APPROVED
    return DRAFT if keyword(stated.get("state-qualifier")).startswith("rejected-") else TRANSLATED


def is_own_note(note: Element) -> bool:
    return "fmatch" in (note.get("from"), note.get("category"))


def is_noted_as_finished(segment: Segment) -> bool:
    """Any state but those that `pretranslate` leaves is someone's later word on the whole unit."""
    target = segment.holder.first("target") if segment.is_marked else None
    if target is None or target.get("state") not in (REVIEW_STATE, *UNTRANSLATED_STATES):
        return False
    texts = (note.text() for note in segment.holder.all("note") if is_own_note(note))
    lists = (text.removeprefix(FINISHED_NOTE).split(", ") for text in texts if text.startswith(FINISHED_NOTE))
    return any(segment.source.get("mid") in listed for listed in lists)


def is_all_for_review(unit: Element) -> bool:
    """`pretranslate` leaves one note for each segment that it marks."""
    count = sum(map(is_own_note, unit.all("note")))
    return count > 0 and standard_status(unit) == DRAFT and count >= len(segments_of(unit))


def context_of(unit: Element) -> str | None:
    """The key of the string that a unit holds."""
    own = unit.attributes
    if name := own.get("resname") or own.get("name") or group_context(unit, "x-key"):
        return name
    id = own.get("id", "")
    is_made_up = len(id) <= LONGEST_MADE_UP_ID and (id.isdecimal() or MADE_UP_ID.fullmatch(id))
    return None if is_made_up or tool_facts(unit, None) else id


def group_context(unit: Element, kind: str) -> str | None:
    """Phrase keeps a string's key and its note in the group around the unit."""
    for holder in (unit, unit.parent or unit):
        for group in holder.children:
            if isinstance(group, Element) and group.tag == "context-group":
                for context in group.all("context"):
                    if context.get("context-type") == kind:
                        return context.text().strip()
    return None


def unit_notes(unit: Element) -> list[str]:
    """Those for all of its segments."""
    notes = [note for holder in (unit, *unit.all("notes")) for note in holder.all("note") if not is_own_note(note)]
    return [*(note.text() for note in notes), *memoq_comments(unit), group_context(unit, "x-key-note") or ""]


def marked_notes(segment: Segment, trados_comments: Mapping[str | None, list[str]]) -> list[str]:
    """Those on a stretch of the segment's text."""
    notes: list[str] = []
    for side in (segment.source, segment.target):
        for mark in descendants(side, "mrk"):
            notes += trados_comments.get(mark.get(TRADOS + "cid"), [])
            notes.append(mark.get("value" if mark.get("type") == "comment" else "comment") or "")
    return notes
