"""Building from TMX, against building from the same pairs as plain text."""

import random
from collections.abc import Callable, Iterator
from xml.sax.saxutils import escape

from .harness import FMATCH, Bench, Command, figure, heading, lines_of, row

Writer = Callable[[str, str, random.Random], str]


def bare(source: str, target: str, _: random.Random) -> str:
    return f'<tu><tuv xml:lang="en"><seg>{source}</seg></tuv><tuv xml:lang="fr"><seg>{target}</seg></tuv></tu>'


def detailed(source: str, target: str, rng: random.Random) -> str:
    """As tools write a unit. The details are synthetic, and one unit in five has inline codes."""
    created, changed = (
        f"{year}{rng.randint(1, 12):02}{rng.randint(1, 28):02}T{rng.randrange(24):02}{rng.randrange(60):02}00Z"
        for year in (2021, 2024)
    )
    if rng.random() < 0.2:
        tagged = '<bpt i="1" x="1">&lt;b&gt;</bpt>{}<ept i="1">&lt;/b&gt;</ept><ph x="2">&lt;br/&gt;</ph>'.format
        source, target = tagged(source), tagged(target)
    return f"""\
    <tu creationdate="{created}" creationid="u{rng.randrange(20)}" changedate="{changed}"
    changeid="u{rng.randrange(20)}"> <prop type="x-Client">c{rng.randrange(100)} &amp; Co</prop> <prop
    type="x-Document">d{rng.randrange(5000)}.docx</prop> <tuv xml:lang="en-GB"> <seg>{source}</seg> </tuv> <tuv
    xml:lang="fr-FR"> <seg>{target}</seg> </tuv>
    </tu>"""


def tmx_lines(sources: list[bytes], targets: list[bytes], unit: Writer) -> Iterator[bytes]:
    rng = random.Random(1)
    yield b'<?xml version="1.0" encoding="UTF-8"?>\n<tmx version="1.4"><header srclang="en"/><body>'
    for source, target in zip(sources, targets, strict=True):
        yield unit(escape(source.decode()), escape(target.decode()), rng).encode()
    yield b"</body></tmx>"


def run(bench: Bench) -> None:
    pairs = lines_of(bench.source), lines_of(bench.target)
    files = [bench.write(f"{unit.__name__}.tmx", tmx_lines(*pairs, unit)) for unit in (bare, detailed)]
    flags = ["-o", bench.folder / "tmx.fmi", "--add-target", "-N", bench.workers]
    corpora = [f"{bench.source},{bench.target}", *files]
    plain, *others = bench.medians([Command([FMATCH, "index", corpus, *flags]) for corpus in corpora])
    heading("corpus", "build", "compared with")
    row("plain text", f"{figure(plain)} s", "-")
    for file, seconds in zip(files, others, strict=True):
        size = f"{figure(file.stat().st_size / 1e6)} MB"
        row(f"{file.stem} TMX, {size}", f"{figure(seconds)} s", f"{seconds / plain:.2f}× plain text")
