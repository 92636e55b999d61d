import json
import random
from pathlib import Path

import pytest
from plain import PlainMemory
from texts import PENALTY_TOKENS, sentences, varied

from fmatch import Memory


@pytest.mark.parametrize("seed", range(12))
def test_subseq_equals_its_plain_twin(seed):
    rng = random.Random(seed)
    vocabulary, settings = rng.choice([3, 30, 700]), {"penalty_tokens": rng.choice(PENALTY_TOKENS)}
    sources = sentences(rng, 80, range(1, 25), vocabulary)
    memory = Memory.build(sources[:75], **settings)
    memory.add(sources[75:])
    memory.remove(rng.sample([entry.id for entry in memory], 10))
    twin = PlainMemory({entry.id: entry.source for entry in memory}, **settings)
    for _ in range(40):
        query = varied(rng, rng.choice(sources), vocabulary)
        options = {"min_run": rng.choice([0, 1, 3, 10]), "min_run_ratio": rng.choice([0, 0.5])}
        options |= {"no_perfect": rng.random() < 0.5, "idf_weighting": rng.random() < 0.5}
        found = memory.subseq(query, **options)
        assert (found and (found.id, found.score, found.run_length, found.run)) == twin.subseq(query, **options)


def test_from_the_command_line(fmatch):
    Path("tm").write_text("le café est chaud\tthe coffee is hot\n")
    fmatch("-c", "tm", "--add-target")
    query = "Oui, LE  cafe\u0301\test bon\nrien\n"
    expected = "0.49\t3\t1=the coffee is hot\tLE  cafe\u0301 est\n\n"
    assert fmatch("-i", "tm.fmi", "-a", "subseq", "-w", input=query).out == expected
    record = json.loads(fmatch("subseq", "tm.fmi", "--format", "jsonl", input=query).out.split("\n")[0])
    assert record["matches"][0]["run"] == "LE  cafe\u0301\test"
