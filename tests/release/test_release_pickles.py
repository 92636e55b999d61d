"""What could be pickled or copied still can, and the pickles that the release wrote still load."""

import copy
import pickle

import pytest
from released import FOLDER, SURFACE

import fmatch
from fmatch import Entry, Match, Memory, Pretranslated, Suggester, Suggestion, TermTree

PAIRS = [("Open the red valve slowly.", "Ouvrez lentement la vanne rouge."), ("Close the door.", None)]
QUERY = "Open the red tap slowly."
ERRORS = [name for name in SURFACE["names"] if name.endswith("Error")]
COPIERS = {
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "oldest pickle": lambda thing: pickle.loads(pickle.dumps(thing, 0)),
    "newest pickle": lambda thing: pickle.loads(pickle.dumps(thing, pickle.HIGHEST_PROTOCOL)),
}
each_copier = pytest.mark.parametrize("copied", COPIERS.values(), ids=COPIERS)


def samples():
    """The release pickled each of these to the file of its name."""
    memory, tree = Memory.build(PAIRS), TermTree()
    tree.add("valve", "vanne")
    match = memory.match(QUERY)[0]
    return {
        "Edit": match.edits()[1],
        "Entry": Entry(1, *PAIRS[0]),
        "Fragment": fmatch.locate("keep out of reach", "Warning: keep it out of reach.")[0],
        "Match": match,
        "Match-with-idf-penalty": memory.match("Open the red valve slowly.", idf_penalty=1)[0],
        "Memory": memory,
        "Passage": fmatch.compare("hello world", "hello world!!")[0],
        "Pretranslated": Pretranslated(2, 1, 0),
        "SubseqMatch": memory.subseq(QUERY),
        "Suggestion": Suggester(["red valve", "door"]).search("valve")[0],
        "TermMatch": tree.search_in("Open the valves.")[0],
        "errors": [getattr(fmatch, name)("the cause") for name in ERRORS],
    }


def seen(thing):
    """All that a user can do with it."""
    match thing:
        case list():
            return [*map(seen, thing)]
        case Exception():
            return type(thing), thing.args, str(thing)
        case Memory():
            thing.verify()
            return list(thing), seen(thing.match(QUERY)), seen(thing.subseq(QUERY))
        case Match():
            return thing, hash(thing), repr(thing), thing.edits()
        case Suggestion():
            return thing, repr(thing), thing.html()
    return type(thing), thing, repr(thing)


@pytest.fixture(scope="module")
def made():
    return samples()


@each_copier
def test_results_and_errors_survive(copied, made):
    for name, thing in made.items():
        assert seen(copied(thing)) == seen(thing), name


@each_copier
@pytest.mark.parametrize("shards", [None, 2])
def test_a_stored_memory_survives(copied, shards, made, tmp_path):
    memory = Memory.build(PAIRS, tmp_path / "memory", shards=shards)
    twin = copied(memory)
    memory.close()
    assert seen(twin) == seen(made["Memory"])
    assert twin.info()["path"] == str(tmp_path / "memory")


@each_copier
def test_functions_classes_and_a_memorys_methods_survive(copied, made):
    """They travel to the workers of a process pool."""
    for name in set(SURFACE["names"]) - {"__version__"}:
        assert copied(getattr(fmatch, name)) is getattr(fmatch, name)
    assert copied(made["Memory"].match)(QUERY) == [made["Match"]]


def test_the_pickles_of_the_release_load(made):
    for name, thing in made.items():
        assert seen(pickle.loads((FOLDER / "pickles" / f"{name}.pickle").read_bytes())) == seen(thing), name
