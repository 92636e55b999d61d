"""The verdict on a plural message, which both of its sources share."""

from collections.abc import Sequence

from fmatch.formats.gettext.forms import PluralMessage, singular_form, stored_message
from fmatch.formats.gettext.rendering import Rendering, form_count
from fmatch.formats.gettext.rules import rule_of
from fmatch.workflows.finished import Candidate, Segment, Verdict, flaws, verdict_on


def verdict_on_message(
    segment: Segment, of_singular: Sequence[Candidate], of_plural: Sequence[Candidate], trusts_newest: bool
) -> Verdict | None:
    """From one plural message of the memory, or else from an entry for each source."""
    message = segment.message
    assert message
    sides = [
        (segment._replace(source=source), candidates)
        for source, candidates in ((message.singular, of_singular), (message.plural, of_plural))
        if candidates
    ]
    if not sides:
        return None
    verdict = verdict_on(*sides[0], trusts_newest)
    if not stored_message(verdict.candidate.source, "", verdict.candidate.note):
        verdict = pieced(message, [verdict_on(one._replace(message=None), own, trusts_newest) for one, own in sides])
    if verdict.reasons and segment.source != message.singular:  # what is left to do is measured source by source
        return verdict._replace(candidate=of_plural[0]) if of_plural else None
    return verdict


def pieced(message: PluralMessage, verdicts: list[Verdict]) -> Verdict:
    """The verdicts are on the singular and the plural, or on the only one that has a match."""
    rule, one, other = rule_of(message.rule), verdicts[0].rendering, verdicts[-1].rendering
    singular = None if rule and rule.one == rule.many else singular_form(message.rule)
    pairs = tuple((one if form == singular else other).pairs[0] for form in range(form_count(message)))
    is_complete = len(verdicts) == 2 and bool(rule and rule.is_one_and_other) and one.is_complete and other.is_complete
    whole = Rendering(pairs, is_complete, message)
    reasons = [reason for verdict in verdicts for reason in verdict.reasons if reason not in ("tags", "plural")]
    worst = min(verdicts, key=lambda verdict: verdict.candidate.score)
    rivals = tuple(dict.fromkeys(rival for verdict in verdicts for rival in verdict.rivals))
    return Verdict(worst.candidate, whole, (*dict.fromkeys(reasons), *flaws(whole)), rivals)
