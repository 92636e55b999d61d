"""Fuzzy-match augmentation: each line with the targets of its matches, for training and prompting."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex, Unpack

from fmatch.batch.feeds import from_entries, from_strings
from fmatch.batch.jobs import Job, Queries
from fmatch.batch.origins import for_own_entries, identified, warn_of_missing_ids
from fmatch.batch.printing import with_inputs
from fmatch.batch.run import per_query, run
from fmatch.errors import OptionError
from fmatch.formats.languages.tags import english_name
from fmatch.kernels.match.answers import Answers
from fmatch.kernels.match.searcher import Searcher
from fmatch.kernels.output.augmented import render_column, render_nfr, render_prompts
from fmatch.match.results import Match
from fmatch.memory import Memory, engine_of
from fmatch.pool import Workers
from fmatch.text.tokenizer import well_formed
from fmatch.workflows.bands import LOWEST_PERCENT
from fmatch.workflows.keywords import AugmentKeywords
from fmatch.workflows.options import AugmentOptions
from fmatch.workflows.verdicts import require_targets

if TYPE_CHECKING:
    from fmatch.workflows.prompts import Prompter

TAGGED_PERCENTS = (*LOWEST_PERCENT.values(), 0)


class Augmented(NamedTuple):
    columns: list[bytes]  # whole lines for each file; there is one, except in the columns style
    best_scores: Counter[int | None]


@dataclass
class AugmentJob(Job[Augmented]):
    options: AugmentOptions
    prompter: "Prompter | None"

    def render(self, searcher: Searcher, answers: Answers, queries: Queries) -> Augmented:
        options, separator = self.options, well_formed(self.options.separator)
        if self.prompter:
            lines = self._prompts(self.prompter, searcher, answers, queries)
            columns = [with_inputs(lines, queries.items) if queries.items else lines]
        elif options.repairs:
            columns = self._repaired(searcher, answers, separator)
        elif options.style == "columns":
            columns = [render_column(answers, place) for place in range(options.limit)]
        else:
            tags = [(100 * percent, f"<fm{percent}> ".encode()) for percent in TAGGED_PERCENTS] * options.score_tags
            columns = [render_nfr(answers, separator.encode(), tags)]
        return Augmented(columns, Counter(answers.best_scores()))

    def _repaired(self, searcher: Searcher, answers: Answers, separator: str) -> list[bytes]:
        """As the kernels write the stored targets."""
        found = [[self._shown(match) for match in own] for own in self.engine.matches(searcher, answers, self.options)]
        if self.options.style == "columns":
            columns = [["".join(own[place : place + 1]) for own in found] for place in range(self.options.limit)]
        else:
            sources = (re.sub("[\n\r]", " ", query) for query in answers.queries)
            columns = [[separator.join([source, *own]) for source, own in zip(sources, found, strict=True)]]
        return ["".join(line + "\n" for line in column).encode() for column in columns]

    def _shown(self, match: Match) -> str:
        percent = next(percent for percent in TAGGED_PERCENTS if round(10_000 * match.score) >= 100 * percent)
        return f"<fm{percent}> " * self.options.score_tags + re.sub("[\t\n\r]", " ", match.repaired or "")

    def _prompts(self, prompter: "Prompter", searcher: Searcher, answers: Answers, queries: Queries) -> bytes:
        from fmatch.workflows.prompts import Example

        if self.options.style == "prompt" and not (
            self.options.template or self.options.glossary or queries.references
        ):
            return render_prompts(answers, *(f"{name}:".encode() for name in prompter.languages))
        references = queries.references or [None] * len(queries.texts)
        examples = (
            [Example(one.id, one.score, one.source, one.target or "", one.repaired or "") for one in own]
            for own in self.engine.matches(searcher, answers, self.options)
        )
        records = map(prompter.record, count(queries.first), queries.texts, examples, references)
        return "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records).encode(errors="replace")


def augment(
    memory: Memory,
    queries: Iterable[str] | None = None,
    *,
    workers: Workers = 1,
    ids: Iterable[SupportsIndex] | None = None,
    references: Iterable[str | None] | None = None,
    **options: Unpack[AugmentKeywords],
) -> Iterator[Any]:
    """One record per query or, without queries, per id of the memory itself; lazily and in order.

    A record is a line (`style="nfr"`), a prompt's text (`"prompt"`), a list of `limit` targets (`"columns"`), or a
    dict with `messages` (`"chat"`). With `references`, a prompt is a dict with `prompt` and `completion`.
    `ids` say which entries the queries are.
    """
    if isinstance(queries, str):
        raise OptionError("augment takes an iterable of queries, not one str")
    job = augment_job(memory, AugmentOptions.of(options), is_self=queries is None)
    style = job.options.style

    def records(output: Augmented) -> Iterable[Any]:
        columns = [column.decode(errors="replace").split("\n")[:-1] for column in output.columns]
        if style in ("nfr", "columns"):
            return columns[0] if style == "nfr" else map(list, zip(*columns, strict=True))
        whole = map(json.loads, columns[0])
        return whole if style == "chat" or references is not None else (record["prompt"] for record in whole)

    if queries is None and (ids is not None or references is not None):
        raise OptionError("without queries, the memory's own entries give the ids and the references")
    if queries is None:
        return per_query(run(job, from_entries(job.engine.snapshot), workers), records)
    warn_of_missing_ids(job.options, ids)
    return per_query(run(job, identified(from_strings(queries), job.options, ids, references), workers), records)


def augment_job(memory: Memory, options: AugmentOptions, *, is_self: bool) -> AugmentJob:
    state = engine_of(memory).snapshot
    require_targets(state)
    options, prompter = for_own_entries(options) if is_self else options, None
    if options.style in ("prompt", "chat"):
        from fmatch.workflows.prompts import Prompter

        source, target = options.source_lang or state.languages[0], options.target_lang or state.languages[1]
        if options.style == "prompt" and not options.template and not (source and target):
            raise OptionError(f"{state.name} does not name its languages; pass --source-lang and --target-lang")
        tags = [
            own or (given if is_tag(given or "") else None)
            for own, given in zip(state.languages, (source, target), strict=True)
        ]
        prompter = Prompter.of(options, (name_of(source or ""), name_of(target or "")), tags)
    return AugmentJob(engine_of(memory), options, prompter)


def is_tag(language: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z]{2,3}([-_@][A-Za-z0-9]{1,12})*", language))


def name_of(language: str) -> str:
    """A tag becomes its language's name, and anything else is taken for a name."""
    return well_formed(english_name(language) if is_tag(language) else " ".join(language.split()))
