"""The routes of the tmserver (amaGama) protocol."""

import json
import re
from functools import partial

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.convertors import PathConvertor, register_url_convertor

from fmatch.errors import MissingEntryError
from fmatch.formats.options import AddOptions, ReadOptions
from fmatch.server.clients.languages import languages_of
from fmatch.server.clients.units import options_for, units
from fmatch.server.guard import body_of, require_writing
from fmatch.server.routes.managing import importing
from fmatch.server.routes.replies import HEADERS, outcome, reply
from fmatch.server.routes.schemas import unit_parameters
from fmatch.server.routes.service import Service
from fmatch.server.work import writing

PREFIXES = "/tmserver", "/api/v1"
UNIT, STORE = "/{source_lang}/{target_lang}/unit/{text:any}", "/{source_lang}/{target_lang}/store/{text:any}"


class AnyText(PathConvertor):
    regex = r"[\s\S]*"  # Starlette's own stops at a line break


register_url_convertor("any", AnyText())


def tmserver_routes(service: Service, *, allows_jsonp: bool) -> APIRouter:
    routes, lanes = APIRouter(tags=["tmserver"]), service.lanes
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
        options = options_for(service.defaults, *bounds)
        is_brief = len(query) < 2000 and options.threshold >= 0.5 and "[X" not in query
        kind = "brief" if is_brief else "look-up" if len(query) < 10_000 else "batch"
        found = await lanes.read(kind, partial(units, (source_lang, target_lang), query, options))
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
            return served.path, ReadOptions(source_lang=own[0] and source, target_lang=own[1] and target)
        raise MissingEntryError(f"no index here is from {source!r:.40} into {target!r:.40}; nothing was added")

    @routes.put(UNIT, include_in_schema=False)
    @routes.post(UNIT, include_in_schema=False)
    async def add_unit(request: Request) -> Response:
        (path, how), body = await goal_of(request), await body_of(request)
        return reply(await lanes.run("write", lambda: writing.add_units(path, body, how)))

    @routes.post(STORE, include_in_schema=False)
    async def add_store(request: Request) -> Response:
        return await add_unit(request)

    @routes.put(STORE, include_in_schema=False)
    async def upload_store(request: Request) -> Response:
        (path, how), name = await goal_of(request), request.path_params["text"]
        return await outcome(importing(service, request, path, name, how, AddOptions(dedupe=True)), False)

    return routes
