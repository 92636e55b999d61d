"""The fields of a row, other than its source and target, become the entry's details."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache

from fmatch.formats.details import APPROVED, DRAFT, RESERVED_KEYS, TRANSLATED, Details, as_note
from fmatch.formats.entries import OVERLONG, is_overlong
from fmatch.formats.gettext.forms import PLURAL_KEY, checked_facts
from fmatch.formats.languages.headings import language_named
from fmatch.formats.reading import Reading
from fmatch.formats.tables.values import as_mapping, as_text, is_list, is_missing, year_first
from fmatch.options import STATUSES

HEADING = re.compile(
    r"(?:(?P<source>source|src|original|msgid|term|quelle|ausgangstext|origen)"
    r"|target|tgt|trg|translation|msgstr|cible|traduction|ziel|zieltext|übersetzung|destino|traducción)"
    r"(?:[ _-]?(?:text|segment|string|sentence|term))?(?:[\s_:(\[-]+(?P<language>.+?)[)\]]?)?",
    re.IGNORECASE,
)
ROW_NUMBERS = re.compile(r"Unnamed: \d+|__index_level_\d+__")  # as pandas names them
# Each is matched against a status in small letters, without its spaces and signs.
STATUS_WORDS = {
    APPROVED: "approved|final|signedoff|reviewed|proofread|approvedtranslation|approvedsignoff",
    TRANSLATED: "translated|confirmed",
    DRAFT: "draft|new|initial|fuzzy|unfinished|unconfirmed|untranslated|(needs|rejected).*",
}
DEEPEST = 8
SERIAL_OF_1970, SECONDS_A_DAY = 25_569, 86_400


def details_of(
    fields: Iterable[tuple[str, object]], reading: Reading, place: str, day_first: bool | None = None
) -> tuple[str, Details]:
    """The note and the details of a `Record`. No value is an error: what cannot be kept goes to `reading.doubt`."""
    own: dict[str, list[str]] = {}
    labels: list[tuple[str, str]] = []
    plural: dict[str, object] = {}
    for name, value in fields:
        if name == PLURAL_KEY and (plural := checked_facts(value)):
            continue
        role = role_of(name)
        if role is None:
            continue
        pairs = listed_labels(value) if role == "labels" else flattened(name.strip(), value)
        for key, text in pairs:
            if is_overlong(text):
                reading.doubt(f"a detail {OVERLONG} was left out", f"{place}: {name:.40}")
            elif role == "labels" or (role == "label" and text.strip()):
                labels.append((key, text))
            elif role != "label" and (text or role == "context" or is_list(value)):
                own.setdefault(role, []).append(text)
    if not own and not plural:
        return "", Details(labels=tuple(labels))
    statuses = [status_of(text, reading, place) for text in own.get("status", ()) if text.strip()]
    dates = [date_of(text.strip(), day_first, reading, place) for text in own.get("date", ())]
    date = max((date for date in dates if date is not None), default=None)
    context = "\n".join(own["context"]) if "context" in own else None
    notes = [text.encode(errors="replace").decode() for text in own.get("notes", ())]
    status, author = min(statuses, key=STATUSES.index, default=TRANSLATED), ", ".join(own.get("author", ()))
    return as_note(notes=notes or None, **plural), Details(status, date, author or None, context, tuple(labels))


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """The detail that a field of this name holds, or "label", or None."""
    name = name.strip()
    if name.lower() in RESERVED_KEYS:
        return None if name.lower() in ("id", "source", "target") else name.lower()
    heading = HEADING.fullmatch(name)
    is_language = language_named((heading and heading["language"]) or name)
    return None if not name or is_language or ROW_NUMBERS.fullmatch(name) else "label"


def flattened(key: str, value: object, depth: int = 0) -> Iterator[tuple[str, str]]:
    """A list gives the key several values, and an object gives keys with dots."""
    if isinstance(value, str):
        yield key, value
    elif depth == DEEPEST:
        yield key, "…"
    elif (inner := as_mapping(value)) is not None:
        for name, item in inner.items():
            yield from flattened(f"{key}.{name}", item, depth + 1)
    elif is_list(value) and isinstance(value, Iterable):
        for item in value:
            yield from flattened(key, item, depth + 1)
    elif not is_missing(value):
        yield key, as_text(value)


def listed_labels(value: object) -> Iterator[tuple[str, str]]:
    """An object, whose keys and values stand exactly as they are, or texts such as "client=north; urgent"."""
    if isinstance(value, str) and value.startswith(("{", "[")):
        with suppress(ValueError, RecursionError):
            value = json.loads(value)
    if (mapping := as_mapping(value)) is not None:
        for key, item in mapping.items():
            yield from flattened(str(key), item)
        return
    for _, text in flattened("", value):
        for label in filter(str.strip, re.split(r"[;\n]|,(?=[^,;=]+=)", text)):
            key, _, said = label.partition("=") if "=" in label else ("", "", label)
            is_own = key.strip() and key.strip().lower() not in RESERVED_KEYS
            yield (key.strip(), said.strip()) if is_own else ("label", label.strip())


@lru_cache(maxsize=256)
def known_status(text: str) -> str | None:
    word = re.sub(r"[\s_-]", "", text.lower())
    return next((status for status, words in STATUS_WORDS.items() if re.fullmatch(words, word)), None)


def date_of(text: str, day_first: bool | None, reading: Reading, place: str) -> int | None:
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):
        reading.doubt("a number was read as a spreadsheet's date, in days since 1900", f"{place}: {text!r:.40}")
        return round((float(text.replace(",", ".")) - SERIAL_OF_1970) * SECONDS_A_DAY)
    return reading.date(year_first(text, day_first), place)


def status_of(text: str, reading: Reading, place: str) -> str:
    status = known_status(text)
    if status is None:
        reading.doubt("a status other than approved, translated or draft was taken for draft", f"{place}: {text!r:.40}")
    return status or DRAFT
