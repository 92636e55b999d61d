import json
import random
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote

import pytest
from conftest import DATA, run_fmatch
from servers import running
from texts import sentences

from fmatch import Memory

AWKWARD = ['a/b 100% "sure"? \\n #1 + x', "/usr//bin/../%2F", "Откройте 東京 😀", "two\nlines\n"]
TOKEN = {"Authorization": "Bearer secret"}


@pytest.fixture(scope="module")
def server(sample_index, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    pairs = [*((text, f"pt {text}") for text in AWKWARD), ("Open", None), ("Open", "Abrir")]
    Memory.build(
        pairs + [("Many", f"{n}") for n in range(40)], folder / "br.fmi", source_lang="en-US", target_lang="pt-BR"
    )
    Memory.build([("Open", "Öffnen")], folder / "de.fmi", source_lang="fr", target_lang="de-DE")
    with running(sample_index, folder / "br.fmi", folder / "de.fmi", "--allow-origin", "http://127.0.0.1:1") as started:
        yield started


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, "--ml 1"),
        ({"threshold": 0.3, "limit": 0, "min_run": 2, "diff": True}, "-f 0.3 -n 0 --ml 2 --diff"),
        ({"fuzzy": 0.2, "no-perfect": True, "idf_penalty": 1, "contrast": 0.5}, "-f 0.2 -P -I 1 --contrast 0.5 --ml 1"),
    ],
)
def test_match_equals_the_command_line(server, sample_index, options, flags):
    queries = [*(DATA / "queries.en").read_text().splitlines(), "", "Open"]
    lines = run_fmatch("match", sample_index, "--format", "jsonl", *flags.split(), input="\n".join(queries)).out
    assert server.ask("/match", {"queries": queries} | options).json == {
        "results": [*map(json.loads, lines.splitlines())]
    }


def test_search_equals_the_command_line(server, sample_index):
    expected = json.loads(run_fmatch("search", sample_index, "red valv", "--format", "jsonl").out)
    assert server.ask("/search?q=red+valv").json == expected
    assert server.ask("/search?q=open&index=de.fmi").json["matches"][0]["item"]["target"] == "Öffnen"


@pytest.mark.parametrize("text", AWKWARD)
@pytest.mark.parametrize(
    "url",
    [
        "/tmserver/en/pt_br/unit/{}",
        "/api/v1//en_US/pt_BR/unit/{}?min_similarity=70",
        "/api/v1/en/pt/unit/?source={}&style=gnome",
    ],
    ids=["Weblate", "Virtaal", "Pootle"],
)
def test_tmserver_clients(server, url, text):
    assert server.ask(url.format(quote(text, safe=""))).json == [
        {"source": text, "target": f"pt {text}", "quality": 100}
    ]


def test_tmserver_languages_and_bounds(server):
    languages = {"sourceLanguages": ["en", "en_us", "fr"], "targetLanguages": ["de", "de_de", "fr", "pt_br"]}
    assert server.ask("/tmserver/languages/").json == languages

    def targets(path):
        return [unit["target"] for unit in server.ask(f"/tmserver/{path}").json]

    assert [targets(f"{pair}/unit/Open") for pair in ("en/de", "fr/de", "en/pt_pt", "en/pt_br")] == [
        [],
        ["Öffnen"],
        [],
        ["Abrir"],
    ]
    assert [len(targets(f"en/pt/unit/Many{query}")) for query in ("", "?max_candidates=99")] == [5, 30]
    assert [len(targets(f"en/fr/unit/Open%20the%20red%20valve.?min_similarity={least}")) for least in (83, 84)] == [
        1,
        0,
    ]
    (unit,) = server.ask("/tmserver/en/fr/unit/" + quote("Press <b>Enter</b> to continue.", safe="")).json
    assert (unit["source"], unit["quality"]) == ("Press <b>Enter</b> to continue.", 100)


def test_other_sites_cannot_read(server):
    assert [
        server.ask("/health", Host=host).status
        for host in ("evil.test", "localhost.evil.test:1", "[::1]:8", "localhost")
    ] == [403, 403, 200, 200]
    allowed = [
        server.ask("/health", Origin=origin).headers["access-control-allow-origin"]
        for origin in ("http://127.0.0.1:1", "http://evil.test")
    ]
    assert allowed == ["http://127.0.0.1:1", None]
    assert server.ask("/tmserver/en/fr/unit/Open?jsoncallback=f").status == 403


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        ("/match", b'{"queries": [', 400, "not JSON"),
        ("/match", b"[" * 100_000, 400, "not JSON"),
        ("/match", b"\xff", 400, "not JSON"),
        ("/match", {"queries": "one"}, 422, "list of strings"),
        ("/match", {"queries": [], "threshold": 7}, 422, "threshold"),
        ("/match", {"queries": [], "no_perfect": []}, 422, "no_perfect"),
        ("/match", {"queries": [], "\ud800": 7}, 422, "no option"),
        ("/match", {"queries": [], "filter_type": "bm25"}, 422, "bm25"),
        ("/match", {"queries": [], "index": "x"}, 404, "br.fmi"),
        ("/match", {"queries": ["Many"] * 3000, "limit": 0, "index": "br.fmi"}, 413, "100,000 matches"),
        ("/match", b" " * (11 << 20), 413, "10 MiB"),
        ("/search", None, 422, "q:"),
        ("/search?q=" + "ab+" * 3400, None, 422, "10,000 characters"),
        ("/analyze?name=../a.tmx", b"<tmx>", 422, "../a.tmx, line 1"),
        ("/tmserver/en/fr/unit/x?min_similarity=nan", None, 422, "min_similarity"),
        ("/tmserver/en/fr/unit/" + "x" * 300_000, None, 414, "60,000 bytes"),
        ("/entries", {"source": "a", "target": "b"}, 403, "read-only"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_requests_name_their_cause(server, path, body, status, cause):
    reply = server.ask(path, body)
    assert (reply.status, cause in reply.json["detail"]) == (status, True), reply.json


def test_a_body_of_unstated_length_is_bounded_too(server):
    assert server.ask("/match", iter([b" " * (1 << 20)] * 11)).status == 413


def test_the_openapi_document(server):
    assert {"/match", "/search", "/entries", "/health"} <= server.ask("/openapi.json").json["paths"].keys()


def test_writes_need_the_token_and_survive_a_kill(fmatch):
    Memory.build([("One", "Un")], "a.fmi", target_lang="fr")
    Path("token").write_text("secret\n")
    entry = {"source": "Two words", "target": "Deux mots"}
    with running("a.fmi", "--write-token-file", "token") as server:
        for wrong in {}, {"Authorization": "Bearer secre"}, {"Authorization": "Basic secret"}:
            assert (
                server.ask("/entries", entry, **wrong).status
                == server.ask("/entries/1", method="DELETE", **wrong).status
                == 401
            )
        assert server.ask("/entries", [entry, {"source": " ", "target": "x"}], **TOKEN).status == 422
        assert server.ask("/entries", entry, **TOKEN).json == {"ids": [2]}
        assert server.ask("/tmserver/en/fr/unit/Two%20words").json[0]["target"] == "Deux mots"
        assert server.ask("/search?q=word").json["matches"][0]["item"]["id"] == 2
        assert [server.ask("/entries/1", method="DELETE", **TOKEN).status for _ in "12"] == [200, 404]
    assert list(Memory.open("a.fmi")) == [(2, "Two words", "Deux mots")]


def test_updates_and_rebuilds_fail_no_request(fmatch):
    Memory.build([("Always here", "x")], "a.fmi")
    done = threading.Event()

    def ask_until_done(path):
        statuses = set()
        while not done.is_set():
            reply = server.ask(path)
            statuses.add((reply.status, "Always here" in str(reply.json)))
        return statuses

    with running("a.fmi", "--target-lang", "fr") as server, ThreadPoolExecutor() as threads:
        askers = [
            threads.submit(ask_until_done, path) for path in ("/tmserver/en/fr/unit/Always%20here", "/search?q=alway")
        ]
        try:
            for number in range(30):
                if number % 3:
                    Memory.open("a.fmi").add([("New", f"{number}")])
                else:
                    Memory.build([("Always here", "x"), ("New", f"{number}")], "a.fmi")
                assert f"{number}" in [unit["target"] for unit in server.ask("/tmserver/en/fr/unit/New").json]
            Path("a.fmi").unlink()
            assert server.ask("/health").status == 200
        finally:
            done.set()
        assert [asker.result() for asker in askers] == [{(200, True)}] * 2


def test_small_requests_overtake_an_expensive_one(fmatch):
    lines = sentences(random.Random(1), 20_000, range(20, 40), vocabulary=40)
    Memory.build(lines, "a.fmi")
    expensive = json.dumps(
        {"queries": lines, "threshold": 0, "limit": 1, "no_perfect": True, "contrast": 1, "contrast_buffer": 0}
    )
    with running("a.fmi") as server, socket.create_connection(("127.0.0.1", server.port)) as waiting:
        waiting.sendall(
            f"POST /match HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(expensive)}\r\n\r\n{expensive}".encode()
        )
        assert {server.ask("/match", {"queries": [line]}).status for line in lines[:100]} == {200}
        with pytest.raises(BlockingIOError):
            waiting.recv(1, socket.MSG_DONTWAIT)


def test_what_keeps_it_from_starting(fmatch, server, sample_index):
    assert "cannot listen" in fmatch("serve", sample_index, "--port", server.port, status=1).err
    Path("uvicorn.py").write_text("raise ImportError")
    assert "[server]" in fmatch("serve", sample_index, "--port", 0, env={"PYTHONPATH": "."}, status=1).err


def test_a_request_chooses_among_served_memories_only(server, sample_index):
    asked = {
        "queries": ["Open"],
        "index": "de.fmi",
        "also": ["br.fmi:5"],
        "details": True,
        "where": {"status": "translated"},
    }
    matches = server.ask("/match", asked).json["results"][0]["matches"]
    assert [(match["memory"], match["score"], match["status"]) for match in matches[:2]] == [
        ("de.fmi", 1, "translated"),
        ("br.fmi", 0.95, "translated"),
    ]
    assert server.ask("/match", asked | {"also": str(sample_index)}).status == 404
    assert server.ask("/match", asked | {"where": "status=draft"}).json["results"][0]["matches"] == []


def test_quality_is_100_only_for_what_is_finished(server):
    assert {unit["quality"] for unit in server.ask("/tmserver/en/pt_br/unit/Many").json} == {99}
    assert [unit["quality"] for unit in server.ask("/tmserver/en/pt_br/unit/Open").json] == [100]
