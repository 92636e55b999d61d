"""Runs of usual units become the columns of a batch, into which the reader's own entries go too.

Which two variants to take is not decided here. A unit is refused until the reader has met one with the same languages
in the same order, and has said what it chose. A refusal leaves no trace in the columns.
"""

import cython
from cython.cimports.fmatch.kernels.core.base import NONE, Text, isize, u8_p, u32
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.strings import Interner, find_string, hash_text, string_at
from cython.cimports.fmatch.kernels.core.texts import Texts
from cython.cimports.fmatch.kernels.xml.tmx_facts import FactWriter
from cython.cimports.fmatch.kernels.xml.tmx_packer import Choice
from cython.cimports.fmatch.kernels.xml.tmx_segments import SegmentWriter
from cython.cimports.fmatch.kernels.xml.tmx_tree import LANG, TUV, XML_LANG, Node_p, UnitTree, value_of


@cython.final
@cython.cclass
class Column:
    """`Texts` in the making. What lies in `data` beyond `kept` is the next text."""

    data: Buffer
    spans: Buffer
    kept: isize

    def __init__(self) -> None:
        self.data, self.spans = Buffer(), Buffer()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def finish(self, keep: cython.bint) -> cython.int:
        if keep:
            self.spans.append_u32(self.kept)
            self.spans.append_u32(self.data.size - self.kept)
            self.kept = self.data.size
        self.data.size = self.kept
        return 0

    def extend(self, texts: Texts) -> None:
        for number in range(texts.count):
            self.spans.append_u32(self.kept + texts.bounds[2 * number])
            self.spans.append_u32(texts.bounds[2 * number + 1])
        self.data.append(texts.start, len(texts.data))
        self.kept = self.data.size

    def take(self) -> Texts:
        texts = Texts(bytes(self.data), bytes(self.spans))
        self.data.size = self.spans.size = self.kept = 0
        return texts


@cython.final
@cython.cclass
class UnitPacker:
    tree: UnitTree
    segments: SegmentWriter
    facts: FactWriter
    languages: Interner  # each known list of languages, with a NUL after each language
    choices: Buffer  # a Choice for each list
    added: Interner
    key: Buffer
    ids: Buffer
    sourceless: Buffer  # u32 ids of the units that lack a language, in this run
    targetless: Buffer
    sources: Column
    targets: Column
    notes: Column
    details: Column

    def __init__(self, tree: UnitTree, segments: SegmentWriter, facts: FactWriter) -> None:
        self.tree, self.segments, self.facts = tree, segments, facts
        self.languages, self.added = Interner(), Interner()
        self.choices, self.key, self.ids = Buffer(), Buffer(), Buffer()
        self.sourceless, self.targetless = Buffer(), Buffer()
        self.sources, self.targets, self.notes, self.details = Column(), Column(), Column(), Column()

    def learn(self, languages: bytes, source: isize, target: isize, added: bytes) -> None:
        """Once for each list of languages."""
        choice = Choice(source, target, self._number(self.added, added))
        self._number(self.languages, languages)
        self.choices.append(cython.address(choice), cython.sizeof(Choice))

    def _number(self, interner: Interner, text: bytes) -> int:
        self.key.size = 0
        self.key.append(cython.cast(u8_p, text), len(text))
        return interner.add(cython.cast(u8_p, self.key.reserve(0)), self.key.size)

    def scan(self, text: bytes, start: isize, first_id: u32) -> tuple[int, int, int, bytes, bytes]:
        """Returns where the run ends, its units and line feeds, and the ids with no source and with no target."""
        data: u8_p = text
        at: u8_p = data + start
        id: u32 = first_id
        feeds: u32 = 0
        self.tree.texts.reserve(len(text))
        self.sourceless.size = self.targetless.size = 0
        with cython.nogil:
            while id != NONE:
                end = self.tree.read(at)
                if not end or not self._pack(self.tree.nodes, id):
                    break
                at = end
                id += 1
            for place in range(start, at - data):
                feeds += data[place] == ord("\n")
        return at - data, id - first_id, feeds, bytes(self.sourceless), bytes(self.targetless)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1)
    def _pack(self, unit: Node_p, id: u32) -> cython.int:
        holders = cython.declare(Node_p[3])
        self.key.size = 0
        child: Node_p = unit + 1
        while child < unit.after:
            if child.tag == TUV:
                language: Text = value_of(child, XML_LANG)
                if not language.size:
                    language = value_of(child, LANG)
                self.key.append(language.data, language.size)
                self.key.append(b"", 1)
            child = child.after
        key = cython.cast(u8_p, self.key.reserve(0))
        known = find_string(cython.address(self.languages.table), key, self.key.size, hash_text(key, self.key.size))
        if not known:
            return 0
        choice: Choice = cython.cast(cython.pointer[Choice], self.choices.data)[known - 1]
        if choice.source < 0:
            self.sourceless.append_u32(id)
            return 1
        holders[0], holders[1], holders[2] = unit, variant_at(unit, choice.source), variant_at(unit, choice.target)
        added = string_at(cython.address(self.added.table), choice.added)
        is_usual: cython.bint = (
            self.segments.write(holders[1], self.sources.data, False)
            and (not holders[2] or self.segments.write(holders[2], self.targets.data, True))
            and self.facts.write(holders, id, added, self.notes.data, self.details.data)
        )
        is_entry: cython.bint = is_usual and choice.target >= 0
        self.sources.finish(is_entry)
        self.targets.finish(is_entry)
        self.notes.finish(is_entry)
        self.details.finish(is_entry)
        if is_entry:
            self.ids.append_u32(id)
        elif is_usual:
            self.targetless.append_u32(id)
        return is_usual

    def extend(self, ids: bytes, sources: Texts, targets: Texts, notes: Texts, details: Texts) -> None:
        self.ids.append(cython.cast(u8_p, ids), len(ids))
        self.sources.extend(sources)
        self.targets.extend(targets)
        self.notes.extend(notes)
        self.details.extend(details)

    def size(self) -> int:
        """The bytes that are waiting to be taken."""
        return self.ids.size + self.sources.kept + self.targets.kept + self.notes.kept + self.details.kept

    def take(self) -> tuple[bytes, Texts, Texts, Texts, Texts]:
        ids = bytes(self.ids)
        self.ids.size = 0
        return ids, self.sources.take(), self.targets.take(), self.notes.take(), self.details.take()


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def variant_at(unit: Node_p, place: isize) -> Node_p:
    child: Node_p = unit + 1
    while child < unit.after:
        if child.tag == TUV:
            if not place:
                return child
            place -= 1
        child = child.after
    return cython.NULL
