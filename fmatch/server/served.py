"""The indexes that a server holds, each in its latest state."""

import logging
import os
import threading
from typing import NamedTuple

from fmatch.errors import FmatchError, MissingEntryError, OptionError
from fmatch.finders.search.suggester import Suggester
from fmatch.formats.languages.agreement import Agreement, agreement, best_for
from fmatch.index.any_index import signature
from fmatch.memory import Memory, engine_of
from fmatch.options import LanguageOptions

log = logging.getLogger("fmatch")


class Opened(NamedTuple):
    memory: Memory
    suggester: Suggester
    source_lang: str | None
    target_lang: str | None


class ServedIndex:
    def __init__(self, name: str, path: str, languages: LanguageOptions) -> None:
        self.name, self.path, self._languages = name, path, languages
        self._lock = threading.Lock()
        self._seen = signature(path)
        self._opened = self._open()

    def latest(self) -> Opened:
        """Looks at the file each time, so that an acknowledged update is in the very next answer."""
        if signature(self.path) != self._seen:
            with self._lock:
                if (now := signature(self.path)) != self._seen:
                    try:
                        self._opened = self._open()
                    except FmatchError as error:
                        log.warning(f"{error} Its last state is still served.")
                    self._seen = now
        return self._opened

    def _open(self) -> Opened:
        memory = Memory.open(self.path)
        source, target = engine_of(memory).snapshot.languages
        return Opened(
            memory, Suggester(memory), source or self._languages.source_lang, target or self._languages.target_lang
        )


class ServedIndexes:
    def __init__(self, paths: list[str], languages: LanguageOptions) -> None:
        """An index is known by its file's name, or by its whole path where two share that."""
        if not paths:
            raise OptionError("there is no index to serve; name at least one")
        names = [os.path.basename(os.path.abspath(path)) for path in paths]
        names = [name if names.count(name) == 1 else path for name, path in zip(names, paths, strict=True)]
        self.by_name = {name: ServedIndex(name, path, languages) for name, path in zip(names, paths, strict=True)}
        for served in self.by_name.values():
            if not served.latest().target_lang:
                log.warning(
                    f"{served.path} names no target language, so tmserver clients get nothing from it. "
                    "Pass --target-lang."
                )

    def __str__(self) -> str:
        return ", ".join(self.by_name)

    def named(self, name: object) -> ServedIndex:
        """The first, if there is no name."""
        if name is None:
            return next(iter(self.by_name.values()))
        if not isinstance(name, str) or name not in self.by_name:
            raise MissingEntryError(f"there is no index {name!r:.80} here; there are {self}")
        return self.by_name[name]

    def for_pair(self, source: str, target: str) -> list[Memory]:
        """An exact target tag wins. An index that names no source language, as one from PO, takes any."""
        held = [served.latest() for served in self.by_name.values()]
        fitting = [opened for opened in held if agreement(source, opened.source_lang) == Agreement.SAME]
        targets = best_for(target, {opened.target_lang for opened in fitting if opened.target_lang})
        return [opened.memory for opened in fitting if opened.target_lang in targets]
