import json
import logging
import os
import pickle
import random
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from conftest import COMMAND, run_fmatch
from texts import match_options, sentences

from fmatch import Cluster, DamagedIndexError, IndexFileError, InputError, Memory, OptionError, augment
from fmatch.index.any_index import signature

LOOK_UPS = [
    ["match", "-f", "0.4", "--ml", "1", "--filter-type", "suffix-array", "-I", "1", "--contrast", "0.5"],
    ["match", "-f", "0.3", "--bm25-buffer", "15", "--contrast", "0.3", "--contrast-buffer", "8", "--format", "jsonl"],
    ["augment", "-n", "3", "--exclude", "line", "--filter-type", "suffix-array"],
]


@pytest.mark.parametrize("seed", range(6))
def test_shards_answer_as_one_index(tmp_path, seed):
    rng = random.Random(seed)
    sources = sentences(rng, 200, vocabulary=60)
    one = Memory.build(sources[:150], filter_type="bm25")
    shards = Memory.build(sources[:150], tmp_path / "shards", shards=rng.choice([2, 7]), filter_type="bm25")
    assert list(shards) == list(one)
    for filter_type in "bm25", "suffix-array":
        options = match_options(rng) | {"filter_type": filter_type}
        assert list(shards.match_many(sources, **options)) == list(one.match_many(sources, **options))
    assert [*map(shards.subseq, sources)] == [*map(one.subseq, sources)]


@pytest.mark.parametrize("seed", range(4))
def test_a_batch_carries_its_hits_from_shard_to_shard(tmp_path, seed):
    """A single query goes through all parts at once, and a batch through one shard after another."""
    rng = random.Random(seed)
    pairs = [(source, rng.choice("abc")) for source in sentences(rng, 200, vocabulary=20)]
    shards = Memory.build(pairs[:190], tmp_path / "shards", shards=rng.choice([2, 5]))
    shards.add(pairs[190:])
    shards.remove(rng.sample(range(1, 200), 20))
    queries = [source for source, _ in rng.choices(pairs, k=40)]
    for _ in range(8):
        options = match_options(rng) | {"limit": rng.choice([1, 4]), "idf_penalty": 0, "distinct": rng.random() < 0.5}
        options["ties"] = rng.choice(["id", "preferred"])
        assert list(shards.match_many(queries, **options)) == [shards.match(query, **options) for query in queries]


def test_a_rebuild_replaces_the_shards_whole_or_not_at_all(tmp_path):
    folder = tmp_path / "shards"
    first = Memory.build(["one", "", "three"], folder, shards=9)
    with pytest.raises(InputError):
        Memory.build(["new", 5], folder, shards=2)
    assert list(Memory.open(folder)) == list(first)
    Memory.build(["a", "b"], folder, shards=2).verify()
    assert len(list(folder.iterdir())) == 3
    assert first.match("three")[0].id == 3
    assert [entry.source for entry in Memory.build(folder, tmp_path / "one.fmi")] == ["a", "b"]
    with pytest.raises(OptionError, match="is a file"):
        Memory.build(["a"], tmp_path / "one.fmi", shards=2)


def test_a_missing_or_changed_shard_is_named(fmatch):
    Memory.build(["a", "b"], "shards", shards=2)
    first, second = sorted(Path("shards").glob("*.fmi"))
    with pytest.raises(IndexFileError, match=r"is a shard.*Name its folder"):
        Memory.open(second).add(["c"])
    Memory.open(shutil.copy(second, "apart.fmi")).add(["c"])
    Path("apart.fmi").replace(second)
    with pytest.raises(DamagedIndexError, match="has changed"):
        Memory.open("shards")
    first.unlink()
    assert f"{first} is missing" in fmatch("match", "shards", status=1).err


def test_updated_shards_answer_as_an_updated_file(tmp_path):
    rng, folder = random.Random(3), tmp_path / "shards"
    sources = sentences(rng, 120, vocabulary=40)
    one = Memory.build(sources[:60], filter_type="bm25")
    shards = Memory.build(sources[:60], folder, shards=3, filter_type="bm25")
    first, pickled, entries = Memory.open(folder), pickle.dumps(shards), list(shards)
    signatures = {signature(str(folder))}
    for start in range(60, 120, 20):
        assert shards.add(sources[start : start + 20]) == one.add(sources[start : start + 20])
        gone = rng.sample([entry.id for entry in one], 9)
        one.remove(gone)
        Memory.open(folder).remove(gone)
        signatures.add(signature(str(folder)))
    assert len(signatures) == 4
    assert list(pickle.loads(pickled)) == entries
    assert [entry for file in sorted(folder.glob("*.fmi")) for entry in Memory.open(file)] == list(one)
    for _ in "before", "after":
        shards = Memory.open(folder)
        shards.verify()
        for filter_type in "bm25", "suffix-array":
            options = match_options(rng) | {"filter_type": filter_type}
            assert list(shards.match_many(sources, **options)) == list(one.match_many(sources, **options))
        shards.compact()
    assert [shards.info()[fact] for fact in ("parts", "removed", "next_id")] == [3, 0, 121]
    assert len(list(folder.iterdir())) == 4
    assert list(first) == entries
    assert list(pickle.loads(pickled)) == list(one)


def started(stack, *arguments):
    command = [sys.executable, "-m", "dask", *map(str, arguments), "--host", "127.0.0.1", "--no-dashboard"]
    process = stack.enter_context(
        subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], stderr=subprocess.DEVNULL)
    )
    stack.callback(process.kill)
    return process


def test_a_real_cluster(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = sentences(random.Random(8), 6000, range(4, 20))
    Path("corpus").write_text("".join(f"{line}\tt{number % 1500}\n" for number, line in enumerate(lines)))
    queries = "".join(f"{line}\n" for line in lines).encode()
    build = ["index", "corpus", "--filter-type", "bm25", "--add-target"]
    run_fmatch(*build, "-o", "one.fmi")
    run_fmatch(*build, "-o", "local", "--shards", 4)
    expected = [run_fmatch(command, "one.fmi", *flags, input=queries).stdout for command, *flags in LOOK_UPS]
    with ExitStack() as stack:
        scheduler = started(stack, "scheduler", "--port", 0, "--scheduler-file", "scheduler.json")
        workers = [
            started(stack, "worker", "--scheduler-file", "scheduler.json", "--no-nanny", "--nthreads", 1) for _ in "12"
        ]
        while not Path("scheduler.json").exists() or not Path("scheduler.json").read_text().endswith("}"):
            assert scheduler.poll() is None
            time.sleep(0.1)
        address = json.loads(Path("scheduler.json").read_text())["address"]
        with Cluster(address) as cluster:
            cluster._client.wait_for_workers(2, timeout=120)
            run_fmatch(*build, "-o", "shards", "--shards", 4, "--scheduler", address)
            assert Path("shards/shards.json").read_text() == Path("local/shards.json").read_text()
            assert list(augment(Memory.open("shards"), workers=cluster)) == list(augment(Memory.open("one.fmi")))
        for (command, *flags), answers in zip(LOOK_UPS, expected, strict=True):
            assert run_fmatch(command, "shards", *flags, "--scheduler", address, input=queries).stdout == answers

        Path("queries").write_bytes(queries * 8)
        running = [*COMMAND, "match", "shards", "queries", *LOOK_UPS[0][1:], "--scheduler", address]
        with subprocess.Popen(running, stdout=subprocess.PIPE) as process:
            early = process.stdout.read(len(expected[0]))
            workers[0].kill()
            assert early + process.stdout.read() == expected[0] * 8
        assert process.returncode == 0

        with subprocess.Popen(running, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdout.read(100)
            scheduler.kill()
            message = process.communicate(timeout=120)[1].decode()
        assert (process.returncode, "the job is incomplete" in message, "Traceback" in message) == (1, True, False), (
            message
        )


def test_an_unreachable_scheduler(fmatch, sample_index):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert (
            f"cannot reach a Dask scheduler at {address}"
            in fmatch("match", sample_index, "--scheduler", address, status=1).err
        )


def test_without_dask_the_flag_says_what_to_install(fmatch, sample_index):
    Path("distributed.py").write_text("raise ImportError")
    done = fmatch("match", sample_index, "--scheduler", "tcp://127.0.0.1:1", env={"PYTHONPATH": "."}, status=1)
    assert "[cluster]" in done.err


@pytest.fixture
def local_cluster():
    from distributed import LocalCluster

    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=1, threads_per_worker=1, memory_limit="400MB", silence_logs=50, **settings) as dask:
        yield dask


def test_shards_too_large_for_a_worker_are_searched_beside_it(tmp_path, local_cluster, monkeypatch, caplog):
    pairs = [(f"Row {n} of the table", f"Zeile {n} " + "x" * 9000) for n in range(5000)]
    memory = Memory.build(pairs, tmp_path / "shards", shards=3)
    memory.remove(7)
    memory.add([("Row 7 of a table", "Neu 7")])
    queries, options = ["Row 6 of the table", "Row 8 of a table"], {"min_run": 1, "repair": "literals"}
    with Cluster(local_cluster) as cluster:
        assert [*memory.match_many(queries, workers=cluster, **options)] == [*memory.match_many(queries, **options)]
        (worker,) = cluster._client.run(os.getpid).values()
        assert not [one for one in psutil.Process(worker).memory_maps() if one.path.endswith(".fmi")]

        monkeypatch.setattr("fmatch.batch.cluster.SECONDS_OF_SILENCE", 0.1)
        monkeypatch.setattr(logging.getLogger("fmatch"), "propagate", True)
        assert [*cluster.map(time.sleep, [1])] == [None]
        assert "now for a task on the 1 worker" in caplog.text
