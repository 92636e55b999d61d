"""Whether, and which way round, to read what names its own source and target languages."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from fmatch.errors import InputError
from fmatch.formats.entries import Languages, Skipped
from fmatch.formats.languages.agreement import Agreement, agreement, named, pair_agreement
from fmatch.formats.languages.choosing import open_choice
from fmatch.formats.languages.tags import bcp47, from_and_to, listing
from fmatch.formats.reading import Reading

T = TypeVar("T")


def fitting_way(own: Languages, reading: Reading) -> int:
    """1 if it fits the flags and the other entries as it is, -1 if it does so reversed, and else 0."""

    def fits(pair: Languages) -> bool:
        is_asked = pair_agreement(pair, reading.asked) == Agreement.SAME
        return is_asked and pair_agreement(pair, reading.languages) != Agreement.OTHER_LANGUAGE

    if fits(own):
        return 1
    # A document is translated as it stands, so only flags turn it round.
    may_turn = all(map(named, own)) and (any(reading.asked) or not reading.wants_sources)
    return -1 if may_turn and fits((own[1], own[0])) else 0


def direction(source: str | None, target: str | None, reading: Reading, name: str, *, turns: bool = True) -> int:
    """1 to read a file as it is, -1 reversed, 0 if the flags choose others among several files."""
    source, target = own = source and bcp47(source), target and bcp47(target)
    way = fitting_way(own, reading)
    if (way < 0 and not turns) or (not way and pair_agreement(own, reading.asked) != Agreement.SAME):
        if any(reading.asked) and not reading.is_one_file:
            return 0
        if way and not reading.wants_sources:
            raise InputError(
                f"{name} is {from_and_to(own)}, but the entries are to be {from_and_to(reading.wanted)}, and this "
                "format cannot be read in reverse. Index it by itself, export that as TMX, and read the TMX file."
            )
    if way < 0 and turns:
        reading.settle(target, source, name)
        reading.warn_once(f"{name} is {from_and_to(own)}, so it is turned round")
        return -1
    reading.settle(source, target, name)
    return 1


def other_languages(source: str | None, target: str | None) -> Skipped:
    return Skipped(f"in other languages than asked for ({listing(filter(None, (source, target)))})")


class Directions:
    """For a document whose parts each name their languages."""

    def __init__(self, reading: Reading, name: str) -> None:
        self._reading, self._name, self._chooses = reading, name, bool(reading.wanted[1]) or reading.wants_sources
        self._pairs: dict[Languages, None] = {}
        self._any_fits = False
        self._last: tuple[Languages, int] | None = None

    def previewed(self, units: Iterator[T], languages_of: Callable[[T], Languages | None]) -> Iterator[T]:
        """Reads ahead to a unit that fits. Only if there is none do flags overrule, or is the document in error."""
        held = []
        for unit in units:
            held.append(unit)
            if (pair := languages_of(unit)) and pair not in self._pairs:
                self._pairs[pair] = None
                if fitting_way(pair, self._reading):
                    self._any_fits = True
                    break
        if not self._any_fits and self._has_several_targets():
            raise self._open_choice()
        yield from held
        yield from units

    def way(self, pair: Languages) -> int:
        """As `direction`."""
        if not self._last or self._last[0] != pair:
            self._pairs[pair] = None
            is_passed_over = self._any_fits and not fitting_way(pair, self._reading)
            if is_passed_over and not self._chooses and pair_agreement(pair, self._reading.asked) == Agreement.SAME:
                raise self._open_choice()
            self._last = pair, 0 if is_passed_over else direction(*pair, self._reading, self._name)
        return self._last[1]

    def _has_several_targets(self) -> bool:
        targets = [target for _, target in self._pairs if named(target)]
        return any(agreement(targets[0], target) != Agreement.SAME for target in targets)

    def _open_choice(self) -> InputError:
        return open_choice(self._name, dict.fromkeys(tag for pair in self._pairs for tag in pair if tag), self._reading)
