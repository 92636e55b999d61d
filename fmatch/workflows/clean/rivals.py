"""The kinds `duplicate` and `conflict`, which entries have by sharing a source and a context."""

from collections.abc import Collection, Hashable, Iterator

from fmatch.formats.entries import Record
from fmatch.formats.gettext.forms import plural_form_of
from fmatch.workflows.clean.check import Suspect

Rivals = dict[int, Record]  # in id order


def rivalry(record: Record) -> Hashable:
    """What rivals share. Each form of a plural message has rivals of its own."""
    return record.source, record.details.context, plural_form_of(record.source, record.note)


def best_first(rivals: Rivals) -> list[int]:
    return sorted(rivals, key=lambda id: (-rivals[id].details.merit, id))


def best_copies(rivals: Rivals) -> dict[str | None, int]:
    """The preferred entry of each target, the best of all first."""
    best: dict[str | None, int] = {}
    for id in best_first(rivals):
        best.setdefault(rivals[id].target, id)
    return best


def winner_of(best: dict[str | None, int]) -> int | None:
    """An entry without a translation neither wins nor loses."""
    return next((id for target, id in best.items() if target), None)


def suspects_among(rivals: Rivals) -> Iterator[Suspect]:
    best = best_copies(rivals)
    winner = winner_of(best)
    earliest: dict[str | None, int] = {}
    for id, (source, target, *_) in rivals.items():
        first = earliest.setdefault(target, id)
        if first != id:
            instead = ", but is preferred, so removal takes that one" if best[target] == id else ""
            yield Suspect(id, "duplicate", f"repeats entry {first}{instead}", source, target)
        if target and best[target] != winner:
            yield Suspect(id, "conflict", f"entry {winner} is preferred, and has another target", source, target)


def losers_among(rivals: Rivals, kinds: Collection[str], faulty: Collection[int]) -> Iterator[int]:
    """Those to remove. `rivals` must hold only entries that no other kind removes, so that the winner really stays."""
    best = best_copies(rivals)
    winner = winner_of(best)
    for id, record in rivals.items():
        repeats = "duplicate" in kinds and best[record.target] != id
        conflicts = "conflict" in kinds and record.target and best[record.target] != winner
        if repeats or (conflicts and (id in faulty or winner not in faulty)):
            yield id
