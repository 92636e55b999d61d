"""Looking segments up for a verdict: the best match of each, and every entry that could contradict it."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice

from fmatch.batch.feeds import Pacer
from fmatch.batch.jobs import Job, Queries
from fmatch.batch.run import per_query, run
from fmatch.errors import IndexFileError, InputError
from fmatch.formats.codes import MARKUP
from fmatch.formats.details import stored_details
from fmatch.formats.entries import Languages
from fmatch.formats.languages.agreement import Agreement, languages_with, pair_agreement
from fmatch.formats.languages.tags import from_and_to
from fmatch.index.snapshot import Snapshot
from fmatch.kernels.core.texts import pack_texts
from fmatch.kernels.match.answers import Answers
from fmatch.kernels.match.searcher import Searcher
from fmatch.match.engine import Engine
from fmatch.match.joint import joined, partners_of
from fmatch.options import MatchOptions
from fmatch.text.tokenizer import well_formed
from fmatch.workflows.finished import Candidate, Segment, Verdict, verdict_on
from fmatch.workflows.options import VerdictOptions
from fmatch.workflows.plurals import verdict_on_message

log = logging.getLogger("fmatch")

Judged = tuple[Segment, Verdict | None]


def has_targets(snapshot: Snapshot) -> bool:
    return any(batch.targets.longest() for batch in snapshot.batches())


def has_tags(text: str) -> bool:
    """As they are written, and not as placeholders."""
    return any(tag["name"] for tag in MARKUP.finditer(text))


def require_targets(snapshot: Snapshot) -> None:
    if len(snapshot) and not has_targets(snapshot):
        raise IndexFileError(f"{snapshot.name} holds no translations. Build it from a corpus with sources and targets.")


class TranslatedOnly(MatchOptions):
    @property
    def unwanted(self) -> tuple[str, ...]:
        return ("untranslated",)


@dataclass
class VerdictJob(Job[list[Judged]]):
    options: MatchOptions
    trusts_newest: bool

    def render(self, searcher: Searcher, answers: Answers, queries: Queries) -> list[Judged]:
        segments: Sequence[Segment] = queries.items
        candidates = Candidates(self.engine, self.options)
        best = [candidates.of(answers, number) for number in range(len(segments))]
        perfect = candidates.perfect(
            one.source for one, own in zip(segments, best, strict=True) if own and own[0].score == 1
        )
        known = self._on_messages([one for one in segments if one.message], candidates)
        for segment, own in zip(segments, best, strict=True):
            if segment not in known:
                found = perfect.get(segment.source) or own
                known[segment] = verdict_on(segment, found, self.trusts_newest) if found else None
        return [(segment, known[segment]) for segment in segments]

    def _on_messages(self, segments: list[Segment], candidates: "Candidates") -> dict[Segment, Verdict | None]:
        pairs = {one: (one.message.singular, one.message.plural) for one in segments if one.message}
        if not pairs:
            return {}
        sources = list(dict.fromkeys(source for pair in pairs.values() for source in pair))
        found = dict(zip(sources, candidates.found(sources, self.options), strict=True))
        perfect = candidates.perfect(source for source, own in found.items() if own and own[0].score == 1)
        found |= {source: own for source, own in perfect.items() if own}
        return {
            one: verdict_on_message(one, found[singular], found[plural], self.trusts_newest)
            for one, (singular, plural) in pairs.items()
        }


class Candidates:
    """Makes candidates of an engine's hits."""

    def __init__(self, engine: Engine, options: MatchOptions) -> None:
        self._engine, self._options = engine, options
        self._origins = [  # for each part, what its memory decides
            (own.snapshot.languages, name if order else None, order, penalty > 0)
            for order, (own, name, penalty) in enumerate(partners_of(engine))
            for _ in own.snapshot.parts
        ]

    def of(self, answers: Answers, number: int) -> list[Candidate]:
        candidates = []
        for id, score, source, target, note, packed, part in answers.rows(number):
            details, (usual, memory, order, has_penalty) = stored_details(packed, note), self._origins[part]
            languages = languages_with(details, usual)
            candidates.append(
                Candidate(id, score, source, target, note, details, languages, memory, order, has_penalty)
            )
        return candidates

    def found(self, sources: list[str], options: MatchOptions) -> list[list[Candidate]]:
        with self._engine.searcher(options) as searcher:
            answers = searcher.search(pack_texts(map(well_formed, sources)))
            assert answers is not None
            self._engine.warn_too_long(answers.tally()[1])
            return [self.of(answers, number) for number in range(len(sources))]

    def perfect(self, sources: Iterable[str]) -> dict[str, list[Candidate]]:
        """All entries that score 1, whatever the filter type, so that no side of a conflict goes unseen."""
        distinct = list(dict.fromkeys(sources))
        found = self.found(distinct, for_every_perfect_match(self._options)) if distinct else []
        return dict(zip(distinct, found, strict=True))


@lru_cache(maxsize=64)
def for_every_perfect_match(options: MatchOptions) -> MatchOptions:
    return replace(
        options, threshold=1, limit=0, filter_type="no", ties="preferred", context=None, distinct=False, contrast=0
    )


class Reviewer:
    """Gives verdicts from a memory, and from those of `--also`."""

    def __init__(self, engine: Engine, options: VerdictOptions) -> None:
        self.engine = joined(engine, options)
        snapshots = [partner.engine.snapshot for partner in partners_of(self.engine)]
        sources, targets = zip(*(snapshot.languages for snapshot in snapshots), strict=True)
        self.languages: Languages = next(filter(None, sources), None), next(filter(None, targets), None)
        for snapshot in snapshots:
            self.check_languages(snapshot.languages, snapshot.name)
        given = {name: getattr(options, name) for name in MatchOptions.__dataclass_fields__}
        # Entries without a target translate nothing. A memory of nothing else is still good for measuring overlap.
        kind = TranslatedOnly if any(map(has_targets, snapshots)) else MatchOptions
        chosen = kind.of(given | {"limit": 1, "contrast": 0.0, "distinct": False})
        self._job = VerdictJob(self.engine, chosen, options.trust_newest)

    def fits(self, languages: Languages) -> bool:
        return pair_agreement(languages, self.languages) != Agreement.OTHER_LANGUAGE

    def check_languages(self, languages: Languages, name: str) -> None:
        if not self.fits(languages):
            own = self.engine.snapshot.name
            raise InputError(
                f"{name} is {from_and_to(languages)}, but {own} is {from_and_to(self.languages)}. Use a memory of "
                "those languages; or if a document names them wrongly, pass --source-lang or --target-lang."
            )

    def verdicts(
        self, segments: Iterable[Segment], workers: int = 1, progress: Callable[[int], object] | None = None
    ) -> Iterator[Judged]:
        """Lazily and in order, with None where nothing matches."""
        default = self._job.options.context

        def feed(pacer: Pacer) -> Iterator[Queries]:
            remaining = iter(segments)
            if default is not None:
                remaining = (one._replace(context=default) if one.context is None else one for one in remaining)
            while batch := list(islice(remaining, pacer.size)):
                sources = pack_texts(well_formed(segment.source) for segment in batch)
                yield Queries(1, sources, pack_texts(one.context and well_formed(one.context) for one in batch), batch)

        return self._watched(per_query(run(self._job, feed, workers, progress), iter))

    def _watched(self, judged: Iterator[Judged]) -> Iterator[Judged]:
        """Warns once of each way in which the memory may not be meant for the document."""
        snapshot = self.engine.snapshot
        is_unnamed, misses_tags = self.languages[1] is None, not snapshot.options.markup
        for segment, verdict in judged:
            if is_unnamed and verdict and segment.languages[1]:
                is_unnamed = False
                log.warning(
                    f"{snapshot.name} names no target language, so it is taken to be in {segment.languages[1]}, as the "
                    "document is. To have that checked, build it with --target-lang."
                )
            if misses_tags and "<" in segment.source and (not verdict or verdict.reasons) and has_tags(segment.source):
                misses_tags = False
                if any("｟it".encode() in batch.sources.data for batch in snapshot.batches()):
                    log.warning(
                        f"the document's tags count as words, and miss the inline codes of {snapshot.name}. "
                        "To match them, build it with --markup."
                    )
            yield segment, verdict
