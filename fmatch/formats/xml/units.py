"""Streams the translation units of an XML file, as small trees."""

from collections.abc import Iterable, Iterator, Mapping

from fmatch.errors import InputError
from fmatch.formats.io.source import Source
from fmatch.formats.xml.text import DECLARED_ENCODING, Cleaner

XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
UNITS = {"tu", "trans-unit", "unit"}
DEEPEST = 256
LARGEST_UNIT = 8 << 20  # room for several segments just below their own limit
FEED_SIZE = 1 << 16


class Element:
    """`span` is set only where the file is to be edited: the offsets of its start, content, end tag and end."""

    __slots__ = ("attributes", "children", "parent", "size", "span", "tag")

    def __init__(self, tag: str, attributes: Mapping[str, str], parent: "Element | None" = None) -> None:
        self.tag, self.attributes, self.parent = tag, attributes, parent
        self.children: list[Element | str] = []
        self.size = 0
        self.span = (0, 0, 0, 0)

    def get(self, name: str) -> str | None:
        return self.attributes.get(name)

    def inherited(self, name: str) -> str | None:
        element: Element | None = self
        while element and name not in element.attributes:
            element = element.parent
        return element.attributes[name] if element else None

    def all(self, *tags: str) -> "list[Element]":
        return [child for child in self.children if isinstance(child, Element) and child.tag in tags]

    def first(self, tag: str) -> "Element | None":
        for child in self.children:
            if isinstance(child, Element) and child.tag == tag:
                return child
        return None

    def text(self) -> str:
        return "".join([child if isinstance(child, str) else child.text() for child in self.children])


class TooDeepError(Exception):
    pass


class UnitCollector:
    """A parser's target. Outside units it keeps only the open elements, which a unit reaches through `parent`."""

    def __init__(self, also: Iterable[str] = ()) -> None:
        self._wanted = UNITS.union(also)
        self.finished: list[Element] = []
        self.root: Element | None = None
        self.open: list[Element] = []
        self._unit: Element | None = None
        self._namespace = ""
        self.unparsed = 0  # about how many bytes the parser has been given since it last reported anything

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self.unparsed = 0
        if not self.root:
            self._namespace = tag[: tag.find("}") + 1]
        if len(self.open) + 1 >= DEEPEST:
            raise TooDeepError
        values = "".join(attributes.values()) if attributes else ""
        if "&" in values:  # where lxml expands no entities, it reports each & in this way
            attributes = {name: value.replace("&#38;", "&") for name, value in attributes.items()}
        unit, parent = self._unit, self.open[-1] if self.open else None
        element = Element(tag.removeprefix(self._namespace), attributes, None if unit else parent)
        self.root = self.root or element
        if unit and parent:
            unit.size += 64 + len(values)
            if unit.size < LARGEST_UNIT:
                parent.children.append(element)
        elif element.tag in self._wanted:
            self._unit = element
        elif element.tag == "header" and parent is self.root:
            self.root.attributes = {**self.root.attributes, "srclang": element.get("srclang") or ""}
        self.open.append(element)

    def data(self, text: str) -> None:
        self.unparsed = 0
        if unit := self._unit:
            unit.size += len(text) + 8
            if unit.size < LARGEST_UNIT:
                self.open[-1].children.append(text)

    def end(self, tag: str) -> None:
        if self.open.pop() is self._unit and self._unit:
            self.finished.append(self._unit)
            self._unit = None

    def close(self) -> None:
        pass


def read_units(
    source: Source, root_tag: str, also: Iterable[str] = (), other_roots: tuple[str, ...] = ()
) -> Iterator[Element]:
    """A unit of LARGEST_UNIT or more is incomplete. `also` names elements outside units to yield in the same way."""
    from lxml import etree  # editing a file needs none of it

    collector, cleaner = UnitCollector(also), Cleaner(source.name)
    parser = etree.XMLParser(target=collector, resolve_entities=False, no_network=True, encoding="utf-8")
    try:
        for piece in cleaner.clean(source.utf8(source.declared(DECLARED_ENCODING))):
            for start in range(0, len(piece), FEED_SIZE):
                collector.unparsed += min(FEED_SIZE, len(piece) - start)
                parser.feed(piece[start : start + FEED_SIZE])
                if collector.unparsed > LARGEST_UNIT:
                    raise InputError(f"{source.name}, line {cleaner.line}: one tag runs on for over 8 MiB. Mend it.")
                check_root(collector.root, root_tag, source.name, other_roots)
                yield from collector.finished
                collector.finished.clear()
        if collector.open or not collector.root:
            parser.feed(b" " * 16)  # the parser may be waiting to see a little further
        if collector.open or not collector.root:
            raise InputError(f"{source.name}, line {cleaner.line}: the file is cut off. Get a whole copy.")
        parser.close()
        yield from collector.finished
    except TooDeepError:
        raise too_deep(source.name, cleaner.line) from None
    except (etree.XMLSyntaxError, UnicodeError) as error:
        line, cause = getattr(error, "lineno", cleaner.line), str(getattr(error, "msg", error)).partition(", line ")[0]
        raise InputError(
            f"{source.name}, line {line}: this is not well-formed XML ({cause.strip():.200}). "
            "Mend it, or export it again."
        ) from None


def too_deep(name: str, line: int) -> InputError:
    return InputError(f"{name}, from line {line}: its elements are nested {DEEPEST} deep, which no real file needs")


def check_root(root: Element | None, expected: str, name: str, others: tuple[str, ...] = ()) -> None:
    if root and root.tag not in (expected, *others):
        raise InputError(
            f"{name} is not {expected.upper()}: its root element is <{root.tag:.50}>. "
            "If it is another format, name that with --input-format."
        )
