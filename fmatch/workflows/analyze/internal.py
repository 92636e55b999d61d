"""How much of a job is like its own earlier segments."""

from dataclasses import dataclass

from fmatch.batch.feeds import from_strings
from fmatch.batch.jobs import Job, Queries
from fmatch.batch.run import per_query, run
from fmatch.formats.entries import Record, Tally
from fmatch.index.snapshot import FileSnapshot
from fmatch.index.writing.new_index import directory_of, new_file
from fmatch.index.writing.part_writer import PartWriter
from fmatch.kernels.match.answers import Answers
from fmatch.kernels.match.searcher import Searcher
from fmatch.match.engine import Engine
from fmatch.options import CostOptions, IndexOptions, MatchOptions, TextOptions


class EarlierOnly(MatchOptions):
    @property
    def unwanted(self) -> tuple[str, ...]:
        return "line", "later"


@dataclass
class BestScoreJob(Job[list[float]]):
    def render(self, searcher: Searcher, answers: Answers, queries: Queries) -> list[float]:
        return [next((row[1] for row in answers.rows(number)), 0.0) for number in range(len(queries.texts))]


def earlier_scores(sources: list[str], stored: IndexOptions, chosen: MatchOptions, workers: int) -> list[float]:
    """Each source's best score against those before it, or 0. Source n is entry n of an index of them all."""
    how = IndexOptions.of({name: getattr(stored, name) for name in (*TextOptions.__dataclass_fields__, "max_tokens")})
    tally = Tally()
    with new_file(None) as (descriptor, writer):
        part = PartWriter(how, tally, workers).write(tally.batches(map(Record, sources)), writer)
        if not part["shape"]["entries"]:
            return [0.0] * len(sources)
        writer.commit(directory_of(part, how, (None, None), tally.next_id))
        engine = Engine(FileSnapshot(descriptor, "the job"))
    engine.warn_too_long = lambda count: None  # type: ignore[method-assign]
    names = *CostOptions.__dataclass_fields__, "threshold", "min_run", "min_run_ratio"
    options = EarlierOnly.of({name: getattr(chosen, name) for name in names} | {"limit": 1})
    return list(per_query(run(BestScoreJob(engine, options), from_strings(sources), workers), iter))
