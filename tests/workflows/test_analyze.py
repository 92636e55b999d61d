import csv
import io
import json
import math
import random
import re
from collections import Counter
from pathlib import Path

import pytest
from lxml import html
from plain import PlainMemory
from samples import TEXTS, xliff1
from texts import sentences, varied

from fmatch import Memory, analyze


def plain_words(text):
    pieces = re.sub("｟it[^｠]*｠", "", text).replace("漢", " x ").split()
    return sum(any(character.isalnum() for character in piece) for piece in pieces)


def test_the_report_equals_one_worked_out_plainly(tmp_path):
    rng = random.Random(1)
    sources = sentences(rng, 60, range(3, 30))
    plain, seen, expected = PlainMemory(dict(enumerate(sources, 1))), set(), {}
    new = [varied(rng, source) for source in sources] + sentences(rng, 10)
    for name in "ab":
        lines = [line for line in rng.choices(new, k=70) if line.strip()]
        (tmp_path / name).write_text("\n".join(lines) + "\n\n")
        counts = expected[str(tmp_path / name)] = Counter()
        for line in lines:
            percent = math.floor(100 * max([0, *(s for _, s in plain.match(line, threshold=0, min_run=1))]) + 1e-9)
            bands = {100: "100", 95: "95-99", 85: "85-94", 75: "75-84", 50: "50-74", 0: "no-match"}
            band = "repetitions" if line in seen and percent < 100 else bands[max(b for b in bands if b <= percent)]
            seen.add(line)
            counts[band, "segments"] += 1
            counts[band, "words"] += plain_words(line)
            counts[band, "characters"] += len(re.sub("｟it[^｠]*｠", "", line))

    def flat(counts):
        return Counter({(band, unit): count for band, units in counts.items() for unit, count in units.items()})

    report = analyze(Memory.build(sources), list(expected), weights={"100": 0, "no-match": 2})
    assert {path: flat(counts) for path, counts in report["files"].items()} == expected
    total = sum(expected.values(), Counter())
    assert flat(report["total"]) == total
    assert all(units["segments"] for units in report["total"].values())
    weights = {"repetitions": 0.1, "95-99": 0.3, "85-94": 0.6, "75-84": 0.8, "50-74": 1, "no-match": 2}
    weighted = sum(total[band, "words"] * weight for band, weight in weights.items())
    assert report["weighted_words"]["total"] == pytest.approx(weighted)


def listed(tmp_path, name, content, sources=("x",), **options):
    (tmp_path / name).write_text(content)
    return analyze(Memory.build(sources), tmp_path / name, segments=True, **options)["segments"]


def test_a_near_miss_is_never_in_the_top_band(tmp_path):
    (segment,) = listed(tmp_path, "a", "word " * 249 + "last", ["word " * 249 + "final"])
    assert (segment["score"], segment["band"]) == (0.996, "95-99")


@pytest.mark.parametrize("name", TEXTS)
def test_every_format_is_a_document(tmp_path, name):
    assert [segment["words"] for segment in listed(tmp_path, name, TEXTS[name])] == [1, 7, 2]


def test_untranslated_segments_count_and_tags_are_no_words(tmp_path):
    content = xliff1('<source>Save <ph id="1">a b c</ph> - 東京タワー!</source>')
    assert [(s["words"], s["characters"]) for s in listed(tmp_path, "a.xlf", content)] == [(6, 14)]
    assert len(listed(tmp_path, "a.pot", 'msgid "One"\nmsgstr ""\n\n#, fuzzy\nmsgid "Two"\nmsgstr "x"\n')) == 2


def test_running_text_is_cut_into_sentences(tmp_path):
    segments = listed(tmp_path, "a", "😀 Ask Mr. Li ｟it：A. B｠ now. Is it red? Yes.", split_sentences=True)
    assert [segment["source"] for segment in segments] == ["😀 Ask Mr. Li ｟it：A. B｠ now.", "Is it red?", "Yes."]


def test_users_text_stays_text(fmatch, sample_index):
    Path("=1+1<script>.txt").write_text('=HYPERLINK("x")\n<script>alert(1)</script>\n')
    command = ["analyze", sample_index, "=1+1<script>.txt"]
    for flags in [], ["--segments"]:
        cells = [
            cell for row in csv.reader(io.StringIO(fmatch(*command, "--format", "csv", *flags).out)) for cell in row
        ]
        assert "'=1+1<script>.txt" in cells
        assert not any(cell.startswith("=") for cell in cells)
    page = html.fromstring(fmatch(*command, "--format", "html", "--segments").out)
    assert not page.xpath("//script")
    assert "<script>alert(1)</script>" in page.text_content()
    assert len(page.xpath("//svg/rect")) == 7


@pytest.mark.parametrize("weights", ['\ufeff{"100": 0.5}', "# rates\n100 = 0.5\n", "Band;Weight\r\n100%;50 %\r\n"])
def test_weights_from_a_file(fmatch, sample_index, weights):
    Path("weights").write_text(weights)
    done = fmatch("analyze", sample_index, "-", "--format", "json", "--weights", "weights", input="Save\n")
    assert json.loads(done.out)["weighted_words"]["total"] == 0.5


@pytest.mark.parametrize(("weights", "message"), [("96-99 = 1", "no band"), ("100 = 30", "0 to 2"), ("x", "line 1")])
def test_wrong_weights(fmatch, sample_index, weights, message):
    Path("weights").write_text(weights)
    assert message in fmatch("analyze", sample_index, "-", "--weights", "weights", status=1).err
