"""Each form of a plural message is an entry, whose note says which form of which message it is."""

from typing import Any, NamedTuple

from fmatch.formats.details import from_note


class PluralForm(NamedTuple):
    """With the entry's context, `singular` and `plural` identify the message."""

    singular: str | None  # format 1 kept it with the first form only
    plural: str
    number: int


def form_facts(singular: str, plural: str, forms: list[str], number: int) -> dict[str, Any]:
    """For the note. The first form carries them all, so that one match can fill a whole message."""
    return {"singular": singular, "plural": plural} | ({"form": number} if number else {"forms": forms})


def plural_form_of(source: str, note: str) -> PluralForm | None:
    """None for an entry that is no plural form. The source stands in for what a note of format 1 leaves out."""
    facts = from_note(note) if '"form' in note else {}
    number = 0 if "forms" in facts else facts.get("form")
    if not isinstance(number, int):
        return None
    singular, plural = facts.get("singular", None if number else source), facts.get("plural", source)
    return PluralForm(None if singular is None else str(singular), str(plural), number)


def are_siblings(one: PluralForm | None, other: PluralForm | None) -> bool:
    """Whether two entries of one context are different forms of the same message."""
    if not one or not other or one.number == other.number or one.plural != other.plural:
        return False
    return one.singular == other.singular or None in (one.singular, other.singular)


class PluralMessage(NamedTuple):
    """A plural message of a document, which is to be translated."""

    singular: str
    plural: str
    rule: str | None  # the document's Plural-Forms
    form_count: int  # how many forms the message has room for, where there is no rule


class Rendering(NamedTuple):
    """What an entry gives for a segment: a stored source and a target for each form that is needed."""

    pairs: tuple[tuple[str, str], ...]
    is_complete: bool = True  # every form is the memory's own for just those numbers, or there are no plurals


def rendering(source: str, target: str, note: str, wanted: PluralMessage | None) -> Rendering:
    if wanted is None:
        return Rendering(((source, target),))
    facts = from_note(note)
    forms = facts.get("forms")
    if not isinstance(forms, list) or len(forms) != wanted.form_count or not all(forms):
        return Rendering(((source, target),) * wanted.form_count, False)
    pairs = [(source, target), *((str(facts.get("plural")), str(form)) for form in forms[1:])]
    return Rendering(tuple(pairs), facts.get("plural") == wanted.plural and wanted.rule is not None)


def message_of(note: str) -> PluralMessage | None:
    """Of a record that was read for its source."""
    facts = from_note(note) if note else {}
    return PluralMessage(*facts["message"]) if "message" in facts else None
