"""The translations that a tmserver client is offered for a text."""

import re
from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any, NamedTuple

from fmatch.errors import OptionError
from fmatch.formats.codes import Numbering, mark_up, with_native_codes
from fmatch.formats.entries import Languages
from fmatch.formats.gettext.rendering import rendering
from fmatch.kernels.core.texts import pack_texts
from fmatch.match.engine import Engine
from fmatch.match.joint import JointEngine, Partner, joined, partners_of
from fmatch.match.results import aligner_for
from fmatch.options import MatchOptions
from fmatch.server.clients.frames import framed_alike
from fmatch.server.clients.placeholders import MASK, SLOT, UNPAIRED, Masked, Pairing
from fmatch.server.served import View
from fmatch.text.tokenizer import well_formed
from fmatch.workflows.finished import Candidate, Segment, Verdict, is_same_source, verdict_on
from fmatch.workflows.verdicts import Candidates, TranslatedOnly

Unit = dict[str, Any]

MOST_CANDIDATES = 30
PROBED, PROBE_THRESHOLD = 40, 0.5
UNFINISHED_QUALITY = 99.0  # clients take 100 for finished, and fill it in unread


def options_for(defaults: MatchOptions, min_similarity: str, max_candidates: str) -> TranslatedOnly:
    if not re.fullmatch(r"[0-9]{1,3}(\.[0-9]*)?", min_similarity) or float(min_similarity) > 100:
        raise OptionError(f"min_similarity must be a number from 0 to 100, not {min_similarity!r:.40}")
    if not re.fullmatch(r"[1-9][0-9]{0,17}", max_candidates):
        raise OptionError(f"max_candidates must be a whole number from 1 up, not {max_candidates!r:.40}")
    chosen = {"threshold": round(float(min_similarity) / 100, 10), "limit": min(int(max_candidates), MOST_CANDIDATES)}
    return TranslatedOnly.of(asdict(defaults) | chosen | {"ties": "preferred", "distinct": True})


class Offer(NamedTuple):
    candidate: Candidate
    is_finished: bool
    source: str  # this and the next as the client spells them
    target: str

    @property
    def quality(self) -> float:
        score = self.candidate.score
        return round(100 * score, 2) if score < 1 or self.is_finished else UNFINISHED_QUALITY


def has_masks(text: str) -> bool:
    return "[X" in text and MASK.search(text) is not None


def units(languages: tuple[str, str], options: TranslatedOnly, texts: list[str], view: View) -> list[list[Unit]]:
    """For each text."""
    held = view.for_pair(*languages)
    if not held:
        return [[] for _ in texts]
    engine = held[0].engine
    others = partners_of(joined(engine, options))[1:] if options.also else []
    if len(held) > 1 or others:
        engine = JointEngine([*(Partner(one.engine, one.snapshot.name) for one in held), *others])
    look_up = LookUp(engine, options, languages)
    offers = look_up.as_written([text for text in texts if not has_masks(text)])
    offers |= {text: look_up.for_masks(Masked(text)) for text in texts if text not in offers}
    for other in others:
        other.engine.snapshot.check_intact()
    return [best_of(offers[text], options.limit) for text in texts]


def best_of(offers: list[Offer], limit: int) -> list[Unit]:
    distinct: dict[tuple[str, str], float] = {}
    for offer in sorted(offers, key=lambda one: (-one.quality, -one.candidate.score)):
        distinct.setdefault((offer.source, offer.target), offer.quality)
    return [{"source": one[0], "target": one[1], "quality": distinct[one]} for one in [*distinct][:limit]]


class LookUp:
    def __init__(self, engine: Engine, options: TranslatedOnly, languages: Languages) -> None:
        self._engine, self._options, self._languages = engine, options, languages
        self._candidates = Candidates(engine, options)

    def as_written(self, texts: list[str]) -> dict[str, list[Offer]]:
        """Clients send tags as they are written, while an index from TMX or XLIFF holds them as placeholders."""
        asked = dict.fromkeys(
            (text, one) for text in texts for one in (text, mark_up(text, Numbering()) if "<" in text else text)
        )
        found, perfect = self._found([query for _, query in asked])
        offers: dict[str, list[Offer]] = {text: [] for text in texts}
        for text, query in asked:
            verdict = self._verdict(query, perfect[query]) if query in perfect else None
            finished = verdict.candidate if verdict and not verdict.reasons else None
            for one in [finished, *found[query]] if finished and finished not in found[query] else found[query]:
                source, target = with_native_codes(one.source), with_native_codes(self._target(one, query))
                offers[text].append(Offer(one, one == finished, source, target))
        return offers

    def for_masks(self, masked: Masked) -> list[Offer]:
        """Each entry is scored against the query as it would be with that entry's own variables and tags."""
        found, perfect = self._found(self._spellings(masked))
        pairings = {
            one: pairing
            for query, own in found.items()
            for one in perfect.get(query, []) + own
            if (pairing := masked.pairing(one.source, one.target or "")).query == query
        }
        ranked = sorted(pairings, key=lambda one: (not pairings[one].is_exact, one.order, -one.details.merit, one.id))
        finished = self._finished(masked.text, {one: pairings[one] for one in ranked})
        return [
            Offer(one, one == finished, *map(pairings[one].spelt, (one.source, self._target(one, pairings[one].query))))
            for one in ranked
        ]

    def _found(self, queries: list[str]) -> tuple[dict[str, list[Candidate]], dict[str, list[Candidate]]]:
        """The best of each, and all that score 1."""
        found = dict(zip(queries, self._candidates.found(queries, self._options), strict=True))
        return found, self._candidates.perfect(query for query, own in found.items() if own and own[0].score == 1)

    def _verdict(self, source: str, candidates: list[Candidate]) -> Verdict:
        return verdict_on(Segment(source, self._options.context, self._languages), candidates)

    def _spellings(self, masked: Masked) -> list[str]:
        """Those of the entries with the query's frame, and of the best that a search without the masks finds."""
        options, partners = self._options, partners_of(self._engine)
        probes = [*(stand_in.join(masked.literals) for stand_in in (UNPAIRED, "%s", " ")), masked.text]
        entries = [entry for one in partners for entry in framed_alike(one.engine.snapshot, probes[0])]
        entries += [
            (one.source, one.target or "") for own in self._candidates.found(probes, probing(options)) for one in own
        ]
        aligner, scores = aligner_for(self._engine.tokenizer), dict[str, tuple[float, bool]]()
        for source, target in dict.fromkeys(entries):
            query, _, is_exact = masked.pairing(source, target)
            score = aligner.score(pack_texts([well_formed(query), source]), options.costs)
            scores[query] = max((score, is_exact), scores.get(query, (0, False)))
        best = sorted(scores, key=scores.__getitem__, reverse=True)
        return [query for at, query in enumerate(best) if at < 2 * options.limit or scores[query][0] == 1]

    def _finished(self, text: str, pairings: dict[Candidate, Pairing]) -> Candidate | None:
        """Entries that the masks cannot tell apart are rivals, if they would fill the segment differently."""
        same = [one for one, own in pairings.items() if one.score == 1 and is_same_source(own.query, one.source)]
        rivals = [one for one in same if pairings[one].is_exact] or same
        spelt = {one._replace(source=text, target=pairings[one].spelt(served(one)), note=""): one for one in rivals}
        if not spelt or set((verdict := self._verdict(text, [*spelt])).reasons) - {"tags"}:
            return None
        chosen, target = spelt[verdict.candidate], verdict.candidate.target or ""
        query, pairs, is_exact = pairings[chosen]
        is_guess = not is_exact and any(slot[0] not in text for slot in SLOT.finditer(target))
        is_unpaired = not pairs and query != text
        return None if is_guess or is_unpaired or self._verdict(query, [chosen]).reasons else chosen

    def _target(self, one: Candidate, query: str) -> str:
        if not self._options.repairs or one.score == 1:
            return served(one)
        return partners_of(self._engine)[one.order].engine.repair(self._options)(query, one.source, served(one))[0]


@lru_cache(maxsize=64)
def probing(options: TranslatedOnly) -> TranslatedOnly:
    """What an entry has in place of a mask is mostly several tokens, so stored tokens come cheap."""
    threshold = min(options.threshold, PROBE_THRESHOLD)
    return replace(
        options, threshold=threshold, limit=PROBED, delete_cost=options.delete_cost / 4, min_run=1, contrast=0
    )


def served(candidate: Candidate) -> str:
    """The forms of a plural source all give its form for many."""
    target = candidate.target or ""
    return rendering(candidate.source, target, candidate.note, None).pairs[0][1] if candidate.note else target
