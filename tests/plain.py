"""The answer as docs/scoring.md defines it, worked out by scoring every entry."""

import math
from collections import Counter
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from fmatch.options import IndexOptions, MatchOptions
from fmatch.text.tokenizer import tokenizer_for


class Segment(NamedTuple):
    written: list
    normal: list
    gaps: list


def distance(query, stored, costs=(1, 1, 1), rare=None):
    insert, delete, replace = costs
    m, n = len(query.normal), len(stored.normal)
    rare = rare or [0] * m
    if insert + delete <= replace:
        weight = 100 / (insert * m + delete * n)
    else:
        weight = 100 / (replace * min(m, n) + (insert * (m - n) if m > n else delete * (n - m)))

    def gap(i, j):
        return Levenshtein.distance(stored.gaps[i], query.gaps[j])

    def pair(i, j):
        if stored.normal[i] != query.normal[j]:
            return weight * (replace + rare[j])
        if stored.written[i] == query.written[j]:
            return 0
        return replace * (2 if query.normal[j].startswith("｟") else 1)

    above = [gap(n, m)]
    for j in range(m):
        above.append(above[j] + weight * (insert + rare[j]) + len(query.gaps[j + 1]))
    for i in range(n):
        row = [above[0] + weight * delete + len(stored.gaps[i + 1])]
        for j in range(m):
            deleted = above[j + 1] + weight * delete + gap(i, j + 1)
            inserted = row[j] + weight * (insert + rare[j]) + gap(i + 1, j)
            row.append(min(deleted, inserted, above[j] + pair(i, j) + gap(i, j)))
        above = row
    return above[m]


def as_score(distance):
    return math.floor(10000 - 100 * distance + 1e-6) / 10000


def runs(segment, length):
    return {tuple(segment.normal[at : at + length]) for at in range(len(segment.normal) - length + 1)}


class PlainMemory:
    def __init__(self, sources, **options):
        """`sources` maps ids to texts."""
        self.options = IndexOptions(**options)
        segments = {id: self.segment(source) for id, source in sources.items()}
        self.entries = {id: found for id, found in segments.items() if self.is_usable(found)}
        self.holders = Counter(word for entry in self.entries.values() for word in set(entry.normal))

    def segment(self, text):
        tokens, gaps = tokenizer_for(self.options).tokenize(text)
        return Segment([token.written for token in tokens], [token.normal for token in tokens], gaps)

    def is_usable(self, segment):
        return 0 < len(segment.normal) <= self.options.max_tokens

    def rarity(self, word):
        return math.log(len(self.entries) / self.holders[word]) if self.holders[word] else 0

    def candidates(self, query, options):
        if (options.filter_type or self.options.filter_type) == "no":
            return list(self.entries)
        m = len(query.normal)
        length = max(min(options.min_run, m), math.floor(options.min_run_ratio * m + 1e-9), 1)
        wanted = runs(query, length)
        return [id for id, entry in self.entries.items() if wanted & runs(entry, length)]

    def match(self, text, **options):
        """Pairs of id and score."""
        options, query, total = MatchOptions(**options), self.segment(text), len(self.entries)
        if not self.is_usable(query):
            return []
        rare = [options.idf_penalty * self.rarity(word) / math.log(total) if total > 1 else 0 for word in query.normal]
        found = []
        for id in self.candidates(query, options):
            cost = distance(query, self.entries[id], options.costs, rare)
            perfect = cost == 0 and len(query.normal) == len(self.entries[id].normal)
            if as_score(cost) >= options.threshold and not (perfect and options.no_perfect):
                found.append((id, as_score(cost)))
        found.sort(key=lambda match: (-match[1], match[0]))
        if options.contrast:
            size = options.limit if options.contrast_buffer < 0 else options.contrast_buffer
            return self.contrasted(found[: size or None], options)
        return found[: options.limit or None]

    def contrasted(self, pool, options):
        taken = []

        def value(match):
            likes = [self.similarity(match[0], id) for id, _ in taken] or [0]
            likeness = max(likes) if options.contrast_reduce == "max" else sum(likes) / len(likes)
            return round(match[1] - options.contrast * likeness, 9)

        while pool and (len(taken) < options.limit or not options.limit):
            taken.append(pool.pop(pool.index(max(pool, key=value))))
        return taken

    def similarity(self, one, other):
        return as_score(100 * Levenshtein.normalized_distance(self.entries[one].normal, self.entries[other].normal))
