"""BM25 beside bm25s and tantivy, in one process and on one core.

Both peers get finished tokens and only rank; fmatch also tokenises, scores and reads the texts.
"""

import statistics
import time
from collections.abc import Callable

from fmatch import Memory
from fmatch.options import TextOptions
from fmatch.text.tokenizer import tokenizer_for

from .harness import Bench, figure, heading, lines_of, row

Sentences = list[list[str]]
QUERIES, TOP = 2000, 10


def with_bm25s(corpus: Sentences, queries: Sentences) -> Callable[[], object]:
    import bm25s

    peer = bm25s.BM25(method="robertson", backend="numba")
    peer.index(corpus, show_progress=False)
    return lambda: peer.retrieve(queries, k=TOP, n_threads=1, show_progress=False)


def with_tantivy(corpus: Sentences, queries: Sentences) -> Callable[[], object]:
    """Without a count of the hits, a union of terms is searched with block-max WAND."""
    from tantivy import Document, Index, Occur, Query, SchemaBuilder

    builder = SchemaBuilder()
    builder.add_text_field("text", tokenizer_name="whitespace", index_option="freq")
    schema = builder.build()
    index = Index(schema)
    writer = index.writer(heap_size=1_000_000_000, num_threads=1)
    for words in corpus:
        writer.add_document(Document(text=" ".join(words)))
    writer.commit()
    writer.wait_merging_threads()
    index.reload()
    searcher = index.searcher()
    unions = [
        Query.boolean_query([(Occur.Should, Query.term_query(schema, "text", word, "freq")) for word in set(words)])
        for words in queries
    ]
    return lambda: [searcher.search(union, TOP, count=False) for union in unions]


def run(bench: Bench) -> None:
    scanner = tokenizer_for(TextOptions()).scanner

    def words(line: bytes) -> list[str]:
        return [token[1] for token in scanner.tokenize(line.decode())[0]]

    lines = [line for line in lines_of(bench.queries)[:QUERIES] if words(line)]
    texts, queries, corpus = (
        [line.decode() for line in lines],
        [*map(words, lines)],
        [*map(words, lines_of(bench.source))],
    )
    memory = Memory.open(bench.index(flags="--filter-type bm25"))
    searches = {
        "fmatch": lambda: list(memory.match_many(texts, threshold=0)),
        "bm25s with numba": with_bm25s(corpus, queries),
        "tantivy": with_tantivy(corpus, queries),
    }
    times: dict[str, list[float]] = {name: [] for name in searches}
    for _ in range(bench.runs + 1):  # the first compiles numba's code, and is dropped
        for name, search in searches.items():
            started = time.perf_counter()
            search()
            times[name].append(time.perf_counter() - started)
    medians = {name: 1e3 * statistics.median(runs[1:]) / len(lines) for name, runs in times.items()}
    heading(f"BM25's top {TOP}", "per query", "ratio")
    for name, median in medians.items():
        row(name, f"{figure(median)} ms", f"{figure(median / medians['fmatch'])}×")
