"""The server's routes, as they were released."""

from urllib.parse import urlencode

import pytest
from conftest import DATA
from released import SURFACE, default_of
from servers import running

from fmatch import Memory

QUERY = "Click the Open button."
IN_PATHS = {"source_lang": "en", "target_lang": "fr", "text": "Open", "id": 40}
IN_QUERIES = {"source": "Open", "q": "button", "index": "sample.fmi", "name": "job.txt"}
BODIES = {"/match": {"queries": [QUERY]}, "/analyze": QUERY, "/entries": {"source": "New", "target": "Nouveau"}}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    Memory.build(f"{DATA}/sample.en,{DATA}/sample.fr", folder / "sample.fmi")
    (folder / "token").write_text("sesame")
    with running(folder / "sample.fmi", "--write-token-file", folder / "token", "--allow-origin", "*") as server:
        yield server


@pytest.mark.parametrize("route", SURFACE["routes"])
def test_a_route_answers(route, server):
    (method, path), pinned = route.split(), SURFACE["routes"][route]
    given = {name: IN_QUERIES.get(name, about.get("default")) for name, about in pinned["query"].items()}
    url = f"{path.format(**IN_PATHS)}?{urlencode(given)}"
    reply = server.ask(url, BODIES.get(path), method, Authorization="Bearer sesame")
    assert reply.status == pinned["status"], reply.json
    assert set(pinned["reply"]) <= set(reply.json[0] if isinstance(reply.json, list) else reply.json)


@pytest.mark.parametrize("route", [route for route, pinned in SURFACE["routes"].items() if pinned["described"]])
def test_a_route_keeps_its_parameters(route, server):
    (method, path), pinned = route.split(), SURFACE["routes"][route]
    described = server.ask("/openapi.json").json["paths"][path][method.lower()]
    query = {found["name"]: found for found in described.get("parameters", []) if found["in"] == "query"}
    body = described["requestBody"]["content"]["application/json"]["schema"] if pinned["body"] else {}
    for place, schemas, required in (
        (
            "query",
            {name: query[name]["schema"] for name in query},
            [name for name in query if query[name].get("required")],
        ),
        ("body", body.get("properties"), body.get("required", [])),
    ):
        for name, about in pinned[place].items():
            assert schemas[name].get("default") == default_of(route, name, about), name
        assert set(required) <= {name for name, about in pinned[place].items() if about["required"]}


def test_match_takes_each_option_under_each_of_its_names(server):
    usual, pinned = server.ask("/match", BODIES["/match"]), SURFACE["routes"]["POST /match"]["body"]
    assert usual.json["results"][0]["matches"]
    for name, option in SURFACE["match_names"].items():
        given = {name: default_of("POST /match", option, pinned[option])}
        assert server.ask("/match", BODIES["/match"] | given).json == usual.json, name
    assert server.ask("/match", BODIES["/match"] | {"fuzy": 0.7}).status == 422


def test_what_the_openapi_document_leaves_out(server):
    for prefix in "/tmserver", "/api/v1":
        assert server.ask(f"{prefix}/en/fr/unit/?source=Save").json[0]["quality"] == 100
        assert "show([" in server.ask(f"{prefix}/en/fr/unit/Open?jsoncallback=show").json
    reply = server.ask("/entries", {"entries": [BODIES["/entries"]] * 2}, Authorization="Bearer sesame")
    assert len(reply.json["ids"]) == 2
