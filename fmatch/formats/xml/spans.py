"""The units of an XML file that is to be edited. lxml gives no offsets, so expat reads it."""

import re
from collections.abc import Mapping
from functools import lru_cache
from xml.parsers import expat

from fmatch.errors import InputError
from fmatch.formats.io.editable import Editable, Splice
from fmatch.formats.xml.text import CONTROLS, DECLARATION, DOCTYPE, FORBIDDEN, REFERENCE, is_allowed, quoted
from fmatch.formats.xml.units import DEEPEST, UNITS, Element, TooDeepError, check_root, too_deep

Changes = Mapping[str, str | None]  # of attributes, by their names as they are written; None removes one

KEPT = {*UNITS, "context-group"}  # with all that they hold
TAG = re.compile(rb"""<[^>"']*+(?:(?:"[^"]*+"|'[^']*+')[^>"']*+)*+>""")
NAME = re.compile(rb"[^\s/>]+")
ATTRIBUTE = re.compile(r"""\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")
START_TAG = re.compile(
    r"""<!--.*?-->|<!\[CDATA\[.*?\]\]>|<(?P<name>[^\s/>!?]+)(?P<rest>(?:[^>"']|"[^"]*"|'[^']*')*+>)""", re.DOTALL
)
TO_HIDE = re.compile(rb"<!--.*?-->|<!\[CDATA\[.*?\]\]>|" + DOCTYPE.pattern + b"|" + REFERENCE.pattern, re.DOTALL)


def hidden(found: re.Match[bytes]) -> bytes:
    """What the streaming reader tolerates becomes spaces, so that no offset moves."""
    number = found[found.lastindex] if found.lastindex else None
    if found[0].startswith((b"<!--", b"<![")) or (number and is_allowed(int(number, 10 if found[1] else 16))):
        return found[0]
    return re.sub(rb"[^\n]", b" ", found[0])


def parsable(data: bytes) -> bytes:
    if len(data.translate(None, CONTROLS)) < len(data) or b"\xef\xbf" in data:
        data = FORBIDDEN.sub(hidden, data)
    data = b"   " + data[3:] if data.startswith(b"\xef\xbb\xbf") else data
    if declaration := DECLARATION.match(data):
        data = hidden(declaration) + data[declaration.end() :]
    return TO_HIDE.sub(hidden, data) if b"<!" in data or REFERENCE.search(data) else data


def read_spans(document: Editable, root_tag: str) -> tuple[Element, list[Element]]:
    """The root and the units. Every element has its `parent`; outside units, only context groups are children."""
    data, parser = parsable(document.utf8), expat.ParserCreate("utf-8", "}")
    outside = current = Element("", {})
    roots: list[Element] = []
    units: list[Element] = []
    tags: dict[str, str] = {}
    namespace, depth, kept_from = "", 0, 0  # `kept_from` is the depth of the open element of `KEPT`

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal current, namespace, depth, kept_from
        if (tag := tags.get(name)) is None:
            namespace = namespace if roots else qualified(name[: name.find("}") + 1])
            tag = tags[name] = qualified(name).removeprefix(namespace)
        if attributes and "}" in "".join(attributes):
            attributes = {qualified(name): value for name, value in attributes.items()}
        element = Element(tag, attributes, current)
        element.span = (parser.CurrentByteIndex, 0, 0, 0)
        depth += 1
        if kept_from:
            current.children.append(element)
        elif not roots:
            check_root(element, root_tag, document.name)
            roots.append(element)
        elif tag in KEPT:
            kept_from = depth
            if tag in UNITS:
                units.append(element)
            elif current.tag == "group":
                current.children.append(element)
        if depth >= DEEPEST:
            raise TooDeepError
        current = element

    def end(_: str) -> None:
        nonlocal current, depth, kept_from
        opening = TAG.match(data, current.span[0])
        assert opening
        first, content = opening.span()
        if data[content - 2 : content] == b"/>":
            current.span = first, content, content, content
        else:
            end_tag = parser.CurrentByteIndex
            current.span = first, content, end_tag, data.index(b">", end_tag) + 1
        if depth == kept_from:
            kept_from = 0
        depth -= 1
        current = current.parent or outside

    def characters(text: str) -> None:
        if kept_from:
            current.children.append(text)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, characters
    try:
        parser.Parse(data, True)
    except TooDeepError:
        raise too_deep(document.name, parser.CurrentLineNumber) from None
    except expat.ExpatError as error:
        raise InputError(
            f"{document.name}, line {error.lineno}: this is not well-formed XML, or is cut off "
            f"({expat.ErrorString(error.code)}). Mend it, or export it again."
        ) from None
    return roots[0], units


def qualified(name: str) -> str:
    return "{" + name if "}" in name else name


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
