"""Which characters of a value answer a `search` query."""

from collections.abc import Sequence
from itertools import takewhile

from fmatch.finders.options import SearchOptions
from fmatch.kernels.finders.word_scores import WordScorer, aligned_places
from fmatch.kernels.text.folding import WordSplitter
from fmatch.match.results import Span
from fmatch.text.folding import fold


class Highlighter:
    def __init__(
        self, words: Sequence[str], scorer: WordScorer, splitter: WordSplitter, options: SearchOptions
    ) -> None:
        self.words, self.scorer, self.splitter, self.options = words, scorer, splitter, options

    def best_value(self, values: Sequence[str], numbers: Sequence[int]) -> tuple[str, list[Span]]:
        """The value of a field whose words pair best with some of the query's, and its highlights."""
        value, pairs = max(
            ((value, self._pairs(value, numbers)) for value in values),
            key=lambda found: sum(pair[0] for pair in found[1]),
        )
        spans: list[Span] = []
        for start, end in sorted(span for _, asked, word in pairs for span in self._spans(value, asked, *word)):
            if spans and start <= spans[-1][1]:
                start, end = spans[-1][0], max(spans.pop()[1], end)
            spans.append((start, end))
        return value, spans

    def _pairs(self, value: str, numbers: Sequence[int]) -> list[tuple[float, str, tuple[str, int, int]]]:
        """One to one, the best first. Among equals, a word that follows the one before it in the query wins."""
        words = self.splitter.words_of(value)
        scores = [self.scorer.scores(word[0]) for word in words]
        peaks = {number: max((row[number] for row in scores), default=0) for number in numbers}

        def neighbours(number: int, place: int) -> int:
            beside = [(number + step, place + step) for step in (-1, 1)]
            return sum(
                other in peaks and 0 <= at < len(words) and scores[at][other] == peaks[other] for other, at in beside
            )

        options = [
            (-row[number], -neighbours(number, place) if row[number] == peaks[number] else 0, number, place)
            for place, row in enumerate(scores)
            for number in numbers
            if row[number] > self.options.minimum_match
        ]
        paired: dict[int, int] = {}
        for *_, number, place in sorted(options):
            if number not in paired and place not in paired.values():
                paired[number] = place
        return [(scores[place][number], self.words[number], words[place]) for number, place in paired.items()]

    def _spans(self, value: str, asked: str, word: str, start: int, end: int) -> list[Span]:
        asked, shown = asked[: self.options.highlight_tk_max_size], word[: self.options.highlight_tk_max_size]
        prefix = len([*takewhile(bool, map(str.__eq__, asked, shown))]) if self.options.highlight_prefix else 0
        places = [*range(prefix), *(prefix + place for place in aligned_places(asked[prefix:], shown[prefix:]))]
        # Where each folded character came from. A mark folds to nothing, and so stays with its letter.
        origins = [at for at in range(start, end) for _ in fold(value[at]).replace(" ", "")][: len(word)]
        spans: list[Span] = []
        for before, place in zip([None, *places], places, strict=False):
            stop = next((at for at in origins[place:] if at > origins[place]), end)
            is_bridged = before is not None and place - before - 1 <= self.options.highlight_bridge_gap
            spans.append((spans.pop()[0] if is_bridged else origins[place], stop))
        return spans
