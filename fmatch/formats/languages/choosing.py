"""Which two to read of a file that holds each text in several languages."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

from fmatch.errors import InputError
from fmatch.formats.details import NO_DETAILS, Details, Labels
from fmatch.formats.entries import Record, Skipped
from fmatch.formats.languages.agreement import best_for, subtags
from fmatch.formats.languages.tags import from_and_to, listing, normal, primary
from fmatch.formats.reading import Reading

CHARACTERS_TO_PEEK = 1 << 20


def open_choice(name: str, found: Iterable[str], reading: Reading) -> InputError:
    wanted = f", and the entries are to be {from_and_to(reading.wanted)}" if any(reading.wanted) else ""
    return InputError(
        f"{name} has the languages {listing(found)}{wanted}. Choose two with --source-lang and --target-lang."
    )


def sole(tags: list[str]) -> str | None:
    return tags[0] if len(tags) == 1 else None


def meant_by(flag: str | None, found: Collection[str]) -> str | None:
    """A bare zh or sr also chooses a file's only form of that language, whatever its script."""
    if not flag or normal(flag) != primary(flag) or best_for(flag, found):
        return flag
    return sole([tag for tag in found if subtags(tag).language == subtags(flag).language]) or flag


def choose(found: Collection[str], declared_source: str | None, reading: Reading, name: str) -> tuple[str, str]:
    """Flags come first, then the languages of earlier files or of the index, then what the file says of itself."""
    source, target = (meant_by(flag, found) for flag in reading.asked)
    reading.narrow((source, target))
    known_source, known_target = reading.languages

    def others(taken: str | None) -> list[str]:
        chosen = best_for(taken, found) if taken else []
        return [tag for tag in found if tag not in chosen]

    free = others(target or (None if known_source or reading.wants_sources else known_target))
    for hint in filter(None, (known_source, declared_source)):
        source = source or sole(best_for(hint, free, loosely=True))
    if not source and len(found) <= 2:
        source = next(iter(free), None)
    if source and not target:
        fitting = best_for(known_target, others(source), loosely=True) if known_target else []
        if known_target and others(source)[1:] and not fitting:
            raise open_choice(name, found, reading)
        target = sole(fitting) or sole(others(source))
    if source and (target or reading.wants_sources):
        return source, target or ""
    if len(found) < 2:
        raise InputError(f"{name} holds no pair of languages; it has {listing(found)}. Check that it is translated.")
    raise open_choice(name, found, reading)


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


def alternatives(found: Iterable[str], units: list[Unit | Skipped], reading: Reading) -> list[str]:
    """Regions of a language that never meet in a unit leave nothing to choose, so one of them stands for all."""
    sets = {frozenset(map(normal, tags)) for tags in {tuple(u.variants) for u in units if isinstance(u, Unit)}}
    wanted = {normal(tag) for tag in reading.wanted if tag}
    kept: list[str] = []
    for tag in found:
        akin = (other for other in kept if best_for(tag, [other], loosely=True))
        if normal(tag) in wanted or all(any({normal(tag), normal(other)} <= one for one in sets) for other in akin):
            kept.append(tag)
    return kept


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
    choices = alternatives(found.values(), peeked, reading)
    source, target = choose(choices, declared, reading, name)
    was_the_only_choice = len(choices) == 2 and not (reading.wanted[1] or reading.wants_sources)

    @lru_cache(maxsize=256)
    def sides(tags: tuple[str, ...]) -> tuple[str, str, Labels]:
        found.update({normal(tag): tag for tag in tags if normal(tag) not in found and len(found) < 100})
        rest = [tag for tag in tags if normal(tag) != normal(target)]
        sources = best_for(source, rest, loosely=not reading.asked[0])
        targets = best_for(target, [tag for tag in tags if tag not in sources[:1]], loosely=not reading.asked[1])
        is_ambiguous = len({*map(normal, sources)}) > 1 or len({*map(normal, targets)}) > 1
        if (is_ambiguous and (len(sources) > 1 or not reading.wants_sources)) or (
            was_the_only_choice and {*tags} - {*sources, *targets}
        ):
            raise open_choice(name, found.values(), reading)
        one, other = next(iter(sources), ""), next(iter(targets), "")
        if one and (other or reading.wants_sources):
            reading.settle(source, target, name)
            reading.settle(one, other or target, name)
        return one, other, reading.language_labels

    any_pair = False
    for unit in chain(peeked, units):
        if isinstance(unit, Skipped):
            yield unit
            continue
        one, other, reading.language_labels = sides(tuple(unit.variants))
        any_pair = any_pair or bool(one and (other or reading.wants_sources))
        yield unit, unit.variants.get(one), unit.variants.get(other)
    if not any_pair:
        raise InputError(
            f"{name} has no unit with both {source} and {target or 'another language'}. "
            f"It has {listing(found.values())}; choose among them with --source-lang and --target-lang."
        )
