"""The tmserver (amaGama) protocol, which Weblate, Virtaal and Pootle speak."""

import re
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from fmatch.errors import OptionError
from fmatch.formats.codes import Numbering, mark_up, with_native_codes
from fmatch.formats.gettext.forms import plural_facts
from fmatch.formats.gettext.rendering import rendering
from fmatch.formats.languages.tags import normal, primary
from fmatch.match.joint import JointEngine, Partner, joined, partners_of
from fmatch.memory import engine_of
from fmatch.options import MatchOptions
from fmatch.server.served import ServedIndexes
from fmatch.workflows.finished import Candidate, Segment, verdict_on
from fmatch.workflows.verdicts import Candidates, TranslatedOnly

MOST_CANDIDATES = 30
UNFINISHED_QUALITY = 99.0  # clients take 100 for finished, and fill it in unread


@lru_cache(maxsize=64)
def options_for(defaults: MatchOptions, min_similarity: str, max_candidates: str) -> TranslatedOnly:
    if not re.fullmatch(r"[0-9]{1,3}(\.[0-9]*)?", min_similarity) or float(min_similarity) > 100:
        raise OptionError(f"min_similarity must be a number from 0 to 100, not {min_similarity!r:.40}")
    if not re.fullmatch(r"[1-9][0-9]{0,17}", max_candidates):
        raise OptionError(f"max_candidates must be a whole number from 1 up, not {max_candidates!r:.40}")
    chosen = {"threshold": round(float(min_similarity) / 100, 10), "limit": min(int(max_candidates), MOST_CANDIDATES)}
    return TranslatedOnly.of(asdict(defaults) | chosen | {"ties": "preferred"})


def units(
    indexes: ServedIndexes, source_lang: str, target_lang: str, text: str, options: TranslatedOnly
) -> list[dict[str, Any]]:
    """Clients send tags as they are written, while an index from TMX or XLIFF holds them as placeholders."""
    spellings = list(dict.fromkeys([text, mark_up(text, Numbering())] if "<" in text else [text]))
    engines = [engine_of(memory) for memory in indexes.for_pair(source_lang, target_lang)]
    if not engines:
        return []
    partners = [Partner(engine, engine.snapshot.name) for engine in engines]
    partners += partners_of(joined(engines[0], options))[1:]
    candidates = Candidates(JointEngine(partners) if len(partners) > 1 else engines[0], options)
    best: dict[tuple[int, object], tuple[float, Candidate, str]] = {}
    for query, found in zip(spellings, candidates.found(spellings, options), strict=True):
        segment, finished = Segment(query, options.context, (source_lang, target_lang)), None
        if found and found[0].score == 1:
            verdict = verdict_on(segment, candidates.perfect([query])[query])
            finished = None if verdict.reasons else verdict.candidate
        for one in [finished, *found] if finished else found:
            quality = round(100 * one.score, 2) if one.score < 1 or one == finished else UNFINISHED_QUALITY
            # The forms of a plural source all give its form for many, which is listed once.
            key = one.order, (one.source, served(one)) if plural_facts(one.note) else one.id
            target = served(one)
            if options.repairs and one != finished:
                target = partners[one.order].engine.repair(options)(query, one.source, target)[0]
            if key not in best or quality > best[key][0]:
                best[key] = quality, one, target
    return [
        {"source": with_native_codes(one.source), "target": with_native_codes(target), "quality": quality}
        for quality, one, target in sorted(best.values(), key=lambda pair: (-pair[0], -pair[1].score))[: options.limit]
    ]


def served(candidate: Candidate) -> str:
    return rendering(candidate.source, candidate.target or "", candidate.note, None).pairs[0][1]


def languages(indexes: ServedIndexes) -> dict[str, list[str]]:
    """Weblate asks only for pairs that are listed in its own spelling, and its sources are mostly plain `en`."""
    held = [opened for served in indexes.by_name.values() if (opened := served.latest()).target_lang]
    sources = {tag for opened in held for tag in (opened.source_lang or "en", primary(opened.source_lang or "en"))}
    targets = {tag for opened in held for tag in with_plain_form(opened.target_lang or "")}
    return {
        name: sorted({normal(tag).replace("-", "_") for tag in tags})
        for name, tags in (("sourceLanguages", sources), ("targetLanguages", targets))
    }


def with_plain_form(tag: str) -> list[str]:
    """fr-FR is also fr, but fr-CA is not. Tools disagree on what plain pt and zh are."""
    import icu

    usual = icu.Locale(primary(tag)).addLikelySubtags().getCountry()
    is_usual = normal(tag) == normal(f"{primary(tag)}-{usual}") and primary(tag) not in ("pt", "zh")
    return [tag, primary(tag)] if is_usual else [tag]
