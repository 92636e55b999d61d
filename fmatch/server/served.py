"""The indexes that a server holds, each in its latest sound state."""

import logging
import os
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from fmatch.errors import FmatchError, IndexFileError, MissingEntryError, OptionError
from fmatch.finders.search.part_tables import TABLES
from fmatch.finders.search.suggester import Suggester
from fmatch.formats.languages.agreement import Agreement, agreement, best_for
from fmatch.index.any_index import open_any, signature
from fmatch.index.container import Extent, read_directory
from fmatch.index.shards import ShardSet
from fmatch.index.snapshot import FileSnapshot, Snapshot
from fmatch.memory import Memory, engine_of
from fmatch.options import LanguageOptions
from fmatch.server.work.warnings import overheard

log = logging.getLogger("fmatch.server")

T = TypeVar("T")
SECONDS_BETWEEN_TRIES = 0.2


class Unavailable(IndexFileError):
    """The last state of an index was overwritten, and no new one opens yet."""


class Opened:
    def __init__(self, name: str, snapshot: Snapshot, languages: LanguageOptions) -> None:
        self.name, self.snapshot, self.memory = name, snapshot, Memory(snapshot)
        self.engine, self.suggester = engine_of(self.memory), Suggester(self.memory)
        self.source_lang = snapshot.languages[0] or languages.source_lang
        self.target_lang = snapshot.languages[1] or languages.target_lang
        self.is_ruined = False

    def is_sound(self) -> bool:
        self.is_ruined = self.is_ruined or not all(map(FileSnapshot.is_intact, self.snapshot.files))
        return not self.is_ruined


class ServedIndex:
    def __init__(self, name: str, path: str, languages: LanguageOptions) -> None:
        self.name, self.path, self._languages = name, path, languages
        self._lock = threading.Lock()
        self._seen, self._next_try = signature(path), 0.0
        self.cause: str | None = None  # why what is at the path is not served
        self.opened = self._open([])

    def catch_up(self) -> None:
        """Looks at the file each time, so that an acknowledged update is in the very next answer."""
        if self._is_due() and self._lock.acquire(blocking=self.cause is None):
            try:
                if self._is_due():
                    self._reopen()
            finally:
                self._lock.release()

    def current_path(self) -> str:
        self.catch_up()
        if self.cause:
            raise Unavailable(f"{self.name} is missing, being overwritten or damaged. Try again once it is whole.")
        return self.path

    def unavailable(self) -> Unavailable:
        return Unavailable(f"{self.name} is being overwritten, or is damaged. Try again once it is whole.")

    def _is_due(self) -> bool:
        is_behind = self.cause is not None or self.opened.is_ruined
        return (is_behind and time.monotonic() > self._next_try) or signature(self.path) != self._seen

    def _reopen(self) -> None:
        old, now, started = self.opened, signature(self.path), time.monotonic()
        try:
            new = self._open(old.snapshot.files if old.is_sound() else [])
            old.is_ruined = old.is_ruined or has_overwritten(new.snapshot, old.snapshot)
            # Its ends can be there before its middle, as those of an earlier copy may be.
            if (self.cause or old.is_ruined) and not new.snapshot.files[0].is_converted:
                new.memory.verify()
                TABLES.clear()  # the concordance may have built some from a mixture
                verified, new = new, self._open([])  # what the first opening read may have come before it was whole
                if verified.snapshot.identity != new.snapshot.identity:
                    raise IndexFileError(f"{self.path} is still changing.")
        except FmatchError as error:
            is_overwritten = isinstance(old.snapshot, FileSnapshot) and now[1:2] == old.snapshot.inode[1:]
            was_ruined, old.is_ruined = old.is_ruined and self.cause, old.is_ruined or is_overwritten
            if not self.cause or (old.is_ruined and not was_ruined):
                log.warning(f"{'nothing' if old.is_ruined else 'the last state'} of {self.name} is served: {error}")
            self.cause = str(error)
            self._next_try = started + max(SECONDS_BETWEEN_TRIES, 5 * (time.monotonic() - started))
        else:
            if self.cause:
                log.info(f"{self.name} is served again")
            self.opened, self.cause = new, None
            if old.snapshot.files[0].inode != new.snapshot.files[0].inode:
                drop_later(old)
        self._seen = now

    def _open(self, known: list[FileSnapshot]) -> Opened:
        """Two states of 500 shards are open at once, so they keep no descriptors."""
        is_folder = os.path.isdir(self.path)
        snapshot = ShardSet.open(self.path, None, known, lets_go=True) if is_folder else open_any(self.path)
        return Opened(self.name, snapshot, self._languages)


def has_overwritten(new: Snapshot, old: Snapshot) -> bool:
    """Writers only append, so each state of a file leads back to all the earlier ones."""
    if not (isinstance(new, FileSnapshot) and isinstance(old, FileSnapshot) and new.inode == old.inode):
        return False
    commit, directory = new.commit, new.directory
    while commit.offset > old.commit.offset and directory["previous"]:
        commit = Extent(*directory["previous"])
        directory = read_directory(new.content, commit)
    return commit != old.commit


def drop_later(opened: Opened) -> None:
    """Freeing a large file that was replaced takes long, and no request should pay for that."""
    timer = threading.Timer(1, list.clear, [[opened]])
    timer.daemon = True
    timer.start()


class ServedIndexes:
    def __init__(self, paths: list[str], languages: LanguageOptions) -> None:
        """An index is known by its file's name, or by its whole path where two share that."""
        if not paths:
            raise OptionError("there is no index to serve; name at least one")
        names = [os.path.basename(os.path.abspath(path)) for path in paths]
        names = [name if names.count(name) == 1 else path for name, path in zip(names, paths, strict=True)]
        self.by_name = {name: ServedIndex(name, path, languages) for name, path in zip(names, paths, strict=True)}
        for served in self.by_name.values():
            if not served.opened.target_lang:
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

    def caught_up(self) -> list[ServedIndex]:
        for served in self.by_name.values():
            served.catch_up()
        return [*self.by_name.values()]

    def for_pair(self, source: str, target: str) -> list[ServedIndex]:
        """An exact target tag wins. An index that names no source language, as one from PO, takes any."""
        fitting = [one for one in self.caught_up() if agreement(source, one.opened.source_lang) == Agreement.SAME]
        targets = best_for(target, {one.opened.target_lang for one in fitting if one.opened.target_lang})
        return [one for one in fitting if one.opened.target_lang in targets]

    def steadily(self, job: "Callable[[View], T]") -> T:
        """Neither the result nor the error of a job is believed if a file was overwritten under it."""
        with overheard() as warnings:
            view = View(self, warnings)
            try:
                return job(view)
            finally:
                view.confirm()


class View:
    """The states that one request reads."""

    def __init__(self, indexes: ServedIndexes, warnings: list[str]) -> None:
        self.indexes, self.warnings = indexes, warnings
        self._used: list[tuple[ServedIndex, Opened]] = []

    def named(self, name: object) -> Opened:
        served = self.indexes.named(name)
        served.catch_up()
        return self._use(served)

    def for_pair(self, source: str, target: str) -> list[Opened]:
        return [*map(self._use, self.indexes.for_pair(source, target))]

    def confirm(self) -> None:
        for served, opened in self._used:
            served.catch_up()
            if not opened.is_sound():
                raise served.unavailable()

    def _use(self, served: ServedIndex) -> Opened:
        if (opened := served.opened).is_ruined:
            raise served.unavailable()
        self._used.append((served, opened))
        return opened
