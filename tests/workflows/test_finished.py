"""One rule decides what is finished, for pretranslate and analyze alike."""

import random
from pathlib import Path

import polib
import pytest

from fmatch import InputError, Memory, OptionError, analyze, pretranslate


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def job(*sources, language="de", context=None, name="job.po"):
    catalogue = polib.POFile()
    catalogue.metadata = {"Language": language, "Content-Type": "text/plain; charset=UTF-8"}
    catalogue.extend(polib.POEntry(msgid=source, msgctxt=context) for source in sources)
    catalogue.save(name)
    return name


def memory_of(*rows, path=None, **options):
    rows = [{"source": "Sign in", "target": "Anmelden"} | row for row in rows]
    return Memory.build(rows, path, **{"source_lang": "en", "target_lang": "de"} | options)


def judged(memory, document, **options):
    """The target and the reasons, on which both commands must agree."""
    done, report = (
        pretranslate(memory, document, "out.po", **options),
        analyze(memory, document, segments=True, **options),
    )
    (entry,), (segment,) = polib.pofile("out.po"), report["segments"]
    assert list(done.reasons) == segment["reasons"]
    assert entry.fuzzy == bool(done.reasons) == (segment["band"] != "100")
    return entry.msgstr, *done.reasons


OLD, NEW = {"target": "Anmeldung", "date": "2019-03-01"}, {"date": "2024-03-01"}


@pytest.mark.parametrize(
    ("rows", "source", "context", "expected"),
    [
        ([{}], "Sign in", None, ["Anmelden"]),
        ([{}], " Sign in ", "menu", [" Anmelden "]),
        ([{"source": "Caf\u00e9"}], "Cafe\u0301", None, ["Anmelden"]),
        ([{}], "Sign  in", None, ["Anmelden", "fuzzy"]),
        ([{}], "Sign\u00a0in", None, ["Anmelden", "fuzzy"]),
        ([{"source": "Sign\tin", "target": "x"}, {}], "Sign in", None, ["Anmelden"]),
        ([{"status": "draft"}], "Sign in", None, ["Anmelden", "draft"]),
        ([OLD | {"status": "draft"}, {}], "Sign in", None, ["Anmelden"]),
        ([OLD, {"status": "approved"}], "Sign in", None, ["Anmelden"]),
        ([OLD, NEW], "Sign in", None, ["Anmelden", "conflict"]),
        ([{}, {"target": "Anmelden "}, {"target": None}], "Sign in", None, ["Anmelden"]),
        ([{"context": "menu"}], "Sign in", None, ["Anmelden"]),
        ([{"context": "menu"}], "Sign in", "title", ["Anmelden", "context"]),
        ([OLD | {"status": "approved"}, {"context": "menu"}], "Sign in", "menu", ["Anmelden"]),
        ([OLD | {"context": "title"}, {}], "Sign in", "menu", ["Anmelden"]),
        ([OLD | {"context": "title"}, NEW | {"context": "menu"}], "Sign in", None, ["Anmelden", "conflict"]),
        ([{"source": "Hi %s"}], "Hi %s", None, ["Anmelden", "tags"]),
        ([{"source": "Hi {a}", "target": "Hallo {b}"}], "Hi {a}", None, ["Hallo {b}", "tags"]),
        ([{"source": "50% of it", "target": "50 % davon"}], "50% of it", None, ["50 % davon"]),
    ],
)
def test_each_rule(rows, source, context, expected):
    assert list(judged(memory_of(*rows), job(source, context=context))) == expected


def test_the_newest_is_trusted_only_where_dates_decide():
    assert judged(memory_of(OLD, NEW), job("Sign in"), trust_newest=True) == ("Anmelden",)
    assert judged(memory_of(NEW, OLD | NEW), "job.po", trust_newest=True) == ("Anmelden", "conflict")
    assert "Anmeldung" in polib.pofile("out.po")[0].tcomment


@pytest.mark.parametrize("options", [{"filter_type": "bm25", "bm25_buffer": 1}, {"distinct": True}, {"ties": "id"}])
def test_no_flag_hides_a_conflict(options):
    others = [{"source": f"Other {word}"} for word in "abcde" * 10]
    assert judged(memory_of(*[NEW] * 20, OLD, *others, filter_type="bm25"), job("Sign in"), **options)[1:] == (
        "conflict",
    )


def test_further_memories():
    memory = memory_of({"source": "Other"})
    memory_of({}, path="same.fmi"), memory_of(OLD, path="other.fmi"), memory_of({}, path="fr.fmi", target_lang="fr")
    assert judged(memory, job("Sign in"), also="same.fmi") == ("Anmelden",)
    assert judged(memory, "job.po", also="same.fmi:1") == ("Anmelden", "penalty")
    assert judged(memory, "job.po", also=["same.fmi", "other.fmi:1"]) == ("Anmelden",)
    assert judged(memory, "job.po", also=["same.fmi", "other.fmi"]) == ("Anmelden", "conflict")
    with pytest.raises(InputError, match=r"fr\.fmi is from en into fr"):
        analyze(memory, "job.po", also="fr.fmi")


@pytest.mark.parametrize("seed", range(3))
def test_against_the_rule_as_the_manual_words_it(seed):
    rng, statuses = random.Random(seed), ["draft", "translated", "approved"]
    words, contexts = [f"word{letter}" for letter in "abcdefghijklmnopqrst"], [None, "a", "b"]
    rows = [
        {
            "source": rng.choice(words),
            "target": rng.choice("xxxy"),
            "status": rng.choice(statuses),
            "context": rng.choice(contexts),
        }
        for _ in range(70)
    ]
    memory = memory_of(*rows)
    for context in contexts:
        pretranslate(memory, job(*words, context=context), "out.po")
        for entry in polib.pofile("out.po"):
            sound = [
                ((row["context"] == context, statuses.index(row["status"])), row["target"])
                for row in rows
                if row["source"] == entry.msgid
                and row["status"] != "draft"
                and (row["context"] == context or None in (row["context"], context))
            ]
            targets = {target for standing, target in sound if standing == max(sound)[0]}
            assert entry.translated() == (len(targets) == 1)
            assert not targets or entry.msgstr in targets


def test_in_context_is_part_of_100():
    report = analyze(memory_of({"context": "menu"}, {"source": "Sign out"}), job("Sign in", "Sign out", context="menu"))
    assert report["total"]["100"]["segments"] == 2
    sums = {"segments": 1, "words": 2, "characters": 7}
    assert report["in_context"] == sums | {"files": {"job.po": sums}}


@pytest.mark.parametrize(
    ("language", "expected"), [("de", "Halt. Zu! Not in the memory."), ("ja", "Halt.Zu!Not in the memory.")]
)
def test_a_segment_by_its_sentences(language, expected):
    memory = Memory.build([("Stop the pump.", "Halt."), ("Close the valve!", "Zu!")], source_lang="en")
    document = job(
        "Stop the pump. Close the valve! Not in the memory.", "Nothing. At all.", "Stop the pump.", language=language
    )
    done = pretranslate(memory, document, "out.po", split_sentences=True)
    assert [(entry.msgstr, entry.fuzzy) for entry in polib.pofile("out.po")] == [
        (expected, True),
        ("", False),
        ("Halt.", False),
    ]
    assert (done.filled, done.for_review, done.left, done.reasons) == (2, 1, 1, {"sentences": 1, "fuzzy": 1})


def test_several_documents_go_into_a_folder_or_none_does(fmatch):
    memory_of({}, {"source": "Sign out", "status": "draft"}, path="m.fmi")
    documents = job("Sign in", name="a.po"), job("Sign out", name="b.po")
    fmatch("pretranslate", "m.fmi", *documents, job("Sign in", language="fr", name="c.po"), "-o", "out", status=1)
    assert not Path("out").exists()
    summary = fmatch("pretranslate", "m.fmi", *documents, "-o", "out").err
    assert [polib.pofile(f"out/{name}")[0].fuzzy for name in documents] == [False, True]
    assert summary.split("\n")[1].split()[:2] == ["1", "draft:"]
    with pytest.raises(OptionError, match=r"two documents are named a\.po"):
        pretranslate(Memory.open("m.fmi"), ["a.po", "out/a.po"], "other")


def test_the_flag_overrules_the_documents_language():
    assert pretranslate(memory_of({}), job("Sign in", language="fr"), "out.po", target_lang="de").filled == 1
    assert analyze(memory_of({}), "job.po", target_lang="de")["total"]["100"]["segments"] == 1
