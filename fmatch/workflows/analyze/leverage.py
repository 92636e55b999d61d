"""The leverage report: how much of some documents a memory has translated already."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, Unpack

import xxhash

from fmatch.batch.feeds import from_strings
from fmatch.batch.jobs import Job
from fmatch.batch.run import per_query, run
from fmatch.formats.codes import ANY_TAG, without_codes
from fmatch.formats.corpus import read_corpus
from fmatch.formats.entries import OVERLONG, PathName
from fmatch.formats.options import ReadOptions
from fmatch.formats.reading import Reading
from fmatch.kernels.match.answers import Answers
from fmatch.kernels.match.searcher import Searcher
from fmatch.memory import Memory, engine_of
from fmatch.pool import usable_workers
from fmatch.text.splitters import icu_cuts
from fmatch.workflows.bands import BANDS, PERFECT, REPEATED, band_of, checked_weights
from fmatch.workflows.keywords import AnalyzeKeywords
from fmatch.workflows.options import AnalyzeOptions

HAN_AND_KANA = (
    "\u3005\u3007\u3041-\u3096\u309d-\u309f\u30a1-\u30fa\u30fc-\u30ff\u31f0-\u31ff\u3400-\u4dbf\u4e00-\u9fff"
    "\uf900-\ufaff\uff66-\uff9d\U0001b000-\U0001b16f\U00020000-\U0003ffff"
)
WORD = re.compile(rf"[{HAN_AND_KANA}]|[^\W_][^\s{HAN_AND_KANA}]*")

Counts = dict[str, dict[str, int]]


class Measured(NamedTuple):
    source: str
    score: int | None
    words: int
    characters: int


@dataclass
class MeasureJob(Job[list[Measured]]):
    def render(self, searcher: Searcher, answers: Answers) -> list[Measured]:
        measured = []
        for source, score in zip(answers.queries, answers.best_scores(), strict=True):
            text = without_codes(source)
            measured.append(Measured(source, score, len(WORD.findall(text)), len(text)))
        return measured


def analyze(
    memory: Memory,
    documents: PathName | Iterable[PathName],
    *,
    weights: Mapping[str, float] | None = None,
    workers: int = 1,
    progress: Callable[[int], object] | None = None,
    **options: Unpack[AnalyzeKeywords],
) -> dict[str, Any]:
    """Count the segments, words and characters of some files in each band, as `--format json` prints them."""
    given = dict(options)
    how, chosen = ReadOptions.take(given), AnalyzeOptions.of(given)
    weights, workers = checked_weights(weights or {}), usable_workers(workers)
    job = MeasureJob(engine_of(memory), replace(chosen, limit=1, contrast=0.0))
    total, files, listed = no_counts(), dict[str, Counts](), []
    seen: set[int] = set()
    for document in [documents] if isinstance(documents, str | os.PathLike) else documents:
        path = os.fspath(document)
        counts = files.setdefault(path, no_counts())
        feed = from_strings(segments_of(path, memory, how, chosen.split_sentences))
        for segment in per_query(run(job, feed, workers, progress), iter):
            band, digest = band_of(segment.score), xxhash.xxh3_128_intdigest(segment.source.encode())
            band = REPEATED if digest in seen and band != PERFECT else band
            seen.add(digest)
            for sums in counts[band], total[band]:
                sums["segments"] += 1
                sums["words"] += segment.words
                sums["characters"] += segment.characters
            if chosen.segments:
                score = None if segment.score is None else segment.score / 10000
                listed.append({"file": path, "band": band} | segment._asdict() | {"score": score})
    weighted = {
        "total": weighted_words(total, weights),
        "files": {path: weighted_words(files[path], weights) for path in files},
    }
    report = {"total": total, "files": files, "weights": weights, "weighted_words": weighted}
    return report | {"segments": listed} if chosen.segments else report


def no_counts() -> Counts:
    return {band: {"segments": 0, "words": 0, "characters": 0} for band in BANDS}


def weighted_words(counts: Counts, weights: Mapping[str, float]) -> float:
    return round(sum(counts[band]["words"] * weights[band] for band in BANDS), 2)


def segments_of(path: str, memory: Memory, how: ReadOptions, split: bool) -> Iterator[str]:
    state = engine_of(memory).snapshot
    language = how.source_lang or state.languages[0]
    reading = Reading(options=how, markup=state.options.markup, wants_sources=True, languages=(language, None))
    cut = sentence_splitter(language or state.options.language or "en") if split else lambda text: [text]
    for batch in read_corpus(path, reading):
        yield from (segment for source in batch.sources for segment in cut(source) if segment.strip())
    reading.skipped = {f"{cause} in {path}": ids for cause, ids in reading.skipped.items() if cause == OVERLONG}
    reading.warn()


def sentence_splitter(language: str) -> Callable[[str], list[str]]:
    import icu

    # ss=standard adds the language's abbreviations, so that "Mr." ends no sentence.
    locale = icu.Locale(re.split("[-_@]", language)[0] + "@ss=standard")
    breaks = icu.BreakIterator.createSentenceInstance(locale)

    def sentences(text: str) -> list[str]:
        cuts = icu_cuts(breaks, ANY_TAG.sub(lambda tag: "\u2060" * len(tag[0]), text))  # ICU looks past word joiners
        return [text[start:end].strip() for start, end in pairwise([0, *cuts])]

    return sentences
