"""Each form of a plural message is an entry, whose note holds the rest of the message and its rule."""

from typing import Any, NamedTuple

from fmatch.formats.details import from_note
from fmatch.formats.gettext.rules import MOST_FORMS, rule_of

FACTS = ("form", "singular", "plural", "forms", "rule")
PLURAL_KEY = "gettext"  # under which a row of JSON Lines holds them


class PluralForm(NamedTuple):
    """With the entry's context, `singular` and `plural` identify the message."""

    singular: str | None  # format 1 kept it with the first form only
    plural: str
    number: int  # where a language has one form, the entry of the plural source has the number 1
    one: int = 0  # the number of the singular's form

    @property
    def is_singular(self) -> bool:
        return self.number == self.one


class StoredMessage(NamedTuple):
    singular: str
    plural: str
    forms: tuple[str, ...]
    rule: str | None


class PluralMessage(NamedTuple):
    """A plural message of a document, which is to be translated."""

    singular: str
    plural: str
    rule: str | None  # the document's Plural-Forms
    form_count: int  # how many forms the message has room for, where there is no rule


def singular_form(rule: str | None) -> int:
    """Without a rule the first stands in, and `rendering` knows how far to trust that."""
    known = rule_of(rule)
    return known.one if known else 0


def form_facts(message: StoredMessage, number: int) -> dict[str, Any]:
    """For the note, which leaves out the entry's own source and target."""
    forms = [None if place == number % len(message.forms) else form for place, form in enumerate(message.forms)]
    other = {"plural": message.plural} if number == singular_form(message.rule) else {"singular": message.singular}
    return {"form": number, **other, "forms": forms if len(forms) <= MOST_FORMS else [], "rule": message.rule}


def plural_facts(note: str) -> dict[str, Any]:
    """What an export must carry. Empty for an entry that is no plural form."""
    return checked_facts(from_note(note)) if '"form' in note else {}


def checked_facts(facts: object) -> dict[str, Any]:
    """Empty unless they are what `form_facts` gives, or gave in format 1."""
    if not isinstance(facts, dict) or ("form" not in facts and "forms" not in facts):
        return {}
    own = {name: facts[name] for name in FACTS if facts.get(name) is not None}
    forms, number = own.get("forms", []), own.get("form", 0)
    if not isinstance(forms, list) or type(number) is not int or not 0 <= number < 2**32:
        return {}
    texts = [own.get(name) for name in ("singular", "plural", "rule")] + forms
    return own if all(text is None or is_text(text) for text in texts) else {}


def is_text(value: object) -> bool:
    return isinstance(value, str) and value.encode(errors="replace").decode() == value


def plural_form_of(source: str, note: str) -> PluralForm | None:
    """None for an entry that is no plural form."""
    if not (facts := plural_facts(note)):
        return None
    number, one = facts.get("form", 0), singular_form(facts.get("rule"))
    return PluralForm(
        facts.get("singular", source if number == one else None), facts.get("plural", source), number, one
    )


def stored_message(source: str, target: str, note: str) -> StoredMessage | None:
    """None for an entry that is no plural form, and for the later forms of format 1, which know only their number."""
    if "forms" not in (facts := plural_facts(note)):
        return None
    forms = tuple(target if form is None else form for form in facts["forms"])
    return StoredMessage(facts.get("singular", source), facts.get("plural", source), forms, facts.get("rule"))


def are_siblings(one: PluralForm | None, other: PluralForm | None) -> bool:
    """Whether two entries of one context are different forms of the same message."""
    if not one or not other or one.number == other.number or one.plural != other.plural:
        return False
    return one.singular == other.singular or None in (one.singular, other.singular)


def form_identity(source: str, target: str, note: str) -> object:
    """Equal for the same form of the same message. Two forms mean the same with their rule as, in format 1, without."""
    form, message = plural_form_of(source, note), stored_message(source, target, note)
    return form and (form.number, message and (message if len(message.forms) > 2 else message[:3]))


def message_of(note: str) -> PluralMessage | None:
    """Of a record that was read for its source."""
    facts = from_note(note) if note else {}
    return PluralMessage(*facts["message"]) if "message" in facts else None
