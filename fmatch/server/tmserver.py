"""The tmserver (amaGama) protocol, which Weblate, Virtaal and Pootle speak."""

import re
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from fmatch.errors import OptionError
from fmatch.formats.codes import Numbering, mark_up, with_native_codes
from fmatch.formats.languages import normal, primary
from fmatch.match.joint import joined
from fmatch.match.results import Match
from fmatch.memory import engine_of
from fmatch.options import MatchOptions
from fmatch.server.served import ServedIndexes

MOST_CANDIDATES = 30


class UnitOptions(MatchOptions):
    @property
    def unwanted(self) -> tuple[str, ...]:
        return ("untranslated",)


@lru_cache(maxsize=64)
def options_for(defaults: MatchOptions, min_similarity: str, max_candidates: str) -> UnitOptions:
    if not re.fullmatch(r"[0-9]{1,3}(\.[0-9]*)?", min_similarity) or float(min_similarity) > 100:
        raise OptionError(f"min_similarity must be a number from 0 to 100, not {min_similarity!r:.40}")
    if not re.fullmatch(r"[1-9][0-9]{0,17}", max_candidates):
        raise OptionError(f"max_candidates must be a whole number from 1 up, not {max_candidates!r:.40}")
    chosen = {"threshold": round(float(min_similarity) / 100, 10), "limit": min(int(max_candidates), MOST_CANDIDATES)}
    return UnitOptions.of(asdict(defaults) | chosen | {"ties": "preferred"})


def units(
    indexes: ServedIndexes, source_lang: str, target_lang: str, text: str, options: UnitOptions
) -> list[dict[str, Any]]:
    """Clients send tags as they are written, while an index from TMX or XLIFF holds them as placeholders."""
    spellings = dict.fromkeys([text, mark_up(text, Numbering())] if "<" in text else [text])
    best: dict[tuple[int, int], Match] = {}
    for number, memory in enumerate(indexes.for_pair(source_lang, target_lang)):
        for match in (
            match for query in spellings for match in joined(engine_of(memory), options).look_up(query, options)
        ):
            if match.score >= best.get((number, match.id), match).score:
                best[number, match.id] = match
    return [
        {
            "source": with_native_codes(match.source),
            "target": with_native_codes(match.target or ""),
            "quality": round(100 * match.score, 2),
        }
        for match in sorted(best.values(), key=lambda match: -match.score)[: options.limit]
    ]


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
