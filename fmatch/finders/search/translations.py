"""What an aligned index knows of a phrase's translations."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from fmatch.formats.codes import without_codes
from fmatch.match.engine import Engine
from fmatch.match.results import Span

LEAST_PURITY = 0.5  # below it, the links of the phrase lie elsewhere as much as there
MOST_PLACES = 2000  # in each part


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


def renderings(engine: Engine, phrase: str) -> list[tuple[str, int]]:
    engine.repairer.require_alignment()
    if not (book := engine.repairer.phrasebook):
        return []
    spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for one in book.renderings([token.normal for token in book.tokens(phrase)], MOST_PLACES, None, is_distinct=False):
        if one.purity >= LEAST_PURITY:
            text = " ".join(without_codes(one.target).split())
            spellings[text.lower()][text] += 1
    counted = [(own.most_common(1)[0][0], own.total()) for own in spellings.values()]
    return sorted(counted, key=lambda pair: (-pair[1], pair[0]))
