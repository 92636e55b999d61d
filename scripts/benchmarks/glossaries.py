"""Terms in sentences: how many are found rightly, and how fast.

No person has marked the terms. A term counts as there if the sentence has words with its lemmas in a row, as
simplemma's dictionaries give them, and a term in capitals only in capitals. fmatch does not use simplemma.
"""

import random
import re
import time
from collections.abc import Callable
from pathlib import Path

from fmatch import TermTree

from .harness import Bench, figure, heading, lines_of, row

SENTENCES, LARGE = 1000, 100_000
WORD = re.compile(r"\w+")
SHORT_ENTRY = re.compile(r"[^\W\d_]{3,}(?: [^\W\d_]{2,}){0,2}")


def texts_of(path: Path) -> list[str]:
    return [line.decode() for line in lines_of(path)]


def run(bench: Bench) -> None:
    heading("sentences", "terms", "rule", "precision", "recall")
    memories = [(bench.source, bench.queries), *((paths[0], paths[2]) for paths in bench.others.values())]
    for source, queries in memories:
        language = source.suffix[1:]
        terms = [*{text.lower(): text for text in texts_of(source) if SHORT_ENTRY.fullmatch(text)}.values()]
        tree, sentences = TermTree.read(terms, source_lang=language), sample_of(queries)
        expected = plainly_found(terms, language)
        truths = [*map(expected, sentences)]
        for rule, percent in ("`--min-percent 80`", 80), ("by grammar", None):
            found = [{match.term for match in tree.search_in(text, min_percent=percent)} for text in sentences]
            right = sum(len(own & truth) for own, truth in zip(found, truths, strict=True))
            shares = (f"{right / sum(map(len, sets)):.1%}" for sets in (found, truths))
            row(queries.name, f"{len(terms):,}", rule, *shares)
    print()
    speed(bench)


def sample_of(queries: Path) -> list[str]:
    return random.Random(1).sample(sorted(set(texts_of(queries))), SENTENCES)


def plainly_found(terms: list[str], language: str) -> Callable[[str], set[str]]:
    from simplemma import lemmatize

    def lemmas(text: str) -> tuple[str, ...]:
        return tuple(lemmatize(word.lower(), language).lower() for word in WORD.findall(text))

    by_lemmas: dict[tuple[str, ...], list[str]] = {}
    for term in terms:
        by_lemmas.setdefault(lemmas(term), []).append(term)

    def found(sentence: str) -> set[str]:
        own = lemmas(sentence)
        runs = (own[start : start + size] for start in range(len(own)) for size in (1, 2, 3))
        candidates = (term for run in runs for term in by_lemmas.get(run, ()))
        return {term for term in candidates if all(word in sentence for word in term.split() if word.isupper())}

    return found


def speed(bench: Bench) -> None:
    """The large glossary is made of runs of one to three longer words from the corpus."""
    rng, lines, terms = random.Random(2), texts_of(bench.source), dict[str, None]()
    while len(terms) < LARGE:
        words = [word for word in WORD.findall(rng.choice(lines)) if len(word) > 3 and word.isalpha()]
        start = rng.randrange(len(words) or 1)
        terms[" ".join(words[start : start + rng.randint(1, 3)]) or "term"] = None
    sentences, times = sample_of(bench.queries), [time.perf_counter()]
    tree = TermTree.read([*terms], source_lang=bench.source.suffix[1:])
    tree.search_in("")
    times.append(time.perf_counter())
    count = sum(len(tree.search_in(sentence)) for sentence in sentences)
    times.append(time.perf_counter())
    heading("job", "time")
    row(f"reading {LARGE:,} terms", f"{figure(times[1] - times[0])} s")
    row(f"{SENTENCES:,} sentences, which hold {count:,} terms", f"{figure(times[2] - times[1])} s")
