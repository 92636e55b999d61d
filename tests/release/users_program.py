"""A program as a user wrote it against the manual of the release f9e34b7. It must run as it is, so never adapt it.

It writes its files to the working directory.
"""

import dataclasses
import json
import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import fmatch
from fmatch import (
    DamagedIndexError,
    Edit,
    Entry,
    FmatchError,
    Fragment,
    IndexFileError,
    InputError,
    Match,
    Memory,
    MissingEntryError,
    OptionError,
    Passage,
    Pretranslated,
    SubseqMatch,
    Suggester,
    TermMatch,
    TermTree,
    analyze,
    augment,
    compare,
    locate,
    pretranslate,
    score,
)

SAVE = "Click the Save button.", "Cliquez sur le bouton Enregistrer."
VALVE = "Open the red valve slowly.", "Ouvrez lentement la vanne rouge."
PASSWORD = "Your password has expired.", "Votre mot de passe a expiré."
PAIRS = [SAVE, VALVE, PASSWORD]
QUERY, STRANGER = "Click the Open button.", "Penguins cannot fly"


def write(name, *lines):
    Path(name).write_text("".join(line + "\n" for line in lines), encoding="utf-8")
    return name


def failure(call, *arguments, **options):
    try:
        call(*arguments, **options)
    except FmatchError as error:
        return error
    raise AssertionError(f"{call} did not fail")


def build():
    sources, targets = zip(*PAIRS, strict=True)
    counts = []
    corpus = write("tm.en", *sources) + "," + write("tm.fr", *targets)
    Memory.build(corpus, "tm.fmi", progress=counts.append, search_targets=True).close()
    assert sum(counts) == 3
    sharded = Memory.build(corpus=PAIRS, path=Path("shards"), shards=2, workers=1)
    assert list(sharded) == list(Memory.open(path=Path("tm.fmi")))
    assert list(Memory.build([Path(write("a.txt", "Open"))])) == [(1, "Open", None)]


def read(memory):
    assert [(id, source, target) for id, source, target in memory] == [(1, *SAVE), (2, *VALVE), (3, *PASSWORD)]
    assert (len(memory), 1 in memory, 4 in memory, "1" in memory) == (3, True, False, False)
    assert memory[1] == Entry(1, *SAVE) == Entry(id=1, source=SAVE[0], target=SAVE[1])
    assert {memory[1]: "first"}[1, *SAVE] == "first"
    assert max(memory) == memory[3] > memory[2]
    assert memory[1]._replace(target=None)._asdict() == {"id": 1, "source": SAVE[0], "target": None}
    info = json.loads(json.dumps(memory.info()))
    assert (info["entries"], info["source_lang"], info["target_lang"], info["shards"]) == (3, "en", "fr", None)
    memory.verify()


def look_up(memory):
    (match,) = memory.match(QUERY, threshold=0.7, min_run=1, limit=3)
    assert (match.id, match.score, match.source, match.target) == (1, 0.8, *SAVE)
    assert len({match, *memory.match(query=QUERY, min_run=1), Match(1, 0.8, *SAVE, None)}) == 1
    assert dataclasses.replace(match, target="Cliquez.") != match
    assert dataclasses.replace(match, target="Cliquez.").edits() == match.edits()
    assert [op for op, in_query, in_source in match.edits()] == ["equal", "replace", "equal"]
    assert match.edits()[1] == Edit("replace", (10, 14), (10, 14))
    assert Edit(op="replace", query=(10, 14), source=(10, 14)) in set(match.edits())
    match memory.match(SAVE[0]):
        case [Match(1, 1.0, source, target=target)]:
            assert (source, target) == SAVE
        case other:
            raise AssertionError(other)
    assert memory.match(SAVE[0], no_perfect=True) == memory.match(STRANGER) == []

    many = memory.match_many(iter([QUERY, STRANGER]), workers=2, min_run=1)
    assert (next(many), list(many)) == ([match], [[]])
    with ThreadPoolExecutor(2) as threads:
        assert [found[0].id for found in threads.map(memory.match, [VALVE[0], SAVE[0]])] == [2, 1]

    run = memory.subseq("Paint the red valve green")
    assert isinstance(run, SubseqMatch) and isinstance(run, Match)
    assert (run.id, run.run_length, run.run) == (2, 3, "the red valve")
    assert memory.subseq(STRANGER, idf_weighting=True) is None

    assert score(QUERY, SAVE[0]) == score(source=SAVE[0], query=QUERY, penalty_tokens="none") == 0.8
    assert score(QUERY, "") == 0
    return match


def update():
    memory = Memory.build(PAIRS, "changing.fmi")
    assert memory.add([("Close the door.", "Fermez la porte."), "No translation yet."]) == [4, 5]
    memory.remove(1)
    memory.remove(ids=[2, 3])
    memory.compact()
    assert [entry.id for entry in Memory.open("changing.fmi")] == [4, 5]
    assert memory[5].target is None


def run_workflows(memory):
    assert list(augment(memory, [QUERY, STRANGER])) == [f"{QUERY} @@@ {SAVE[1]}", STRANGER]
    assert list(augment(memory, queries=[QUERY], style="columns", limit=2)) == [[SAVE[1], ""]]
    (prompt,) = augment(memory, [QUERY], style="prompt")
    assert prompt == f"English: {SAVE[0]}\nFrench: {SAVE[1]}\nEnglish: {QUERY}\nFrench:"
    assert list(augment(memory)) == [source for source, _ in PAIRS]

    report = analyze(memory, [write("job.txt", SAVE[0], QUERY, QUERY, STRANGER)], weights={"100": 0}, segments=True)
    assert [segment["band"] for segment in report["segments"]] == ["100", "75-84", "repetitions", "no-match"]
    assert [report["total"]["100"][unit] for unit in ("segments", "words", "characters")] == [1, 4, 22]
    assert report["files"]["job.txt"] == report["total"]
    assert (report["weights"]["100"], report["weighted_words"]["total"]) == (0, 6.6)

    header = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n'
    write("job.po", header, *(f'msgid "{text}"\nmsgstr ""\n' for text in (PASSWORD[0], QUERY, STRANGER)))
    counts = pretranslate(memory, "job.po", Path("filled.po"))
    assert counts == Pretranslated(2, 1, 1) == Pretranslated(filled=2, for_review=1, left=1) != Pretranslated()
    assert dataclasses.astuple(counts) == (2, 1, 1)
    counts.left += 1
    assert dataclasses.asdict(counts) == {"filled": 2, "for_review": 1, "left": 2}
    assert PASSWORD[1] in Path("filled.po").read_text(encoding="utf-8")


def find(memory):
    (found,) = Suggester(memory).search("target: vanne", limit=1)
    assert (found.item["id"], found.field, found.values["target"]) == (2, "target", VALVE[1])
    assert found.spans == {"target": [(20, 25)]}
    assert (
        found.html()
        == found.html(field="target")
        == VALVE[1].replace("vanne", '<strong class="highlight">vanne</strong>')
    )
    books = [{"title": "Wall painting", "year": 1977}, {"title": "Cooking", "year": 2001}]
    shelf = Suggester(books, ["title"], output_map="item.year")
    assert [book.item for book in shelf.search("paint wal")] == [1977]
    assert shelf.search("cook") == Suggester(records=books, keys={"title": "title"}).search(
        "cook", output_map="item.year"
    )

    tree = TermTree.read([("valve", "vanne")])
    tree.add("pump", data={"fr": "pompe"})
    tree.add("tap")
    assert len(tree) == 3
    assert tree.search("pomp", max_distance=1) == [TermMatch("pump", {"fr": "pompe"}, 1, 75.0)]
    in_text = TermMatch(term="valve", data="vanne", distance=0, percent=100, span=(13, 18))
    assert set(tree.search_in(VALVE[0], min_percent=90)) == {in_text}

    (fragment,) = locate("keep out of reach", "Warning: keep it out of reach.", similarity=0.8)
    assert {fragment} == {Fragment(9, 29, 1, 0.8, "keep it out of reach")}
    assert fragment == Fragment(start=9, end=29, line=1, similarity=0.8, text="keep it out of reach")

    same, rest = compare("hello world", "hello world!!", tight=True)
    assert {same} == {Passage("match", (0, 11), (0, 11), 1.0)}
    assert rest == Passage(kind="gap", a=(11, 11), b=(11, 13), similarity=0.0)


def go_wrong(memory):
    for error in failure(memory.match, QUERY, threshold=2), failure(memory.match, QUERY, fuzy=0.7):
        assert isinstance(error, OptionError) and isinstance(error, ValueError)
    error = failure(memory.remove, [1, 99])
    assert isinstance(error, MissingEntryError) and isinstance(error, KeyError) and 1 in memory
    assert isinstance(failure(Memory.build, "absent.tmx"), InputError)
    assert isinstance(failure(Memory.open, "absent.fmi"), IndexFileError)
    Path("cut.fmi").write_bytes(Path("tm.fmi").read_bytes()[:200])
    assert isinstance(failure(Memory.open, "cut.fmi"), DamagedIndexError)

    warnings, handler = [], logging.Handler(logging.WARNING)
    handler.emit = warnings.append
    logging.getLogger("fmatch").addHandler(handler)
    assert len(Memory.build(["Open", "Far too many words"], max_tokens=2)) == 1
    assert warnings


def main():
    assert isinstance(fmatch.__version__, str)
    build()
    with Memory.open("tm.fmi") as memory:
        read(memory)
        match = look_up(memory)
        run_workflows(memory)
        find(memory)
        go_wrong(memory)
    assert len(match.edits()) == 3
    assert isinstance(failure(memory.match, QUERY), IndexFileError)
    update()
    print("All is well.")


if __name__ == "__main__":
    main()
