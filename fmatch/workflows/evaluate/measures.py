"""How near the matches of some sources come to their references."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Unpack

import numpy
import xxhash
from rapidfuzz.distance import Levenshtein
from sacrebleu.metrics.chrf import CHRF

from fmatch.batch.feeds import Pacer
from fmatch.batch.jobs import Job, Queries
from fmatch.batch.origins import with_ids_checked
from fmatch.batch.run import run
from fmatch.errors import InputError
from fmatch.formats.codes import without_codes
from fmatch.formats.corpus import read_corpus
from fmatch.formats.entries import Corpus, unpacked
from fmatch.formats.options import ReadOptions
from fmatch.formats.reading import Reading
from fmatch.kernels.core.texts import pack_texts
from fmatch.kernels.match.answers import Answers, as_read
from fmatch.kernels.match.searcher import Searcher
from fmatch.match.engine import Engine
from fmatch.match.joint import partners_of
from fmatch.memory import Memory, engine_of
from fmatch.workflows.bands import LOWEST_PERCENT, UNMATCHED, band_of
from fmatch.workflows.keywords import EvaluateKeywords
from fmatch.workflows.options import EvaluateOptions
from fmatch.workflows.verdicts import require_targets

WEAK = "0-49"
BANDS = (*LOWEST_PERCENT, WEAK, UNMATCHED)
UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff"
TOKEN = re.compile(rf"[{UNSPACED}]|[^\W{UNSPACED}]+|[^\w\s]")
WORD = re.compile(rf"[{UNSPACED}]|[^\W{UNSPACED}]+")
CHRF_COUNTS = 3 * CHRF.CHAR_ORDER

REPAIRED = "repaired"
Sums = Counter[object]  # by name, or by the place of one of chrF's counts; after REPAIRED for the repaired targets


@dataclass
class MeasureJob(Job[dict[str, Sums]]):
    options: EvaluateOptions

    def render(self, searcher: Searcher, answers: Answers, queries: Queries) -> dict[str, Sums]:
        assert queries.references
        sums = {band: Sums() for band in BANDS}
        repairs = None if self.options.repair == "none" else self.engine.repairs(self.options)
        for number, (reference, is_held) in enumerate(zip(queries.references, queries.items, strict=True)):
            rows = sorted(answers.rows(number), key=lambda row: -row[1])
            band = band_of(round(10_000 * rows[0][1])) if rows else UNMATCHED
            own = sums[WEAK if rows and band == UNMATCHED else band]
            reference, targets = without_codes(reference), [without_codes(row[3] or "") for row in rows]
            own.update(counts := measured(reference, targets))
            if repairs:
                query, identity = queries.texts[number] or "", searcher.identity_of(number)
                best = [without_codes(repairs[row[6]](query, row[2], row[3] or "", identity)[0]) for row in rows[:1]]
                counts = counts if best == targets[:1] else measured(reference, best)
                own.update({(REPAIRED, key): count for key, count in counts.items()})
            own.update(lines=1, in_memory=is_held)
        return sums


def measured(reference: str, targets: list[str]) -> dict[str | int, int]:
    """With no match, the best target is empty."""
    best, tokens, wanted = next(iter(targets), ""), TOKEN.findall(reference), grams(reference)
    # sacrebleu's public calls need all lines at once.
    (chrf,) = CHRF()._extract_corpus_statistics([best], [[reference]])  # noqa: SLF001
    counts: dict[str | int, int] = {"edits": Levenshtein.distance(TOKEN.findall(best), tokens), "tokens": len(tokens)}
    counts |= {"covered": len(wanted & set().union(*map(grams, targets))), "grams": len(wanted)}
    return counts | dict(enumerate(chrf))


def grams(text: str) -> set[object]:
    words = WORD.findall(text.lower())
    return {*words, *pairwise(words)}


def digest(text: str) -> int:
    return xxhash.xxh3_64_intdigest(as_read(text.strip()).encode())


def targets_of(engine: Engine) -> Any:
    """Their digests, sorted."""
    batches = (batch for partner in partners_of(engine) for batch in partner.engine.snapshot.batches())
    return numpy.unique(
        numpy.fromiter((digest(text or "") for batch in batches for text in batch.targets), numpy.uint64)
    )


def evaluate(
    memory: Memory,
    corpus: Corpus,
    *,
    workers: int = 1,
    progress: Callable[[int], object] | None = None,
    **options: Unpack[EvaluateKeywords],
) -> dict[str, Any]:
    """Measure the matches of a corpus's sources against its targets, as `--format json` prints it."""
    given, snapshot = dict(options), engine_of(memory).snapshot
    how, chosen = ReadOptions.take(given), EvaluateOptions.of(given)
    require_targets(snapshot)
    job = MeasureJob(engine_of(memory), chosen)
    reading = Reading(options=how, markup=snapshot.options.markup, languages=snapshot.languages)
    reading.index_name = snapshot.name if all(snapshot.languages) else None
    held = targets_of(job.engine)

    def blocks() -> Iterator[Queries]:
        for batch in read_corpus(corpus, reading):
            usable = {id: one for id, one in unpacked(batch) if one.source.strip() and (one.target or "").strip()}
            reading.skip("that lack a side", *(id for id in memoryview(batch.ids).cast("I") if id not in usable))
            if usable:
                sources, references = (
                    [one.source for one in usable.values()],
                    [one.target or "" for one in usable.values()],
                )
                digests = numpy.array([*map(digest, references)], numpy.uint64)
                are_held = (
                    (held.take(held.searchsorted(digests), mode="clip") == digests).tolist()
                    if len(held)
                    else [False] * len(digests)
                )
                ids = numpy.array([*usable], numpy.uint32).tobytes()
                yield Queries(min(usable), pack_texts(sources), None, are_held, ids, pack_texts(references))

    def feed(pacer: Pacer) -> Iterator[Queries | None]:
        return pacer.cut(blocks())

    sums = {band: Sums() for band in BANDS}
    for outcome in run(job, with_ids_checked(feed, snapshot, chosen), workers, progress):
        for band, own in outcome.output.items():
            sums[band].update(own)
    total = sum(sums.values(), Sums())
    if not total["lines"]:
        raise InputError("there is no line with both a source and a reference. Give them as SOURCE,REFERENCE.")
    reading.warn()
    repairs = chosen.repair != "none"
    return {"bands": {band: figures(own, repairs) for band, own in sums.items()}, "total": figures(total, repairs)}


def figures(sums: Sums, repairs: bool) -> dict[str, float | None]:
    def percent(part: object, whole: str) -> float | None:
        return round(100 * sums[part] / sums[whole], 2) if sums[whole] else None

    def chrf(keys: Iterable[object]) -> float | None:
        score = CHRF()._compute_score_from_stats([sums[key] for key in keys]).score  # noqa: SLF001
        return round(score, 2) if sums["lines"] else None

    repaired = {
        "repaired_edit_rate": percent((REPAIRED, "edits"), "tokens"),
        "repaired_chrf": chrf((REPAIRED, place) for place in range(CHRF_COUNTS)),
    }
    return {
        "lines": sums["lines"],
        "edit_rate": percent("edits", "tokens"),
        "chrf": chrf(range(CHRF_COUNTS)),
        **(repaired if repairs else {}),
        "coverage": percent("covered", "grams"),
        "in_memory": sums["in_memory"],
    }
