"""Changes of words. Each stretch where query and source differ is looked up with several widths of context.

Every entry that holds it proposes its own translation in place of the target's, less what the two share at their ends.
Equal proposals pool their votes, so the least change that most contexts agree on wins.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from fmatch.match.repair.changes import UNSURE, Change, applied
from fmatch.match.repair.habits import Habits
from fmatch.match.repair.literals import PROTECTED, UNSPACED, literal_changes
from fmatch.match.repair.phrases import Rendering, Sight
from fmatch.text.tokenizer import Token

CONTEXTS = (0, 0), (1, 0), (0, 1), (1, 1), (2, 2)  # tokens before and after
LEAST_CONFIDENCE = 0.2  # docs/performance.md has what others give
DOUBT = 0.3  # a vote for no proposal, so that a lone witness is not taken for certain
LONGEST_PIECE = 5
INNER_SIGN = re.compile(r"[._~]\w")
PIECED = 0.5  # what is left of the confidence of a translation that is put together


class Stretch(NamedTuple):
    """Tokens that differ, and how many equal ones stand before and after them."""

    first: int
    end: int
    asked_first: int
    asked_end: int
    before: int
    after: int


def stretches(stored: list[str], asked: list[str]) -> list[Stretch]:
    blocks = Levenshtein.opcodes(stored, asked).as_matching_blocks()
    found, done, asked_done, before = [], 0, 0, 0
    for block in blocks:
        if (block.a, block.b) != (done, asked_done):
            found.append(Stretch(done, block.a, asked_done, block.b, before, block.size))
        done, asked_done, before = block.a + block.size, block.b + block.size, block.size
    return found


def shared_ends(old: Sequence[Token], new: Sequence[Token]) -> tuple[int, int]:
    most, head, tail = min(len(old), len(new)), 0, 0
    while head < most and old[head].normal == new[head].normal:
        head += 1
    while head + tail < most and old[-1 - tail].normal == new[-1 - tail].normal:
        tail += 1
    return head, tail


def joins(before: str, after: str) -> bool:
    """Whether two words of a script with spaces would run together."""
    return bool(re.fullmatch(f"[^\\W_{UNSPACED}]{{2}}", before[-1:] + after[:1]))


def is_fragment(text: str, target: str) -> bool:
    """Whether it is what follows the mark of a shortcut key inside a word, as in C_opy."""
    places = (target.find(mark + text) for mark in "_~")
    return text[:1].islower() and any(at > 0 and target[at - 1].isalpha() for at in places)


class WordRepair:
    """Of one match."""

    def __init__(self, sight: Sight, habits: Habits, query: str, source: str, target: str) -> None:
        book, self._usual = sight.book, sight.usual
        self._book, self._habits, self._query, self._target = book, habits, query, target
        self._asked, self._stored = book.tokenizer.tokenize(query)[0], book.tokenizer.tokenize(source)[0]
        self._forms = [token.normal for token in self._asked]
        self._stretches = stretches([token.normal for token in self._stored], self._forms)
        self._links = book.links(source, target) if self._stretches else None
        self._shown = book.tokenizer.tokenize(target)[0] if self._links else []

    def changes(self, literals: list[Change]) -> list[Change]:
        """The surest first. A name is left to the memory, which may translate it."""
        settled = [change.settles for change in literals if change.reason != "name" or len(change.text or "") < 4]
        found: list[Change] = []
        for stretch in self._stretches if self._links else ():
            tokens = self._asked[stretch.asked_first : stretch.asked_end]
            if not (tokens and all(any(low <= one.start < high for low, high in settled) for one in tokens)):
                found += self._best(stretch)
        return sorted(found, key=lambda change: -change.confidence)

    def _best(self, stretch: Stretch) -> Iterator[Change]:
        votes: Counter[tuple[int, int, str]] = Counter()
        spellings: dict[tuple[int, int, str], Counter[str]] = {}
        total = DOUBT
        for (start, end, text), weight, purity in [*self._proposals(stretch)] or self._pieced(stretch):
            key, total = (start, end, text.lower()), total + weight
            if self._reads_well(start, end, text):
                votes[key] += weight * purity  # type: ignore[assignment]
                spellings.setdefault(key, Counter())[text] += 1
        for key, weight in votes.most_common(1):
            if weight / total >= LEAST_CONFIDENCE:
                yield self._capitalised(Change(*key[:2], None, "words", weight / total), spellings[key], stretch)
                return
        first, last, _ = self._span(stretch.first, stretch.end)
        if first < last:
            confidence = max(votes.values(), default=0) / total
            yield Change(self._shown[first].start, self._shown[last - 1].end, None, UNSURE, confidence)

    def _capitalised(self, change: Change, spellings: Counter[str], stretch: Stretch) -> Change:
        """A capital that gives way to a capital in the query stays, and so does the target's first."""
        text, start, end = spellings.most_common(1)[0][0], change.start, change.end
        asked = self._asked[stretch.asked_first : stretch.asked_end]
        if start < end and self._target[start].isupper():
            if start == 0 and not text:  # the next word comes first
                letter = self._target[end : end + 1]
                return change._replace(end=end + len(letter), text=self._capital(letter))
            if start == 0 or (asked and asked[0].written[0].isupper()):
                text = self._capital(text)
        text = " " * joins(self._target[:start], text) + text + " " * joins(text, self._target[end:])
        return change._replace(text=text)

    def _capital(self, text: str) -> str:
        return text and self._habits.capitalised(text[0]) + text[1:]

    def _reads_well(self, start: int, end: int, text: str) -> bool:
        """Whether an edit neither cuts into a word that a sign holds together, nor says a word twice in a row."""
        before, after = self._target[:start], self._target[end:]
        if start == end and text and before[-1:].isalpha() and INNER_SIGN.match(after):
            return False
        words, earlier, later = text.split(), before.split()[-1:], after.split()[:1]
        return not words or not ((words[:1] == earlier or words[-1:] == later) and words[0].isalpha())

    def _span(self, first: int, end: int) -> tuple[int, int, float]:
        assert self._links
        return self._links.span(first, end)

    def _proposals(self, stretch: Stretch) -> Iterator[tuple[tuple[int, int, str], float, float]]:
        for before, after in sorted({(min(one, stretch.before), min(other, stretch.after)) for one, other in CONTEXTS}):
            first, last, purity = self._span(stretch.first - before, stretch.end + after)
            start, end = stretch.asked_first - before, stretch.asked_end + after
            if first == last or start == end:
                continue
            renderings = self._usual(self._forms[start:end])
            weight = (1 + before + after) / (len(renderings) + 2)
            for rendering in renderings:
                text = self._fitted(rendering, start, end, opens=not first)
                if text and (edit := self._edit(first, last, text)):
                    yield edit, weight, purity * rendering.purity
        if stretch.asked_first == stretch.asked_end:
            first, last, purity = self._span(stretch.first, stretch.end)
            if first < last and (edit := self._edit(first, last, "")):
                yield edit, 1, purity

    def _pieced(self, stretch: Stretch) -> Iterator[tuple[tuple[int, int, str], float, float]]:
        """For a stretch that no entry holds whole: the usual translations of its longest pieces, in order."""
        first, last, purity = self._span(stretch.first, stretch.end)
        if stretch.first == stretch.end:
            neighbour = self._span(max(stretch.first - 1, 0), max(stretch.first, 1))
            first = last = neighbour[1] if stretch.first else neighbour[0]
            purity = neighbour[2]
        pieces: list[str] = []
        start = stretch.asked_first
        while start < stretch.asked_end:
            ends = range(min(start + LONGEST_PIECE, stretch.asked_end), start, -1)
            end = next((end for end in ends if self._usual(self._forms[start:end])), start + 1)
            found = self._usual(self._forms[start:end])
            texts = Counter(self._fitted(one, start, end, opens=not first and not pieces) for one in found)
            del texts[None]
            written = self._asked[start].written
            if not texts and (not written[0].isupper() or (not start and written.istitle())):  # else a name
                return
            pieces.append((texts.most_common(1)[0][0] or "") if texts else written)
            start = end
        text = re.sub(r" (?=[,.)])|(?<=[(’']) ", "", " ".join(filter(None, pieces)))
        if not any(map(str.isalnum, text)) or not self._shown or (first == last and stretch.first < stretch.end):
            return
        if first == last:
            at = self._shown[first - 1].end if first else self._shown[0].start
            if not PROTECTED.search(text):
                yield (at, at, " " * text[0].isalnum() + text if first else f"{text} "), 1, PIECED * purity
        elif edit := self._edit(first, last, text):
            yield edit, 1, PIECED * purity

    def _fitted(self, rendering: Rendering, start: int, end: int, *, opens: bool) -> str | None:
        """With the query's numbers, and the capital that its new place calls for."""
        asked, text = self._query[self._asked[start].start : self._asked[end - 1].end], rendering.target
        if rendering.source.isupper() and not asked.isupper() and len(asked) > 1:
            return None
        if is_fragment(text, rendering.entry[2]):
            return None
        if asked != rendering.source and any(map(str.isdecimal, text)):
            changes = literal_changes(asked, rendering.source, text, self._habits, False)
            text = applied(text, [change for change in changes if change.reason in ("number", "date")])[0]
            if not set(re.findall(r"\d+", text)) <= set(re.findall(r"\d+", asked)):
                return None
        if not text or text[1:2].isupper():
            return text
        if opens:
            return (text[0].upper() if self._shown[0].written[0].isupper() else text[0]) + text[1:]
        is_incidental = rendering.opens and (asked[0].islower() or self._stored_capitals_vanish())
        return text[0].lower() + text[1:] if is_incidental else text

    def _stored_capitals_vanish(self) -> bool:
        """Whether the source has capitals inside it that the target does not take over, as a title does."""
        own, shown = (sum(token.written.istitle() for token in side[1:]) for side in (self._stored, self._shown))
        return own > shown

    def _edit(self, first: int, last: int, text: str) -> tuple[int, int, str] | None:
        """Put `text` for these tokens, with its own spacing beside those that stay. No tag or variable is touched."""
        old, new = self._shown[first:last], self._book.tokens(text)
        head, tail = shared_ends(old, new)
        if head == len(old) == len(new):
            return 0, 0, ""
        start, own_start = (old[head - 1].end, new[head - 1].end) if head else (old[0].start, 0)
        end, own_end = (old[-tail].start, new[-tail].start) if tail else (old[-1].end, len(text))
        text, gone = text[own_start:own_end], self._target[start:end]
        if not new:
            before, after = self._target[:start], self._target[end:]
            if not before[-1:].isspace():
                end += (len(after) - len(after.lstrip())) * (not before[-1:].isalnum())
            elif not after[:1].isalnum():
                start = len(before.rstrip())
        # Spaces that stay are no part of the change, or proposals with and without context would differ.
        while text[:1].isspace() and start < end and text[0] == self._target[start]:
            start, text = start + 1, text[1:]
        while text[-1:].isspace() and start < end and text[-1] == self._target[end - 1]:
            end, text = end - 1, text[:-1]
        is_inside = any(one.start() < end and start < one.end() for one in PROTECTED.finditer(self._target))
        return (
            None if is_inside or re.search("[<>｟｠{}]", text + gone) or PROTECTED.search(text) else (start, end, text)
        )
