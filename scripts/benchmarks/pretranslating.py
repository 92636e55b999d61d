"""Pretranslating 10,000 segments, beside matching them."""

import json
from xml.sax.saxutils import escape

from .harness import FMATCH, Bench, Command, figure, heading, lines_of, row


def run(bench: Bench) -> None:
    queries = bench.first_queries(10_000)
    sources = list(enumerate(line.decode() for line in lines_of(queries)))
    messages = (f'msgid {json.dumps(source, ensure_ascii=False)}\nmsgstr ""\n'.encode() for _, source in sources)
    units = [f'<trans-unit id="{id}"><source>{escape(source)}</source></trans-unit>'.encode() for id, source in sources]
    opening = b'<xliff version="1.2"><file original="job" datatype="plaintext" source-language="en"><body>'
    documents = bench.write("job.po", messages), bench.write("job.xlf", [opening, *units, b"</body></file></xliff>"])
    index, workers = bench.index(), ["-N", bench.workers]
    commands = [Command([FMATCH, "match", index, queries, "-f", 0.75, "--ml", 1, *workers])]
    commands += [
        Command([FMATCH, "pretranslate", index, path, "-o", bench.folder / "out", *workers]) for path in documents
    ]
    matching, *filling = bench.medians(commands, runs=5)
    heading("job", "time", "compared with `match -f 0.75 --ml 1`")
    for name, seconds in zip(["PO", "XLIFF 1.2"], filling, strict=True):
        row(
            f"`pretranslate`, {len(sources):,} segments of {name}", f"{figure(seconds)} s", f"{seconds / matching:.2f}×"
        )
