"""Lets a kernel read the usual units of a TMX file, and leaves every other byte to the parser.

The parser is given only the line ends of what the kernel took. Those are whole, well-formed elements, so the parser
finds the same errors on the same lines.
"""

from collections.abc import Iterator, Mapping

from fmatch.dates import read_date
from fmatch.formats.details import AUTHOR_KEY, CONTEXT_KEY, DATE_OFFSET, FACT_END, Stamp, fact
from fmatch.formats.entries import BATCH_CHARACTERS, Batch
from fmatch.formats.io.source import Source
from fmatch.formats.reading import Reading
from fmatch.formats.xml import tmx_details
from fmatch.formats.xml.tmx_details import ATTRIBUTE_CODES, STATUS_KEY, STATUS_PROPERTIES, is_label, status_in
from fmatch.formats.xml.units import FEED_SIZE, XML_LANG, Element, UnitParser
from fmatch.kernels.xml.tmx_facts import FactWriter
from fmatch.kernels.xml.tmx_packer import UnitPacker
from fmatch.kernels.xml.tmx_segments import SegmentWriter
from fmatch.kernels.xml.tmx_tree import UnitTree
from fmatch.options import STATUSES

MOST_LANGUAGE_LISTS = 4096
UNIT_END = b"</tu>"


def meaning_of(key: str, value: str | None) -> tuple[str, int]:
    """A property's code in a layout, unless it repeats another, and the status that it names, or -1.

    The code is ! for a property that is left to the reader, and ? if the value is needed and was not given.
    """
    if key in (tmx_details.EXACT, tmx_details.PLURAL) or key.startswith(tmx_details.LABEL_PREFIX):
        return "!", -1
    if value is None and STATUS_KEY.fullmatch(key.lower()):
        return "?", -1
    status = status_in(key, value or "")
    code = "p" if is_label(key, value or "") else "x" if key == tmx_details.CONTEXT else "P"
    if value in STATUSES:
        code = next((own for own, name in STATUS_PROPERTIES.items() if key == name), code)
    return code, STATUSES.index(status) if status else -1


class QuickReader:
    def __init__(self, reading: Reading) -> None:
        self._reading, self._stamp = reading, reading.stamp or Stamp()
        self._known: set[tuple[str, ...]] = set()
        stamp, tree = self._stamp, UnitTree()
        codes = {
            tree.number_of(name.replace(XML_LANG, "xml:lang").encode()): code for name, code in ATTRIBUTE_CODES.items()
        }
        given = (
            STATUSES.index(stamp.status) if stamp.status else -1,
            0 if stamp.date is None else stamp.date + DATE_OFFSET,
            fact(AUTHOR_KEY, stamp.author) + FACT_END if stamp.author else b"",
            b"" if stamp.context is None else fact(CONTEXT_KEY, stamp.context) + FACT_END,
        )
        self._packer = UnitPacker(tree, SegmentWriter(reading.markup), FactWriter(codes, meaning_of, read_date, given))

    def learn(self, variants: Mapping[str, object], source: object, target: object) -> None:
        """The reader has just taken these two of a unit's variants. One that the unit lacks is None."""
        reading, stamp, languages = self._reading, self._stamp, tuple(variants)
        if (
            languages in self._known
            or len(self._known) == MOST_LANGUAGE_LISTS
            or (not target and reading.wants_sources)
        ):
            return
        self._known.add(languages)
        labels = [(True, label) for label in reading.language_labels] + [(False, label) for label in stamp.labels]
        labels += [(True, ("file", stamp.file))] if stamp.file else []
        added = (
            bytes([gives_way]) + fact(key.encode(errors="replace"), value) + FACT_END
            for gives_way, (key, value) in labels
        )
        one, other = ([*variants.values()].index(side) if side else -1 for side in (source, target))
        self._packer.learn("".join(tag + "\0" for tag in languages).encode(), one, other, b"".join(added))

    def other_units(self, source: Source) -> Iterator[Element | None]:
        """Those that the kernel leaves. At None it is about to go on, so all earlier entries must be added first."""
        parser = UnitParser(source.name, ["tmx"])
        stride = 0  # grows while the kernel takes nothing, so that a file of unusual units is read no slower
        with parser.explaining():
            for text in parser.pieces(source):
                at = 0
                while at < len(text):
                    found = text.find(UNIT_END, at + stride) if self._known else text.find(UNIT_END, at + FEED_SIZE)
                    end = len(text) if found < 0 else found + len(UNIT_END)
                    yield from parser.feed(text[at:end])
                    at = end
                    if found >= 0 and self._known and parser.is_between_units():
                        yield None
                        at, line_count = self._scan(text, at)
                        yield from parser.feed(b"\n" * line_count)
                        stride = 0 if at > end else min(2 * stride + 100, FEED_SIZE)
            yield from parser.close()

    def _scan(self, text: bytes, at: int) -> tuple[int, int]:
        end, count, line_count, sourceless, targetless = self._packer.scan(text, at, self._reading.next_id)
        self._reading.take_ids(count)
        self._reading.skip("with no source", *memoryview(sourceless).cast("I"))
        self._reading.skip("with no target", *memoryview(targetless).cast("I"))
        return end, line_count

    def add(self, batch: Batch) -> None:
        assert batch.notes
        assert batch.details
        self._packer.extend(batch.ids, batch.sources, batch.targets, batch.notes, batch.details)

    def batches(self, least_size: int = BATCH_CHARACTERS) -> Iterator[Batch]:
        """All that is waiting, if it is enough."""
        if self._packer.size() >= least_size:
            yield Batch(*self._packer.take())
