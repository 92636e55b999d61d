"""Filters, the order of equals and further memories, against filtering and sorting a plain list."""

import json
import pickle
import random
import shutil
from dataclasses import replace
from datetime import date, datetime, timedelta, timezone
from pathlib import Path

import pytest
from conftest import ROOT
from plain import PlainMemory
from texts import match_options, sentences, varied

from fmatch import Memory, OptionError, augment
from fmatch.kernels.match.routes.chooser import FORCEABLE
from fmatch.match.engine import Engine
from fmatch.options import MatchOptions

STATUSES = ["approved", "translated", "draft"]
CONDITIONS = ["client=a", "client=b", "client!=c", "Client=nobody", "area=x", "area!=y", "author=desk1"]
CONDITIONS += ["status=approved", "status=draft", "status!=draft", "context=menu", "context!=door"]


def random_rows(rng, count):
    """A third of them share one source, so that equals outnumber every buffer."""
    sources = sentences(rng, count // 4, vocabulary=40)
    rows = []
    for _ in range(count):
        row = {"source": sources[0] if rng.random() < 0.3 else rng.choice(sources), "target": f"t{rng.randrange(6)}"}
        row["status"] = rng.choice(STATUSES)
        row["labels"] = {"client": rng.sample("abc", rng.randrange(3)), "area": rng.sample("xy", rng.randrange(2))}
        for key, values in ("date", ["1960-01-01", "2020-05-01", "2024-01-01"]), ("context", ["menu", "door"]):
            row |= {key: rng.choice(values)} if rng.random() < 0.6 else {}
        rows.append(row | ({"author": "desk1"} if rng.random() < 0.5 else {}))
    return rows


def written(path, rows):
    path.write_text("".join(json.dumps(row) + "\n" for row in rows))
    return path


def choices(rng):
    return {
        "where": rng.sample(CONDITIONS, rng.choice([0, 0, 1, 2, 3])),
        "since": rng.choice([None, None, None, "1950", "2020-05-01"]),
        "ties": rng.choice(["id", "preferred"]),
        "context": rng.choice([None, "menu", "unknown"]),
        "distinct": rng.random() < 0.4,
    }


class PlainChooser:
    def __init__(self, rows, **settings):
        """`rows` maps ids to rows."""
        self.rows, self.memory = rows, PlainMemory({id: row["source"] for id, row in rows.items()}, **settings)

    def passes(self, id, options):
        row, wanted = self.rows[id], {}
        for condition in options.where:
            key, _, value = condition.lower().partition("=")
            has = value in row["labels"].get(key.strip("!"), [row.get(key.strip("!"))])
            if key.endswith("!") and has:
                return False
            wanted[key] = wanted.get(key) or has or key.endswith("!")
        return all(wanted.values()) and row.get("date", "") >= (options.since or "")

    def order(self, id, options):
        row = self.rows[id]
        if options.ties == "id":
            return (id,)
        in_context = options.context is not None and row.get("context") == options.context
        return not in_context, STATUSES.index(row["status"]), -int(row.get("date", "0").replace("-", "")), id

    def pair(self, id):
        return self.rows[id]["source"], self.rows[id]["target"]

    def ranked(self, text, options):
        """Every match, in order, with its repeats."""
        query = self.memory.segment(text)
        if not self.memory.is_usable(query):
            return []
        ids = [id for id in self.memory.candidates(query, replace(options, bm25_buffer=0)) if self.passes(id, options)]
        if options.filter_type == "bm25":
            ids.sort(key=lambda id: (-self.memory.bm25(query, self.memory.entries[id]), self.order(id, options)))
            ids = once(ids, self.pair, options)[: options.bm25_buffer or None]
        return sorted(self.memory.scored(text, ids, options), key=lambda m: (-m[1], self.order(m[0], options)))

    def match(self, text, **given):
        options = MatchOptions(**given)
        found = once(self.ranked(text, options), lambda match: self.pair(match[0]), options)[: options.pool or None]
        return self.memory.contrasted(found, options) if options.contrast else found


def once(items, key, options):
    firsts = {}
    for place, item in enumerate(items):
        firsts.setdefault(key(item) if options.distinct else place, item)
    return list(firsts.values())


def look_up_options(rng):
    options = match_options(rng) | choices(rng) | {"filter_type": rng.choice(["suffix-array", "no", "bm25"])}
    options["limit"] = options["limit"] or (3 if options.get("contrast") else 0)  # the twin's contrast is slow
    return options | {"bm25_buffer": rng.choice([0, 2, 10])}


@pytest.mark.parametrize("seed", range(9))
def test_every_route_and_filter_type(seed, tmp_path):
    rng, shape = random.Random(seed), ["whole", "updated", "shards"][seed % 3]
    rows = random_rows(rng, 130)
    first = written(tmp_path / "a.jsonl", rows[:120] if shape == "updated" else rows)
    memory = Memory.build(first, tmp_path / "m", filter_type="bm25", shards=3 if shape == "shards" else None)
    by_id = dict(enumerate(rows, 1))
    if shape == "updated":
        memory.add(written(tmp_path / "b.jsonl", rows[120:]), date="2024-01-01")
        by_id |= {id: {"date": "2024-01-01"} | by_id[id] for id in range(121, 131)}
        memory.remove(gone := [entry.id for entry in memory][::9])
        by_id = {id: row for id, row in by_id.items() if id not in gone}
    twin, matched = PlainChooser(by_id), 0
    for _ in range(40):
        query, options = varied(rng, rng.choice(rows)["source"]), look_up_options(rng)
        expected = twin.match(query, **options)
        matched += bool(expected)
        for routes in [(), ("runs", "rows"), *zip(FORCEABLE)]:
            memory._open_engine = Engine(memory._engine.snapshot, routes)
            assert [(m.id, m.score) for m in memory.match(query, **options)] == expected, (routes, query, options)
    assert matched > 10


@pytest.mark.parametrize("seed", range(3))
def test_subseq_sees_only_what_passes(seed, tmp_path):
    rng = random.Random(seed)
    rows = random_rows(rng, 80)
    memory, twin = Memory.build(written(tmp_path / "a.jsonl", rows)), PlainChooser(dict(enumerate(rows, 1)))
    for _ in range(15):
        query, chosen = varied(rng, rng.choice(rows)["source"]), choices(rng)
        options = MatchOptions(**chosen)
        ids = sorted((id for id in twin.rows if twin.passes(id, options)), key=lambda id: twin.order(id, options))
        expected = PlainMemory({place: twin.rows[id]["source"] for place, id in enumerate(ids)}).subseq(query, 2)
        found = memory.subseq(query, min_run=2, **chosen)
        assert (found and (found.id, found.score, found.run)) == (
            expected and (ids[expected[0]], expected[1], expected[3])
        )


@pytest.mark.parametrize("seed", range(4))
def test_further_memories(seed, tmp_path):
    rng = random.Random(seed)
    rows = random_rows(rng, 150)
    paths, twins = [tmp_path / f"{number}.fmi" for number in range(3)], []
    for number, penalty_tokens in enumerate(["tag,cas,nbr", "none", "tag,cas,nbr"]):
        own = rows[number::3]
        Memory.build(
            written(tmp_path / "a.jsonl", own), paths[number], filter_type="bm25", penalty_tokens=penalty_tokens
        )
        twins.append(PlainChooser(dict(enumerate(own, 1)), penalty_tokens=penalty_tokens))
    memory = Memory.open(paths[0])
    for _ in range(40):
        query, given = varied(rng, rng.choice(rows)["source"]), look_up_options(rng) | {"contrast": 0}
        options, points = MatchOptions(**given), [0, rng.choice([0, 2, 12.5]), rng.choice([0, 20])]
        lowered = [
            (number, id, round(score - points[number] / 100, 4))
            for number, twin in enumerate(twins)
            for id, score in twin.ranked(query, options)
        ]
        kept = sorted((match for match in lowered if match[2] >= options.threshold), key=lambda match: -match[2])
        expected = once(kept, lambda match: twins[match[0]].pair(match[1]), options)[: options.limit or None]
        found = memory.match(query, **given, also=[f"{paths[number]}:{points[number]}" for number in (1, 2)])
        assert [(paths.index(Path(match.memory)), match.id, match.score) for match in found] == expected


def test_a_filter_over_many_tiles(tmp_path):
    rng = random.Random(1)
    sources = [" ".join(f"w{chr(97 + rng.randrange(9))}" for _ in range(rng.randint(5, 12))) for _ in range(40_000)]
    rows = [{"source": source, "target": "t", "client": f"c{id % 100}"} for id, source in enumerate(sources, 1)]
    whole, few = Memory.build(written(tmp_path / "a.jsonl", rows)), Memory.build(sources[6::100])
    for query in sources[:40]:
        for options in {"threshold": 0.3, "min_run": 1}, {"threshold": 0.5, "min_run": 4}:
            expected = [(100 * match.id - 93, match.score) for match in few.match(query, **options)]
            assert [(match.id, match.score) for match in whole.match(query, where="client=c7", **options)] == expected


def test_contexts_of_format_1_filter_and_order(tmp_path):
    memory = Memory.open(shutil.copy(ROOT / "tests/format-1/index.fmi", tmp_path))
    for _ in range(2):
        assert [match.target for match in memory.match("Open", filter_type="no", where="context=door")] == ["Ouverte"]
        (best,) = memory.match("Open", filter_type="no", limit=1, ties="preferred", context="door")
        assert (best.target, best.details["context"], best.details["status"]) == ("Ouverte", "door", "translated")
        memory.compact()
    assert memory.info()["format_version"] == 2


def test_details_in_python():
    labels = {"client": ["north", "south"], "status": "draft", "author": "desk1"}
    memory = Memory.build([("Close", "Fermer")])
    memory.add([("Open", "Ouvrir")], label=labels, date=datetime(2024, 3, 1, 12, tzinfo=timezone(timedelta(hours=2))))
    details = {"status": "draft", "date": "2024-03-01T10:00:00Z", "author": "desk1", "notes": [], "context": None}
    details["labels"] = {"client": ["north", "south"]}
    (match,) = memory.match("Open", where={"client": ["north", "west"]}, since=date(2024, 3, 1))
    for found in match, memory[2], list(memory)[1]:
        assert found.details == pickle.loads(pickle.dumps(found)).details == details
    assert tuple(memory[2]) == (2, "Open", "Ouvrir")
    assert memory.match("Open", since="2024-03-01T10:00:01Z") == []


@pytest.mark.parametrize(
    "options",
    [
        {"where": "client"},
        {"where": "status=final"},
        {"where": "date=2024"},
        {"where": {"client": []}},
        {"where": 5},
        {"since": "01/02/2024"},
        {"also": "other.fmi:-5"},
    ],
)
def test_bad_choices_are_refused(options):
    with pytest.raises(OptionError):
        Memory.build(["Open"]).match("Open", **options)


def test_a_label_that_no_entry_has_gets_a_warning(caplog):
    memory = Memory.build(["Open"], label="x-Client=north")
    assert len(memory.match("Open", where="client=north")) == 1
    assert not caplog.text
    assert memory.match("Open", where="clinet=north") == []
    assert "'clinet'; its labels are: x-Client" in caplog.text


def test_another_memory_is_read_anew_once_it_changes(tmp_path):
    memory, other = Memory.build([("Close", "Fermer")]), Memory.build([("Save", "Enregistrer")], tmp_path / "b.fmi")
    assert memory.match("Open", also=tmp_path / "b.fmi") == []
    other.add([("Open", "Ouvrir")])
    assert [match.target for match in memory.match("Open", also=tmp_path / "b.fmi")] == ["Ouvrir"]


def test_other_memories_serve_subseq_contrast_and_augment(tmp_path):
    memory = Memory.build([("open the red valve now", "A"), ("open the red valve again", "B")])
    Memory.build(
        [("please open the red valve slowly", "C"), ("open the red valve now", "A")], other := tmp_path / "b.fmi"
    )
    query = "open the red valve slowly"
    found = memory.subseq(query, also=f"{other}:50")
    assert (found.target, found.score, found.run) == ("C", 0.3333, query)
    assert [edit.op for edit in found.edits()] == ["delete", "equal"]
    assert [m.target for m in memory.match(query, also=other, limit=2, contrast=1, contrast_buffer=0)] == ["C", "A"]
    assert next(augment(memory, also=other, limit=3)) == "open the red valve now @@@ A @@@ B @@@ C"


def test_a_record_over_the_token_limit_keeps_its_text(tmp_path):
    pairs = [("a b", "A"), ("a b c d", "long"), ("a c", "B")]
    memory = Memory.build(pairs, tmp_path / "m.fmi", max_tokens=3)
    memory.add([("e f g h", "longer"), ("x", "X")])
    memory.compact()
    assert list(augment(memory)) == ["a b @@@ B", "a b c d", "a c @@@ A", "e f g h", "x"]
    assert [entry.id for entry in memory] == [1, 3, 5]
