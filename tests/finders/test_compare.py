import json
import random
from functools import cache
from pathlib import Path

import pytest
from lxml import html
from texts import sentences

from fmatch import InputError, Passage, compare


def runs(equal, ratio, max_strikes):
    def holds(start, end):
        return sum(equal[start:end]) >= ratio * (end - start) - 1e-9

    start = 0
    while start < len(equal):
        end = start + 1
        if equal[start]:
            reach = range(1, max(max_strikes, 1) + 1)
            while step := next((step for step in reach if end + step <= len(equal) and holds(start, end + step)), 0):
                end += step
            while not equal[end - 1]:
                end -= 1
            yield start, end
        start = end


def plain_matches(a, b, ratio, min_length, max_strikes):
    found = set()
    for shift in range(-len(a), len(b)):
        i, j = max(-shift, 0), max(shift, 0)
        equal = [one == other for one, other in zip(a[i:], b[j:], strict=False)]
        for start, end in runs(equal, ratio, max_strikes):
            if end - start >= min_length:
                found.add(((i + start, i + end), (j + start, j + end), sum(equal[start:end]) / (end - start)))

    def within(one, other):
        return all(other[side][0] <= one[side][0] and one[side][1] <= other[side][1] for side in (0, 1))

    return {one for one in found if not any(within(one, other) for other in found - {one})}


def heaviest(found):
    @cache
    def after(a, b):
        return max(
            (one[1] - one[0] + after(one[1], other[1]) for one, other, _ in found if one[0] >= a and other[0] >= b),
            default=0,
        )

    return after(0, 0)


def matches(passages):
    return {(passage.a, passage.b, passage.similarity) for passage in passages if passage.kind == "match"}


def mirrored(found):
    return {(b, a, similarity) for a, b, similarity in found}


def test_short_texts_equal_a_plain_scan():
    rng = random.Random(1)
    for _ in range(250):
        alphabet = rng.choice(["ab", "abc", "ab😀\u0301"])
        a, b = ("".join(rng.choices(alphabet, k=rng.randrange(45))) for _ in "ab")
        options = {
            "ratio": rng.choice([0.5, 0.6, 0.8, 1]),
            "min_length": rng.choice([1, 4, 7]),
            "max_strikes": rng.randrange(5),
        }
        found, expected = compare(a, b, **options), plain_matches(a, b, **options)
        assert matches(found) == expected == mirrored(matches(compare(b, a, **options)))
        gaps = [passage for passage in found if passage.kind == "gap"]
        assert len(a) - sum(gap.a[1] - gap.a[0] for gap in gaps) == heaviest(expected)
        assert len(b) - sum(gap.b[1] - gap.b[0] for gap in gaps) == heaviest(expected)


def test_known_cases():
    assert compare("AB AB AB AB", "AB AB AB AB") == [Passage("match", (0, 11), (0, 11), 1)]
    assert compare("hello world", "hello world!!") == [
        Passage("match", (0, 11), (0, 11), 1),
        Passage("gap", (11, 11), (11, 13), 0),
    ]
    assert compare("abcd", "cdef") == [Passage("gap", (0, 4), (0, 4), 0.5)]
    assert compare("", "") == []


def test_long_texts_are_seeded_and_still_mirror():
    lines = sentences(random.Random(2), 400, range(8, 20))
    a = "\n".join(lines)
    b = a[:9000] + "<inserted>" + a[9000:15000] + a[15040:]
    assert matches(compare(a, b)) == mirrored(matches(compare(b, a)))
    gaps = [passage for passage in compare(a, b, tight=True) if passage.kind == "gap"]
    assert [(gap.a[1] - gap.a[0]) - (gap.b[1] - gap.b[0]) for gap in gaps] == [-10, 40]
    assert compare("ab" * 50_000, "ab" * 50_000) == [Passage("match", (0, 100_000), (0, 100_000), 1)]
    with pytest.raises(InputError, match="2,000,000"):
        compare("a" * 2_000_001, "")


def test_the_command_and_its_page(fmatch):
    texts = "<script>alert(1)</script> is & stays text.", "Now <script>alert(2)</script> is & stays text!"
    for name, text in zip(("<a>", "b"), texts, strict=True):
        Path(name).write_text(text)
    records = [json.loads(line) for line in fmatch("compare", "<a>", "b", "--format", "jsonl").out.splitlines()]
    assert records[1] == {"kind": "match", "a": [0, 41], "b": [4, 45], "similarity": 40 / 41}
    assert "match 0.98  A 0-41  B 4-45" in fmatch("compare", "<a>", "b").out
    page = html.fromstring(fmatch("compare", "<a>", "b", "--format", "html").out)
    assert tuple(pane.text_content() for pane in page.find_class("text")) == texts
    assert not page.xpath("//script")
    assert sorted(page.xpath("//a/@href")) == ["#a0", "#b0"] == ["#" + id for id in page.xpath("//a/@id")]
