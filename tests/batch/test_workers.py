import os
import pty
import random
import signal
import subprocess
import termios
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from conftest import COMMAND, run_fmatch
from texts import sentences

from fmatch import WorkerError
from fmatch.pool import map_in_order, usable_workers

needs_two_cores = pytest.mark.skipif(usable_workers(2) < 2, reason="workers are capped at the usable cores")
LOOK_UP = ["-f", "0.4", "--ml", "1"]


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    path = tmp_path_factory.mktemp("workers") / "corpus"
    lines = sentences(random.Random(6), 40_000, range(5, 30))
    path.write_text("".join(f"{line} {copy}\n" for copy in "abcde" for line in lines))
    path.with_name("queries").write_text("\n".join(lines[:20_000]))
    run_fmatch("index", path, "-N", "1")
    return path


@needs_two_cores
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_change_no_byte(fmatch, corpus, method):
    env = {"FMATCH_START_METHOD": method}
    fmatch(
        "index", "-", "-o", "two.fmi", "-N", "2", "--label", f"file={corpus.name}", input=corpus.read_bytes(), env=env
    )
    assert Path("two.fmi").read_bytes() == Path(f"{corpus}.fmi").read_bytes()
    queries = corpus.with_name("queries")
    alone = fmatch("match", "two.fmi", queries, *LOOK_UP, "-N", "1").out
    assert alone.count("\n") == 20_000
    assert fmatch("-c", corpus, "-a", "match", *LOOK_UP, "-N", "2", input=queries.read_bytes(), env=env).out == alone


@contextmanager
def matching(corpus, **more):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    with psutil.Popen([*COMMAND, "match", f"{corpus}.fmi", *LOOK_UP, "-N", "2"], **pipes | more) as process:
        watchdog = threading.Timer(120, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            with suppress(psutil.NoSuchProcess):
                process.kill()


def feed_endlessly(process, corpus):
    """Return the workers once they run."""

    def feed():
        with suppress(OSError, ValueError):
            while True:
                process.stdin.write(corpus.read_bytes())

    threading.Thread(target=feed, daemon=True).start()
    while len(workers := process.children()) < 2:
        assert process.poll() is None
        time.sleep(0.01)
    return workers


def test_a_caller_that_waits_gets_each_answer_and_no_pool(corpus):
    with matching(corpus) as process:
        for number, line in enumerate(corpus.read_bytes().splitlines(keepends=True)[:3], 1):
            process.stdin.write(line)
            assert f"1\t{number}\t".encode() in process.stdout.readline()
        assert not process.children()


@needs_two_cores
@pytest.mark.parametrize("victim", ["worker", "interrupt", "parent"])
def test_no_process_is_left_and_nothing_hangs(corpus, victim):
    with matching(corpus, stdout=subprocess.DEVNULL, env=os.environ | {"FMATCH_START_METHOD": "fork"}) as process:
        workers = feed_endlessly(process, corpus)
        if victim == "interrupt":
            process.send_signal(signal.SIGINT)
        else:
            (workers[0] if victim == "worker" else process).kill()
        err = process.stderr.read().decode()  # ends only when every worker has closed it too
        assert process.wait() == {"worker": 1, "interrupt": 130, "parent": -9}[victim]
        assert ["was killed by signal 9" in line for line in err.splitlines()] == [True] * (victim == "worker")


def test_a_closed_pipe_ends_quietly(corpus):
    with corpus.open("rb") as queries, matching(corpus, stdin=queries) as process:
        assert process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def die_at_five(number):
    time.sleep(0.03)
    return os._exit(3) if number == 5 else number


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_results_stop_at_a_dead_worker():
    results = []
    with pytest.raises(WorkerError, match="status 3"):
        results.extend(result for _, result in map_in_order(die_at_five, range(20), 2))
    assert results == [0, 1, 2, 3, 4]


def test_progress_shows_on_a_terminal(corpus, tmp_path):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run([*COMMAND, "index", corpus, "-o", tmp_path / "i.fmi"], stderr=terminal, check=True)
    assert b" entries/s" in os.read(screen, 1 << 16)
    os.close(screen)
    os.close(terminal)
