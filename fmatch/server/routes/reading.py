"""The routes for anyone who may read."""

import os
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response

from fmatch.finders.search.suggester import as_answer
from fmatch.server.guard import body_of
from fmatch.server.routes.parameters import STRICT, refuse_forms
from fmatch.server.routes.replies import attachment, download, reply
from fmatch.server.routes.schemas import match_body
from fmatch.server.routes.service import Service
from fmatch.server.work import browsing, documents, long_jobs, matching
from fmatch.server.work.browsing import Filter


async def filter_of(
    where: Annotated[list[str] | None, Query(description="KEY=VALUE or KEY!=VALUE, as for --where.")] = None,
    since: str | None = None,
    before: str | None = None,
) -> Filter:
    return Filter.of(where or [], since or None, before or None)


def reading_routes(service: Service) -> APIRouter:
    routes, lanes = APIRouter(), service.lanes

    @routes.post("/match", openapi_extra=match_body(service.defaults))
    async def match(request: Request) -> Response:
        """For each query, what a line of `fmatch match --format jsonl` holds."""
        body = await body_of(request)
        kind = "look-up" if len(body) < 10_000 else "batch"
        reading = "brief" if len(body) < 10_000 else kind
        asked = await lanes.run(reading, lambda: matching.MatchRequest.read(body, service.defaults))
        return reply(await lanes.read(kind if asked.is_light else "batch", lambda view: matching.match(view, asked)))

    @routes.get("/search")
    async def search(
        q: str,
        limit: Annotated[int, Query(ge=1, le=1000)] = 10,
        index: str | None = None,
        offset: Annotated[int, Query(ge=0, le=100_000)] = 0,
        exact: bool = False,
    ) -> Response:
        """The concordance, as a line of `fmatch search --format jsonl`."""
        found = await lanes.read(
            "search", lambda view: view.named(index).suggester.search(q, limit=limit, offset=offset, exact=exact)
        )
        return reply(as_answer(q, found))

    @routes.post("/analyze")
    async def analyze(
        request: Request, name: str = "document", split_sentences: bool = False, index: str | None = None
    ) -> Response:
        """The leverage of the document that is the body. The extension of `name` tells its format."""
        refuse_forms(request)
        body = await body_of(request)
        return reply(await lanes.read("batch", lambda view: documents.report(view, index, name, body, split_sentences)))

    @routes.post("/pretranslate")
    async def pretranslate(
        request: Request, name: str = "document", split_sentences: bool = False, index: str | None = None
    ) -> Response:
        """The PO or XLIFF document that is the body, filled. Three headers count its segments."""
        refuse_forms(request)
        body = await body_of(request)
        content, done = await lanes.read(
            "batch", lambda view: documents.filled(view, index, name, body, split_sentences, service.defaults)
        )
        counts = {"Fmatch-Filled": done.filled, "Fmatch-For-Review": done.for_review, "Fmatch-Left": done.left}
        headers = attachment(documents.file_name(name)) | {key: str(count) for key, count in counts.items()}
        return Response(content, 200, headers)

    @routes.get("/entries", dependencies=STRICT)
    async def entries(
        chosen: Annotated[Filter, Depends(filter_of)],
        offset: Annotated[int, Query(ge=0, le=2**32)] = 0,
        limit: Annotated[int, Query(ge=1, le=1000)] = 50,
        index: str | None = None,
    ) -> Response:
        """The `total` of entries that pass, and a page of them with their details, the last added first."""
        return reply(await lanes.read("search", lambda view: browsing.page(view, index, chosen, offset, limit)))

    @routes.get("/entries/{id}")
    async def entry(id: int, index: str | None = None) -> Response:
        """One entry with its details."""
        return reply(await lanes.read("look-up", lambda view: browsing.as_json(view.named(index).memory[id])))

    @routes.get("/export", dependencies=STRICT)
    async def export(
        request: Request,
        chosen: Annotated[Filter, Depends(filter_of)],
        format: Literal["tmx", "jsonl"] = "jsonl",
        index: str | None = None,
    ) -> Response:
        """The entries that pass, as a file."""
        opened = await lanes.read("look-up", lambda view: view.named(index))
        path, languages = await service.path_of(service.indexes.named(index)), (opened.source_lang, opened.target_lang)
        name = f"{os.path.splitext(os.path.basename(opened.name))[0]}.{format}"
        return await download(lanes.in_sidecar(request, long_jobs.export, path, chosen, format, languages), name)

    return routes
