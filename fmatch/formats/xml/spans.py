"""The units of an XML file that is to be edited. lxml gives no offsets, so expat reads it."""

import re
from xml.parsers import expat

from fmatch.errors import InputError
from fmatch.formats.io.editable import Editable, Splice
from fmatch.formats.xml.text import DECLARATION, DOCTYPE, FORBIDDEN, REFERENCE, is_allowed, quoted
from fmatch.formats.xml.units import Element, TooDeepError, UnitCollector, check_root, too_deep

TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*+>""")
ATTRIBUTE = re.compile(r"""\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")
TO_HIDE = re.compile(rb"<!--.*?-->|<!\[CDATA\[.*?\]\]>|" + DOCTYPE.pattern + b"|" + REFERENCE.pattern, re.DOTALL)


def hidden(found: re.Match[bytes]) -> bytes:
    """What the streaming reader tolerates becomes spaces, so that no offset moves."""
    number = found[found.lastindex] if found.lastindex else None
    if found[0].startswith((b"<!--", b"<![")) or (number and is_allowed(int(number, 10 if found[1] else 16))):
        return found[0]
    return re.sub(rb"[^\n]", b" ", found[0])


def read_spans(document: Editable, root_tag: str) -> tuple[Element, list[Element]]:
    """The root and the units."""
    data = FORBIDDEN.sub(hidden, document.utf8)
    data = b"   " + data[3:] if data.startswith(b"\xef\xbb\xbf") else data
    data = TO_HIDE.sub(hidden, DECLARATION.sub(hidden, data))
    collector, parser = UnitCollector(), expat.ParserCreate("utf-8", "}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        collector.start(qualified(tag), {qualified(name): value for name, value in attributes.items()})
        opening = TAG.match(data, parser.CurrentByteIndex)
        assert opening
        collector.open[-1].span = opening.start(), opening.end(), opening.end(), opening.end()
        check_root(collector, root_tag, document.name)

    def end(tag: str) -> None:
        element = collector.open[-1]
        if data[element.span[1] - 2] != ord("/"):
            element.span = *element.span[:2], parser.CurrentByteIndex, data.index(b">", parser.CurrentByteIndex) + 1
        collector.end(tag)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, collector.data
    try:
        parser.Parse(data, True)
    except TooDeepError:
        raise too_deep(document.name, parser.CurrentLineNumber) from None
    except expat.ExpatError as error:
        raise InputError(
            f"{document.name}, line {error.lineno}: this is not well-formed XML, or is cut off "
            f"({expat.ErrorString(error.code)}). Mend it, or export it again."
        ) from None
    assert collector.root
    return collector.root, collector.finished


def qualified(name: str) -> str:
    return "{" + name if "}" in name else name


def name_of(document: Editable, element: Element) -> str:
    """As it is written, with its prefix."""
    return re.split(r"[\s/>]", document.text(element.span[0] + 1, element.span[1]))[0]


def with_attributes(tag: str, changes: dict[str, str | None]) -> str:
    """A start tag with some attributes set, or removed where the value is None."""
    left = dict(changes)

    def changed(attribute: re.Match[str]) -> str:
        if attribute[1] not in left:
            return attribute[0]
        value = left.pop(attribute[1])
        return "" if value is None else attribute[0][: attribute.start(2) - attribute.start()] + quoted(value)

    tag = ATTRIBUTE.sub(changed, tag)
    end = len(tag) - (2 if tag.endswith("/>") else 1)
    return tag[:end] + "".join(f" {name}={quoted(value)}" for name, value in left.items() if value) + tag[end:]


def retagged(document: Editable, element: Element, changes: dict[str, str | None]) -> Splice:
    return Splice(*element.span[:2], with_attributes(document.text(*element.span[:2]), changes))


def refilled(document: Editable, element: Element, content: str, changes: dict[str, str | None]) -> Splice:
    opening, closing = with_attributes(document.text(*element.span[:2]), changes), document.text(*element.span[2:])
    if not closing:
        opening, closing = opening[:-2].rstrip() + ">", f"</{name_of(document, element)}>"
    return Splice(element.span[0], element.span[3], opening + content + closing)


def indent_of(document: Editable, element: Element) -> str:
    """The white space before it, if it starts a line."""
    before = document.utf8[max(element.span[0] - 200, 0) : element.span[0]]
    found = re.search(rb"(?:\r\n|\r|\n)[ \t]*\Z", before)
    return found[0].decode() if found else ""
