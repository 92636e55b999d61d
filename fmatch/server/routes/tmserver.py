"""The routes of the tmserver (amaGama) protocol."""

import json
import re
from collections.abc import Awaitable, Callable
from functools import lru_cache, partial

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.convertors import PathConvertor, register_url_convertor
from starlette.types import ASGIApp, Receive, Scope, Send

from fmatch.errors import FmatchError, MissingEntryError
from fmatch.formats.options import AddOptions, ReadOptions
from fmatch.server.clients.languages import languages_of
from fmatch.server.clients.units import has_masks, options_for, units
from fmatch.server.guard import body_of, require_writing
from fmatch.server.routes.managing import adding, importing
from fmatch.server.routes.replies import HEADERS, explanation, outcome, reply
from fmatch.server.routes.schemas import unit_parameters
from fmatch.server.routes.service import Service
from fmatch.server.work import writing

PREFIXES = "/tmserver", "/api/v1"
UNIT, STORE = "/{source_lang}/{target_lang}/unit/{text:any}", "/{source_lang}/{target_lang}/store/{text:any}"

UNIT_PATH = re.compile(rf"(?s)(?:{'|'.join(PREFIXES)})/(?P<source_lang>[^/]+)/(?P<target_lang>[^/]+)/unit/(?P<text>.*)")


class AnyText(PathConvertor):
    regex = r"[\s\S]*"  # Starlette's own stops at a line break


register_url_convertor("any", AnyText())


class Shortcut:
    """Takes look-ups straight to their function, since FastAPI's way there takes longer than the look-up."""

    def __init__(self, app: ASGIApp, unit: Callable[[Request], Awaitable[Response]]) -> None:
        self.app, self.unit = app, unit

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["method"] != "GET" or not (found := UNIT_PATH.fullmatch(scope["path"])):
            return await self.app(scope, receive, send)
        scope["endpoint"], scope["path_params"] = self.unit, found.groupdict()
        request = Request(scope)
        try:
            response = await self.unit(request)
        except FmatchError as error:
            response = explanation(error, request)
        except HTTPException as error:
            response = reply({"detail": error.detail}, error.status_code)
        return await response(scope, receive, send)


def tmserver_routes(service: Service, *, allows_jsonp: bool) -> APIRouter:
    routes, lanes = APIRouter(tags=["tmserver"]), service.lanes
    options_within = lru_cache(maxsize=64)(partial(options_for, service.defaults))
    usual_similarity = f"{service.min_similarity:.8f}"

    @routes.get(UNIT, openapi_extra={"parameters": unit_parameters(service.min_similarity)})
    async def unit(request: Request) -> Response:
        """The translations of texts like `text` or, where that is empty, like `source`."""
        source_lang, target_lang, text = request.path_params.values()
        given = dict(request.query_params) if request.scope["query_string"] else {}
        query, jsoncallback = text or given.get("source", ""), given.get("jsoncallback")
        if jsoncallback and not (allows_jsonp and re.fullmatch(r"[\w$.]{1,100}", jsoncallback, re.ASCII)):
            cause = "jsoncallback must be a name, and needs --allow-origin '*' and no read token: any site can use it"
            raise HTTPException(403, cause)
        bounds = given.get("min_similarity", usual_similarity), given.get("max_candidates", "5")
        options = options_within(*bounds)
        key = (source_lang, target_lang), options
        if len(query) < 2000 and options.threshold >= 0.5 and not has_masks(query):
            found = await lanes.gathered(units, key, query)
        else:
            (found,) = await lanes.read("look-up" if len(query) < 10_000 else "batch", partial(units, *key, [query]))
        if jsoncallback:
            return Response(f"/**/{jsoncallback}({json.dumps(found)})", 200, HEADERS, "text/javascript")
        return reply(found)

    @routes.get("/languages/")
    async def languages() -> Response:
        """The source and target languages."""
        return reply(await lanes.run("look-up", lambda: languages_of(service.indexes)))

    async def goal_of(request: Request) -> tuple[str, ReadOptions]:
        """The client's languages are passed on, so that an entry for one region does not pass for any."""
        require_writing(request, service.tokens)
        source, target, _ = request.path_params.values()
        for served in await lanes.run("look-up", lambda: service.indexes.for_pair(source, target)):
            own = served.opened.snapshot.languages
            return await service.path_of(served), ReadOptions(
                source_lang=own[0] and source, target_lang=own[1] and target
            )
        raise MissingEntryError(f"no index here is from {source!r:.40} into {target!r:.40}; nothing was added")

    @routes.put(UNIT, include_in_schema=False)
    @routes.post(UNIT, include_in_schema=False)
    async def add_unit(request: Request) -> Response:
        (path, how), body = await goal_of(request), await body_of(request)
        return await adding(service, request, 200, writing.add_units, path, body, how)

    @routes.post(STORE, include_in_schema=False)
    async def add_store(request: Request) -> Response:
        return await add_unit(request)

    @routes.put(STORE, include_in_schema=False)
    async def upload_store(request: Request) -> Response:
        (path, how), name = await goal_of(request), request.path_params["text"]
        return await outcome(importing(service, request, path, name, how, AddOptions(dedupe=True)), False)

    return routes
