"""No leaks, output that tools take, and `evaluate`."""

import dataclasses
import json
import pickle
import random
import tracemalloc
import unicodedata
from itertools import islice, repeat
from pathlib import Path

import pandas
import pytest
import sacrebleu
from samples import workbook
from texts import sentences

from fmatch import InputError, Memory, OptionError, augment, evaluate, pool

ROWS = [
    ("open the red door", "ouvrez la porte rouge"),
    ("open the red door .", "ouvrez la porte rouge "),
    ("open the blue door", "ouvrez la {{ porte }} bleue"),
]


@pytest.fixture
def memory(fmatch):
    return Memory.build(ROWS, "m.fmi", source_lang="en", target_lang="fr")


@pytest.mark.parametrize("select", ["best", "coverage"])
def test_no_line_gets_its_reference_however_the_work_is_divided(tmp_path, monkeypatch, caplog, select):
    rng = random.Random(1)
    pairs = [
        (source, f"t{rng.randrange(9)}") for source in sentences(rng, 150, range(2, 7), vocabulary=12) if source.strip()
    ]
    sources, targets = map(list, zip(*pairs, strict=True))
    options = {"style": "columns", "limit": 3, "select": select}
    single, shards = Memory.build(pairs), Memory.build(pairs, tmp_path / "shards", shards=3)
    leaked = sum(target in found for target, found in zip(targets, augment(single, **options), strict=True))
    assert leaked and f"{leaked} of {len(pairs)} lines got their own reference" in caplog.text
    expected = list(augment(single, exclude="target", **options))
    assert any(map(any, expected)) and not any(map(list.__contains__, expected, targets))
    monkeypatch.setattr(pool, "SECONDS_BEFORE_POOL", 0)
    assert list(augment(shards, exclude="target", workers=2, **options)) == expected
    places = rng.sample(range(len(pairs)), 40)
    given = {"ids": [at + 1 for at in places], "references": [targets[at] for at in places]}
    batch = augment(shards, [sources[at] for at in places], exclude=["line", "target"], **given, **options)
    assert list(batch) == [expected[at] for at in places]


def test_the_flags_of_match(fmatch, memory):
    Path("refs").write_text(ROWS[1][1] + "\n" + ROWS[2][1] + "\n")
    piece, flags = f"{ROWS[1][0]}\n{ROWS[2][0]}\n", ["match", "m.fmi", "-f", 0.5, "--ml", 1, "-n", 1]
    done = fmatch(*flags, "--references", "refs", "--first-id", 2, "--exclude", "line", input=piece)
    assert done.out == "0.8\t1\n0.75\t1\n" and "1 of 2 lines got their own reference" in done.err
    done = fmatch(*flags, "--self", "--exclude", "target,source")
    assert done.out == "0.75\t3\n0.6\t3\n0.75\t1\n" and "0 of 3 lines" in done.err
    assert "refs ends before query 3" in fmatch(*flags, "--references", "refs", input=piece * 2, status=1).err
    assert "refs has more lines" in fmatch(*flags, "--references", "refs", input="one\n", status=1).err
    assert "--references" in fmatch(*flags, "--exclude", "target", status=2).err


def test_ids_that_are_missing_or_wrong(memory, caplog):
    list(memory.match_many([ROWS[2][0]], exclude="line"))
    assert "pass ids=" in caplog.text
    with pytest.raises(OptionError, match="from 1"):
        list(memory.match_many(["a"], exclude="line", ids=[0]))


@pytest.mark.parametrize(("line", "warning"), [("the re@@ tri@@ ev@@ al", "subwords"), ("it &apos;s here", "Moses")])
def test_tokenised_corpora_get_a_warning(caplog, line, warning):
    Memory.build([line] * 9, tokenizer="space")
    assert not caplog.text
    Memory.build([line] * 9)
    assert warning in caplog.text


def test_chats_prompts_and_tags(memory):
    Path("terms.csv").write_text("fr,en\nportière,door\n")
    query, shot = (
        "open the blue doors",
        [{"role": "user", "content": ROWS[2][0]}, {"role": "assistant", "content": ROWS[2][1]}],
    )
    (chat,) = augment(memory, [query], style="chat", system="Go.", references=["ouvrez"], glossary=Path("terms.csv"))
    assert chat["messages"] == [
        {"role": "system", "content": "Go."},
        *shot,
        {"role": "user", "content": f"Terms: door = portière\n{query}"},
        {"role": "assistant", "content": "ouvrez"},
    ]
    (prompt,) = augment(memory, [query], style="prompt", limit=2)
    assert list(augment(memory, [query], style="prompt", limit=2, references=["x"])) == [
        {"prompt": prompt, "completion": "x"}
    ]
    assert list(augment(memory, [query], limit=2, score_tags=True)) == [
        f"{query} @@@ <fm75> {ROWS[2][1]} @@@ <fm50> {ROWS[0][1]}"
    ]


@pytest.mark.parametrize(
    ("template", "expected"),
    [
        ("{{ matches[0].target }} in {{ target_lang }}", f"{ROWS[2][1]} in French"),
        ("\n{% for %}", "line 2: this is no Jinja2"),
        ("\n\n{{ sauce }}", "line 3: 'sauce' is undefined"),
        ("{{ source.__class__.__mro__ }}", "line 1: access to attribute"),
    ],
)
def test_templates(memory, template, expected):
    Path("t").write_text(template)
    try:
        assert list(augment(memory, [ROWS[2][0]], style="prompt", template="t")) == [expected]
    except InputError as error:
        assert expected in str(error)


@pytest.mark.parametrize("name", ["q.jsonl", "q.parquet", "q.csv", "q.xlsx"])
def test_queries_from_a_field(fmatch, memory, name):
    rows = [{"key": "7", "src": ROWS[2][0]}, {"key": "8\n9", "src": ""}]
    frame = pandas.DataFrame(rows)
    contents = (
        frame.to_json(orient="records", lines=True).encode(),
        frame.to_parquet(),
        frame.to_csv(index=False).encode(),
    )
    by_suffix = dict(zip(("q.jsonl", "q.parquet", "q.csv"), contents, strict=True))
    Path(name).write_bytes(by_suffix.get(name) or workbook([[*rows[0]], *([*row.values()] for row in rows)]))
    records = [*map(json.loads, fmatch("match", "m.fmi", name, "--query-field", "src").out.splitlines())]
    assert [(record["input"], len(record["matches"])) for record in records] == [(rows[0], 1), (rows[1], 0)]
    assert "--query-field" in fmatch("augment", "m.fmi", name, "--query-field", "text", status=1).err


def test_json_lines_that_are_broken_or_taken_for_text(fmatch, memory):
    assert "--query-field" in fmatch("match", "m.fmi", input='{"src": "a"}\n').err
    assert (
        "line 2: this is not JSON"
        in fmatch("match", "m.fmi", "--query-field", "src", input='{"src": "a"}\n{\n', status=1).err
    )


def test_a_match_is_plain_data(memory):
    (match,) = memory.match(ROWS[2][0])
    plain = {"id": 3, "score": 1.0, "source": ROWS[2][0], "target": ROWS[2][1], "memory": None}
    assert json.loads(json.dumps(dataclasses.asdict(match))) == pandas.DataFrame([match]).to_dict("records")[0] == plain
    assert pickle.loads(pickle.dumps(dataclasses.replace(match, score=0.5))).edits() == match.edits()


def test_datasets_loads_the_output_and_maps_with_a_memory(fmatch, memory, tmp_path):
    import datasets

    fmatch("augment", "m.fmi", "--self", "--style", "chat", "-o", "chats.jsonl")
    chats = datasets.Dataset.from_json("chats.jsonl", cache_dir=str(tmp_path))
    assert [chat["messages"][-1]["content"] for chat in chats] == [target for _, target in ROWS]

    def with_ids(batch, indices):
        found = memory.match_many(batch["en"], ids=[at + 1 for at in indices], exclude="line", threshold=0.5, min_run=1)
        return {"best": [dataclasses.asdict(own[0]) for own in found]}

    rows = datasets.Dataset.from_dict({"en": [source for source, _ in ROWS]})
    assert [row["best"]["id"] for row in rows.map(with_ids, batched=True, with_indices=True, num_proc=2)] == [2, 1, 1]


def test_memory_does_not_grow_with_the_queries(memory):
    def peak(count):
        tracemalloc.start()
        records = augment(memory, repeat(ROWS[2][0] + " x" * 99, count), style="chat", references=repeat("y", count))
        assert not list(islice(records, count, None))
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(40_000) < 20 << 20


def test_evaluate(fmatch, memory):
    test = [(ROWS[0][0], ROWS[0][1]), ("open the green door", "ouvrez la porte verte"), ("nothing alike", "rien")]
    report = evaluate(memory, test, limit=1, repair="none")
    chrf = sacrebleu.corpus_chrf([ROWS[0][1], ROWS[0][1], ""], [[reference for _, reference in test]]).score
    assert report["total"] == {"lines": 3, "edit_rate": 22.22, "chrf": round(chrf, 2), "coverage": 80.0, "in_memory": 1}
    assert [band for band, own in report["bands"].items() if own["lines"]] == ["100", "75-84", "no-match"]
    Path("test").write_text("".join(f"{source}\t{reference}\n" for source, reference in test))
    assert json.loads(fmatch("evaluate", "m.fmi", "test", "--repair=none", "-n", 1, "--format", "json").out) == report
    assert "<svg" in fmatch("evaluate", "m.fmi", "test", "--format", "html").out
    with pytest.raises(InputError, match="no line with both"):
        evaluate(memory, ["no reference"])


@pytest.mark.parametrize("stored_form", ["NFC", "NFD"])
@pytest.mark.parametrize("exclude", ["source", "target"])
def test_an_exclusion_sees_through_tags_and_normal_forms(exclude, stored_form):
    rng, pieces = (
        random.Random(3),
        ["<b>", "</b>", "<br/>", "é", "e", "й", "и", "한", "하", "が", "か", "آ", "ো", "a", " "],
    )
    texts = sorted({"x " + "".join(rng.choices(pieces, k=rng.randint(1, 4))) + " y" for _ in range(150)})
    memory = Memory.build([[unicodedata.normalize(stored_form, text)] * 2 for text in texts], markup=True)
    for form in "NFC", "NFD":
        asked = [unicodedata.normalize(form, text) for text in texts]
        found = memory.match_many(asked, references=asked, exclude=exclude, threshold=0, min_run=1, limit=0)
        assert [{*range(1, len(texts) + 1)} - {match.id for match in own} for own in found] == [
            {id} for id in range(1, len(texts) + 1)
        ]


def test_an_open_file_is_read_as_the_command_reads_it(memory):
    Path("q").write_text("open the blue door\n")
    with open("q") as queries:
        assert list(augment(memory, queries, exclude="source")) == ["open the blue door @@@ ouvrez la porte rouge"]
    assert 3 not in [match.id for match in memory.match("open the blue door\n", exclude="source", threshold=0.5)]


@pytest.mark.parametrize(
    ("queries", "flags", "warning"),
    [
        ("open the blue door\touvrez\n", [], "cut -f 1"),
        ('msgid "open"\n', [], "fmatch pretranslate"),
        ("open the blue door\n", ["--exclude", "line"], "entry 1, which has another source"),
        ("open the blue door\n", ["--exclude", "line", "--first-id", "3"], None),
    ],
)
def test_input_that_would_leak_or_mislead_gets_a_warning(fmatch, memory, queries, flags, warning):
    said = fmatch("augment", "m.fmi", *flags, input=queries).err
    assert warning in said if warning else "warning" not in said


def test_ids_without_an_entry_are_counted(caplog):
    assert list(augment(Memory.build([*ROWS, ROWS[0]], dedupe=True)))[3] == ""
    assert "1 of the 4 ids" in caplog.text


def test_usual_mistakes_name_their_remedy(fmatch, memory):
    for name in "q.src", "q.mt":
        Path(name).write_text("open\n")
    assert "--references q.mt" in fmatch("augment", "m.fmi", "q.src,q.mt", status=1).err
    assert "pipe it in" in fmatch("match", "m.fmi", "open the door", status=1).err
    assert "--search-targets" in fmatch("search", "m.fmi", "target: porte").err
    assert Memory.build("q.src,q.mt").info()["source_lang"] is None
    Memory.build(ROWS, "shards", shards=2)
    assert "--shards K" in fmatch("index", "q.src", "-o", "shards", status=1).err
    assert "is one shard" in fmatch("match", min(Path("shards").glob("*.fmi")), input="open").err
    for call in lambda: Memory("m.fmi"), lambda: augment("m.fmi", ["open"]):
        with pytest.raises(OptionError, match=r"Memory\.open"):
            call()


def test_a_batch_of_columns_is_a_corpus():
    assert list(Memory.build({"en": ["Yes", "No"], "fr": ["Oui", "Non"]})) == [(1, "Yes", "Oui"), (2, "No", "Non")]
    assert list(Memory.build({"valve": ["vanne"], "pump": ["pompe"]})) == [(1, "valve", None), (2, "pump", None)]
