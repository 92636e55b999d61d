"""What a memory proposes for the segments of a document: targets fitted to their tags, and the doubts about them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from fmatch.formats.codes import ANY_TAG, legible
from fmatch.formats.entries import Languages
from fmatch.formats.gettext.rendering import sources_by_form
from fmatch.formats.languages.agreement import Agreement, agreement
from fmatch.formats.languages.tags import primary
from fmatch.match.joint import partners_of
from fmatch.memory import Memory, engine_of
from fmatch.workflows.finished import REASONS, Segment, Verdict
from fmatch.workflows.options import PretranslateOptions
from fmatch.workflows.pretranslate.placing import Pieces, placed
from fmatch.workflows.sentences import sentence_splitter
from fmatch.workflows.verdicts import Reviewer, require_targets

MOST_RIVALS_SHOWN = 5
if TYPE_CHECKING:
    from fmatch.match.repair.repairer import Repair

UNSPACED = ("ja", "zh", "yue")  # languages that put nothing between sentences


@dataclass
class Pretranslated:
    """Counts of untranslated segments: filled, those of them that need review, and left."""

    filled: int = 0
    for_review: int = 0
    left: int = 0

    @cached_property
    def reasons(self) -> dict[str, int]:
        """Those for review, by reason; a segment can have several. It is no field, so the three still unpack alone."""
        return {}


class Proposal(NamedTuple):
    verdict: Verdict  # for a segment that is put together, that of its worst sentence
    forms: list[Pieces]  # one, or one for each form of a plural message
    reasons: tuple[str, ...]  # keys of `REASONS`; none if it is finished

    def doubted(self, *reasons: str) -> "Proposal":
        return self._replace(reasons=tuple(dict.fromkeys([*self.reasons, *reasons])))

    @property
    def percent(self) -> int:
        """As a tool should show it: rounded down, and 100 only for what is finished."""
        return max(min(round(self.verdict.candidate.score * 10_000) // 100, 99 if self.reasons else 100), 0)

    @property
    def remark(self) -> str:
        """On one line, for the reviewer."""
        candidate, rivals = self.verdict.candidate, self.verdict.rivals
        entry = f"entry {candidate.id}" + (f" of {candidate.memory}" if candidate.memory else "")
        told = {reason: REASONS[reason] for reason in self.reasons if reason != "fuzzy" or candidate.score == 1}
        if "conflict" in told:
            shown = [f"“{rival}”" for rival in rivals[:MOST_RIVALS_SHOWN]] + ["…"] * (len(rivals) > MOST_RIVALS_SHOWN)
            told["conflict"] += f" ({', '.join(shown)})" if shown else ""
        percent = round(candidate.score * 10_000) // 100
        text = f"{percent}% match (score {candidate.score:g}, {entry}): {legible(candidate.source)}"
        return " ".join((text + (f" — For review: {'; '.join(told.values())}." if told else "")).split())


class Proposer:
    def __init__(
        self,
        memory: Memory,
        options: PretranslateOptions,
        asked: Languages,
        workers: int,
        progress: Callable[[int], object] | None,
    ) -> None:
        """`asked` are the languages of the flags, which overrule a document's."""
        require_targets(engine_of(memory).snapshot)
        self.reviewer, self.options, self.asked = Reviewer(engine_of(memory), options), options, asked
        self.marks_up, self._workers = self.reviewer.engine.snapshot.options.markup, workers
        self.tally, self._progress = Pretranslated(), progress

    def languages_of(self, declared: Iterable[Languages], name: str) -> dict[Languages, Languages]:
        """Of a document's pairs of languages, those to fill, and what each is taken for. None fitting is an error."""
        taken = {pair: (self.asked[0] or pair[0], self.asked[1] or pair[1]) for pair in declared}
        if len({pair[1] for pair in taken} - {None}) > 1:  # then the flag chooses among them, and overrules none
            chosen = [pair for pair in taken if agreement(pair[1], self.asked[1]) == Agreement.SAME] or taken
            taken = {pair: (taken[pair][0], pair[1]) for pair in chosen}
        fitting = {pair: own for pair, own in taken.items() if self.reviewer.fits(own)}
        if taken and not fitting:
            self.reviewer.check_languages(next(iter(taken.values())), name)
        return fitting

    def propose(self, segments: Sequence[Segment]) -> list[Proposal | None]:
        """For a plural message, pass its singular. The caller `count`s each once it has decided what to write."""
        proposals = [verdict and self._fitted(one, verdict) for one, verdict in self._verdicts(segments)]
        if self.options.split_sentences:
            unmatched = [place for place, one in enumerate(segments) if not proposals[place] and not one.message]
            for place, proposal in zip(unmatched, self._by_sentence([segments[at] for at in unmatched]), strict=True):
                proposals[place] = proposal
        return proposals

    def _verdicts(self, segments: Sequence[Segment]) -> Iterable[tuple[Segment, Verdict | None]]:
        return self.reviewer.verdicts(segments, self._workers, self._progress)

    def _fitted(self, segment: Segment, verdict: Verdict) -> Proposal:
        forms, reasons = [], verdict.reasons
        for source, (stored, target) in zip(sources_of(segment), verdict.rendering.pairs, strict=True):
            repaired = self._repaired(verdict, source, stored, target)
            forms.append(placed(source, stored, repaired))
            reasons += ("repaired",) * (repaired != target and "repaired" not in reasons)
        proposal = Proposal(verdict, [form.pieces for form in forms], reasons)
        if not all(form.is_sure for form in forms):
            proposal = proposal.doubted("tags")
        return proposal.doubted("asked") if self.options.review_all else proposal

    def _repaired(self, verdict: Verdict, source: str, stored: str, target: str) -> str:
        """Tags are left to `placed`."""
        if "fuzzy" not in verdict.reasons or self.options.repair == "none":
            return target
        return self._repairs[verdict.candidate.order](source, stored, target, with_tags=False)[0]

    @cached_property
    def _repairs(self) -> list["Repair"]:
        return [partner.engine.repair(self.options) for partner in partners_of(self.reviewer.engine)]

    def _by_sentence(self, segments: list[Segment]) -> list[Proposal | None]:
        language = self.reviewer.languages[0] or self.reviewer.engine.snapshot.options.language or "en"
        cut = sentence_splitter(language) if segments else str.split
        cuts = [cut(segment.source) for segment in segments]
        sentences = [one._replace(source=text) for one, texts in zip(segments, cuts, strict=True) for text in texts]
        judged = iter(self._verdicts(sentences))
        return [self._joined([next(judged) for _ in texts]) for texts in cuts]

    def _joined(self, sentences: list[tuple[Segment, Verdict | None]]) -> Proposal | None:
        """A sentence without a match stays in the source language, where a reviewer cannot miss it."""
        found = [verdict for _, verdict in sentences if verdict]
        if not found:
            return None
        target_lang = sentences[0][0].languages[1] or self.reviewer.languages[1] or ""
        pieces: Pieces = []
        reasons, tags_before = ["sentences"], 0
        for place, (sentence, verdict) in enumerate(sentences, 1):
            text = sentence.source
            after = "" if place == len(sentences) else text[len(text.rstrip()) :]
            if place < len(sentences):
                text = text.rstrip()
                after = after.strip(" ") if primary(target_lang) in UNSPACED else after or " "
            own = self._fitted(sentence._replace(source=text), verdict) if verdict else None
            reasons += own.reasons if own else ["fuzzy"]
            fitted = own.forms[0] if own else placed(text, text, text).pieces
            pieces += [piece if isinstance(piece, str) else piece + tags_before for piece in [*fitted, after]]
            tags_before += len(ANY_TAG.findall(text))
        return Proposal(min(found, key=lambda verdict: verdict.candidate.score), [pieces], ()).doubted(*reasons)

    def count(self, proposal: Proposal | None) -> None:
        """None for a segment that is left."""
        self.tally.filled += proposal is not None
        self.tally.left += proposal is None
        if proposal and proposal.reasons:
            self.tally.for_review += 1
            for reason in proposal.reasons:
                self.tally.reasons[reason] = self.tally.reasons.get(reason, 0) + 1


def sources_of(segment: Segment) -> list[str]:
    """The segment's own source for each form."""
    return sources_by_form(segment.message) if segment.message else [segment.source]
