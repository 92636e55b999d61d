"""`--dedupe` and `--replace`: which records of a corpus repeat each other, or entries of an index.

The corpus waits in a spool, and memory holds only two 128-bit digests of each record. Stored entries are found by
looking up the corpus's sources, so the work does not grow with the index.
"""

import logging
import os
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import compress
from tempfile import SpooledTemporaryFile
from typing import Any, NamedTuple

import msgpack
import numpy as np
from xxhash import xxh3_128_digest

from fmatch.formats.details import (
    CONTEXT_KEY,
    DATE_OFFSET,
    DRAFT,
    FACT_END,
    KEY_END,
    MERIT_SIZE,
    Details,
    pack_details,
    stored_details,
    unpack_details,
)
from fmatch.formats.entries import Batch, Languages, dumped, loaded
from fmatch.formats.gettext.forms import are_siblings, form_identity, plural_form_of
from fmatch.formats.incidents import counted
from fmatch.formats.languages.agreement import Agreement, languages_with, pair_agreement
from fmatch.formats.merits import DATE_BITS, details_of, with_merits
from fmatch.index.snapshot import Snapshot, naming_damage, read_unindexed
from fmatch.kernels.core.texts import Texts, pack_texts
from fmatch.kernels.core.tile import vector_paths
from fmatch.kernels.match.searcher import Searcher
from fmatch.kernels.text.scanner import Scanner
from fmatch.options import MatchOptions
from fmatch.text.tokenizer import tokenizer_for

log = logging.getLogger("fmatch")

SPOOL_IN_MEMORY = 1 << 22
DIGEST = "S16"


class Row(NamedTuple):
    id: int
    source: str
    target: str | None
    note: str
    details: bytes


def rows_of(batch: Batch) -> Iterator[Row]:
    notes = batch.notes or [""] * len(batch.sources)
    return map(Row, memoryview(batch.ids).cast("I"), batch.sources, batch.targets, notes, details_of(batch))


def context_of(details: bytes) -> bytes:
    return (
        details[MERIT_SIZE : details.find(FACT_END, MERIT_SIZE)] if details.startswith(CONTEXT_KEY, MERIT_SIZE) else b""
    )


def own_languages(details: bytes) -> Languages:
    return languages_with(unpack_details(details), (None, None))


@dataclass
class Digests:
    """Of each record: a *slot* for its source and context, and a *key* that also has its target."""

    ids: "array[int]" = field(default_factory=lambda: array("I"))
    merits: "array[int]" = field(default_factory=lambda: array("q"))
    translated: bytearray = field(default_factory=bytearray)  # whether it has a target
    slots: bytearray = field(default_factory=bytearray)
    keys: bytearray = field(default_factory=bytearray)
    languages: dict[int, Languages] = field(default_factory=dict)  # by id, of those that have their own

    def add(self, rows: Iterable[Row], slot_source: str | None = None) -> None:
        pack = msgpack.Packer().pack
        for id, source, target, note, details in rows:
            context = context_of(details)
            # A plural form repeats only the same form of the same message, since its note holds the others too.
            message = form_identity(source, target or "", note) if note else None
            self.ids.append(id)
            self.translated.append(bool(target and not target.isspace()))
            if b"-lang" + KEY_END in details:
                self.languages[id] = own_languages(details)
            self.merits.append(int.from_bytes(details[:MERIT_SIZE], "little", signed=True))
            self.slots += xxh3_128_digest(pack((slot_source or source, context)))
            # A blank line is no duplicate; it is reported as having no token.
            # An approval for one region says nothing of another, so their entries stay apart.
            self.keys += xxh3_128_digest(
                pack((source, context, target, message, self.languages.get(id)) if source.strip() else id)
            )


class Finder:
    """Collects the stored records that have one of the sources that it is shown."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.found = snapshot, Digests()
        self._frequent: set[str] = set()  # sources that are too dear to look up twice
        self._has_unindexed = False
        stored, exact = snapshot.options, MatchOptions(threshold=1, limit=0)
        scanner = Scanner(tokenizer_for(stored))
        self._searcher = Searcher(snapshot.part_list, scanner, stored.max_tokens, vector_paths()[-1], ())
        self._searcher.configure(exact, "suffix-array", stored.bm25_ratio_idf)
        self._searcher.choose(exact, (), None)

    def look_for(self, sources: Iterable[str]) -> None:
        firsts: dict[str, list[Row]] = {}  # the singular forms of plural messages, by their plural source
        with naming_damage(self.snapshot.name):
            for rows in self._equal_to([source for source in dict.fromkeys(sources) if source not in self._frequent]):
                self.found.add(rows)
                if len(rows) > 8:
                    self._frequent.add(rows[0].source)
                for row in rows:
                    if (form := plural_form_of(row.source, row.note)) and form.is_singular:
                        firsts.setdefault(form.plural, []).append(row)
            # The other forms also stand in the singular's slot, so that they go when it is replaced.
            for plural, rows in zip(firsts, self._equal_to(list(firsts)), strict=True):
                by_context: dict[bytes, list[Row]] = {}
                for row in rows:
                    by_context.setdefault(context_of(row.details), []).append(row)
                for first in firsts[plural]:
                    others = by_context.get(context_of(first.details), ())
                    head = plural_form_of(first.source, first.note)
                    own = (row for row in others if are_siblings(head, plural_form_of(row.source, row.note)))
                    self.found.add(own, first.source)

    def _equal_to(self, sources: list[str]) -> Iterator[list[Row]]:
        answers = self._searcher.search(pack_texts(sources))
        assert answers is not None
        if answers.tally()[1] and not self._has_unindexed:  # a source over the token limit, which no search finds
            self._has_unindexed = True
            for file in self.snapshot.files:
                for part in range(len(file.parts)):
                    for batch in read_unindexed(file.sections(part).get("unindexed", b"")):
                        self.found.add(rows_of(batch))
        for number, wanted in enumerate(sources):
            yield [
                Row(id, source, target, note, details or pack_details(stored_details(details, note)))
                for id, _, source, target, note, details, *_ in answers.rows(number)
                if source == wanted
            ]


class Sifted(NamedTuple):
    batches: Iterator[Batch]  # what is to be stored
    kept: int
    passed_over: int
    improved: dict[int, int]  # the new merits of stored records
    replaced: set[int]


@contextmanager
def sifted(
    batches: Iterable[Batch],
    beside: str | None,
    stored: Snapshot | None = None,
    *,
    dedupe: bool = True,
    replace: bool = False,
    now: int | None = None,
) -> Iterator[Sifted]:
    """`now` dates what is kept and has no date. It comes last, so that it makes no repeat look newer."""
    new, finder, sizes = Digests(), None if stored is None else Finder(stored), []
    folder = beside and (beside if os.path.isdir(beside) else os.path.dirname(os.path.realpath(beside)))
    with SpooledTemporaryFile(SPOOL_IN_MEMORY, dir=folder) as spool:
        for batch in batches:
            if batch.ids:
                sizes.append(spool.write(dumped(batch)))
                new.add(rows_of(batch))
                if finder:
                    finder.look_for(batch.sources)
        old = finder.found if finder else Digests()
        merits = np.array(new.merits, np.int64)
        keep, best, improved = without_repeats(old, new) if dedupe else (np.ones(len(merits), bool), merits, {})
        if now is not None:
            best = np.where(best & DATE_BITS, best, best | now + DATE_OFFSET)
        replaced, passed_over = set[int](), int((~keep).sum())
        if stored is not None and replace:
            is_harmless = ~would_erase(old, new)
            replaced, keep = superseded(old, new, is_harmless, dedupe, stored.languages), keep & is_harmless
            warn_of_drafts(old, new, replaced)
        del old, new, finder

        def kept() -> Iterator[Batch]:
            spool.seek(0)
            end = 0
            for size in sizes:
                batch = loaded(spool.read(size))
                here = slice(end, end := end + len(batch.sources))
                ids, changed = np.frombuffer(batch.ids, np.uint32), keep[here] & (best[here] != merits[here])
                batch = with_merits(batch, dict(zip(ids[changed].tolist(), best[here][changed].tolist(), strict=True)))
                if keep[here].any():
                    yield Batch(ids[keep[here]].tobytes(), *(chosen(texts, keep[here]) for texts in batch[1:]))

        yield Sifted(kept(), int(keep.sum()), passed_over, improved, replaced)


def chosen(texts: Any, keep: Any) -> Any:
    return texts and Texts(texts.data, np.frombuffer(texts.spans, np.uint64)[keep].tobytes())


def without_repeats(old: Digests, new: Digests) -> tuple[Any, Any, dict[int, int]]:
    """Whether each new record stays, the merit that it then has, and the new merits of old records."""
    ids = np.array(old.ids + new.ids, np.uint32)
    merits, count = np.array(old.merits + new.merits, np.int64), len(old.ids)
    keys, group = np.unique(np.frombuffer(old.keys + new.keys, DIGEST), return_inverse=True)
    first = np.full(len(keys), np.iinfo(np.uint32).max, np.uint32)
    np.minimum.at(first, group, ids)

    def best_among(end: int) -> Any:
        statuses, dates = np.zeros((2, len(first)), np.int64)
        np.maximum.at(statuses, group[:end], merits[:end] & ~DATE_BITS)
        np.maximum.at(dates, group[:end], merits[:end] & DATE_BITS)
        return statuses | dates

    best = best_among(len(ids))
    raised = group[:count][(best != best_among(count))[group[:count]]]
    improved = dict(zip(first[raised].tolist(), best[raised].tolist(), strict=True))
    return first[group[count:]] == ids[count:], best[group[count:]], improved


def would_erase(old: Digests, new: Digests) -> Any:
    """For each new record, whether it has no target where a stored one has. It warns of those."""
    held = np.frombuffer(old.slots, DIGEST)[np.frombuffer(old.translated, bool)]
    erases = ~np.frombuffer(new.translated, bool) & np.isin(np.frombuffer(new.slots, DIGEST), held)
    if erases.any():
        log.warning(
            f"passed over {counted(int(erases.sum()), 'record')} with no target, which would have replaced a "
            "translation. Check that the file has both sides."
        )
    return erases


def warn_of_drafts(old: Digests, new: Digests, replaced: set[int]) -> None:
    def are_drafts(digests: Digests) -> Any:
        return np.array(digests.merits, np.int64) & ~DATE_BITS == Details(status=DRAFT).merit

    confirmed = np.frombuffer(new.slots, DIGEST)[~are_drafts(new)]
    is_lost = np.isin(np.array(old.ids), [*replaced]) & ~are_drafts(old)
    if count := len({*np.array(old.ids)[is_lost & ~np.isin(np.frombuffer(old.slots, DIGEST), confirmed)].tolist()}):
        log.warning(f"drafts replace {counted(count, 'entry', 'entries')} that had been confirmed")


def superseded(old: Digests, new: Digests, counts: Any, dedupe: bool, usual: Languages) -> set[int]:
    """By the new records that `counts` marks. With `dedupe`, an old record that a new one repeats stays."""
    gone = np.isin(np.frombuffer(old.slots, DIGEST), np.frombuffer(new.slots, DIGEST)[counts])
    if dedupe:
        gone &= ~np.isin(np.frombuffer(old.keys, DIGEST), np.frombuffer(new.keys, DIGEST))
    if old.languages or new.languages:  # a correction for pt-BR leaves the entry for pt-PT
        corrected: dict[bytes, set[Languages]] = {}
        for slot, languages in compress(slots_and_languages(new, usual), counts):
            corrected.setdefault(slot, set()).add(languages)
        for place, (slot, own) in enumerate(slots_and_languages(old, usual)):
            gone[place] &= any(pair_agreement(own, other) == Agreement.SAME for other in corrected.get(slot, ()))
    return set(np.array(old.ids)[gone].tolist())


def slots_and_languages(digests: Digests, usual: Languages) -> Iterator[tuple[bytes, Languages]]:
    for id, slot in zip(digests.ids, np.frombuffer(digests.slots, DIGEST).tolist(), strict=True):
        source, target = digests.languages.get(id, usual)
        yield slot, (source or usual[0], target or usual[1])
