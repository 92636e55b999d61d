"""What a TMX unit says besides its segments: as details when it is read, and as elements when it is written.

A *layout* holds what the details do not: which attribute, note or property stood where. It is a string of codes, and
then the values that those codes take, in order. A unit that is laid out as `export` would do it anyway needs none.

    /        the next variant starts: first the source, then the target
    D, A     a `changedate` or `changeid` that is the entry's date or author
    n, p, x  the entry's next note, its next label, its context
    s, S     its status, in one of STATUS_PROPERTIES
    P        another property, which takes its type and its text
    +        an attribute of the last element, which takes its name and its value
    others   one of ATTRIBUTE_CODES, which takes its value
"""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from fmatch.dates import read_date, written_date
from fmatch.formats.details import APPROVED, DRAFT, RESERVED_KEYS, TRANSLATED, Details
from fmatch.formats.gettext.forms import plural_facts
from fmatch.formats.reading import Reading
from fmatch.formats.xml.units import XML_LANG, Element
from fmatch.options import STATUSES

CONTEXT, STATUS, EXACT = "x-context", "x-status", "x-fmatch-exact"
PLURAL = "x-fmatch-plural"
LABEL_PREFIX = "x-label:"  # before the key of a label that would be taken for something else
STATUS_PROPERTIES = {"s": STATUS, "S": "status"}
ATTRIBUTE_CODES = {"tuid": "t", "changedate": "d", "changeid": "a", "creationdate": "c", "creationid": "i"}
ATTRIBUTE_CODES |= {"lastusagedate": "u", "usagecount": "k", "creationtool": "o", "creationtoolversion": "v"}
ATTRIBUTE_CODES |= {"srclang": "r", "datatype": "y", "segtype": "g", "o-tmf": "m", "o-encoding": "e", XML_LANG: "l"}
ATTRIBUTE_NAMES = {code: name for name, code in ATTRIBUTE_CODES.items()}
USUAL_LAYOUT = re.compile("(?:D?A?|AD)n*x?s?p*")
TMX_DATE = re.compile("[0-9]{8}T[0-9]{6}Z")

STATUS_KEY = re.compile("(?:x-|att::|txt::)?(?:status|state|confirmationlevel|(?P<matecat>matecat-status))(?::[a-z]+)?")
STATES = dict.fromkeys(["draft", "rejected", "rejectedtranslation", "rejectedsignoff", "unconfirmed"], DRAFT)
STATES |= dict.fromkeys(["approved", "approved2", "approvedtranslation", "approvedsignoff"], APPROVED)
STATES |= dict.fromkeys(["final", "reviewed", "signedoff"], APPROVED) | {"translated": TRANSLATED}


@lru_cache(maxsize=4096)
def status_in(key: str, value: str) -> str | None:
    found = STATUS_KEY.fullmatch(key.lower())
    if not found:
        return None
    state = re.sub(r"[\s_-]", "", value.lower())
    # In Trados Workbench, "New" is what every confirmed translation starts as.
    return DRAFT if found["matecat"] and state == "new" else STATES.get(state)


def status_of(properties: Iterable[tuple[str, str]]) -> str:
    """The property that `export` writes overrules those of other tools."""
    status = None
    for key, value in properties:
        if key == STATUS and value in STATUSES:
            return value
        status = status or status_in(key, value)
    return status or TRANSLATED


@lru_cache(maxsize=4096)
def is_label(key: str, value: str) -> bool:
    """Whether a property is a label with just that key."""
    if key.startswith(LABEL_PREFIX):
        return is_label(re.sub(f"^(?:{LABEL_PREFIX})+", "", key), value)
    is_own = key in ("", CONTEXT, EXACT, PLURAL) or (key == STATUS and value in STATUSES)
    return not is_own and key.lower() not in RESERVED_KEYS


def candidates(unit: Mapping[str, str], target: Mapping[str, str], change: str, creation: str) -> Iterable[str]:
    return filter(None, (target.get(change), unit.get(change), target.get(creation), unit.get(creation)))


def author_of(unit: Mapping[str, str], target: Mapping[str, str]) -> str | None:
    return next(iter(candidates(unit, target, "changeid", "creationid")), None)


def in_lower_case(attributes: Mapping[str, str]) -> Mapping[str, str]:
    if "".join(attributes).islower():
        return attributes
    return {name.lower() if name.lower() in ATTRIBUTE_CODES else name: value for name, value in attributes.items()}


class UnitReader:
    """Gathers the details, notes and layout of one unit and two of its variants."""

    def __init__(
        self, unit: Element, source: Element | None, target: Element | None, reading: Reading, name: str
    ) -> None:
        self.notes: list[str] = []
        self.exact: str | None = None
        self.plural: dict[str, Any] = {}
        self._codes = ""
        self._values: list[str] = []
        self._labels: list[tuple[str, str]] = []
        self._seen: set[tuple[str, str]] = set()
        self._context: str | None = None
        own, targets = in_lower_case(unit.attributes), own_attributes(target)
        self._author = author_of(own, targets)
        date, self._spelt_date = None, None
        for text in candidates(own, targets, "changedate", "creationdate"):
            if (date := reading.date(text, f"{name}, id {reading.next_id}")) is not None:
                self._spelt_date = text if TMX_DATE.fullmatch(text) else None
                break
        if own.get("tuid") == str(reading.next_id):  # which `export` writes anyway
            own = {name: value for name, value in own.items() if name != "tuid"}
        children = [element.all("note", "prop") if element else [] for element in (unit, source, target)]
        texts = [[(child, child.text()) for child in some] for some in children]
        self._status = status_of(
            (child.get("type") or "", text) for some in texts for child, text in some if child.tag == "prop"
        )
        for attributes, some in zip((own, own_attributes(source), targets), texts, strict=True):
            self._read_attributes(attributes)
            for child, text in some:
                self._read_child(child, text)
            self._codes += "/"
        self.details = Details(self._status, date, self._author, self._context, tuple(self._labels))

    @property
    def layout(self) -> list[str] | None:
        codes = self._codes.rstrip("/")
        is_needless_status = "s" in codes and self.details.status == status_of(self._labels)
        return None if USUAL_LAYOUT.fullmatch(codes) and not is_needless_status else [codes, *self._values]

    def _read_attributes(self, attributes: Mapping[str, str]) -> None:
        for name, value in attributes.items():
            if name == "changedate" and value == self._spelt_date:
                self._codes += "D"
            elif name == "changeid" and value == self._author:
                self._codes += "A"
            else:
                self._codes += ATTRIBUTE_CODES.get(name, "+")
                self._values += (value,) if name in ATTRIBUTE_CODES else (name, value)

    def _read_child(self, child: Element, text: str) -> None:
        is_note = child.tag == "note"
        key = None if is_note else child.get("type")
        if key == EXACT:
            self.exact = text
            return
        if key == PLURAL and (plural := plural_facts(text)):
            self.plural = plural
            return
        if is_note:
            self.notes.append(text)
        self._codes += "n" if is_note else self._property_code(key or "", text)
        if len(child.attributes) > (key is not None):
            self._read_attributes({name: one for name, one in child.attributes.items() if is_note or name != "type"})

    def _property_code(self, key: str, text: str) -> str:
        is_plain = is_label(key, text)
        if is_plain or key.startswith(LABEL_PREFIX):
            label = key if is_plain else key.removeprefix(LABEL_PREFIX), text
            if label not in self._seen or self.exact:  # two may differ in characters that are yet to be restored
                self._seen.add(label)
                self._labels.append(label)
                return "p"
        elif key == CONTEXT and self._context is None:
            self._context = text
            return "x"
        elif text == self._status and not {"s", "S"} & set(self._codes):
            for code, name in STATUS_PROPERTIES.items():
                if key == name:
                    return code
        self._values += key, text
        return "P"


def own_attributes(variant: Element | None) -> Mapping[str, str]:
    """Those besides its language."""
    if not variant or len(variant.attributes) == 1:
        return {}
    return in_lower_case({name: one for name, one in variant.attributes.items() if name not in (XML_LANG, "lang")})


class Child(NamedTuple):
    tag: str
    attributes: dict[str, str]
    text: str


class Holder(NamedTuple):
    """A unit or a variant, without its segments."""

    attributes: dict[str, str]
    children: list[Child]


def as_property(key: str, text: str) -> Child:
    return Child("prop", {"type": key}, text)


def tmx_date(seconds: int) -> str:
    return written_date(seconds).replace("-", "").replace(":", "")


def laid_out(details: Details, notes: list[str], layout: Any) -> list[Holder]:
    """The unit, the source and the target. Details that the layout has no place for, as they came later, are added."""
    left = {
        "n": [Child("note", {}, note) for note in reversed(notes)],
        "x": [] if details.context is None else [as_property(CONTEXT, details.context)],
        "p": [as_property(k if is_label(k, v) else LABEL_PREFIX + k, v) for k, v in reversed(details.labels)],
    }
    holders = unit, _, target = [Holder({}, []) for _ in range(3)]
    if isinstance(layout, list) and layout:
        follow([str(item) for item in layout], details, left, holders)
    unit.children.extend(left["n"][::-1] + left["x"])
    status_place = len(unit.children)
    unit.children.extend(left["p"][::-1])
    properties = (child for holder in holders for child in holder.children if child.tag == "prop")
    if status_of((child.attributes["type"], child.text) for child in properties) != details.status:
        is_overruled = any(child.attributes.get("type") == STATUS for child in unit.children[:status_place])
        unit.children.insert(0 if is_overruled else status_place, as_property(STATUS, details.status))
    dates = map(read_date, candidates(unit.attributes, target.attributes, "changedate", "creationdate"))
    if details.date is not None and details.date != next((date for date in dates if date is not None), None):
        (target if "changedate" in target.attributes else unit).attributes["changedate"] = tmx_date(details.date)
    if details.author and details.author != author_of(unit.attributes, target.attributes):
        (target if "changeid" in target.attributes else unit).attributes["changeid"] = details.author
    return holders


def follow(layout: list[str], details: Details, left: dict[str, list[Child]], holders: list[Holder]) -> None:
    """A damaged layout gives some elements, and no error."""
    values = iter(layout[1:])
    for codes, holder in zip(layout[0].split("/"), holders, strict=False):
        attributes = holder.attributes
        for code in codes:
            child = None
            if code in left:
                child, attributes = left[code].pop() if left[code] else None, {}
            elif code in STATUS_PROPERTIES:
                child = as_property(STATUS_PROPERTIES[code], details.status)
            elif code == "P":
                child = as_property(next(values, ""), next(values, ""))
            elif code == "D" and details.date is not None:
                attributes["changedate"] = tmx_date(details.date)
            elif code == "A" and details.author:
                attributes["changeid"] = details.author
            elif code == "+" or code in ATTRIBUTE_NAMES:
                name = ATTRIBUTE_NAMES.get(code) or next(values, "")
                attributes[name] = next(values, "")
            if child:
                holder.children.append(child)
                attributes = child.attributes
