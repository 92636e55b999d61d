"""Fuzzy-match augmentation: each line with the targets of its matches, for training and prompting."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Unpack

from fmatch.batch.feeds import from_entries, from_strings
from fmatch.batch.jobs import Job, Queries
from fmatch.batch.run import per_query, run
from fmatch.errors import OptionError
from fmatch.formats.languages.tags import english_name
from fmatch.kernels.match.answers import Answers
from fmatch.kernels.match.searcher import Searcher
from fmatch.kernels.output.augmented import render_column, render_nfr, render_prompts
from fmatch.memory import Memory, engine_of
from fmatch.pool import Workers
from fmatch.text.tokenizer import well_formed
from fmatch.workflows.keywords import AugmentKeywords
from fmatch.workflows.options import AugmentOptions
from fmatch.workflows.verdicts import require_targets


class Augmented(NamedTuple):
    columns: list[bytes]  # whole lines for each file; there is one, except in the columns style
    best_scores: Counter[int | None]


@dataclass
class AugmentJob(Job[Augmented]):
    options: AugmentOptions
    labels: tuple[bytes, bytes]

    def render(self, searcher: Searcher, answers: Answers, queries: Queries) -> Augmented:
        if self.options.style == "nfr":
            columns = [render_nfr(answers, well_formed(self.options.separator).encode())]
        elif self.options.style == "prompt":
            columns = [render_prompts(answers, *self.labels)]
        else:
            columns = [render_column(answers, place) for place in range(self.options.limit)]
        return Augmented(columns, Counter(answers.best_scores()))


def augment(
    memory: Memory, queries: Iterable[str] | None = None, *, workers: Workers = 1, **options: Unpack[AugmentKeywords]
) -> Iterator[Any]:
    """One record per query or, without queries, per id of the memory itself; lazily and in order.

    A record is a line (`style="nfr"`), a prompt's text (`"prompt"`), or a list of `limit` targets (`"columns"`).
    """
    if isinstance(queries, str):
        raise OptionError("augment takes an iterable of queries, not one str")
    job = augment_job(memory, AugmentOptions.of(options), is_self=queries is None)

    def records(output: Augmented) -> Iterable[Any]:
        columns = [column.decode(errors="replace").split("\n")[:-1] for column in output.columns]
        if job.options.style == "columns":
            return map(list, zip(*columns, strict=True))
        return (json.loads(line)["prompt"] if job.labels[0] else line for line in columns[0])

    feed = from_entries(job.engine.snapshot) if queries is None else from_strings(queries)
    return per_query(run(job, feed, workers), records)


def augment_job(memory: Memory, options: AugmentOptions, *, is_self: bool) -> AugmentJob:
    state = engine_of(memory).snapshot
    require_targets(state)
    if is_self and options.exclude != "source":  # which covers the entry itself
        options = replace(options, exclude="line")
    labels = b"", b""
    if options.style == "prompt":
        source, target = options.source_lang or state.languages[0], options.target_lang or state.languages[1]
        if not source or not target:
            raise OptionError(f"{state.name} does not name its languages; pass --source-lang and --target-lang")
        labels = label_for(source), label_for(target)
    return AugmentJob(engine_of(memory), options, labels)


def label_for(language: str) -> bytes:
    """A tag becomes its language's name, and anything else is taken for a name."""
    is_tag = re.fullmatch(r"[A-Za-z]{2,3}([-_@]\w+)*", language)
    return well_formed(english_name(language) if is_tag else " ".join(language.split())).encode() + b":"
