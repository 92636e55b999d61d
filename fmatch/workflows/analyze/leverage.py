"""The leverage report: how much of some documents a memory has translated already."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Unpack

import xxhash

from fmatch.formats.codes import without_codes
from fmatch.formats.corpus import read_corpus
from fmatch.formats.details import from_note
from fmatch.formats.entries import OVERLONG, PathName, unpacked
from fmatch.formats.gettext.forms import message_of
from fmatch.formats.languages.agreement import languages_with
from fmatch.formats.options import ReadOptions
from fmatch.formats.reading import Reading
from fmatch.memory import Memory, engine_of
from fmatch.pool import usable_workers
from fmatch.workflows.bands import BANDS, PERFECT, REPEATED, band_of, checked_weights
from fmatch.workflows.finished import Segment, Verdict, has_context_of
from fmatch.workflows.keywords import AnalyzeKeywords
from fmatch.workflows.options import AnalyzeOptions
from fmatch.workflows.sentences import sentence_splitter
from fmatch.workflows.verdicts import Reviewer

HAN_AND_KANA = (
    "\u3005\u3007\u3041-\u3096\u309d-\u309f\u30a1-\u30fa\u30fc-\u30ff\u31f0-\u31ff\u3400-\u4dbf\u4e00-\u9fff"
    "\uf900-\ufaff\uff66-\uff9d\U0001b000-\U0001b16f\U00020000-\U0003ffff"
)
WORD = re.compile(rf"[{HAN_AND_KANA}]|[^\W_][^\s{HAN_AND_KANA}]*")

LOCKED, IN_CONTEXT = "locked", "in_context"  # counted beside the bands: the first in none, the second also in 100

Counts = dict[str, dict[str, int]]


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
    total, files, listed = no_counts(), dict[str, Counts](), []
    apart: dict[str, Any] = {name: {"total": no_sums(), "files": {}} for name in (LOCKED, IN_CONTEXT)}
    seen: set[int] = set()
    for document in [documents] if isinstance(documents, str | os.PathLike) else documents:
        path = os.fspath(document)
        rows = {band: (sums, total[band]) for band, sums in files.setdefault(path, no_counts()).items()}
        rows |= {name: (own["files"].setdefault(path, no_sums()), own["total"]) for name, own in apart.items()}
        segments = segments_of(path, reviewer, how, chosen.split_sentences, rows[LOCKED])
        for segment, verdict in reviewer.verdicts(segments, workers, progress):
            band, digest = band_for(verdict), xxhash.xxh3_128_intdigest(segment.source.encode())
            band = REPEATED if digest in seen and band != PERFECT else band
            seen.add(digest)
            size = count(segment.source, rows[band])
            if (
                verdict
                and band == PERFECT
                and segment.context is not None
                and has_context_of(segment, verdict.candidate)
            ):
                count(segment.source, rows[IN_CONTEXT])
            if chosen.segments:
                score, reasons = (verdict.candidate.score, [*verdict.reasons]) if verdict else (None, [])
                listed.append(
                    {"file": path, "band": band, "source": segment.source, "score": score, **size, "reasons": reasons}
                )
    weighted = {
        "total": weighted_words(total, weights),
        "files": {path: weighted_words(files[path], weights) for path in files},
    }
    report = {"total": total, "files": files, "weights": weights, "weighted_words": weighted}
    report |= {name: own["total"] | {"files": own["files"]} for name, own in apart.items()}
    return report | {"segments": listed} if chosen.segments else report


def band_for(verdict: Verdict | None) -> str:
    """What is not finished is a point short of perfect at best."""
    if verdict is None:
        return band_of(None)
    score = round(10_000 * verdict.candidate.score)
    return band_of(min(score, 9_900) if verdict.reasons else score)


def count(source: str, rows: Iterable[dict[str, int]]) -> dict[str, int]:
    """Add a segment to some sums, and return its size."""
    text = without_codes(source)
    size = {"words": len(WORD.findall(text)), "characters": len(text)}
    for sums in rows:
        sums["segments"] += 1
        sums["words"] += size["words"]
        sums["characters"] += size["characters"]
    return size


def no_sums() -> dict[str, int]:
    return {"segments": 0, "words": 0, "characters": 0}


def no_counts() -> Counts:
    return {band: no_sums() for band in BANDS}


def weighted_words(counts: Counts, weights: Mapping[str, float]) -> float:
    return round(sum(counts[band]["words"] * weights[band] for band in BANDS), 2)


def segments_of(
    path: str, reviewer: Reviewer, how: ReadOptions, split: bool, locked: Iterable[dict[str, int]]
) -> Iterator[Segment]:
    """Those to be translated. The locked ones are added to the given sums instead."""
    stored = reviewer.engine.snapshot.options
    reviewer.check_languages((how.source_lang, how.target_lang), path)
    reading = Reading(options=how, markup=stored.markup, wants_sources=True, languages=reviewer.languages)
    cut = sentence_splitter(reading.languages[0] or stored.language or "en") if split else None
    for _, (source, _, note, details) in (entry for batch in read_corpus(path, reading) for entry in unpacked(batch)):
        languages, message = languages_with(details, reading.languages), message_of(note)
        for text in map(str.strip, cut(source)) if cut else [source]:
            if text.strip() and from_note(note).get("locked"):
                count(text, locked)
            elif text.strip():
                yield Segment(text, details.context, languages, message if text == source else None)
    reading.skipped = {f"{cause} in {path}": ids for cause, ids in reading.skipped.items() if cause == OVERLONG}
    reading.warn()
