"""The work behind the routes. It runs on threads, and is bounded in time and in size."""

import json
import os
import re
import tempfile
import time
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from fastapi import HTTPException

from fmatch.batch.feeds import from_strings
from fmatch.batch.jobs import Queries
from fmatch.batch.printing import PrintJob
from fmatch.batch.run import run
from fmatch.errors import InputError, OptionError
from fmatch.formats.entries import is_overlong
from fmatch.kernels.match.answers import Answers
from fmatch.kernels.match.searcher import Searcher
from fmatch.match.engine import Engine
from fmatch.match.joint import JointEngine, Partner, partners_of, penalty_of
from fmatch.memory import Memory, engine_of
from fmatch.options import MatchOptions
from fmatch.server.served import ServedIndexes
from fmatch.workflows.analyze.leverage import IN_CONTEXT, LOCKED, analyze

MOST_SECONDS = 60
MOST_QUERIES = MOST_MATCHES = 100_000
MOST_CONTRASTS = 25_000_000
# A request may name an option as the library does, or by its long flag.
OPTION_NAMES = {field.metadata["flags"][-1][2:].replace("-", "_"): field.name for field in fields(MatchOptions)}


class Deadline:
    def __init__(self) -> None:
        self._end = time.monotonic() + MOST_SECONDS

    def check(self, *_: object) -> None:
        if time.monotonic() > self._end:
            raise HTTPException(413, f"the request needs over {MOST_SECONDS} seconds. Send less at a time.")


def parsed(body: bytes) -> Any:
    try:
        return json.loads(body)
    except (ValueError, RecursionError) as error:
        raise HTTPException(400, f"the body is not JSON: {error!s:.200}") from None


@dataclass
class MatchRequest:
    queries: list[str]
    index: object
    diff: bool
    details: bool
    also: tuple[str, ...]
    options: MatchOptions

    @classmethod
    def read(cls, body: bytes, defaults: MatchOptions) -> "MatchRequest":
        given = parsed(body)
        queries = given.pop("queries", None) if isinstance(given, dict) else None
        if not isinstance(queries, list) or not all(isinstance(query, str) for query in queries):
            raise OptionError('the body must be an object whose "queries" is a list of strings')
        if len(queries) > MOST_QUERIES:
            raise HTTPException(413, f"a request may have {MOST_QUERIES:,} queries, not {len(queries):,}")
        index, diff, details = given.pop("index", None), given.pop("diff", False), given.pop("details", False)
        for name, value in ("diff", diff), ("details", details):
            if not isinstance(value, bool):
                raise OptionError(f"{name} must be true or false, not {value!r:.40}")
        named = {OPTION_NAMES.get(name.replace("-", "_"), name): value for name, value in given.items()}
        options = MatchOptions.of(asdict(defaults) | named)
        # A request may name only what is served. The paths that the server itself was given stay in the options.
        also, options = (options.also, replace(options, also=())) if "also" in named else ((), options)
        return cls(queries, index, diff, details, also, options)

    @property
    def is_light(self) -> bool:
        return len(self.queries) <= 10 and 0 < self.options.limit <= 100 and not self.options.contrast


@dataclass
class CountingJob(PrintJob):
    matches: int = 0

    def render(self, searcher: Searcher, answers: Answers, queries: Queries) -> bytes:
        self.matches += len(answers)
        if self.matches > MOST_MATCHES:
            raise HTTPException(
                413, f"the reply would have over {MOST_MATCHES:,} matches. Send fewer queries, or lower limit."
            )
        return super().render(searcher, answers, queries)


def engine_for(indexes: ServedIndexes, request: MatchRequest) -> Engine:
    def partner(name: object, penalty: int = 0) -> Partner:
        served = indexes.named(name)
        return Partner(engine_of(served.latest().memory), served.name, penalty)

    partners = [partner(request.index)]
    for given in request.also:
        name, colon, points = given.rpartition(":")
        is_whole = not colon or given in indexes.by_name
        partners.append(partner(given) if is_whole else partner(name, penalty_of(points, given)))
    return JointEngine(partners) if request.also else partners[0].engine


def match(engine: Engine, request: MatchRequest) -> bytes:
    options = replace(request.options, limit=min(request.options.limit or MOST_MATCHES + 1, MOST_MATCHES + 1))
    engines = [partner.engine for partner in partners_of(engine)]
    size = sum(len(one.snapshot) for one in engines)
    pool = min(options.limit if options.contrast_buffer < 0 else options.contrast_buffer or size, size)
    if options.contrast and pool * min(options.limit, pool) > MOST_CONTRASTS:
        raise OptionError("contrast over so many matches would take too long. Lower limit or contrast_buffer.")
    if options.filter_type == "bm25" and any(one.snapshot.options.filter_type != "bm25" for one in engines):
        raise OptionError("filter_type cannot be bm25, since this index was built without it")
    job = CountingJob(engine, options, "jsonl", request.diff, details=request.details)
    lines = b"".join(outcome.output for outcome in run(job, from_strings(request.queries), progress=Deadline().check))
    return b'{"results": [' + lines[:-1].replace(b"\n", b", ") + b"]}"


def add(path: str, body: bytes) -> dict[str, Any]:
    """All of the entries, or none."""
    given = parsed(body)
    listed = given.get("entries", [given]) if isinstance(given, dict) else given
    memory, pairs = Memory.open(path), []
    for number, entry in enumerate(listed if isinstance(listed, list) and listed else [None], 1):
        match entry:
            case {"source": str(source), "target": str(target)}:
                check_entry(memory, number, source, target)
                pairs.append((source, target))
            case _:
                raise OptionError(
                    'the body must be {"source": "…", "target": "…"}, or {"entries": […]} of such objects'
                )
    return {"ids": memory.add(pairs)}


def check_entry(memory: Memory, number: int, source: str, target: str) -> None:
    if is_overlong(source) or is_overlong(target):
        raise HTTPException(413, f"entry {number} is 1 MiB or more; nothing was added")
    most = engine_of(memory).snapshot.options.max_tokens
    tokens = len(engine_of(memory).tokenizer.scanner.tokenize(source.encode(errors="replace").decode())[0])
    if not 0 < tokens <= most:
        raise InputError(
            f"the source of entry {number} has {tokens:,} tokens, and must have 1 to {most:,}; nothing was added"
        )


def report(memory: Memory, name: str, content: bytes, split_sentences: bool) -> dict[str, Any]:
    """Of the file's name, only the extensions are used."""
    extensions = "".join(re.findall(r"\.[A-Za-z0-9]{1,10}", name)[-2:])
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "document" + extensions)
        with open(path, "wb") as file:
            file.write(content)
        try:
            found = analyze(memory, path, split_sentences=split_sentences, progress=Deadline().check)
        except InputError as error:
            raise InputError(str(error).replace(path, name)) from None
    sums = {name: {unit: found[name][unit] for unit in found[name] if unit != "files"} for name in (LOCKED, IN_CONTEXT)}
    return {
        "total": found["total"],
        "weights": found["weights"],
        "weighted_words": found["weighted_words"]["total"],
        **sums,
    }
