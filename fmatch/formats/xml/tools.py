"""What Trados Studio, memoQ and Phrase say of an XLIFF segment, each in its own namespace."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from fmatch.dates import written_date
from fmatch.formats.details import APPROVED, DRAFT, TRANSLATED
from fmatch.formats.xml.units import Element

TRADOS = "{http://sdl.com/FileTypes/SdlXliff/1.0}"
MEMOQ = "{MQXliff}"
PHRASE = "{http://www.memsource.com/mxlf/2.0}"

# In lower case. Every other state of these tools is unconfirmed or rejected.
TRADOS_CONFIRMED = {"translated": TRANSLATED, "approvedtranslation": APPROVED, "approvedsignoff": APPROVED}
MEMOQ_CONFIRMED = {"manuallyconfirmed": TRANSLATED}
MEMOQ_CONFIRMED |= dict.fromkeys(["reviewer1confirmed", "reviewer2confirmed", "proofread"], APPROVED)
MEMOQ_CHANGES = [("lastchangedtimestamp", "lastchanginguser")] + [
    (f"{role}committimestamp", f"{role}commitusername") for role in ("reviewer2", "reviewer1", "translator")
]
TRADOS_DATE = re.compile(r"(\d\d?)/(\d\d?)/(\d{4})( .*)?")  # the month first in every locale, and in UTC
WORLDSERVER = "{http://www.idiominc.com/ws/asset}"
LOCKED = ("true", "1", "yes", "locked")
NO_DATE = "0001-01-01"  # what .NET writes for "never"


class Facts(NamedTuple):
    status: str
    date: str | None = None  # with the year first, if the tool's spelling was understood
    author: str | None = None


def tool_facts(unit: Element, mark: Element | None) -> Facts | None:
    """None for a unit of no known tool. `mark` is the segment's mrk, where the unit has such."""
    if (definitions := unit.first(TRADOS + "seg-defs")) is not None:
        return trados_facts(trados_segment(definitions, mark))
    if (status := unit.get(MEMOQ + "status")) is not None:
        return memoq_facts(unit, status)
    if (step := unit.get(PHRASE + "confirmed")) is not None:
        return phrase_facts(unit, step)
    return None


def trados_segment(definitions: Element, mark: Element | None) -> Element | None:
    segments = definitions.all(TRADOS + "seg")
    if mark is None:
        return segments[0] if len(segments) == 1 else None
    id = (mark.get("mid") or "").replace("_x0020_", " ")  # the halves of a split segment are "1 a" and "1 b"
    return next((segment for segment in segments if (segment.get("id") or "").replace("_x0020_", " ") == id), None)


def trados_facts(segment: Element | None) -> Facts:
    if segment is None:
        return Facts(DRAFT)
    values = {value.get("key"): value.text().strip() for value in segment.all(TRADOS + "value")}
    date = values.get("modified_on") or values.get("created_on")
    if date and (found := TRADOS_DATE.fullmatch(date)):
        date = f"{found[3]}-{found[1]}-{found[2]}{found[4] or ''}"
    status = TRADOS_CONFIRMED.get(keyword(segment.get("conf")), DRAFT)
    return Facts(status, date, values.get("last_modified_by") or values.get("created_by"))


def memoq_facts(unit: Element, status: str) -> Facts:
    dates = (unit.get(MEMOQ + when) for when, _ in MEMOQ_CHANGES)
    authors = (unit.get(MEMOQ + who) for _, who in MEMOQ_CHANGES)
    date = next((date for date in dates if date and not date.startswith(NO_DATE)), None)
    return Facts(MEMOQ_CONFIRMED.get(keyword(status), DRAFT), date, next(filter(None, authors), None))


def phrase_facts(unit: Element, step: str) -> Facts:
    """`step` is the step of the workflow in which the segment was confirmed. Those after the first are reviews."""
    step = keyword(step)
    status = TRANSLATED if step in ("1", "true") else APPROVED if re.fullmatch(r"[1-9]\d*", step) else DRAFT
    dates = (unit.get(PHRASE + name) for name in ("modified-at", "created-at"))
    date = next((date for date in dates if date and date != "0"), None)
    if date and re.fullmatch(r"[0-9]{12,14}", date):  # milliseconds
        date = written_date(int(date) // 1000)
    return Facts(status, date, unit.get(PHRASE + "modified-by") or unit.get(PHRASE + "created-by"))


def is_locked(holder: Element, mark: Element | None) -> bool:
    """Trados locks a segment's definition, and WorldServer its metadata. The others lock the unit or its target."""
    if (definitions := holder.first(TRADOS + "seg-defs")) and (own := trados_segment(definitions, mark)):
        return keyword(own.get("locked")) in LOCKED
    statuses = descendants(holder.first(WORLDSERVER + "segment-metadata"), WORLDSERVER + "status")
    unit = holder.parent if holder.tag == "segment" else None
    return any(keyword(status.get("lock_status")) in LOCKED for status in statuses) or any(
        keyword(value) in LOCKED
        if name.rpartition("}")[2] == "locked"
        else name in ("state", "subState") and keyword(value).rpartition(":")[2] in ("locked", "x-locked")
        for element in filter(None, (holder, unit, holder.first("target")))
        for name, value in element.attributes.items()
    )


class ToolMark(NamedTuple):
    """Attributes to set on an element, or to remove where the value is None."""

    element: Element
    namespace: str
    values: dict[str, str | None]


def tool_mark(unit: Element, mark: Element | None, percent: int, is_finished: bool) -> ToolMark | None:
    """What shows a segment to its tool as filled from a memory. `tool_facts` reads it back."""
    values: dict[str, str | None]
    if (definitions := unit.first(TRADOS + "seg-defs")) is not None:
        values = {"conf": "Translated" if is_finished else "Draft", "origin": "tm", "origin-system": "fmatch"}
        # The last two would show an earlier match as a context match.
        values |= {"percent": str(percent), "text-match": None, "struct-match": None}
        return ToolMark(own, "", values) if (own := trados_segment(definitions, mark)) else None
    if unit.get(MEMOQ + "status") is not None:
        values = {"status": "ManuallyConfirmed" if is_finished else "PreTranslated", "percent": str(percent)}
        return ToolMark(unit, MEMOQ, values)
    if unit.get(PHRASE + "confirmed") is not None:
        values = dict.fromkeys(["score", "gross-score"], str(percent / 100))
        return ToolMark(unit, PHRASE, values | {"trans-origin": "tm", "confirmed": "1" if is_finished else "0"})
    return None


def is_tools_own(annotation: Element) -> bool:
    """A comment, bookmark or tracked change, which belongs to the side on which it was made."""
    return keyword(annotation.get("mtype")).startswith(("x-sdl-", "x-mq-")) or MEMOQ + "tctype" in annotation.attributes


def keyword(value: str | None) -> str:
    return (value or "").strip().lower()


def is_deletion(element: Element) -> bool:
    """A tracked change. Trados has one kind for editing and one for assessing quality."""
    is_trados = keyword(element.get("mtype")) in ("x-sdl-deleted", "x-sdl-feedback-deleted")
    return is_trados or keyword(element.get(MEMOQ + "tctype")) == "del"


def descendants(element: Element | None, tag: str) -> Iterator[Element]:
    for child in element.children if element else ():
        if isinstance(child, Element):
            if child.tag == tag:
                yield child
            yield from descendants(child, tag)


def memoq_comments(unit: Element) -> list[str]:
    comments = (comment for held in unit.all(MEMOQ + "comments") for comment in held.all(MEMOQ + "comment"))
    return [comment.text() for comment in comments if keyword(comment.get("deleted")) != "true"]
