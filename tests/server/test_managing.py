"""The routes that browse and change a memory."""

import json
from pathlib import Path
from urllib.parse import quote

import pytest
from conftest import DATA
from servers import running

from fmatch import Memory

TOKEN = {"Authorization": "Bearer secret"}
ROWS = [
    {"source": f"Line {n}", "target": f"Zeile {n}", "status": ("draft", "approved")[n % 2], "date": f"2020-01-{n:02}"}
    for n in range(1, 21)
]


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    folder = tmp_path_factory.mktemp("managing")
    Memory.build(ROWS, folder / "m", shards=3)
    (folder / "token").write_text("secret")
    with running(folder / "m", "--write-token-file", folder / "token") as server:
        yield server, folder / "m"


@pytest.fixture
def server(started):
    Memory.build([*ROWS, ("Undated", "x")], started[1], shards=3, source_lang="en", target_lang="de")
    return started[0]


def ids(server, query):
    reply = server.ask(f"/entries?{query}").json
    return reply["total"], [entry["id"] for entry in reply["entries"]]


def test_paging_and_export_agree_with_the_filter(server):
    server.ask("/entries/9", method="DELETE", **TOKEN)
    assert ids(server, "limit=9&offset=6") == (20, [15, 14, 13, 12, 11, 10, 8, 7, 6])
    assert ids(server, "before=2020-01-03") == (2, [2, 1])
    chosen = "where=status%3Dapproved&since=2020-01-05&before=2020-01-13"
    assert ids(server, chosen) == (3, [11, 7, 5])
    assert [json.loads(line)["id"] for line in server.ask(f"/export?{chosen}").json.splitlines()] == [5, 7, 11]
    assert [server.ask(path).status for path in ("/entries?before=soon", "/export?where=x", "/entries/9")] == [
        422,
        422,
        404,
    ]


def test_a_correction_is_one_commit_and_keeps_what_is_not_given(server, started):
    entry = {
        "source": "May",
        "target": "Mai",
        "context": "month",
        "status": "approved",
        "client": "north",
        "notes": ["n"],
    }
    assert [server.ask("/entries?dedupe=true", entry, **TOKEN).json for _ in "12"] == [{"ids": [22]}, {"ids": []}]
    before = Memory.open(started[1])
    assert server.ask("/entries/22", {"source": " "}, "PUT", **TOKEN).status == 422
    assert server.ask("/entries/22", {"target": "Wonnemonat"}, "PUT", **TOKEN).json == {"id": 23, "removed": 22}
    assert server.ask("/entries/22", {"target": "Again"}, "PUT", **TOKEN).status == 404
    after = Memory.open(started[1])
    assert after[23].details | {"date": None} == before[22].details | {"status": "translated", "date": None}
    assert (after[23][1:], len(after)) == (("May", "Wonnemonat"), len(before))
    assert "draft" in server.ask("/entries", entry | {"status": "fine"}, **TOKEN).json["warnings"][0]


def test_a_plural_form_is_not_corrected_alone(server):
    content = 'msgid "%d file"\nmsgid_plural "%d files"\nmsgstr[0] "%d Datei"\nmsgstr[1] "%d Dateien"\n'
    assert server.ask("/import?name=a.po", content, **TOKEN).json["added"] == 2
    assert "plural" in server.ask("/entries/22", {"target": "x"}, "PUT", **TOKEN).json["detail"]


def test_an_import_is_whole_or_nothing_and_shows_progress(server):
    rows = "".join(f'{{"source": "New {n}", "target": "Neu"}}\n' for n in range(30_000))
    failed = server.ask("/import?name=a.jsonl&progress=true", rows + "{", **TOKEN).json.splitlines()
    assert "a.jsonl, line 30001" in json.loads(failed[-1])["detail"] and ids(server, "")[0] == 21
    rows += '{"source": " ", "target": "x"}\n{"source": "Line 1", "target": "Anders"}\n'
    lines = server.ask("/import?name=../a.jsonl&progress=true&replace=true&label=job%3D7", rows, **TOKEN).json
    first, *_, last = map(json.loads, lines.splitlines())
    assert (first["stage"], last["result"]["added"], last["result"]["replaced"]) == ("reading", 30_001, 1)
    assert last["result"]["skipped"] == [{"cause": "with no token", "count": 1, "records": [30_001]}]
    assert ids(server, "where=job%3D7&where=file%3Da.jsonl&limit=1") == (30_001, [30_023])


def test_many_entries_at_once_get_their_ids_or_a_refusal(server):
    entries = [{"source": f"Many {n}", "target": "Viele", "client": "north"} for n in range(6000)]
    assert server.ask("/entries", [*entries, {"source": "x" * (1 << 20), "target": ""}], **TOKEN).status == 413
    reply = server.ask("/entries?dedupe=true", [ROWS[0], *entries], **TOKEN)
    assert (reply.status, reply.json) == (201, {"ids": [*range(23, 6023)]})
    assert server.ask("/entries/6022").json["source"] == "Many 5999"


def test_clean_lists_and_removes_nothing(server):
    server.ask("/entries", [{"source": "Line 1", "target": "Zeile 2"}] * 3, **TOKEN)
    found = server.ask("/clean?limit=1", **TOKEN).json
    assert found["counts"]["numbers"] == 3 and len(found["suspects"]) == len(found["counts"])
    assert (server.ask("/clean").status, ids(server, "")[0]) == (401, 24)


def test_a_file_name_stays_text(server):
    name = 'a"\r\nSet-Cookie: x=é;.po'
    reply = server.ask(f"/pretranslate?name={quote(name)}", (DATA / "messages.po").read_bytes().replace(b"fr", b"de"))
    assert reply.headers["set-cookie"] is None and reply.headers["content-type"] == "application/octet-stream"
    expected = "attachment; filename=\"a_Set-Cookie__x___.po\"; filename*=UTF-8''a%22Set-Cookie%3A%20x%3D%C3%A9%3B.po"
    assert reply.headers["content-disposition"] == expected


def test_an_import_past_the_limit_is_refused_before_it_is_sent(server):
    reply = server.ask("/import?name=a.tmx", b"", **TOKEN, **{"Content-Length": str(101 << 20)})
    assert (reply.status, "100 MiB" in reply.json["detail"]) == (413, True)


def test_a_pasted_text_finds_codes_that_are_no_tags(fmatch):
    Memory.build([("Hello ｟it_ph＃1：{0}｠ again", "x")], "m.fmi")
    with running(Path("m.fmi")) as server:
        asked = {"queries": ["Hello {0} again"], "threshold": 1}
        assert [
            len(server.ask("/match", asked | {"markup": on}).json["results"][0]["matches"]) for on in (False, True)
        ] == [0, 1]


def test_a_correction_replaces_the_label_that_it_names(server):
    server.ask("/entries", {"source": "May", "target": "Mai", "client": "north", "job": "7"}, **TOKEN)
    for mistake in {"traget": "x"}, {"target": " "}:
        assert server.ask("/entries/22", mistake, "PUT", **TOKEN).status == 422
    server.ask("/entries/22", {"client": "west"}, "PUT", **TOKEN)
    server.ask("/entries/23", {"job": None}, "PUT", **TOKEN)
    assert server.ask("/entries/24").json["labels"] == {"client": ["west"]}


def test_a_mistaken_request_is_not_taken_for_another(server):
    assert "where" in server.ask("/entries?status=draft").json["detail"]
    assert "no entry" in server.ask("/entries?where=nolabel%3Dx").json["warnings"][0]
    assert server.ask("/import?name=a.txt&dedup=true", "a\tb", **TOKEN).status == 422
    assert server.ask("/import?name=a.txt", "a", **TOKEN, **{"Content-Type": "multipart/form-data"}).status == 415
    assert server.ask("/match", {"queries": ["a"], "repair": "words"}).status == 422
    assert ids(server, "")[0] == 21


def test_an_index_that_is_gone_takes_no_write_and_says_so(fmatch):
    Memory.build(ROWS, "m.fmi")
    Path("token").write_text("secret")
    assert "fmatch align" in fmatch("serve", "m.fmi", "--port", "0", "--repair", "words", status=1).err
    with running("m.fmi", "--write-token-file", "token") as server:
        Path("m.fmi").unlink()
        assert server.ask("/entries", ROWS[0], **TOKEN, **{"X-Forwarded-For": "private words"}).status == 503
        assert server.ask("/entries/1").status == 200 and "private" not in server.log.read_text()
