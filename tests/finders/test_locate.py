import json
import random
from fractions import Fraction
from pathlib import Path

import pytest
from test_suggester import plain_lcs

from fmatch import InputError, OptionError, locate


def near_duplicates(pattern, text, k):
    spans = [(start, end) for start in range(len(text)) for end in range(start + 1, len(text) + 1)]
    scores = {
        span: Fraction(plain_lcs(pattern, text[slice(*span)]), max(len(pattern), span[1] - span[0])) for span in spans
    }
    return {span: score for span, score in scores.items() if score >= k}


def overlap(one, other):
    return one[0] < other[1] and other[0] < one[1]


def greedily(near, spans, taken=()):
    taken = list(taken)
    for span in sorted(spans, key=lambda span: (-near[span], span[1] - span[0], span)):
        if not any(overlap(span, other) for other in taken):
            taken.append(span)
    return sorted(taken)


def plain_results(near, method, window, size):
    if method == "best":
        return greedily(near, near)
    if method == "quick":
        by_end = {span[1]: span for span in sorted(near, key=lambda span: (near[span], span[0]))}
        return greedily(near, by_end.values())
    inside = [[span for span in near if at <= span[0] and span[1] <= at + window] for at in range(1 - window, size)]
    found = {max(spans, key=lambda span: (near[span], span[1] - span[0], -span[0])) for spans in inside if spans}
    outer = [one for one in found if not any(other[0] <= one[0] and one[1] <= other[1] for other in found - {one})]
    return greedily(near, near, outer)


@pytest.mark.parametrize("seed", range(6))
def test_every_method_equals_its_definition(seed):
    rng = random.Random(seed)
    for _ in range(40):
        alphabet = rng.choice(["ab", "abc", "abcd😀"])
        pattern, text = ("".join(rng.choices(alphabet, k=size)) for size in (rng.randrange(1, 10), rng.randrange(30)))
        k = Fraction(rng.choice([58, 60, 70, 75, 80, 100]), 100)
        near = near_duplicates(pattern, text, k)
        for method in "best", "complete", "quick":
            found = {
                (f.start, f.end): f.similarity for f in locate(pattern, text, similarity=k, method=method, unit="char")
            }
            expected = plain_results(near, method, int(len(pattern) / k), len(text))
            assert list(found.items()) == [(span, float(near[span])) for span in expected], (pattern, text, k, method)
            assert method == "quick" or all(any(overlap(span, result) for result in found) for span in near)


def test_words_keep_their_offsets_across_pieces():
    copy = "SEE ｟it＃1：a b｠cafe\u0301\r\n 東京 no 7"
    text = "".join(f"{'😀 x' * (number % 50)} {copy}\n" for number in range(200))
    found = locate("see café 東京 no 12\n", text, similarity=1)
    assert [(f.text, text[f.start : f.end], f.line) for f in found] == [(copy, copy, 1 + 2 * n) for n in range(200)]


def test_the_command(fmatch):
    Path("pattern").write_text("keep out of the reach of children\n")
    Path("text").write_text("Warning.\nKeep it out of the reach of children", encoding="utf-16")
    Path("empty").touch()
    record = json.loads(fmatch("locate", "pattern", "empty", "text", "--format", "jsonl").out)
    assert record == {
        "file": "text",
        "start": 9,
        "end": 45,
        "line": 2,
        "similarity": 0.875,
        "text": "Keep it out of the reach of children",
    }
    assert "is empty" in fmatch("locate", "empty", "text").err


def test_limits():
    with pytest.raises(OptionError, match=r"above 0\.577"):
        locate("a", "a", similarity=0.577)
    with pytest.raises(InputError, match="10,000 units"):
        locate("a " * 10_001, "a")
