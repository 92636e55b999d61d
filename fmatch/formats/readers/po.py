"""gettext PO catalogues."""

from collections.abc import Iterator

from fmatch.formats.codes import Numbering, mark_up
from fmatch.formats.details import NO_DETAILS, Details, as_note
from fmatch.formats.entries import OVERLONG, Record, Skipped
from fmatch.formats.gettext.forms import PluralMessage, StoredMessage, form_facts, singular_form
from fmatch.formats.gettext.header import charset_of, doubt_rule, last_translator, plural_rule, revision_date
from fmatch.formats.gettext.rules import rule_of
from fmatch.formats.gettext.syntax import OWN_REMARK, Message, Parser
from fmatch.formats.io.lines import with_line_feeds
from fmatch.formats.io.source import Source
from fmatch.formats.languages.direction import direction, other_languages
from fmatch.formats.reading import Reading


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    charset = charset_of(source)
    chunks = (chunk.decode() for chunk in with_line_feeds(charset.utf8(source.chunks), source.name))
    language, is_wanted, of_file = None, True, NO_DETAILS
    rule, has_plurals = None, False
    last: list[Record | Skipped] = []
    for message in Parser(chunks, charset, reading).messages():
        if message is None:
            yield Skipped(OVERLONG)
        elif message.is_header:
            rule = plural_rule(message)
            language = message.field("Language")
            is_wanted = direction(message.field("X-Source-Language"), language, reading, source.name, turns=False) > 0
            if not reading.wants_sources:
                date = reading.date(revision_date(message), f"{source.name}, PO-Revision-Date")
                of_file = Details(date=date, author=last_translator(message))
        elif not is_wanted:
            yield other_languages(None, language)
        else:
            details = of_file if message.context is None else of_file._replace(context=message.context)
            has_plurals = has_plurals or bool(message.plural)
            if reading.wants_sources:
                yield from sources(message, rule, details, reading)
            elif message.is_fuzzy:
                yield Skipped("marked fuzzy")
            elif message.plural:
                entries = form_records(message, rule, details, reading)
                yield from entries[: len(message.forms)]
                last += entries[len(message.forms) :]
            else:
                notes = notes_of(message)
                yield reading.record(message.source, message.forms[0], as_note(notes=notes) if notes else "", details)
    yield from last  # here they leave the ids of the file's messages as they would be without them
    if has_plurals:
        doubt_rule(rule, reading, source.name)


def sources(message: Message, rule: str | None, details: Details, reading: Reading) -> list[Record]:
    texts, note = [text for text in (message.source, message.plural) if text], ""
    if message.plural:
        pair = message.source, message.plural
        singular, plural = (mark_up(text, Numbering()) if reading.markup else text for text in pair)
        note = as_note(message=PluralMessage(singular, plural, rule, len(message.forms)))
    return [Record(text, None, note, details) for text in texts]


def notes_of(message: Message) -> list[str] | None:
    comment = "\n".join([line for line in message.comments if not line.startswith(OWN_REMARK)]).strip()
    return [comment] if comment else None


def form_records(message: Message, rule: str | None, details: Details, reading: Reading) -> list[Record | Skipped]:
    """An entry for each form. In a language with only one, a second entry lets the plural source find it too."""
    whole = StoredMessage(message.source, message.plural or "", tuple(message.forms), rule)
    forms, known, notes = message.forms, rule_of(rule), notes_of(message)
    if not any(forms):
        forms = forms[:1]
    elif known and known.form_count == len(forms) == 1 and whole.plural != whole.singular:
        forms = forms * 2
    return [
        reading.record(
            whole.singular if number == singular_form(rule) else whole.plural,
            form,
            as_note(notes=notes, **form_facts(whole, number)),
            details,
        )
        for number, form in enumerate(forms)
    ]
