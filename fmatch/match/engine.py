"""The typed front of the compiled search."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fmatch.errors import IndexFileError, OptionError
from fmatch.formats.incidents import counted
from fmatch.index.snapshot import Snapshot, naming_damage
from fmatch.kernels.core.texts import pack_texts
from fmatch.kernels.core.tile import vector_paths
from fmatch.kernels.match.answers import Answers
from fmatch.kernels.match.searcher import Searcher
from fmatch.kernels.text.scanner import Scanner
from fmatch.match.results import Comparison, Match, RepairedMatch, RepairedSubseqMatch, SubseqMatch
from fmatch.options import ChoiceOptions, MatchOptions, SubseqOptions
from fmatch.text.tokenizer import tokenizer_for, well_formed

if TYPE_CHECKING:
    from fmatch.kernels.match.selection import Selection
    from fmatch.match.repair.repairer import Repair, Repairer

log = logging.getLogger("fmatch")

LookUp = MatchOptions | SubseqOptions
KEPT_SELECTIONS = 64  # each takes two bits an entry


def vector_path() -> str:
    """The fastest that this processor runs, unless FMATCH_VECTORS asks for another."""
    chosen = os.environ.get("FMATCH_VECTORS") or vector_paths()[-1]
    if chosen not in vector_paths():
        raise OptionError(f"FMATCH_VECTORS is {chosen!r}, but this processor runs {', '.join(vector_paths())}")
    return chosen


class Engine:
    """Searches one snapshot, from any number of threads. It is all that the layers above `Memory` may use of one.

    `forced_routes` is for tests and profiling; the chooser explains it.
    """

    def __init__(self, snapshot: Snapshot, forced_routes: Sequence[str] = ()) -> None:
        self.snapshot, self.forced_routes = snapshot, forced_routes
        self.tokenizer = tokenizer_for(snapshot.options)
        self.joints: dict[tuple[str, ...], tuple[object, Engine]] = {}  # what `joint.joined` has opened
        self._idle: list[Searcher] = []
        self._selections: dict[tuple[tuple[str, ...], str | None], Selection] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine, (self.snapshot, self.forced_routes)

    def check(self, options: LookUp) -> None:
        """Refuse what this index cannot do."""
        assert not options.also, "several memories need the engine that `joined` gives"
        if isinstance(options, MatchOptions) and options.filter_type == "bm25" != self.snapshot.options.filter_type:
            raise IndexFileError(
                f"{self.snapshot.name} was built without BM25. Build one with it: "
                "fmatch index CORPUS --filter-type bm25 (this index can serve as the CORPUS)"
            )
        if options.repair == "words":
            self.repairer.require_alignment()

    @cached_property
    def repairer(self) -> "Repairer":
        from fmatch.match.repair.repairer import Repairer

        return Repairer(self.snapshot)

    def repair(self, options: LookUp, is_first: bool = True) -> "Repair":
        """It serves one thread."""
        from fmatch.match.repair.repairer import Repair

        return Repair(self.repairer, options, self.selection(options), is_first)

    def repairs(self, options: LookUp) -> list["Repair"]:
        """One for each part."""
        return [self.repair(options)] * len(self.snapshot.parts)

    @contextmanager
    def searcher(self, options: LookUp) -> Iterator[Searcher]:
        self.check(options)
        self.snapshot.check_intact()
        stored = self.snapshot.options
        try:
            searcher = self._idle.pop()
        except IndexError:
            scanner = Scanner(self.tokenizer)
            searcher = Searcher(self.snapshot.part_list, scanner, stored.max_tokens, vector_path(), self.forced_routes)
        with naming_damage(self.snapshot.name):
            if isinstance(options, SubseqOptions):
                searcher.configure_subseq(options)
            else:
                searcher.configure(options, options.filter_type or stored.filter_type, stored.bm25_ratio_idf)
            searcher.choose(options, options.unwanted, self.selection(options))
            yield searcher
        self._idle.append(searcher)

    def selection(self, options: ChoiceOptions) -> "Selection | None":
        """The entries that pass the filter, or None if there is none. It is worked out once for all look-ups."""
        if options.ties == "preferred":
            self.snapshot.load_contexts()
        if not options.where and options.since is None:
            return None
        key = options.where, options.since
        if (selection := self._selections.get(key)) is None:
            from fmatch.match.filters import selection_of

            selection = selection_of(self.snapshot, *key)
            self._selections = dict([*self._selections.items()][-KEPT_SELECTIONS:]) | {key: selection}
        return selection

    def look_up(self, query: str, options: LookUp) -> list[Match]:
        """For one query. Many go through `batch.run`."""
        with self.searcher(options) as searcher:
            answers = searcher.search(pack_texts([well_formed(query)]))
            assert answers is not None
            self.warn_too_long(answers.tally()[1])
            return self.matches(searcher, answers, options)[0]

    def warn_too_long(self, count: int) -> None:
        if count:
            log.warning(
                f"{counted(count, 'query', 'queries')} had more than {self.snapshot.options.max_tokens:,} tokens and "
                "got no match. To match such text, build the index with a higher --max-tokens-in-pattern."
            )

    def matches(self, searcher: Searcher, answers: Answers, options: LookUp) -> list[list[Match]]:
        results: list[list[Match]] = []
        repairs = self.repairs(options) if options.repairs else None
        for number, query in enumerate(answers.queries):
            rows = answers.rows(number)
            origins = self.origins(searcher, answers, number, query, options) if rows else []
            found = [(*row[:4], origins[row[6]][0], row[4], row[5], origins[row[6]][1]) for row in rows]
            run: dict[str, Any] = {}
            if isinstance(options, SubseqOptions):
                run["run_length"], run["run"] = answers.run(number)
            if repairs:
                kind, identity = RepairedSubseqMatch if run else RepairedMatch, searcher.identity_of(number)
                mended = (repairs[row[6]](query, row[2], row[3], identity) for row in rows)
                pairs = zip(found, mended, strict=True)
                results.append([kind(*one, repaired=text, patches=patches, **run) for one, (text, patches) in pairs])
            else:
                results.append([SubseqMatch(*one, **run) if run else Match(*one) for one in found])
        return results

    def origins(
        self, searcher: Searcher, answers: Answers, number: int, query: str, options: LookUp
    ) -> list[tuple[Comparison, str | None]]:
        """For each part, how one query was compared with its entries, and the name of its memory."""
        if isinstance(options, SubseqOptions):
            comparison = Comparison(query, self.tokenizer, (1, 1, 1))
        else:
            rarities = searcher.rarities(answers.queries, number) if options.idf_penalty else ()
            comparison = Comparison(query, self.tokenizer, options.costs, rarities)
        return [(comparison, None)] * len(self.snapshot.parts)
