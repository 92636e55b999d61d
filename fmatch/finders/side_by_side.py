"""Two texts side by side on a page that stands alone, with links between the passages that they share."""

from collections.abc import Iterator
from dataclasses import replace
from html import escape
from itertools import groupby

from fmatch.finders.compare import Passage, as_matches, chain_of, shared_passages
from fmatch.finders.options import CompareOptions
from fmatch.text.page import page

# A short passage out of order is nearly always chance.
SHORTEST_MOVED = 30
STYLE = """
body { margin: 0; padding: 0 1rem 1rem; height: 100vh; box-sizing: border-box; display: flex; flex-direction: column; }
main { flex: 1; min-height: 0; display: grid; grid-template-columns: 1fr 1fr; gap: 1rem; }
section { min-width: 0; min-height: 0; display: flex; flex-direction: column; }
h2 { margin: .3rem 0; } h2 small { font-weight: normal; }
.text { flex: 1; overflow: auto; white-space: pre-wrap; overflow-wrap: anywhere; unicode-bidi: plaintext;
  padding: .75rem; border: 1px solid var(--line); border-radius: 6px; scroll-padding-top: 30%; }
a { color: inherit; text-decoration: none; }
.shared { background: #2da44e26; } .moved { background: #3b82f633; }
.own, mark { background: #f59e0b66; color: inherit; }
a:hover, a:target { outline: 2px solid #3b82f6; }
"""


def side_by_side(texts: tuple[str, str], names: tuple[str, str], options: CompareOptions) -> str:
    """Passages are always tight here, so that the colour ends where the agreement does."""
    shared = shared_passages(*texts, replace(options, tight=True))
    painted = without_overlaps(
        texts, chain_of(shared, len(texts[1])), as_matches(shared[shared["length"] >= SHORTEST_MOVED])
    )
    body = [
        "<h1>What two texts share</h1>",
        '<p><span class="shared">In both</span> · <span class="moved">in both, out of order</span> · '
        '<span class="own">only here</span>. Click a passage to bring up its partner.</p><main>',
    ]
    for side in 0, 1:
        covered = sum(passage.a[1] - passage.a[0] for passage, _ in painted) / max(len(texts[side]), 1)
        body.append(f"<section><h2>{escape(names[side])} <small>{int(100 * covered)}% shared</small></h2>")
        body.append(f'<div class="text" tabindex="0">{"".join(pane(texts, painted, side))}</div></section>')
    return page(escape(" and ".join(names)), STYLE, [*body, "</main>"])


def without_overlaps(texts: tuple[str, str], chain: list[Passage], others: list[Passage]) -> list[tuple[Passage, bool]]:
    """What is still free of each passage in both texts, the longest passages first; and whether it is out of order."""
    used, in_chain, painted = (bytearray(len(texts[0])), bytearray(len(texts[1]))), set(chain), []
    for passage in sorted(in_chain.union(others), key=lambda found: (found.a[0] - found.a[1], found.a, found.b)):
        (start, end), shift = passage.a, passage.b[0] - passage.a[0]
        while start < end and (used[0][start] or used[1][start + shift]):
            start += 1
        stops = used[0].find(1, start, end), used[1].find(1, start + shift, end + shift)
        end = min(stops[0] if stops[0] >= 0 else end, stops[1] - shift if stops[1] >= 0 else end)
        if end - start >= (1 if passage in in_chain else SHORTEST_MOVED):
            used[0][start:end] = used[1][start + shift : end + shift] = b"\1" * (end - start)
            painted.append(replace(passage, a=(start, end), b=(start + shift, end + shift)))
    painted.sort(key=lambda found: found.a)
    rank = {passage: place for place, passage in enumerate(sorted(painted, key=lambda found: found.b))}
    diagonals = {(passage.b[0] - passage.a[0]) for passage in chain}
    return [
        (passage, rank[passage] != place and passage.b[0] - passage.a[0] not in diagonals)
        for place, passage in enumerate(painted)
    ]


def pane(texts: tuple[str, str], painted: list[tuple[Passage, bool]], side: int) -> Iterator[str]:
    text, done = texts[side], 0
    for number, (passage, is_moved) in sorted(enumerate(painted), key=lambda item: (item[1][0].a, item[1][0].b)[side]):
        own, other = (passage.b, passage.a) if side else (passage.a, passage.b)
        yield only_here(text[done : own[0]])
        yield f'<a id="{"ab"[side]}{number}" href="#{"ba"[side]}{number}" class="{"moved" if is_moved else "shared"}">'
        pairs = zip(text[slice(*own)], texts[1 - side][slice(*other)], strict=True)
        for is_equal, run in groupby(pairs, key=lambda pair: pair[0] == pair[1]):
            piece = escape("".join(pair[0] for pair in run))
            yield piece if is_equal else f"<mark>{piece}</mark>"
        yield "</a>"
        done = own[1]
    yield only_here(text[done:])


def only_here(text: str) -> str:
    return text and f'<span class="own">{escape(text)}</span>'
