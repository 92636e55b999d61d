"""POST /match."""

from dataclasses import asdict, dataclass, fields, replace

from fmatch.batch.feeds import from_strings
from fmatch.batch.jobs import Queries
from fmatch.batch.printing import PrintJob
from fmatch.batch.run import run
from fmatch.errors import OptionError
from fmatch.formats.codes import Numbering, mark_up, with_native_codes
from fmatch.kernels.match.answers import Answers
from fmatch.kernels.match.searcher import Searcher
from fmatch.match.engine import Engine
from fmatch.match.joint import JointEngine, Partner, joined, partners_of, penalty_of
from fmatch.options import MatchOptions
from fmatch.server.clients.frames import framed_alike
from fmatch.server.clients.placeholders import SLOT
from fmatch.server.served import View
from fmatch.server.work.limits import Deadline, TooLarge, parsed

MOST_QUERIES = MOST_MATCHES = 100_000
MOST_CONTRASTS = 25_000_000
# A request may name an option as the library does, or by its long flag.
OPTION_NAMES = {field.metadata["flags"][-1][2:].replace("-", "_"): field.name for field in fields(MatchOptions)}


@dataclass
class MatchRequest:
    queries: list[str]
    index: object
    diff: bool
    details: bool
    markup: bool
    also: tuple[str, ...]
    options: MatchOptions

    @classmethod
    def read(cls, body: bytes, defaults: MatchOptions) -> "MatchRequest":
        given = parsed(body)
        queries = given.pop("queries", None) if isinstance(given, dict) else None
        if not isinstance(queries, list) or not all(isinstance(query, str) for query in queries):
            raise OptionError('the body must be an object whose "queries" is a list of strings')
        if len(queries) > MOST_QUERIES:
            raise TooLarge(f"a request may have {MOST_QUERIES:,} queries, not {len(queries):,}")
        index, diff, details = given.pop("index", None), given.pop("diff", False), given.pop("details", False)
        markup = given.pop("markup", False)
        for name, value in ("diff", diff), ("details", details), ("markup", markup):
            if not isinstance(value, bool):
                raise OptionError(f"{name} must be true or false, not {value!r:.40}")
        named = {OPTION_NAMES.get(name.replace("-", "_"), name): value for name, value in given.items()}
        options = MatchOptions.of(asdict(defaults) | named)
        # A request may name only what is served. The paths that the server itself was given stay in the options.
        also, options = (options.also, replace(options, also=())) if "also" in named else ((), options)
        return cls(queries, index, diff, details, markup, also, options)

    @property
    def is_light(self) -> bool:
        return len(self.queries) <= 10 and 0 < self.options.limit <= 100 and not self.options.contrast


@dataclass
class CountingJob(PrintJob):
    matches: int = 0

    def render(self, searcher: Searcher, answers: Answers, queries: Queries) -> bytes:
        self.matches += len(answers)
        if self.matches > MOST_MATCHES:
            raise TooLarge(f"the reply would have over {MOST_MATCHES:,} matches. Send fewer queries, or lower limit.")
        return super().render(searcher, answers, queries)


def engine_for(view: View, request: MatchRequest) -> Engine:
    def partner(name: object, penalty: int = 0) -> Partner:
        opened = view.named(name)
        return Partner(opened.engine, opened.name, penalty)

    partners = [partner(request.index)]
    for given in request.also:
        name, colon, points = given.rpartition(":")
        is_whole = not colon or given in view.indexes.by_name
        partners.append(partner(given) if is_whole else partner(name, penalty_of(points, given)))
    return JointEngine(partners) if request.also else partners[0].engine


def match(view: View, request: MatchRequest) -> bytes:
    engine, deadline = engine_for(view, request), Deadline()
    options = replace(request.options, limit=min(request.options.limit or MOST_MATCHES + 1, MOST_MATCHES + 1))
    engines = [partner.engine for partner in partners_of(engine)]
    size = sum(len(one.snapshot) for one in engines)
    pool = min(options.limit if options.contrast_buffer < 0 else options.contrast_buffer or size, size)
    if options.contrast and pool * min(options.limit, pool) > MOST_CONTRASTS:
        raise OptionError("contrast over so many matches would take too long. Lower limit or contrast_buffer.")
    if options.filter_type == "bm25" and any(one.snapshot.options.filter_type != "bm25" for one in engines):
        raise OptionError("filter_type cannot be bm25, since this index was built without it")
    if options.repair == "words" and any(one.snapshot.lexicon is None for one in engines):
        raise OptionError("repair cannot be words, since this index is not aligned. Its operator can run: fmatch align")
    job = CountingJob(engine, options, "jsonl", request.diff, details=request.details)
    queries = (as_stored(engine, query, options) for query in request.queries) if request.markup else request.queries
    lines = b"".join(outcome.output for outcome in run(job, from_strings(queries), progress=deadline.check))
    return b'{"results": [' + lines[:-1].replace(b"\n", b", ") + b"]}"


def as_stored(engine: Engine, query: str, options: MatchOptions) -> str:
    """A pasted text has its tags as they are written, and an entry from TMX or XLIFF has placeholders for them."""
    if not SLOT.search(query):
        return query
    alike = (source for one in partners_of(engine) for source, _ in framed_alike(one.engine.snapshot, query))
    spellings = [query, *(source for source in alike if with_native_codes(source).strip() == query.strip())]
    best = replace(options, limit=1, contrast=0, repair="none")
    return max(
        dict.fromkeys([*spellings, mark_up(query, Numbering())]),
        key=lambda text: [(match.score, match.source == text) for match in joined(engine, best).look_up(text, best)],
    )
