"""The leverage report: how much of some documents a memory has translated already."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, repeat
from typing import Any, Unpack

import xxhash

from fmatch.formats.corpus import read_corpus
from fmatch.formats.details import from_note
from fmatch.formats.entries import OVERLONG, PathName, unpacked
from fmatch.formats.gettext.forms import message_of
from fmatch.formats.languages.agreement import languages_with
from fmatch.formats.options import ReadOptions
from fmatch.formats.reading import Reading
from fmatch.memory import Memory, engine_of
from fmatch.pool import usable_workers
from fmatch.workflows.analyze.counting import Size, size_of
from fmatch.workflows.bands import BANDS, PERFECT, REPEATED, band_of, checked_weights
from fmatch.workflows.finished import Segment, Verdict, has_context_of
from fmatch.workflows.keywords import AnalyzeKeywords
from fmatch.workflows.options import AnalyzeOptions
from fmatch.workflows.sentences import sentence_splitter
from fmatch.workflows.verdicts import Reviewer

LOCKED, IN_CONTEXT = "locked", "in_context"  # counted beside the bands: the first in none, the second also in 100

Counts = dict[str, dict[str, Any]]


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
    reviewer = Reviewer(engine_of(memory), chosen)
    paths = [os.fspath(one) for one in ([documents] if isinstance(documents, str | os.PathLike) else documents)]
    total, files, listed = no_counts(), {path: no_counts() for path in paths}, []
    apart: dict[str, Any] = {
        name: {"total": no_sums(), "files": {path: no_sums() for path in paths}} for name in (LOCKED, IN_CONTEXT)
    }

    def count(segment: Segment, path: str, row: str) -> Size:
        size = size_of(segment.source, chosen.count, segment.languages[0])
        for sums in (
            (apart[row]["files"][path], apart[row]["total"]) if row in apart else (files[path][row], total[row])
        ):
            sums["segments"] += 1
            sums["words"] += size.words
            sums["characters"] += size.characters
        return size

    def judged_in(path: str) -> Iterator[tuple[str, Segment, Verdict | None]]:
        segments = segments_of(path, reviewer, how, chosen.split_sentences, lambda one: count(one, path, LOCKED))
        return ((path, *judged) for judged in reviewer.verdicts(segments, workers, progress))

    judged: Iterable[tuple[str, Segment, Verdict | None]] = chain.from_iterable(map(judged_in, paths))
    earlier: Iterable[float] = repeat(0.0)
    if chosen.internal:
        from fmatch.workflows.analyze.internal import earlier_scores

        judged = list(judged)
        sources = [segment.source for _, segment, _ in judged]
        earlier = earlier_scores(sources, reviewer.engine.snapshot.options, chosen, workers)
    seen: set[int] = set()
    for (path, segment, verdict), internal in zip(judged, earlier, strict=False):
        band, digest = band_for(verdict, internal), xxhash.xxh3_128_intdigest(segment.source.encode())
        band = REPEATED if digest in seen and band != PERFECT else band
        seen.add(digest)
        size = count(segment, path, band)
        if verdict and band == PERFECT and segment.context is not None and has_context_of(segment, verdict.candidate):
            count(segment, path, IN_CONTEXT)
        if chosen.segments:
            score, reasons = (verdict.candidate.score, [*verdict.reasons]) if verdict else (None, [])
            row: dict[str, Any] = {"file": path, "band": band, "source": segment.source, "score": score}
            row |= {"words": whole(size.words), "characters": size.characters, "reasons": reasons}
            listed.append(row | {"internal": internal or None} if chosen.internal else row)
    for sums in chain(total.values(), *(own.values() for own in files.values())):
        sums["words"] = whole(sums["words"])
    for sums in chain.from_iterable((own["total"], *own["files"].values()) for own in apart.values()):
        sums["words"] = whole(sums["words"])
    weighted = {
        "total": weighted_words(total, weights),
        "files": {path: weighted_words(files[path], weights) for path in files},
    }
    report = {"total": total, "files": files, "weights": weights, "weighted_words": weighted}
    report |= {name: own["total"] | {"files": own["files"]} for name, own in apart.items()}
    return report | {"segments": listed} if chosen.segments else report


def band_for(verdict: Verdict | None, internal: float) -> str:
    """What is not finished is a point short of perfect at best."""
    score = round(10_000 * verdict.candidate.score) if verdict else 0
    own = min(score, 9_900) if verdict and verdict.reasons else score
    return band_of(max(own, min(round(10_000 * internal), 9_900)))


def whole(words: float) -> int:
    return int(words + 0.5)


def no_sums() -> dict[str, Any]:
    return {"segments": 0, "words": 0, "characters": 0}


def no_counts() -> Counts:
    return {band: no_sums() for band in BANDS}


def weighted_words(counts: Counts, weights: Mapping[str, float]) -> float:
    return round(sum(counts[band]["words"] * weights[band] for band in BANDS), 2)


def segments_of(
    path: str, reviewer: Reviewer, how: ReadOptions, split: bool, locked: Callable[[Segment], object]
) -> Iterator[Segment]:
    """Those to be translated. The locked ones go to `locked` instead."""
    stored = reviewer.engine.snapshot.options
    reviewer.check_languages((how.source_lang, how.target_lang), path)
    reading = Reading(options=how, markup=stored.markup, wants_sources=True, languages=reviewer.languages)
    cut = sentence_splitter(reading.languages[0] or stored.language or "en") if split else None
    for _, (source, _, note, details) in (entry for batch in read_corpus(path, reading) for entry in unpacked(batch)):
        languages, message = languages_with(details, reading.languages), message_of(note)
        for text in map(str.strip, cut(source)) if cut else [source]:
            if text.strip() and from_note(note).get("locked"):
                locked(Segment(text, None, languages))
            elif text.strip():
                yield Segment(text, details.context, languages, message if text == source else None)
    reading.skipped = {f"{cause} in {path}": ids for cause, ids in reading.skipped.items() if cause == OVERLONG}
    reading.warn()
