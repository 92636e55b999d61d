"""Memory, the library's front door."""

import logging
import operator
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from itertools import islice
from numbers import Integral
from typing import Any, Self, SupportsIndex, Unpack, cast

from fmatch.batch.feeds import from_strings
from fmatch.batch.jobs import MatchJob
from fmatch.batch.run import per_query, run
from fmatch.errors import IndexFileError, MissingEntryError, OptionError
from fmatch.formats.entries import Corpus, Entry, PathName
from fmatch.index.any_index import open_any, warn_of_lone_shard
from fmatch.index.container import format_of
from fmatch.index.snapshot import FileSnapshot, Snapshot
from fmatch.keywords import AddKeywords, BuildKeywords, MatchKeywords, SubseqKeywords
from fmatch.match.engine import Engine
from fmatch.match.joint import joined
from fmatch.match.results import Match, SubseqMatch
from fmatch.options import ExampleOptions, SubseqOptions
from fmatch.pool import Workers, checked_workers, usable_workers

log = logging.getLogger("fmatch")


class Memory:
    """A translation memory. Get one from `Memory.build` or `Memory.open`.

    It is safe to share between threads, and can be pickled to a worker process.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        if not isinstance(snapshot, Snapshot):
            raise OptionError("a Memory comes from Memory.open(path) or Memory.build(corpus)")
        self._open_engine: Engine | None = Engine(snapshot)
        self._updating, self._closing = threading.Lock(), threading.Lock()

    @classmethod
    def build(
        cls,
        corpus: Corpus,
        path: PathName | None = None,
        *,
        shards: int | None = None,
        workers: Workers = 1,
        progress: Callable[[int], object] | None = None,
        **options: Unpack[BuildKeywords],
    ) -> Self:
        """Index a file, a mapping, a frame, a dataset, or an iterable of pairs, sources, rows or `pathlib.Path`s.

        The index replaces `path` once it is whole; without a path it lives in a temporary file.
        `progress` is called with the number of records in each finished batch.
        With `shards`, `path` is a folder, and `workers` may be a `Cluster`.
        """
        from fmatch.formats.options import BuildOptions, ReadOptions
        from fmatch.index.writing.new_index import create

        goal = None if path is None else os.fspath(path)
        given = dict(options)
        how, keeping = ReadOptions.take(given), BuildOptions.take(given)
        if shards is None:
            return cls(create(corpus, goal, given, how, keeping, usable_workers(workers), progress))
        from fmatch.index.writing.new_shards import create_shards

        memory = cls(create_shards(corpus, goal, shards, given, how, keeping, checked_workers(workers), progress))
        if keeping.align:
            memory.align(progress=progress)
        return memory

    @classmethod
    def open(cls, path: PathName) -> Self:
        """Map an index or a folder of shards. That is quick at any size, except for an index of FuzzyMatch-cli."""
        warn_of_lone_shard(os.fspath(path))
        return cls(open_any(os.fspath(path)))

    def match(self, query: str, **options: Unpack[MatchKeywords]) -> list[Match]:
        """The entries most like `query`, best first. docs/library.md lists the options."""
        chosen = ExampleOptions.of(options)
        if chosen.exclude and {"line", "target"} & set(chosen.exclude):
            raise OptionError('to exclude "line" or "target", use match_many, which takes ids and references')
        return joined(self._engine, chosen).look_up(query, chosen)

    def subseq(self, query: str, **options: Unpack[SubseqKeywords]) -> SubseqMatch | None:
        """The best entry among those that hold the heaviest run of the query's tokens."""
        chosen = SubseqOptions.of(options)
        matches = joined(self._engine, chosen).look_up(query, chosen)
        return cast(SubseqMatch, matches[0]) if matches else None

    def match_many(
        self,
        queries: Iterable[str],
        *,
        workers: Workers = 1,
        ids: Iterable[SupportsIndex] | None = None,
        references: Iterable[str | None] | None = None,
        **options: Unpack[MatchKeywords],
    ) -> Iterator[list[Match]]:
        """As `match` for each query: lazily, in order, and faster.

        `ids` say which entries the queries are, and `references` what their translations are, for `exclude`.
        """
        from fmatch.batch.origins import identified, warn_of_missing_ids

        if isinstance(queries, str):
            raise OptionError("match_many takes an iterable of queries; for one, use match")
        chosen = ExampleOptions.of(options)
        warn_of_missing_ids(chosen, ids)
        feed = identified(from_strings(queries), chosen, ids, references)
        return per_query(run(MatchJob(self._engine, chosen), feed, workers), iter)

    def add(
        self,
        corpus: Corpus,
        *,
        workers: int = 1,
        progress: Callable[[int], object] | None = None,
        markup: bool = False,
        **options: Unpack[AddKeywords],
    ) -> list[int]:
        """Add a corpus, given as for `build`, and return the ids of the new entries. They are on disk by then."""
        from fmatch.formats.options import AddOptions, ReadOptions
        from fmatch.index.writing import update

        is_bare_pair = isinstance(corpus, tuple) and len(corpus) == 2 and all(isinstance(text, str) for text in corpus)
        if is_bare_pair and any(entry.target for entry in islice(self, 1000)):
            log.warning(f"a tuple of two strings is two sources with no target; for one pair, pass [{corpus!r}]")
        given = dict(options)
        keeping, how = AddOptions.take(given), ReadOptions.of(given)
        with self._updating:
            snapshot, ids = update.add(
                self._engine.snapshot, corpus, how, keeping, markup, usable_workers(workers), self._while_open(progress)
            )
            self._move_to(snapshot)
        return ids

    def remove(self, ids: SupportsIndex | Iterable[SupportsIndex]) -> None:
        """Remove entries: all of them or, if an id names no entry, none."""
        from fmatch.index.writing import update

        wanted = set(map(operator.index, ids if isinstance(ids, Iterable) else [ids]))
        with self._updating:
            self._move_to(update.remove(self._engine.snapshot, wanted))

    def compact(self, *, workers: int = 1, progress: Callable[[int], object] | None = None) -> None:
        """Rewrite the index, or each shard, as one part of the newest format, without its removed entries. Ids stay."""
        from fmatch.index.writing import update

        with self._updating:
            self._move_to(update.compact(self._engine.snapshot, usable_workers(workers), self._while_open(progress)))

    def align(self, *, progress: Callable[[int], object] | None = None) -> None:
        """Learn which words translate which, and store that in the index, for `repair="words"`."""
        from fmatch.index.writing.aligning import align

        with self._updating:
            self._move_to(align(self._engine.snapshot, self._while_open(progress)))

    def info(self) -> dict[str, Any]:
        """What the index holds, and the options that it was built with."""
        snapshot = self._engine.snapshot
        return {
            "path": snapshot.path,
            "format_version": max(format_of(file.directory) for file in snapshot.files),
            "bytes": sum(file.commit.end for file in snapshot.files),
            "entries": len(snapshot),
            "removed": sum(part.stored_count() - len(part) for part in snapshot.parts),
            "source_lang": snapshot.languages[0],
            "target_lang": snapshot.languages[1],
            "next_id": snapshot.next_id,
            "shards": None if isinstance(snapshot, FileSnapshot) else len(snapshot.files),
            "parts": len(snapshot.parts),
            "labels": snapshot.label_keys,
            "aligned": snapshot.lexicon is not None,
            **asdict(snapshot.options),
        }

    def verify(self) -> None:
        """Read every checksum, and raise `DamagedIndexError` at the first that fails."""
        from fmatch.index.verify import verify

        for file in self._engine.snapshot.files:
            verify(file)

    def __len__(self) -> int:
        return len(self._engine.snapshot)

    def __iter__(self) -> Iterator[Entry]:
        """The entries, in id order."""
        return self._engine.snapshot.entries()

    def __getitem__(self, id: SupportsIndex) -> Entry:
        entry = self._engine.snapshot.entry(operator.index(id))
        if entry is None:
            raise MissingEntryError(f"{self._engine.snapshot.name} has no entry {id}")
        return entry

    def __contains__(self, id: object) -> bool:
        return isinstance(id, Integral) and self._engine.snapshot.entry(int(id)) is not None

    def close(self) -> None:
        """Let go of the file. Look-ups that are under way finish first, and an update raises an error."""
        with self._closing:
            self._open_engine = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._engine.snapshot,)

    def __repr__(self) -> str:
        engine = self._open_engine
        return (
            f"<Memory of {len(engine.snapshot):,} entries in {engine.snapshot.name}>" if engine else "<closed Memory>"
        )

    def _while_open(self, progress: Callable[[int], object] | None) -> Callable[[int], object]:
        def report(count: int) -> None:
            if progress:
                progress(count)
            if self._open_engine is None:
                raise IndexFileError("this Memory was closed during an update, so nothing changed; open it again")

        return report

    def _move_to(self, updated: Snapshot) -> None:
        with self._closing:
            if self._open_engine is None:
                raise IndexFileError(
                    f"this Memory was closed during an update, too late to stop it: {updated.name} has the change"
                )
            self._open_engine = Engine(updated)

    @property
    def _engine(self) -> Engine:
        engine = self._open_engine
        if engine is None:
            raise IndexFileError("this Memory is closed; open it again with Memory.open")
        return engine


def engine_of(memory: Memory) -> Engine:
    """The one way in for the layers above. An engine keeps its state, whatever the memory does later."""
    if not isinstance(memory, Memory):
        raise OptionError(f"this takes a Memory, as Memory.open(path) gives, not {memory!r:.60}")
    return memory._engine  # noqa: SLF001


def remove_unless_changed(memory: Memory, examined: Snapshot, ids: set[int]) -> None:
    """For ids that were chosen by what `examined` holds, and may be the wrong ones in any other state."""
    from fmatch.index.writing import update

    with memory._updating:  # noqa: SLF001
        memory._move_to(update.remove(examined, ids, unless_changed=True))  # noqa: SLF001
