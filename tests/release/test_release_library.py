"""The library's names, classes and calls, as they were released."""

import builtins
import inspect
import subprocess
import sys
from functools import reduce
from pathlib import Path

import pytest
from conftest import DATA
from released import FOLDER, SURFACE, default_of

import fmatch
from fmatch import Memory, Suggester, TermTree

CORPUS = f"{DATA}/sample.en,{DATA}/sample.fr"
# From close to distant, so that another threshold, run or cost shows in the results.
QUERIES = ["Click the Save button.", "click the save button", "Click the Open button.", "Click on Save now.", "Open"]


def named(path):
    return reduce(getattr, path.split("."), fmatch)


@pytest.fixture(scope="module")
def memory():
    return Memory.build(CORPUS)


def test_every_name_is_exported():
    assert set(SURFACE["names"]) <= set(fmatch.__all__)
    assert [name for name in SURFACE["names"] if not hasattr(fmatch, name)] == []


@pytest.mark.parametrize("name", SURFACE["classes"])
def test_a_class_keeps_its_bases_members_and_fields(name):
    kind, pinned = named(name), SURFACE["classes"][name]
    for base in pinned["bases"]:
        assert issubclass(kind, getattr(builtins, base, None) or named(base))
    for member in pinned["methods"]:
        assert callable(getattr(kind, member))
        assert getattr(kind, member) is not getattr(object, member, None), member
    fields = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}
    assert set(pinned["fields"]) <= fields
    order = pinned["in_patterns"]
    assert list(getattr(kind, "__match_args__", ())[: len(order)]) == order


@pytest.mark.parametrize("name", SURFACE["calls"])
def test_a_call_keeps_its_parameters(name):
    pinned, signature = SURFACE["calls"][name], inspect.signature(named(name))
    present = {key: found for key, found in signature.parameters.items() if key != "self" and key[0] != "_"}
    positional = [key for key, found in present.items() if found.kind is found.POSITIONAL_OR_KEYWORD]
    assert positional[: len(pinned["positional"])] == list(pinned["positional"])
    released = pinned["positional"] | pinned["keywords"]
    for key, found in present.items():
        if "default" in released.get(key, {}):
            default = list(found.default) if isinstance(found.default, tuple) else found.default
            assert default == default_of(name, key, released[key]), key
        elif key not in released:
            assert found.default is not found.empty or found.kind in (found.VAR_KEYWORD, found.VAR_POSITIONAL), key
    # A keyword may move into **options only where the next test really passes it.
    assert name in USES or set(pinned["keywords"]) <= set(present)


def built(memory, **keywords):
    new = Memory.build([("Save the <b>2</b> Files.", "Enregistrez.")], **keywords)
    return list(new), new.info()


def added(memory, **keywords):
    new = Memory.build(["Open"])
    return new.add(["Save <b>it</b>"], **keywords), list(new)


def pretranslated(memory, **keywords):
    return fmatch.pretranslate(memory, DATA / "messages.po", "filled.po", **keywords), Path("filled.po").read_bytes()


def served(memory, **keywords):
    """Options are checked before the index is opened, so a missing one ends the call before it listens."""
    with pytest.raises(fmatch.IndexFileError, match=r"absent\.fmi"):
        fmatch.serve("absent.fmi", **keywords | {"port": 0})


def glossary(**keywords):
    return TermTree.read(DATA / "glossary.csv", **keywords)


def shown(suggestions):
    return [(found, found.html()) for found in suggestions]


USES = {
    "Memory.build": built,
    "Memory.add": added,
    "Memory.match": lambda memory, **keywords: [memory.match(query, **keywords) for query in QUERIES],
    "Memory.match_many": lambda memory, **keywords: list(memory.match_many(QUERIES, **keywords)),
    "Memory.subseq": lambda memory, **keywords: [memory.subseq(query, **keywords) for query in QUERIES],
    "Suggester": lambda memory, **keywords: shown(Suggester(memory, **keywords).search("the sav buton")),
    "Suggester.search": lambda memory, **keywords: shown(Suggester(memory).search("the sav buton", **keywords)),
    "TermTree.read": lambda memory, **keywords: glossary(**keywords).search("filtr"),
    "TermTree.search": lambda memory, **keywords: [glossary().search(word, **keywords) for word in ("filtr", "fltr")],
    "TermTree.search_in": lambda memory, **keywords: glossary().search_in("Two valves, a pomp.", **keywords),
    "analyze": lambda memory, **keywords: fmatch.analyze(memory, DATA / "queries.en", **keywords),
    "augment": lambda memory, **keywords: list(fmatch.augment(memory, QUERIES, **keywords)),
    "compare": lambda memory, **keywords: fmatch.compare(QUERIES[0], QUERIES[2] + QUERIES[1], **keywords),
    "locate": lambda memory, **keywords: fmatch.locate(QUERIES[0], " ".join(QUERIES), **keywords),
    "pretranslate": pretranslated,
    "score": lambda memory, **keywords: [fmatch.score(query, QUERIES[0], **keywords) for query in QUERIES],
    "serve": served,
}


@pytest.mark.parametrize("name", [name for name, pinned in SURFACE["calls"].items() if pinned["takes_options"]])
def test_each_keyword_is_taken_and_its_default_changes_nothing(name, memory, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    use, usual = USES[name], USES[name](memory)
    for key, pinned in SURFACE["calls"][name]["keywords"].items():
        assert use(memory, **{key: default_of(name, key, pinned)}) == usual, key
    with pytest.raises(fmatch.OptionError, match="fuzy"):
        use(memory, fuzy=0.7)


def test_info_keeps_its_keys(memory):
    assert set(SURFACE["info"]) <= set(memory.info())


def test_a_program_written_against_the_release_runs(tmp_path):
    command = [sys.executable, "-P", FOLDER / "users_program.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout) == (0, "All is well.\n"), done.stderr
