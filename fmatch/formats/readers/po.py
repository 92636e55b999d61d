"""gettext PO catalogues."""

from collections.abc import Iterator

from fmatch.formats.details import NO_DETAILS, Details, as_note
from fmatch.formats.entries import OVERLONG, Record, Skipped
from fmatch.formats.gettext.forms import form_facts
from fmatch.formats.gettext.header import charset_of, last_translator, revision_date
from fmatch.formats.gettext.syntax import OWN_REMARK, Message, Parser
from fmatch.formats.io.lines import with_line_feeds
from fmatch.formats.io.source import Source
from fmatch.formats.languages.direction import direction, other_languages
from fmatch.formats.reading import Reading


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    charset = charset_of(source)
    chunks = (chunk.decode() for chunk in with_line_feeds(charset.utf8(source.chunks)))
    language, is_wanted, of_file = None, True, NO_DETAILS
    for message in Parser(chunks, charset).messages():
        if message is None:
            yield Skipped(OVERLONG)
        elif message.is_header:
            language = message.field("Language")
            is_wanted = direction(message.field("X-Source-Language"), language, reading, source.name, turns=False) > 0
            if not reading.wants_sources:
                date = reading.date(revision_date(message), f"{source.name}, PO-Revision-Date")
                of_file = Details(date=date, author=last_translator(message))
        elif not is_wanted:
            yield other_languages(None, language)
        else:
            details = of_file if message.context is None else of_file._replace(context=message.context)
            if reading.wants_sources:
                yield from (Record(text, details=details) for text in (message.source, message.plural) if text)
            elif message.is_fuzzy:
                yield Skipped("marked fuzzy")
            else:
                yield from records(message, details, reading)


def records(message: Message, details: Details, reading: Reading) -> Iterator[Record | Skipped]:
    """Each plural form is an entry: the first for the singular source, the others for the plural one."""
    comment = "\n".join([line for line in message.comments if not line.startswith(OWN_REMARK)]).strip()
    notes, forms = [comment] if comment else None, message.forms
    for number, form in enumerate(forms if any(forms) else forms[:1]):
        facts = form_facts(message.source, message.plural, forms, number) if message.plural else {}
        note = as_note(notes=notes, **facts) if notes or facts else ""
        yield reading.record(message.plural if number else message.source, form, note, details)
