"""The units of an XML file that is to be edited, with their places in it."""

import codecs
import re
from collections.abc import Mapping
from functools import lru_cache

from fmatch.formats.io.editable import Editable, Splice
from fmatch.formats.io.streams import CHUNK_SIZE
from fmatch.formats.xml.text import DOCTYPE, REFERENCE, quoted
from fmatch.formats.xml.units import UNITS, Element, UnitCollector, UnitParser

Changes = Mapping[str, str | None]  # of attributes, by their names as they are written; None removes one

SECTION = rb"<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|" + DOCTYPE.pattern
NEXT_TAG = re.compile(rb"""(?:[^<]++|%b)*+(<[^>"']*+(?:(?:"[^"]*+"|'[^']*+')[^>"']*+)*+>)""" % SECTION, re.DOTALL)
SECTION_OR_REFERENCE = re.compile(SECTION + b"|" + REFERENCE.pattern, re.DOTALL)
NAME = re.compile(rb"[^\s/>]+")
ATTRIBUTE = re.compile(r"""\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")
START_TAG = re.compile(
    r"""<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|<(?P<name>[^\s/>!?]+)(?P<rest>(?:[^>"']|"[^"]*"|'[^']*')*+>)""",
    re.DOTALL,
)


class SpanCollector(UnitCollector):
    """lxml gives no offsets. But it reports each tag in turn, so the next tag in the file's own text is that one."""

    def __init__(self, data: bytes) -> None:
        super().__init__(["context-group"])
        self._data, self._at = data, 0

    def _next_tag(self) -> tuple[int, int]:
        tag = NEXT_TAG.match(self._data, self._at)
        assert tag
        self._at = tag.end()
        return tag.span(1)

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        parent = self.open[-1] if self.open else None
        UnitCollector.start(self, tag, attributes)
        element = self.open[-1]
        first, content = self._next_tag()
        element.parent, element.span = parent, (first, content, content, content)

    def end(self, tag: str) -> None:
        element = self.open[-1]
        first, content, _, _ = element.span
        if self._data[content - 2] != ord("/"):
            element.span = (first, content, *self._next_tag())
        UnitCollector.end(self, tag)


def read_spans(document: Editable, root_tag: str) -> tuple[Element, list[Element]]:
    """The root and the units. Every element has its `parent`; outside units, only context groups are children."""
    data, units = document.utf8, []
    collector = SpanCollector(data)
    parser = UnitParser(document.name, [root_tag], collector)
    starts = range(len(codecs.BOM_UTF8) * data.startswith(codecs.BOM_UTF8), len(data), CHUNK_SIZE)
    for element in parser.units(parser.cleaner.clean(data[start : start + CHUNK_SIZE] for start in starts)):
        if element.tag in UNITS:
            units.append(element)
        elif element.parent and element.parent.tag == "group":
            element.parent.children.append(element)
    assert collector.root
    return collector.root, units


def has_entity(document: Editable, element: Element) -> bool:
    """Whether its content refers to an entity, which is read as text and would be written back as text."""
    found = SECTION_OR_REFERENCE.finditer(document.utf8, element.span[1], element.span[2])
    return any(one[0].startswith(b"&") and not one.lastindex for one in found)


def name_of(document: Editable, element: Element) -> str:
    """As it is written, with its prefix."""
    name = NAME.match(document.utf8, element.span[0] + 1)
    assert name
    return name[0].decode()


def prefix_of(document: Editable, element: Element) -> str:
    """With its colon."""
    return name_of(document, element).removesuffix(element.tag)


def written_attributes(document: Editable, element: Element) -> dict[str, str]:
    """By their names as they are written, and with their quotes."""
    return dict(ATTRIBUTE.findall(document.text(*element.span[:2])))


def is_declaration(name: str) -> bool:
    return name == "xmlns" or name.startswith("xmlns:")


def prefix_for(document: Editable, element: Element, namespace: str) -> str:
    """With its colon, for a namespace in which the element has an attribute."""
    written = (name for name in written_attributes(document, element) if not is_declaration(name))
    pairs = zip(element.attributes, written, strict=True)
    return next(name[: name.index(":") + 1] for full, name in pairs if full.startswith(namespace))


def declaring(document: Editable, text: str, parent: Element | None, holder: Element) -> str:
    """XML that is copied out of `parent`, with the namespaces that it would lose as a part of `holder` alone."""
    if document.utf8.find(b"xmlns", holder.span[1], holder.span[2]) < 0:
        return text
    lost: dict[str, str] = {}
    while parent and parent is not holder:
        lost = {name: uri for name, uri in written_attributes(document, parent).items() if is_declaration(name)} | lost
        parent = parent.parent

    def declared(tag: re.Match[str]) -> str:
        if not tag["name"]:
            return tag[0]
        own = dict(ATTRIBUTE.findall(tag[0]))
        used = {f"xmlns:{name.partition(':')[0]}" for name in (tag["name"], *own) if ":" in name}
        used |= set() if ":" in tag["name"] else {"xmlns"}
        added = "".join(f" {name}={uri}" for name, uri in lost.items() if name in used and name not in own)
        return f"<{tag['name']}{added}{tag['rest']}"

    return START_TAG.sub(declared, text)


def with_attributes(tag: str, changes: Changes) -> str:
    left = dict(changes)

    def changed(attribute: re.Match[str]) -> str:
        if attribute[1] not in left:
            return attribute[0]
        value = left.pop(attribute[1])
        return "" if value is None else attribute[0][: attribute.start(2) - attribute.start()] + quoted(value)

    tag = ATTRIBUTE.sub(changed, tag) if left and "=" in tag else tag
    end = len(tag) - (2 if tag.endswith("/>") else 1)
    return tag[:end] + "".join([attribute_for(name, value) for name, value in left.items() if value]) + tag[end:]


@lru_cache(maxsize=512)
def attribute_for(name: str, value: str) -> str:
    return f" {name}={quoted(value)}"


def retagged(document: Editable, element: Element, changes: Changes) -> Splice:
    return Splice(*element.span[:2], with_attributes(document.text(*element.span[:2]), changes))


def refilled(document: Editable, element: Element, content: str, changes: Changes) -> Splice:
    opening, closing = with_attributes(document.text(*element.span[:2]), changes), document.text(*element.span[2:])
    if not closing:
        opening, closing = opening[:-2].rstrip() + ">", f"</{name_of(document, element)}>"
    return Splice(element.span[0], element.span[3], opening + content + closing)


def indent_of(document: Editable, element: Element) -> str:
    """The white space before it, if it starts a line."""
    if document.utf8[element.span[0] - 1] == ord(">"):
        return ""
    before = document.utf8[max(element.span[0] - 200, 0) : element.span[0]]
    found = re.search(rb"(?:\r\n|\r|\n)[ \t]*\Z", before)
    return found[0].decode() if found else ""
