"""Language tags: which stands for which, and which two of a file's languages to read."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

from fmatch.errors import InputError
from fmatch.formats.details import NO_DETAILS, Details
from fmatch.formats.entries import Record, Skipped
from fmatch.formats.reading import Reading

CHINESE_SCRIPTS = {"cn": "hans", "sg": "hans", "tw": "hant", "hk": "hant", "mo": "hant"}
CHARACTERS_TO_PEEK = 1 << 20
# What stands after the @ of a gettext locale.
SCRIPT_MODIFIERS = {
    "latin": "Latn", "latn": "Latn", "iqtelif": "Latn", "cyrillic": "Cyrl", "cyrl": "Cyrl", "arabic": "Arab",
    "devanagari": "Deva", "deva": "Deva", "hebrew": "Hebr", "shaw": "Shaw", "ijekavianlatin": "Latn",
}  # fmt: skip
VARIANT_MODIFIERS = {"valencia": "valencia", "ijekavian": "ijekavsk", "ijekavianlatin": "ijekavsk", "tarask": "tarask"}


@lru_cache(maxsize=1024)
def bcp47(tag: str) -> str:
    """gettext's language_REGION.charset@modifier as a BCP 47 tag. A tag that is one already keeps its spelling.

    C and POSIX name the untranslated messages, which by gettext's convention are English.
    """
    locale, _, modifier = tag.strip().partition("@")
    language, *rest = re.split("[-_]", locale.partition(".")[0])
    if language.upper() in ("C", "POSIX") and not rest:
        return "en"
    modifier = re.sub("[^a-z0-9]", "", modifier.partition(".")[0].lower())
    if modifier in SCRIPT_MODIFIERS and not (rest and len(rest[0]) == len("Latn")):
        rest.insert(0, SCRIPT_MODIFIERS[modifier])
    if modifier in VARIANT_MODIFIERS:
        rest.append(VARIANT_MODIFIERS[modifier])
    elif modifier and modifier not in SCRIPT_MODIFIERS and modifier != "euro":  # which only chooses a currency
        rest += ["x", modifier[:8]]
    return "-".join([language, *rest])


def normal(tag: str) -> str:
    return bcp47(tag).lower()


def primary(tag: str) -> str:
    return normal(tag).split("-")[0]


@lru_cache(maxsize=1024)
def subtags(tag: str) -> frozenset[str]:
    parts = normal(tag).split("-")[1:]
    if primary(tag) == "zh" and not {"hans", "hant"} & set(parts):
        parts += [CHINESE_SCRIPTS[part] for part in parts if part in CHINESE_SCRIPTS]
    return frozenset(parts)


@lru_cache(maxsize=1024)
def covers(one: str, other: str) -> bool:
    """Whether one tag is the other, or a more general or a more specific form of it."""
    return primary(one) == primary(other) and (subtags(one) <= subtags(other) or subtags(other) <= subtags(one))


def best_for(wanted: str, found: Iterable[str], *, loosely: bool = False) -> list[str]:
    """The exact tag, else those that cover it, else if `loosely` those of another region."""
    found = list(found)
    exact = [tag for tag in found if normal(tag) == normal(wanted)]
    related = [tag for tag in found if loosely and primary(tag) == primary(wanted)]
    return exact or [tag for tag in found if covers(wanted, tag)] or related


def listing(found: Iterable[str]) -> str:
    tags = list(found)
    return ", ".join(tag[:20] for tag in tags[:40]) + (", …" if len(tags) > 40 else "") or "none"


def open_choice(name: str, found: Iterable[str]) -> InputError:
    return InputError(f"{name} has the languages {listing(found)}. Choose two with --source-lang and --target-lang.")


def choose(found: Collection[str], declared_source: str | None, reading: Reading, name: str) -> tuple[str, str]:
    """Flags come first, then the languages of earlier files or of the index, then what the file says of itself."""
    source, target = reading.options.source_lang, reading.options.target_lang
    known_source, known_target = reading.languages

    def others(taken: str | None) -> list[str]:
        chosen = best_for(taken, found) if taken else []
        return [tag for tag in found if tag not in chosen]

    def sole(tags: list[str]) -> str | None:
        return tags[0] if len(tags) == 1 else None

    for hint in filter(None, (known_source, declared_source)):
        source = source or sole(best_for(hint, others(target), loosely=True))
    if not source and len(found) <= 2:
        source = next(iter(others(target)), None)
    if source and not target:
        target = sole(best_for(known_target or "", others(source), loosely=True)) or sole(others(source))
    if source and (target or reading.wants_sources):
        return source, target or ""
    if len(found) < 2:
        raise InputError(f"{name} holds no pair of languages; it has {listing(found)}. Check that it is translated.")
    raise open_choice(name, found)


class Unit(NamedTuple):
    """One text in several languages. The values are whatever the format needs to make text of them."""

    variants: Mapping[str, Any]
    size: int
    declared_source: str | None = None
    note: str = ""
    details: Details = NO_DETAILS


def paired(
    units: Iterator[Unit | Skipped], as_texts: Callable[[Any, Any], tuple[str, str]], reading: Reading, name: str
) -> Iterator[Record | Skipped]:
    for chosen in chosen_variants(units, reading, name):
        if isinstance(chosen, Skipped):
            yield chosen
        else:
            unit, source, target = chosen
            yield reading.record(*as_texts(source, target), unit.note, unit.details)


def chosen_variants(
    units: Iterator[Unit | Skipped], reading: Reading, name: str
) -> Iterator[tuple[Unit, Any, Any] | Skipped]:
    """Choose two languages from the first units, and take those from each."""
    found: dict[str, str] = {}
    peeked: list[Unit | Skipped] = []
    size = 0
    for unit in units:
        peeked.append(unit)
        size += 100
        if isinstance(unit, Unit):
            size += unit.size
            found |= {normal(tag): tag for tag in unit.variants if normal(tag) not in found}
        if size >= CHARACTERS_TO_PEEK * (1 if len(found) > 1 else 8):
            break
    if not found:
        yield from (unit if isinstance(unit, Skipped) else Skipped("with no language") for unit in chain(peeked, units))
        return
    declared = next((unit.declared_source for unit in peeked if isinstance(unit, Unit)), None)
    source, target = choose(found.values(), declared, reading, name)
    was_the_only_choice = len(found) == 2 and not (reading.options.target_lang or reading.languages[1])

    @lru_cache(maxsize=256)
    def sides(tags: tuple[str, ...]) -> tuple[str, str]:
        found.update({normal(tag): tag for tag in tags if normal(tag) not in found and len(found) < 100})
        sources = best_for(source, [tag for tag in tags if normal(tag) != normal(target)])
        targets = best_for(target, [tag for tag in tags if tag not in sources[:1]])
        is_ambiguous = len({*map(normal, sources)}) > 1 or len({*map(normal, targets)}) > 1
        if is_ambiguous or (was_the_only_choice and len(found) > 2 and not reading.wants_sources):
            raise open_choice(name, found.values())
        return next(iter(sources), ""), next(iter(targets), "")

    any_pair = False
    for unit in chain(peeked, units):
        if isinstance(unit, Skipped):
            yield unit
            continue
        one, other = sides(tuple(unit.variants))
        any_pair = any_pair or bool(one and (other or reading.wants_sources))
        yield unit, unit.variants.get(one), unit.variants.get(other)
    if not any_pair:
        raise InputError(
            f"{name} has no unit with both {source} and {target or 'another language'}. "
            f"It has {listing(found.values())}; choose among them with --source-lang and --target-lang."
        )
    reading.settle(source, target or None, name)


def direction(source: str | None, target: str | None, reading: Reading, name: str) -> int:
    """For a file that names its own two languages: 1 to read it as it is, -1 reversed, 0 if others are asked for."""
    source, target = source and bcp47(source), target and bcp47(target)
    asked = reading.options.source_lang, reading.options.target_lang

    def fits(wanted: Iterable[str | None], own: Iterable[str | None]) -> bool:
        return all(not one or not other or covers(one, other) for one, other in zip(wanted, own, strict=True))

    wanted = asked if any(asked) else reading.languages
    if source and target and not fits(wanted, (source, target)) and fits(wanted, (target, source)):
        reading.settle(target, source, name)
        return -1
    if not fits(asked, (source, target)):
        return 0
    reading.settle(source, target, name)
    return 1


def other_languages(source: str | None, target: str | None) -> Skipped:
    return Skipped(f"in other languages than asked for ({listing(filter(None, (source, target)))})")


@lru_cache(maxsize=1)
def codes_by_name() -> dict[str, str]:
    """Two-letter codes, and the languages' names in themselves and in the languages that headers tend to be in."""
    import icu

    codes = [code for code in icu.Locale.getISOLanguages() if len(code) == 2]
    names = {
        str(icu.Locale(code).getDisplayLanguage(icu.Locale(reader))).lower(): code
        for code in codes
        for reader in (code, "en", "fr", "de", "es", "it", "pt", "nl", "ru", "zh", "ja")
    }
    common = ("en", "fr", "de", "es", "it", "pt", "nl", "ru", "zh", "ja", "ko", "ar", "sv", "cs", "tr", "pl")
    return names | {str(icu.Locale(code).getISO3Language()): code for code in common} | {code: code for code in codes}


def language_named(text: str) -> str | None:
    """The tag for a heading such as en, pt_BR, French or English (US)."""
    text = text.strip()
    if re.fullmatch(r"[a-z]{2}(_[A-Z]{2})?((\.(?i:utf-?8))(@[A-Za-z]+)?|@[A-Za-z]+)", text):
        return bcp47(text) if primary(text) in codes_by_name() else None
    if re.fullmatch(r"[A-Za-z]{2}([-_]([A-Za-z]{2}|[A-Za-z]{4}|\d{3})){1,2}(-valencia)?", text):
        return text if primary(text) in codes_by_name() else None
    name, _, detail = (piece.strip(" )") for piece in text.partition("("))
    code = codes_by_name().get(name.lower()) if len(text) < 50 else None
    if code and re.fullmatch(r"[A-Za-z]{2}([-_][A-Za-z]{2,4})?", detail):
        return detail if primary(detail) == code else f"{code}-{detail}"
    return code


def english_name(tag: str) -> str:
    import icu

    return str(icu.Locale(primary(tag)).getDisplayLanguage(icu.Locale("en")))
