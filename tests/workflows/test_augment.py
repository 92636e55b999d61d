import json
import random
from pathlib import Path

import pytest
from plain import PlainMemory
from texts import match_options, sentences

from fmatch import IndexFileError, Memory, OptionError, augment


def plain_targets(plain, pairs, line, query, exclude, options):
    """Every match in order, thinned out afterwards."""
    taken = []
    for id, _ in plain.match(
        query, **options | {"limit": 0, "no_perfect": options["no_perfect"] or exclude == "perfect"}
    ):
        source, target = pairs[id - 1]
        is_excluded = {"line": id == line, "source": source == query}.get(exclude)
        if target and not is_excluded and target not in taken:
            taken.append(target)
    return taken[: options["limit"] or None]


@pytest.mark.parametrize("seed", range(5))
def test_excluded_entries_and_repeated_targets_use_up_no_place(seed, tmp_path):
    rng = random.Random(seed)
    sources = sentences(rng, 70, vocabulary=30)
    pairs = [(source, rng.choice([None, "", *(f"t{number}" for number in range(12))])) for source in sources]
    memory = Memory.build(pairs, tmp_path / "shards", shards=rng.choice([1, 3]))
    plain = PlainMemory(dict(enumerate(sources, 1)))
    for exclude in "none", "line", "source", "perfect":
        options = match_options(rng) | {"contrast": 0}
        expected = [
            " @@@ ".join([query, *plain_targets(plain, pairs, line, query, exclude, options)])
            for line, query in enumerate(sources, 1)
        ]
        assert list(augment(memory, sources, exclude=exclude, **options)) == expected
        if exclude != "none":
            kept = [line if id in memory else "" for id, line in enumerate(expected, 1)]
            assert list(augment(memory, exclude=exclude, **options)) == kept


@pytest.fixture
def small(fmatch):
    Path("a.en").write_text("Open the red valve\n\nOpen the red door\nGone\nOpen the blue door\nLast\n")
    Path("a.fr").write_text('vanne rouge\n\nporte "rouge"\nparti\nporte bleue\nfin\n')
    fmatch("index", "a.en,a.fr", "-o", "a.fmi")
    fmatch("remove", "a.fmi", 4, 6)


def test_self_keeps_a_line_for_every_id(fmatch, small):
    done = fmatch("augment", "a.fmi", "--self", "-n", 2, "--separator", "|")
    assert done.out.split("\n") == [
        'Open the red valve|porte "rouge"|porte bleue',
        "",
        "Open the red door|vanne rouge|porte bleue",
        "",
        'Open the blue door|porte "rouge"|vanne rouge',
        "",
        "",
    ]
    assert "6 lines" in done.err
    assert "75-84 50.0%" in " ".join(done.err.split())


def test_columns_are_line_aligned(fmatch, small):
    fmatch(
        "augment", "a.fmi", "--style", "columns", "-o", "out", "-n", 2, "-f", 0.7, input="Nothing\nOpen the red valve\n"
    )
    assert [Path(f"out.{place}").read_text() for place in (1, 2)] == ["\nvanne rouge\n", '\nporte "rouge"\n']
    records = augment(Memory.open("a.fmi"), ["Open the blue door"], style="columns", limit=2, threshold=1)
    assert list(records) == [["porte bleue", ""]]
    assert "-o PREFIX" in fmatch("augment", "a.fmi", "--style", "columns", status=2).err


def test_prompts_put_the_best_match_last(fmatch, small):
    done = fmatch("augment", "a.fmi", "--style", "prompt", "-n", 2, input="Open the red valve\n")
    assert json.loads(done.out)["prompt"].split("\n") == [
        "English: Open the red door",
        'French: porte "rouge"',
        "English: Open the red valve",
        "French: vanne rouge",
        "English: Open the red valve",
        "French:",
    ]
    prompts = augment(Memory.open("a.fmi"), ["x"], style="prompt", source_lang="pt-BR", target_lang="Old Norse")
    assert list(prompts) == ["Portuguese: x\nOld Norse:"]


def test_line_breaks_in_entries_shift_nothing():
    memory = Memory.build([("one\ntwo", "un\ndeux"), ("one\rtwo three", "x\u2028y")])
    assert list(augment(memory)) == ["one two @@@ x\u2028y", "one two three @@@ un deux"]


def test_what_cannot_work_is_refused(fmatch, small):
    with pytest.raises(IndexFileError, match="no translations"):
        augment(Memory.build(["only sources"]))
    with pytest.raises(OptionError, match="--source-lang"):
        augment(Memory.build([("a", "b")]), style="prompt")
    assert "would overwrite" in fmatch("augment", "a.fmi", "--self", "-o", "a.fmi", status=2).err
    Path("out").write_text("earlier")
    fmatch("augment", "a.fmi", "missing", "-o", "out", status=1)
    assert Path("out").read_text() == "earlier"
