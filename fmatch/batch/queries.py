"""A file of queries goes through a job, in order and in bounded memory."""

import logging
from collections.abc import Generator, Iterator

from fmatch.batch.run import Job, Outcome, Output, Queries, run_job
from fmatch.formats.io.decoding import utf8_chunks
from fmatch.formats.io.lines import line_blocks
from fmatch.formats.io.streams import display_name, read_chunks
from fmatch.pool import Workers, checked_workers

log = logging.getLogger("fmatch")


def read_queries(path: str, encoding: str | None = None) -> Iterator[Queries | None]:
    for block in line_blocks(utf8_chunks(read_chunks(path), display_name(path), encoding)):
        if block and block.overlong:
            log.warning(f"{display_name(path)}, line {block.first}: a line of 1 MiB or more gets no match")
        yield Queries(block.first, block.lines) if block else None


def stream_file(
    job: Job[Output], path: str, workers: Workers, encoding: str | None = None
) -> Generator[Outcome[Output], None, None]:
    return run_job(job, lambda pacer: pacer.cut(read_queries(path, encoding)), checked_workers(workers))
