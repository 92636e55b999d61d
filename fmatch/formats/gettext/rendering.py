"""What an entry gives for a segment. Plural forms go by the numbers that select them, never by their place."""

import unicodedata
from typing import NamedTuple

from fmatch.formats.codes import CODE, Numbering, mark_up, with_native_codes
from fmatch.formats.gettext.forms import PluralMessage, StoredMessage, singular_form, stored_message
from fmatch.formats.gettext.rules import Rule, counterparts, rule_of

ONE_FORM, TWO_FORMS = "nplurals=1;plural=0", "nplurals=2;plural=n!=1"


class Rendering(NamedTuple):
    """A stored source and a target for each form that is needed."""

    pairs: tuple[tuple[str, str], ...]
    is_complete: bool = True  # every form is the memory's own for just those numbers, or there are no plurals
    message: PluralMessage | None = None  # that the forms are for


def rendering(source: str, target: str, note: str, wanted: PluralMessage | None) -> Rendering:
    stored = stored_message(source, target, note) if note else None
    if wanted is None:
        return served(source, target, stored) if stored else Rendering(((source, target),))
    if not stored or not any(stored.forms):
        return Rendering(((source, target),) * form_count(wanted), False, wanted)
    marks_up = bool(CODE.search(wanted.singular + wanted.plural))
    forms, is_complete = carried(stored, wanted)
    sources = sources_by_form(wanted._replace(singular=stored.singular, plural=stored.plural))
    pairs = tuple(spelt(*pair, marks_up) for pair in zip(sources, forms, strict=True))
    is_same = plain(stored.singular) == plain(wanted.singular) and plain(stored.plural) == plain(wanted.plural)
    return Rendering(pairs, is_complete and is_same, wanted)


def form_count(message: PluralMessage) -> int:
    rule = rule_of(message.rule)
    return rule.form_count if rule else message.form_count


def sources_by_form(message: PluralMessage) -> list[str]:
    one = singular_form(message.rule)
    return [message.singular if form == one else message.plural for form in range(form_count(message))]


def plain(text: str) -> str:
    return unicodedata.normalize("NFC", with_native_codes(text)).strip()


def spelt(source: str, target: str, marks_up: bool) -> tuple[str, str]:
    """A note holds tags as they were written, while its entry may hold them as placeholders."""
    source, target, numbering = with_native_codes(source), with_native_codes(target), Numbering()
    return (mark_up(source, numbering), mark_up(target, numbering)) if marks_up else (source, target)


def rule_for(stored: StoredMessage) -> Rule | None:
    """Where a file names none, gettext takes two forms for one and other. More than two are not guessed at."""
    rule = rule_of(stored.rule or {1: ONE_FORM, 2: TWO_FORMS}.get(len(stored.forms)))
    return rule if rule and rule.form_count == len(stored.forms) else None


def served(source: str, target: str, stored: StoredMessage) -> Rendering:
    """For a segment that is no plural message. All the entries of a plural source give its form for many."""
    rule, form = rule_for(stored), target
    if stored.forms and plain(source) == plain(stored.plural):
        form = stored.forms[rule.many if rule else -1]
    if not form.strip():
        return Rendering(((source, next(filter(str.strip, reversed(stored.forms)), target)),), False)
    return Rendering(
        ((source, form) if form == target else spelt(source, form, bool(CODE.search(source))),), bool(rule)
    )


def carried(stored: StoredMessage, wanted: PluralMessage) -> tuple[list[str], bool]:
    """The wanted forms, and whether each is right for all its numbers."""
    held, rule, last = rule_for(stored), rule_of(wanted.rule), len(stored.forms) - 1
    is_sure = bool(held and rule)
    if held and rule and stored.rule is None:
        # All that is known of its rule is that its language is the document's.
        is_sure = (held.form_count, 0) == (rule.form_count, rule.one)
        held = rule if is_sure else held
    known = rule or rule_of({1: ONE_FORM, 2: TWO_FORMS}.get(wanted.form_count))
    if not held or not known:
        choices = [[stored.forms[min(form, last)]] for form in range(form_count(wanted))]
    else:
        # A form that no number selects, such as one for fractions, has its like only under the same rule.
        places = counterparts(known, held)
        is_alike = places == counterparts(held, held)
        choices = [
            [stored.forms[place] for place in own or [form if is_alike else held.many]]
            for form, own in enumerate(places)
        ]
    spare = next(filter(None, reversed(stored.forms)))
    is_complete = is_sure and all(len(set(texts)) == 1 and texts[0].strip() for texts in choices)
    return [next(filter(None, texts), spare) for texts in choices], is_complete
