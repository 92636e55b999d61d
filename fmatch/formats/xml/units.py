"""Streams the translation units of an XML file, as small trees."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from fmatch.errors import InputError
from fmatch.formats.incidents import counted
from fmatch.formats.io.source import Source
from fmatch.formats.xml.text import DECLARED_ENCODING, Cleaner

log = logging.getLogger("fmatch")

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
        self.unit: Element | None = None
        self._namespace = ""
        self.foreign_count = 0  # of units in another namespace than the root's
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
        unit, parent = self.unit, self.open[-1] if self.open else None
        element = Element(tag.removeprefix(self._namespace), attributes, None if unit else parent)
        self.root = self.root or element
        if unit and parent:
            unit.size += 64 + len(values)
            if unit.size < LARGEST_UNIT:
                parent.children.append(element)
        elif element.tag in self._wanted:
            self.unit = element
        elif element.tag == "header" and parent is self.root:
            self.root.attributes = {**self.root.attributes, "srclang": element.get("srclang") or ""}
        elif tag.endswith(("}tu", "}trans-unit")):
            self.foreign_count += 1
        self.open.append(element)

    def data(self, text: str) -> None:
        self.unparsed = 0
        if unit := self.unit:
            unit.size += len(text) + 8
            if unit.size < LARGEST_UNIT:
                self.open[-1].children.append(text)

    def end(self, tag: str) -> None:
        self.unparsed = 0
        if self.open.pop() is self.unit and self.unit:
            self.finished.append(self.unit)
            self.unit = None

    def comment(self, text: str) -> None:
        self.unparsed = 0

    def close(self) -> None:
        pass


class UnitParser:
    """Is fed the `pieces` of a file and then closed, all inside `explaining`."""

    def __init__(self, name: str, roots: Sequence[str], collector: UnitCollector | None = None) -> None:
        from lxml import etree  # writing XML needs none of it

        self._name, self._roots, self._syntax_error = name, roots, etree.XMLSyntaxError
        self._collector, self.cleaner = collector or UnitCollector(), Cleaner(name)
        self._parser = etree.XMLParser(
            target=self._collector, resolve_entities=False, no_network=True, encoding="utf-8"
        )

    def pieces(self, source: Source) -> Iterator[bytes]:
        return self.cleaner.clean(source.utf8(source.declared(DECLARED_ENCODING)))

    def units(self, pieces: Iterable[bytes]) -> Iterator[Element]:
        """Those of a whole file."""
        with self.explaining():
            for piece in pieces:
                yield from self.feed(piece)
            yield from self.close()

    def feed(self, text: bytes) -> Iterator[Element]:
        collector, name = self._collector, self._name
        for start in range(0, len(text), FEED_SIZE):
            collector.unparsed += min(FEED_SIZE, len(text) - start)
            self._parser.feed(text[start : start + FEED_SIZE])
            if collector.unparsed > LARGEST_UNIT:
                raise InputError(f"{name}, line {self.cleaner.line}: one tag runs on for over 8 MiB. Mend it.")
            check_root(collector.root, self._roots, name)
            yield from collector.finished
            collector.finished.clear()

    def is_between_units(self) -> bool:
        """Whether a `tu` would be a unit here, just after the text `</tu>`.

        Trying one settles that, whatever namespaces are in force and even inside a processing instruction.
        """
        collector = self._collector
        if collector.unit or not 0 < len(collector.open) < DEEPEST // 2:
            return False
        foreign_count = collector.foreign_count
        self._parser.feed(b"<tu/>")
        collector.foreign_count = foreign_count
        return bool(collector.finished and collector.finished.pop())

    def close(self) -> list[Element]:
        collector = self._collector
        if collector.open or not collector.root:
            self._parser.feed(b" " * 16)  # the parser may be waiting to see a little further
        if collector.open or not collector.root:
            raise InputError(f"{self._name}, line {self.cleaner.line}: the file is cut off. Get a whole copy.")
        self._parser.close()
        if collector.foreign_count:
            log.warning(f"{self._name}: left out {counted(collector.foreign_count, 'unit')} in a foreign namespace")
        return collector.finished

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except TooDeepError:
            raise too_deep(self._name, self.cleaner.line) from None
        except (self._syntax_error, UnicodeError) as error:
            line = getattr(error, "lineno", self.cleaner.line)
            cause = str(getattr(error, "msg", error)).partition(", line ")[0]
            raise InputError(
                f"{self._name}, line {line}: this is not well-formed XML ({cause.strip():.200}). "
                "Mend it, or export it again."
            ) from None


def read_units(
    source: Source, root_tag: str, also: Iterable[str] = (), other_roots: tuple[str, ...] = ()
) -> Iterator[Element]:
    """A unit of LARGEST_UNIT or more is incomplete. `also` names elements outside units to yield in the same way."""
    parser = UnitParser(source.name, (root_tag, *other_roots), UnitCollector(also))
    return parser.units(parser.pieces(source))


def too_deep(name: str, line: int) -> InputError:
    return InputError(f"{name}, from line {line}: its elements are nested {DEEPEST} deep, which no real file needs")


def check_root(root: Element | None, expected: Sequence[str], name: str) -> None:
    if root and root.tag not in expected:
        raise InputError(
            f"{name} is not {expected[0].upper()}: its root element is <{root.tag:.50}>. "
            "If it is another format, name that with --input-format."
        )
