"""What an operator relies on: tokens, probes, the log, replaced files, slow clients and several processes."""

import base64
import json
import re
import resource
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from conftest import COMMAND
from prometheus_client.parser import text_string_to_metric_families
from servers import Server, running

from fmatch import Memory

SECRET, UNIT = "Confidential", "/tmserver/en/de/unit/Confidential"


def build(path, target="Geheim", count=0, **options):
    pairs = [(SECRET, target), *((f"Line {n}", "x") for n in range(count))]
    return Memory.build(pairs, path, source_lang="en", target_lang="de", **options)


def until(condition):
    end = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)


def test_no_route_gives_an_entry_away_and_the_log_has_no_text(fmatch):
    build("m.fmi")
    Path("read").write_text("look")
    Path("write").write_text("touch")
    with running("m.fmi", "--read-token-file", "read", "--write-token-file", "write", "--allow-origin", "*") as server:
        paths = server.ask("/openapi.json", Authorization="Bearer look").json["paths"]
        assert len(paths) > 12
        given = {"source_lang": "en", "target_lang": "de", "text": SECRET, "id": 1}
        for path, methods in paths.items():
            url = path.format(**given) + f"?q={SECRET}&name={SECRET}&where={SECRET}%3D1"
            for method in map(str.upper, methods):
                for wrong in {}, {"Authorization": "Bearer loo"}, {"Authorization": "Basic é"}:
                    reply = server.ask(url, {"queries": [SECRET]}, method, **wrong)
                    assert reply.status == 401 or reply.json == {"status": "ok", "access": "none"}, path
                assert server.ask(url, {"queries": [SECRET]}, method, Authorization="Bearer look").status < 500
        for credentials in b"weblate:look", b"look:", b":touch":
            assert server.ask(UNIT, Authorization=f"Basic {base64.b64encode(credentials).decode()}").json
        assert server.ask(f"{UNIT}?jsoncallback=f", Authorization="Bearer look").status == 403
        assert server.ask(f"/{SECRET}%0A", Authorization="Bearer look").status == 404
        assert server.ask("/").status == server.ask("/health", method="HEAD").status == 200
        log = server.log.read_text()
        assert SECRET.lower() not in log.lower() and "look" not in log
        assert re.search(r"(?m)^\S+Z 127.0.0.1 GET /\{source_lang\}/\{target_lang\}/unit/\{text\} 200 [\d.]+ms$", log)
    assert len(Memory.open("m.fmi")) == 1


def test_a_log_that_nobody_reads_stops_nothing(fmatch):
    build("m.fmi")
    with subprocess.Popen([*COMMAND, "serve", "m.fmi", "--port", "0"], stderr=subprocess.PIPE, text=True) as process:
        try:
            server = Server(process, int(process.stderr.readline().rstrip("/\n").rpartition(":")[2]), None)
            assert {server.ask(UNIT).status for _ in range(1200)} == {200}
        finally:
            process.kill()


def test_processes_share_their_counts_and_writes_and_one_that_dies_is_replaced(fmatch):
    build("m.fmi")
    Path("token").write_text("secret")
    with running("m.fmi", "-N", 2, "--write-token-file", "token") as server:

        def write(number):
            entry = {"source": f"Entry {number}", "target": "x"}
            (id,) = server.ask("/entries", entry, Authorization="Bearer secret").json["ids"]
            return server.ask(f"/entries/{id}").json["source"] == entry["source"]

        def written():
            samples = (
                one for family in text_string_to_metric_families(server.ask("/metrics").json) for one in family.samples
            )
            return [one.value for one in samples if one.labels == {"route": "/entries", "status": "201"}]

        with ThreadPoolExecutor(4) as threads:
            assert all(threads.map(write, range(20)))
        until(lambda: written() == [20])
        parent = psutil.Process(server.process.pid)
        for child in (first := parent.children()):
            child.kill()
        psutil.wait_procs(first, 60)
        assert all(map(write, range(20, 25)))
        children = parent.children()
        parent.kill()
        until(lambda: not any(child.is_running() and child.status() != "zombie" for child in children))
    assert len(Memory.open("m.fmi")) == 26


def test_health_says_when_an_old_state_or_none_is_served(fmatch):
    build("m.fmi", "old", 3000)
    build("new.fmi", "new", 2000)
    new = Path("new.fmi").read_bytes()
    with running("m.fmi") as server:

        def status():
            reply = server.ask("/health")
            return reply.status, reply.json["status"]

        Path("m.fmi").unlink()
        Path("m.fmi").write_bytes(new[:200] + bytes(len(new) - 400) + new[-200:])
        assert (status(), server.ask(UNIT).json[0]["target"]) == ((200, "stale"), "old")
        Path("m.fmi").write_bytes(new)
        until(lambda: status() == (200, "ok"))
        Path("m.fmi").write_bytes(new[:5000])
        assert (status(), server.ask(UNIT).status) == ((503, "unavailable"), 503)
        assert "cut off" in server.ask("/health").json["indexes"][0]["cause"]
        Path("m.fmi").write_bytes(new)
        assert server.ask(UNIT).json[0]["target"] == "new"


def test_a_file_that_is_cut_in_mid_read_is_marked_and_ends_nothing(fmatch):
    build("m.fmi", count=3000)
    shutil.copy("m.fmi", "copy.fmi")
    program = """
import os, shutil, fmatch
from fmatch.kernels.core.mapping import survive_bus_errors
survive_bus_errors(True)
snapshot = fmatch.memory.engine_of(fmatch.Memory.open("m.fmi")).snapshot
os.truncate("m.fmi", 0)
assert snapshot.content[-1] == 0
shutil.copyfile("copy.fmi", "m.fmi")
print(snapshot.is_intact())
"""
    assert subprocess.check_output([sys.executable, "-P", "-c", program], text=True) == "False\n"


def test_every_answer_is_of_one_whole_state_while_cp_overwrites(fmatch):
    build("a.fmi", "a", 9000)
    build("b.fmi", "b", 4000)
    shutil.copy("a.fmi", "m.fmi")
    asked = {"queries": [SECRET, *(f"Line {n} more" for n in range(0, 9000, 30))], "threshold": 0.1, "limit": 1}
    with running("m.fmi") as server, ThreadPoolExecutor(2) as threads:
        whole = []
        for name in "ab":
            shutil.copyfile(f"{name}.fmi", "m.fmi")
            whole.append(server.ask("/match", asked).json)
        replies = [threads.submit(server.ask, "/match", asked) for _ in range(30)]
        for turn in range(40):
            shutil.copyfile("ab"[turn % 2] + ".fmi", "m.fmi")
            time.sleep(0.02)
        assert whole[0] != whole[1]
        assert all(reply.result().status == 503 or reply.result().json in whole for reply in replies)


def test_500_shards_are_replaced_and_written_under_a_hard_limit_of_1024_files(fmatch):
    build("shards", "old", 600, shards=500)
    Path("token").write_text("secret")
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (1024, 1024))}
    with running("shards", "--write-token-file", "token", **limit) as server:
        build("shards", "new", 700, shards=500)
        assert server.ask(UNIT).json[0]["target"] == "new"
        assert server.ask("/entries/1", {"target": "newer"}, "PUT", Authorization="Bearer secret").status == 200
        assert server.ask(UNIT).json[0]["target"] == "newer"


@pytest.fixture(scope="module")
def impatient(tmp_path_factory):
    path = tmp_path_factory.mktemp("impatient") / "m.fmi"
    build(path)
    with running(path, "--timeout", 1) as server:
        yield server


def received(connection):
    return b"".join(iter(lambda: connection.recv(1 << 16), b""))


@pytest.mark.parametrize(
    ("start", "drip"), [(b"", b""), (b"GET /", b"a"), (b"POST /match HTTP/1.1\r\nContent-Length: 9999\r\n\r\n", b" ")]
)
def test_idle_and_slow_clients_are_dropped(impatient, start, drip):
    with (
        socket.create_connection(("127.0.0.1", impatient.port), timeout=60) as connection,
        ThreadPoolExecutor() as thread,
    ):
        connection.sendall(start)
        reply = thread.submit(received, connection)
        while not reply.done():
            connection.sendall(drip)
            time.sleep(0.1)
        assert reply.result().startswith(b"HTTP/1.1 408")


@pytest.mark.parametrize("is_chunked", [False, True])
def test_an_offer_to_upgrade_is_passed_over(impatient, is_chunked):
    body = json.dumps({"queries": [SECRET]}).encode()
    rest = b"Content-Length: %d\r\n\r\n%b" % (len(body), body)
    if is_chunked:
        rest = b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%b\r\n0\r\n\r\n" % (len(body), body)
    offer = (
        b"POST /match HTTP/1.1\r\nConnection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AA\r\n" + rest
    )
    with socket.create_connection(("127.0.0.1", impatient.port), timeout=60) as connection:
        connection.sendall(offer + offer + b"GET /health HTTP/1.1\r\nConnection: close\r\n\r\n")
        replies = received(connection)
    assert (replies.count(b"HTTP/1.1 200"), replies.count(b"Geheim")) == (3, 2)
