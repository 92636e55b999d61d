"""`fmatch.clean`: list suspect entries, and remove the kinds that are asked for."""

import logging
import os
from collections.abc import Callable, Iterable
from typing import NamedTuple

from fmatch.errors import OptionError
from fmatch.formats.entries import PathName
from fmatch.formats.incidents import counted
from fmatch.memory import Memory, engine_of, remove_unless_changed
from fmatch.options import LanguageOptions
from fmatch.pool import usable_workers
from fmatch.workflows.clean.check import Suspect
from fmatch.workflows.clean.keeping import format_to_keep, save
from fmatch.workflows.clean.kinds import KINDS
from fmatch.workflows.clean.rivals import Rivals, losers_among, suspects_among
from fmatch.workflows.clean.survey import records_of, survey

log = logging.getLogger("fmatch")


class Cleaned(NamedTuple):
    suspects: list[Suspect]  # in id order; each has `id`, `kind`, `why`, `source` and `target`
    removed: list[int]


def clean(
    memory: Memory,
    *,
    remove: str | Iterable[str] = (),
    keep: PathName | None = None,
    source_lang: str | None = None,
    target_lang: str | None = None,
    workers: int = 1,
    progress: Callable[[int], object] | None = None,
) -> Cleaned:
    """Find the suspect entries. Those of the kinds in `remove` go in one commit, once they are saved in `keep`."""
    kinds, asked = kinds_named(remove), LanguageOptions(source_lang=source_lang, target_lang=target_lang)
    if keep is not None:
        if not kinds:
            raise OptionError("--keep (keep) saves what --remove removes, so give that too")
        format_to_keep(os.fspath(keep))
    if kinds:
        memory.remove([])  # catches up with other writers, and fails at once if the index cannot change
    snapshot = engine_of(memory).snapshot
    if "misaligned" in kinds:
        engine_of(memory).repairer.require_alignment()
    languages = asked.source_lang or snapshot.languages[0], asked.target_lang or snapshot.languages[1]
    faults, groups = survey(snapshot, languages, usable_workers(workers), progress)
    doomed = to_remove(kinds, faults, groups)
    if keep is not None:
        save(list(records_of(snapshot, doomed)), os.fspath(keep), languages)
    if doomed:
        remove_unless_changed(memory, snapshot, doomed)
    suspects = [suspect for rivals in groups for suspect in suspects_among(rivals)] + faults
    if spared := {suspect.id for suspect in suspects if suspect.kind in kinds} - doomed:
        log.info(f"Kept {counted(len(spared), 'listed entry', 'listed entries')} as the best left of a source")
    return Cleaned(sorted(suspects, key=lambda suspect: suspect.id), sorted(doomed))


def kinds_named(given: str | Iterable[str]) -> set[str]:
    words = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    kinds = {kind.strip() for word in words for kind in str(word).split(",")}
    for kind in sorted(kinds.difference(KINDS)):
        raise OptionError(f"--remove (remove) takes kinds from {', '.join(KINDS)}, not {kind!r:.40}")
    return kinds


def to_remove(kinds: set[str], faults: list[Suspect], groups: list[Rivals]) -> set[int]:
    doomed = {suspect.id for suspect in faults if suspect.kind in kinds}
    if kinds:
        faulty = {suspect.id for suspect in faults}
        for rivals in groups:
            doomed.update(losers_among({id: rivals[id] for id in rivals if id not in doomed}, kinds, faulty))
    return doomed
