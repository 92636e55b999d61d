"""Matches as the bytes that the command line prints."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from fmatch.batch.jobs import Job, Queries
from fmatch.formats.codes import MARKUP, legible
from fmatch.formats.details import for_json
from fmatch.kernels.match.answers import Answers
from fmatch.kernels.match.searcher import Searcher
from fmatch.kernels.output.render import render_jsonl, render_lines
from fmatch.match.results import Match, RepairedMatch, Span, SubseqMatch
from fmatch.text.highlight import Style, highlighted


@dataclass
class PrintJob(Job[bytes]):
    format: str = "lines"
    diff: bool = False
    colour: bool = False
    details: bool = False

    def render(self, searcher: Searcher, answers: Answers, queries: Queries) -> bytes:
        lines = self._rendered(searcher, answers)
        return with_inputs(lines, queries.items) if queries.items and self.format == "jsonl" else lines

    def _rendered(self, searcher: Searcher, answers: Answers) -> bytes:
        if self.format == "lines":
            return render_lines(answers, *label_parts(self))
        if self.format == "jsonl" and not (self.diff or self.details):
            repairs = self.engine.repairs(self.options) if self.options.repairs else None
            return render_jsonl(answers, repairs, searcher.identity_of)
        results = zip(answers.queries, self.engine.matches(searcher, answers, self.options), strict=True)
        if self.format == "pretty":
            how = self.colour, self.details, self.engine.snapshot.options.markup
            return "".join(pretty(query, matches, *how) for query, matches in results).encode()
        records = (as_record(query, matches, diff=self.diff, details=self.details) for query, matches in results)
        return "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records).encode()


def with_inputs(records: bytes, rows: Iterable[bytes]) -> bytes:
    """JSON Lines, each with its query's row."""
    pairs = zip(records.split(b"\n"), rows, strict=False)
    return b"".join(b'%b, "input": %b}\n' % (record[:-1], row) for record, row in pairs)


def label_parts(job: Job[Any]) -> tuple[bool, bool]:
    """Whether a label has the id, and whether it has the target."""
    stored = job.engine.snapshot.options
    return not stored.add_target_no_index, stored.add_target or stored.add_target_no_index


def plain_score(score: float) -> float:
    """Prints as 1 rather than 1.0."""
    return int(score) if score == int(score) else score


def as_record(query: str, matches: Iterable[Match], *, diff: bool, details: bool) -> dict[str, Any]:
    """What a line of JSON Lines holds."""
    records: list[dict[str, Any]] = []
    for match in matches:
        records.append(
            {"id": match.id, "score": plain_score(match.score), "source": match.source, "target": match.target}
        )
        if isinstance(match, SubseqMatch):
            records[-1] |= {"run_length": match.run_length, "run": match.run}
        if isinstance(match, RepairedMatch):
            patches = [patch._asdict() for patch in match.patches]
            records[-1] |= {
                "repaired": match.repaired,
                "patches": patches,
                "for_review": bool(patches) or match.score < 1 or None,  # a look-up does not judge what is finished
            }
        if match.memory is not None:
            records[-1]["memory"] = match.memory
        if details:
            records[-1] |= for_json(match.details)
        if diff:
            records[-1]["edits"] = [edit._asdict() for edit in match.edits()]
    return {"query": query, "matches": records}


def for_people(details: dict[str, Any]) -> list[tuple[str, str]]:
    named = [(name, details[name]) for name in ("status", "date", "author", "context") if details[name]]
    labels = [f"{key}={value}" for key, values in details["labels"].items() for value in values]
    return named + [("labels", ", ".join(labels))] * bool(labels) + [("note", str(note)) for note in details["notes"]]


def shown(text: str, spans: Iterable[tuple[Span, Style]], colour: bool) -> str:
    return highlighted(text, spans, colour, legible)


def pretty(query: str, matches: list[Match], colour: bool, details: bool, marks_up: bool) -> str:
    misses_tags = not marks_up and any(tag["name"] for tag in MARKUP.finditer(query))
    lines = [shown(query, [((0, len(query)), Style.HEADING)] if colour else [], colour)]
    for match in matches:
        in_query: list[tuple[Span, Style]] = []
        in_source: list[tuple[Span, Style]] = []
        for edit in match.edits():
            if edit.op != "equal":
                in_query.append((edit.query, Style.CHANGED if edit.op == "form" else Style.ADDED))
                in_source.append((edit.source, Style.CHANGED if edit.op == "form" else Style.REMOVED))
        lines.append(
            f"  {plain_score(match.score)}  #{match.id}"
            + (f" in {shown(match.memory, [], colour)}" if match.memory else "")
        )
        if isinstance(match, SubseqMatch):
            lines.append(f"    run     {shown(match.run, [], colour)}")
        if in_query:
            lines.append(f"    query   {shown(query, in_query, colour)}")
        lines.append(f"    source  {shown(match.source, in_source, colour)}")
        if match.target is not None:
            to_change = [(patch.target, Style.REMOVED) for patch in match.patches]
            lines.append(f"    target  {shown(match.target, to_change, colour)}")
        if match.repaired is not None and match.repaired != match.target:
            marks = [(one.repaired, Style.CHANGED if one.reason == "unsure" else Style.ADDED) for one in match.patches]
            lines.append(f"    repair  {shown(match.repaired, marks, colour)}  (for review)")
        if misses_tags and "｟it" in match.source:
            lines.append("    hint    The query's tags count as words. To match them as tags, index with --markup.")
        if details:
            lines += [f"    {name:<7} {shown(text, [], colour)}" for name, text in for_people(match.details)]
    hint = " (the query's tags count as words, unless the index is built with --markup)" * misses_tags
    return "\n".join(lines if matches else [*lines, f"  no match{hint}"]) + "\n\n"
