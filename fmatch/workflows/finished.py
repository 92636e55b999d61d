"""The one rule for what may be called finished. `pretranslate`, `analyze` and the server all ask `verdict_on`."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from fmatch.formats.codes import ANY_TAG, legible, without_codes
from fmatch.formats.details import DRAFT, Details
from fmatch.formats.entries import Languages
from fmatch.formats.gettext.forms import PluralMessage
from fmatch.formats.gettext.rendering import Rendering, rendering
from fmatch.formats.gettext.rules import rule_of
from fmatch.formats.languages.agreement import Agreement, pair_agreement
from fmatch.formats.tags import same_tags, tag_places
from fmatch.options import STATUSES
from fmatch.text.variables import differing_variables, variables_of

# Why a translation is for review, as its note says it. docs/review.md says what to do about each.
REASONS = {
    "fuzzy": "the source differs",
    "repaired": "the translation was edited to fit",
    "draft": "the entry is a draft",
    "penalty": "its memory has a penalty",
    "region": "the entry is for another region",
    "context": "the entry is for another context",
    "conflict": "the memory has other translations",
    "tags": "tags or variables differ",
    "plural": "the plural forms are not all the memory's own",
    "sentences": "it is put together from sentences",
    "format": "msgfmt -c might refuse it",
    "character": "XLIFF 1.2 cannot hold one of its characters",
    "asked": "a review was asked for",
}


class Segment(NamedTuple):
    """What is to be translated."""

    source: str
    context: str | None = None
    languages: Languages = (None, None)
    message: PluralMessage | None = None  # if the source is one of a plural message's two


class Candidate(NamedTuple):
    id: int
    score: float
    source: str
    target: str | None
    note: str
    details: Details
    languages: Languages
    memory: str | None  # its name, if it is not the first
    order: int  # of its memory
    has_penalty: bool


class Verdict(NamedTuple):
    """The candidate to use, and the keys of `REASONS` that speak against it."""

    candidate: Candidate
    rendering: Rendering
    reasons: tuple[str, ...]
    rivals: tuple[str, ...] = ()  # the other translations, in a conflict


def verdict_on(segment: Segment, candidates: Sequence[Candidate], trusts_newest: bool = False) -> Verdict:
    """`candidates` are in the preferred order, and hold every entry with the segment's source if any has it."""
    # Of entries that differ in their id alone, only the first can be chosen, and the rest say nothing new.
    if len(candidates) > 1:
        firsts: dict[tuple[object, ...], Candidate] = {}
        candidates = [one for one in candidates if firsts.setdefault(one[1:], one) is one]
    if len(candidates) == 1:
        (only,) = candidates
        own = rendering_for(segment, only)
        return Verdict(only, own, doubts(segment, only) + flaws(own))
    # The sort is stable, so status, date and id still settle the rest.
    ranked = sorted(candidates, key=lambda one: (-one.score, one.order, not has_context_of(segment, one)))
    sound = [(one, rendering_for(segment, one)) for one in ranked if not doubts(segment, one)]
    if not sound:
        # Of equal scores, one with the very source is the better draft, and then one whose tags can be carried over.
        equals = (one for one in ranked if (one.score, one.order) == (ranked[0].score, ranked[0].order))
        first = max(equals, key=lambda one: (has_context_of(segment, one), is_same_source(segment.source, one.source)))
        return verdict_on(segment, [first])
    # An entry that has only some of a plural message's forms does not contradict one that has them all.
    sound = [pair for pair in sound if pair[1].is_complete] or sound
    (chosen, own), *others = sound
    least = standing(segment, chosen)
    rivals = {
        wording(other): " / ".join(legible(target) for _, target in other.pairs)
        for one, other in others
        if standing(segment, one) >= least and not (trusts_newest and is_newer(chosen, one))
    }
    rivals.pop(wording(own), None)
    return Verdict(chosen, own, ("conflict",) * bool(rivals) + flaws(own), tuple(rivals.values()))


def rendering_for(segment: Segment, candidate: Candidate) -> Rendering:
    return rendering(candidate.source, candidate.target or "", candidate.note, segment.message)


def doubts(segment: Segment, candidate: Candidate) -> tuple[str, ...]:
    """What speaks against the entry as a translation of this segment, whatever its target."""
    details, found = candidate.details, []
    if not is_same_source(segment.source, candidate.source) or (candidate.score < 1 and not candidate.has_penalty):
        found.append("fuzzy")
    if details.status == DRAFT:
        found.append("draft")
    if candidate.has_penalty:
        found.append("penalty")
    if pair_agreement(segment.languages, candidate.languages) != Agreement.SAME:
        found.append("region")
    if not has_context_of(segment, candidate) and segment.context is not None and details.context is not None:
        found.append("context")
    return tuple(found)


def flaws(found: Rendering) -> tuple[str, ...]:
    """What speaks against its target. A memory of sources alone has none to judge."""
    if found.message:
        keeps_all = all(form_keeps_tags(found.message, form, *pair) for form, pair in enumerate(found.pairs) if pair[1])
    else:
        ((source, target),) = found.pairs
        keeps_all = not target or keeps_tags(source, target)
    return ("tags",) * (not keeps_all) + ("plural",) * (not found.is_complete)


def keeps_tags(source: str, target: str) -> bool:
    if "｟" in source or "｟" in target:
        if tag_places(source, target) is None:
            return False
        source, target = without_codes(source), without_codes(target)
    return differing_variables(source, target) == ([], [])


def form_keeps_tags(message: PluralMessage, form: int, source: str, target: str) -> bool:
    """The form for "One file" needs the plural's variables if it is also for 21. One for 2 alone may spell that out."""
    if ("｟" in source or "｟" in target) and tag_places(source, target) is None:
        return False
    rule, plural, target = rule_of(message.rule), without_codes(message.plural), without_codes(target)
    lost, gained = differing_variables(plural, target)
    if not (lost or gained):
        return True
    if rule and form in rule.lone and not gained and lost == counters_of(plural):
        return True
    is_for_more = rule and form in rule.above_one
    return not is_for_more and differing_variables(without_codes(source), target) == ([], [])


def counters_of(plural: str) -> list[str]:
    """The variable that holds the number, if only one can."""
    variables = set(variables_of(plural))
    integers = [name for name in variables if name[0] == "%" and name[-1] in "du"]
    found = integers or [name for name in variables if name[0] in "%{$" and not name.endswith("s")]
    return found if len(found) == 1 and (integers or len(variables) == 1) else []


def has_context_of(segment: Segment, candidate: Candidate) -> bool:
    """Having none is a context too, which is the one that gettext would look up."""
    return candidate.details.context == segment.context


def standing(segment: Segment, candidate: Candidate) -> tuple[bool, int]:
    return has_context_of(segment, candidate), STATUSES.index(candidate.details.status)


def is_newer(one: Candidate, other: Candidate) -> bool:
    date, other_date = one.details.date, other.details.date
    is_later = date is not None and (other_date is None or date > other_date)
    return is_later and one.details.status == other.details.status


def bare(text: str) -> str:
    """In NFC, without white space at its ends, and with all tags alike."""
    text = unicodedata.normalize("NFC", text).strip()
    return ANY_TAG.sub("｟｠", text) if "｟" in text else text


def is_same_source(one: str, other: str) -> bool:
    return one == other or (bare(one) == bare(other) and same_tags(one, other))


def wording(found: Rendering) -> tuple[object, ...]:
    """Equal for two renderings that would fill a segment alike."""
    return tuple((bare(target), *(tag_places(source, target) or ())) for source, target in found.pairs)
