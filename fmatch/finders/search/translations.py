"""What an aligned index knows of a phrase's translations."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from fmatch.formats.codes import without_codes
from fmatch.match.engine import Engine
from fmatch.match.results import Span

LEAST_PURITY = 0.5  # below it, the links of the phrase lie elsewhere as much as there
MOST_PLACES = 2000  # in each part
MOST_WHOLES = 50


def translation_spans(engine: Engine, source: str, target: str, spans: Sequence[Span]) -> list[Span]:
    """Where the target translates the tokens that these spans of the source touch."""
    book = engine.repairer.phrasebook
    if not book or not (links := book.links(source, target)):
        return []
    stored, shown = book.tokens(source), book.tokens(target)
    found: list[Span] = []
    for start, end in spans:
        touched = [at for at, token in enumerate(stored) if token.start < end and start < token.end]
        first, last, purity = links.span(touched[0], touched[-1] + 1) if touched else (0, 0, 0)
        if purity >= LEAST_PURITY and not (found and shown[first].start < found[-1][1]):
            found.append((shown[first].start, shown[last - 1].end))
    return found


def plain(text: str) -> str:
    return " ".join(without_codes(text).split())


def renderings(engine: Engine, phrase: str) -> list[tuple[str, int]]:
    engine.repairer.require_alignment()
    if not (book := engine.repairer.phrasebook):
        return []
    found = [
        (plain(one.target), plain(one.entry[2]).lower())
        for one in book.renderings([token.normal for token in book.tokens(phrase)], MOST_PLACES, None, False)
        if one.purity >= LEAST_PURITY
    ]
    times = Counter(text.lower() for text, _ in found)
    spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for text, _ in found:
        spellings[text.lower()][text] += 1
    wholes = [text for text, _ in times.most_common(MOST_WHOLES)]
    for text, target in found:
        # Links often miss a word of a longer translation. A more frequent one that is there too is the likelier.
        own = text.lower()
        if whole := next((one for one in wholes if times[one] > times[own] and own in one and one in target), None):
            spellings[own][text] -= 1
            spellings[whole][spellings[whole].most_common(1)[0][0]] += 1
    counted = [(own.most_common(1)[0][0], own.total()) for own in spellings.values() if own.total()]
    return sorted(counted, key=lambda pair: (-pair[1], pair[0]))
