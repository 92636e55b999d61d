"""The answer as docs/scoring.md defines it, worked out by scoring every entry."""

import math
from collections import Counter
from functools import reduce
from operator import add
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
        self.mean_length = sum(len(entry.normal) for entry in self.entries.values()) / max(len(self.entries), 1)

    def segment(self, text):
        tokens, gaps = tokenizer_for(self.options).tokenize(text)
        return Segment([token.written for token in tokens], [token.normal for token in tokens], gaps)

    def is_usable(self, segment):
        return 0 < len(segment.normal) <= self.options.max_tokens

    def rarity(self, word):
        return math.log(len(self.entries) / self.holders[word]) if self.holders[word] else 0

    def candidates(self, query, options):
        filter_type = options.filter_type or self.options.filter_type
        if filter_type == "no":
            return list(self.entries)
        if filter_type == "bm25":
            scores = {id: self.bm25(query, entry) for id, entry in self.entries.items()}
            ranked = sorted((id for id in scores if scores[id] > options.bm25_cutoff), key=lambda id: (-scores[id], id))
            return ranked[: options.bm25_buffer or None]
        m = len(query.normal)
        length = max(min(options.min_run, m), math.floor(options.min_run_ratio * m + 1e-9), 1)
        wanted = runs(query, length)
        return [id for id, entry in self.entries.items() if wanted & runs(entry, length)]

    def bm25(self, query, entry):
        total, score = len(self.entries), 0
        for word in query.normal:
            df, tf = self.holders[word], entry.normal.count(word)
            if tf and df / total < self.options.bm25_ratio_idf:
                damping = 1.5 * (0.25 + 0.75 * len(entry.normal) / self.mean_length)
                score += math.log((total - df + 0.5) / (df + 0.5)) * 2.5 * tf / (tf + damping)
        return score

    def subseq(self, text, min_run=3, min_run_ratio=0, no_perfect=False, idf_weighting=False):
        """Id, score, run length and run; or None."""
        query, tokens = self.segment(text), tokenizer_for(self.options).tokenize(text)[0]
        m = len(tokens) if self.is_usable(query) else 0
        shortest = max(min_run, math.floor(min_run_ratio * m + 1e-9), 1)
        weights = [self.rarity(word) if idf_weighting else 1 for word in query.normal]
        spans = [(start, end) for start in range(m) for end in range(start + shortest, m + 1)]
        for start, end in sorted(spans, key=lambda span: (-reduce(add, weights[slice(*span)]), span[0], -span[1])):
            run = tuple(query.normal[start:end])
            costs = {id: distance(query, entry) for id, entry in self.entries.items() if run in runs(entry, len(run))}
            scores = {id: as_score(cost) for id, cost in costs.items() if cost or not no_perfect}
            if scores:
                best = max(scores, key=lambda id: (scores[id], -id))
                return best, scores[best], len(run), text[tokens[start].start : tokens[end - 1].end]
        return None

    def scored(self, text, ids, options):
        """Pairs of id and score, for those of the ids that reach the threshold."""
        query, total = self.segment(text), len(self.entries)
        rare = [options.idf_penalty * self.rarity(word) / math.log(total) if total > 1 else 0 for word in query.normal]
        for id in ids:
            cost = distance(query, self.entries[id], options.costs, rare)
            perfect = cost == 0 and len(query.normal) == len(self.entries[id].normal)
            if as_score(cost) >= options.threshold and not (perfect and options.no_perfect):
                yield id, as_score(cost)

    def match(self, text, **options):
        """Pairs of id and score."""
        options, query = MatchOptions(**options), self.segment(text)
        if not self.is_usable(query):
            return []
        found = sorted(self.scored(text, self.candidates(query, options), options), key=lambda m: (-m[1], m[0]))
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
