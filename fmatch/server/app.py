"""The routes. They check a request and hand it to a thread, so that none holds up the others."""

import hmac
import json
import re
from collections.abc import Callable, Collection
from functools import partial
from importlib.resources import files
from typing import Annotated, Any

from fastapi import APIRouter, FastAPI, HTTPException, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.convertors import PathConvertor, register_url_convertor
from starlette.middleware.cors import CORSMiddleware

from fmatch.errors import FmatchError, InputError, MissingEntryError, OptionError
from fmatch.finders.search.suggester import as_answer
from fmatch.memory import Memory, engine_of
from fmatch.options import MatchOptions
from fmatch.server import tmserver, work
from fmatch.server.guard import Guard, body_of
from fmatch.server.lanes import Lanes
from fmatch.server.schemas import UNIT_PARAMETERS, json_body, match_body
from fmatch.server.served import ServedIndexes
from fmatch.version import VERSION

STATUSES = {OptionError: 422, InputError: 422, MissingEntryError: 404}
PAGE = {"": "index.html", "page.css": "page.css", "page.js": "page.js"}
MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
HEADERS = {"X-Content-Type-Options": "nosniff", "Cache-Control": "no-cache"}
POLICY = "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"


class AnyText(PathConvertor):
    regex = r"[\s\S]*"  # Starlette's own stops at a line break


register_url_convertor("any", AnyText())


def reply(content: object, status: int = 200) -> Response:
    body = content if isinstance(content, bytes) else json.dumps(content, ensure_ascii=False).encode(errors="replace")
    return Response(body, status, HEADERS, "application/json")


def create_app(
    indexes: ServedIndexes, defaults: MatchOptions, token: str | None, hosts: Collection[str] | None, origins: list[str]
) -> FastAPI:
    # FastAPI's pages for the OpenAPI document load scripts from other hosts.
    app, lanes = FastAPI(title="fmatch", version=VERSION, docs_url=None, redoc_url=None), Lanes()
    for prefix in "/tmserver", "/api/v1":
        app.include_router(tmserver_routes(indexes, lanes, defaults, allows_jsonp="*" in origins), prefix=prefix)
    app.include_router(reading_routes(indexes, lanes, defaults))
    app.include_router(writing_routes(indexes, lanes, token))
    for path, name in PAGE.items():
        app.add_api_route(f"/{path}", page_file(name), include_in_schema=False)

    @app.exception_handler(FmatchError)
    async def explain(_: Request, error: FmatchError) -> Response:
        return reply({"detail": str(error)[:2000]}, STATUSES.get(type(error), 500))

    @app.exception_handler(RequestValidationError)
    async def explain_parameters(_: Request, error: RequestValidationError) -> Response:
        return reply({"detail": "; ".join(f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())}, 422)

    if origins:
        app.add_middleware(CORSMiddleware, allow_origins=origins, allow_methods=["*"], allow_headers=["*"])
    app.add_middleware(Guard, hosts=hosts)
    return app


def page_file(name: str) -> Callable[[], Any]:
    content = files("fmatch.server").joinpath("page", name).read_bytes()

    async def send() -> Response:
        return Response(content, 200, HEADERS | {"Content-Security-Policy": POLICY}, MEDIA_TYPES[name.split(".")[1]])

    return send


def tmserver_routes(indexes: ServedIndexes, lanes: Lanes, defaults: MatchOptions, *, allows_jsonp: bool) -> APIRouter:
    routes = APIRouter(tags=["tmserver"])

    @routes.get("/{source_lang}/{target_lang}/unit/{text:any}", openapi_extra={"parameters": UNIT_PARAMETERS})
    async def unit(request: Request) -> Response:
        """The translations of texts like `text` or, where that is empty, like `source`."""
        source_lang, target_lang, text = request.path_params.values()
        given = request.query_params
        query, jsoncallback = text or given.get("source"), given.get("jsoncallback")
        if query is None:
            raise OptionError("the text is missing: put it after /unit/, or in ?source=")
        if jsoncallback and not (allows_jsonp and re.fullmatch(r"[\w$.]{1,100}", jsoncallback, re.ASCII)):
            raise HTTPException(403, "jsoncallback must be a name, and needs --allow-origin '*': any site can use it")
        options = tmserver.options_for(defaults, given.get("min_similarity", "70"), given.get("max_candidates", "5"))
        look_up = partial(tmserver.units, indexes, source_lang, target_lang, query, options)
        if len(query) < 2000 and options.threshold >= 0.5:
            found = await lanes.run_brief(look_up)
        else:
            found = await lanes.run("look-up" if len(query) < 10_000 else "batch", look_up)
        if jsoncallback:
            return Response(f"/**/{jsoncallback}({json.dumps(found)})", 200, HEADERS, "text/javascript")
        return reply(found)

    @routes.get("/languages/")
    async def languages() -> Response:
        """The source and target languages."""
        return reply(await lanes.run("look-up", lambda: tmserver.languages(indexes)))

    return routes


def reading_routes(indexes: ServedIndexes, lanes: Lanes, defaults: MatchOptions) -> APIRouter:
    routes = APIRouter()

    @routes.post("/match", openapi_extra=match_body(defaults))
    async def match(request: Request) -> Response:
        """For each query, what a line of `fmatch match --format jsonl` holds."""
        body = await body_of(request)
        kind = "look-up" if len(body) < 10_000 else "batch"
        asked = await lanes.run(kind, lambda: work.MatchRequest.read(body, defaults))
        kind = kind if asked.is_light else "batch"
        return reply(await lanes.run(kind, lambda: work.match(work.engine_for(indexes, asked), asked)))

    @routes.get("/search")
    async def search(
        q: str,
        limit: Annotated[int, Query(ge=1, le=1000)] = 10,
        index: str | None = None,
        offset: Annotated[int, Query(ge=0, le=100_000)] = 0,
        exact: bool = False,
    ) -> Response:
        """The concordance, as a line of `fmatch search --format jsonl`."""
        served = indexes.named(index)
        found = await lanes.run(
            "search", lambda: served.latest().suggester.search(q, limit=limit, offset=offset, exact=exact)
        )
        return reply(as_answer(q, found))

    @routes.post("/analyze")
    async def analyze(
        request: Request, name: str = "document", split_sentences: bool = False, index: str | None = None
    ) -> Response:
        """The leverage of the document that is the body. The extension of `name` tells its format."""
        served, body = indexes.named(index), await body_of(request)
        return reply(await lanes.run("batch", lambda: work.report(served.latest().memory, name, body, split_sentences)))

    @routes.get("/health")
    async def health() -> Response:
        """The version, and each index's name, size and languages."""
        held = await lanes.run("look-up", lambda: {name: served.latest() for name, served in indexes.by_name.items()})
        listed = [
            {"name": name, "entries": len(memory), "source_lang": source_lang, "target_lang": target_lang}
            | ({"aligned": True} if engine_of(memory).snapshot.lexicon else {})
            for name, (memory, _, source_lang, target_lang) in held.items()
        ]
        return reply({"status": "ok", "version": VERSION, "indexes": listed})

    return routes


def writing_routes(indexes: ServedIndexes, lanes: Lanes, token: str | None) -> APIRouter:
    routes = APIRouter()

    def writable(request: Request, index: str | None) -> str:
        if token is None:
            raise HTTPException(403, "this server is read-only. To allow writes, start it with --write-token-file.")
        scheme, _, sent = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not hmac.compare_digest(sent.strip().encode(), token.encode()):
            raise HTTPException(
                401, "writing needs the header Authorization: Bearer TOKEN", {"WWW-Authenticate": "Bearer"}
            )
        if index is None and len(indexes.by_name) > 1:
            raise OptionError(f"say which index to change, with ?index=; there are {indexes}")
        return indexes.named(index).path

    entry = json_body({"source": {"type": "string"}, "target": {"type": "string"}}, ["source", "target"])

    @routes.post("/entries", status_code=201, openapi_extra=entry)
    async def add(request: Request, index: str | None = None) -> Response:
        """Add an entry, or `{"entries": [...]}`. They are on disk before their `ids` come back."""
        path = writable(request, index)
        body = await body_of(request)
        return reply(await lanes.run("write", lambda: work.add(path, body)), 201)

    @routes.delete("/entries/{id}")
    async def remove(request: Request, id: int, index: str | None = None) -> Response:
        """Remove an entry."""
        path = writable(request, index)
        await lanes.run("write", lambda: Memory.open(path).remove(id))
        return reply({"removed": id})

    return routes
