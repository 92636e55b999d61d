"""Several memories searched as one, for `--also`."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from fmatch.errors import OptionError
from fmatch.index.any_index import open_any, signature
from fmatch.kernels.core.texts import Texts, pack_texts
from fmatch.kernels.match.answers import Answers, PartList
from fmatch.kernels.match.searcher import Searcher
from fmatch.match.engine import Engine, LookUp
from fmatch.match.results import Comparison
from fmatch.options import ChoiceOptions, SubseqOptions
from fmatch.text.tokenizer import well_formed

KEPT_JOINTS = 4


class Partner(NamedTuple):
    engine: Engine
    name: str
    penalty: int = 0  # in ten-thousandths


def path_and_penalty(given: str) -> tuple[str, int]:
    """Of INDEX[:POINTS]. A path that exists is never split at its colon."""
    path, colon, points = given.rpartition(":")
    if not colon or os.path.exists(given):
        return given, 0
    return path, penalty_of(points, given)


def paths_searched(engine: Engine, also: Iterable[str] = ()) -> list[str]:
    """The indexes that a look-up reads, which no output may replace."""
    own = engine.snapshot.name if getattr(engine.snapshot, "is_converted", False) else engine.snapshot.path
    return [*filter(None, [own]), *(path_and_penalty(given)[0] for given in also)]


def penalty_of(points: str, given: str) -> int:
    if not re.fullmatch(r"[0-9]{1,3}(\.[0-9]{1,2})?", points) or float(points) > 100:
        raise OptionError(
            f"--also (also) must be an index, and perhaps from 0 to 100 points, as in mt.fmi:5, not {given!r}"
        )
    return round(100 * float(points))


def joined(engine: Engine, options: ChoiceOptions) -> Engine:
    """The engine for these options. The other memories stay open between look-ups, until their files change."""
    if not options.also or isinstance(engine, JointEngine):
        return engine
    named = [*map(path_and_penalty, options.also)]
    now = [signature(path) for path, _ in named]
    then, joint = engine.joints.get(options.also, (None, engine))
    if then != now or any(file.mapping.is_lost for one in partners_of(joint) for file in one.engine.snapshot.files):
        # The first gets an engine of its own, so that the two do not keep each other, and their files, alive.
        first = Partner(Engine(engine.snapshot, engine.forced_routes), engine.snapshot.name)
        others = (Partner(Engine(open_any(path), engine.forced_routes), path, points) for path, points in named)
        joint = JointEngine([first, *others])
        engine.joints = dict([*engine.joints.items()][-KEPT_JOINTS:]) | {options.also: (now, joint)}
    return joint


def partners_of(engine: Engine) -> list[Partner]:
    return engine.partners if isinstance(engine, JointEngine) else [Partner(engine, engine.snapshot.name)]


class JointEngine(Engine):
    """Its `snapshot` is that of the first memory."""

    def __init__(self, partners: list[Partner]) -> None:
        first = partners[0].engine
        super().__init__(first.snapshot, first.forced_routes)
        self.partners = partners
        parts = [(part, name) for engine, name, _ in self.partners for part in engine.snapshot.parts]
        names = pack_texts(well_formed(name) for _, name in parts)
        self.part_list = PartList((part for part, _ in parts), names, len(first.snapshot.parts))

    def __reduce__(self) -> tuple[Any, ...]:
        return JointEngine, (self.partners,)

    def check(self, options: LookUp) -> None:
        for partner in self.partners:
            partner.engine.check(replace(options, also=()))

    def repairs(self, options: LookUp) -> list[Any]:
        own = [(engine, engine.repair(options, not place)) for place, (engine, *_) in enumerate(self.partners)]
        return [repair for engine, repair in own for _ in engine.snapshot.parts]

    @contextmanager
    def searcher(self, options: LookUp) -> Iterator[Any]:
        from fmatch.kernels.match.joining import Joiner

        alone, searchers = replace(options, also=()), list[Searcher]()
        with ExitStack() as stack:
            for engine, _, penalty in self.partners:
                searcher = stack.enter_context(engine.searcher(alone))
                searcher.serve_joiner(penalty)
                if searchers:  # a line's number is an id only in the first memory
                    searcher.choose(alone, set(alone.unwanted) - {"line"}, engine.selection(alone))
                searchers.append(searcher)
            penalties = [partner.penalty for partner in self.partners]
            yield JointSearcher(searchers, Joiner(self.part_list, penalties, alone, isinstance(alone, SubseqOptions)))

    def origins(
        self, searcher: Any, answers: Answers, number: int, query: str, options: LookUp
    ) -> list[tuple[Comparison, str | None]]:
        return [
            (comparison, name)
            for (engine, name, _), own in zip(self.partners, searcher.searchers, strict=True)
            for comparison, _ in engine.origins(own, answers, number, query, options)
        ]


class JointSearcher:
    """Stands in for a `Searcher`. A cluster shares out only the first memory; the merging task does the rest."""

    def __init__(self, searchers: list[Searcher], joiner: Any) -> None:
        self.searchers, self._joiner = searchers, joiner
        self.search_share, self.identity_of = searchers[0].search_share, searchers[0].identity_of

    def identify(self, own_ids: bytes | None, references: Texts | None) -> None:
        for searcher in self.searchers:
            searcher.identify(own_ids, references)

    def search(self, queries: Texts, *batch: Any) -> Answers | None:
        return self._with_others(self.searchers[0].search(queries, *batch), queries, *batch)

    def merge(self, shares: list[tuple[bytes, bytes]], *batch: Any) -> Answers | None:
        return self._with_others(self.searchers[0].merge(shares, *batch), *batch)

    def _with_others(self, first: Answers | None, *batch: Any) -> Answers | None:
        found = [first, *(searcher.search(*batch) for searcher in self.searchers[1:])]
        joint: Answers | None = None if any(answers is None for answers in found) else self._joiner.join(found)
        return joint
