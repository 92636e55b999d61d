"""The routes that need the write token."""

from collections.abc import AsyncIterator, Callable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from fmatch.formats.options import AddOptions, ReadOptions
from fmatch.index.storage import explained
from fmatch.server.guard import LARGEST_IMPORT, body_of, chunks_of
from fmatch.server.routes.parameters import STRICT, refuse_forms
from fmatch.server.routes.replies import outcome, reply
from fmatch.server.routes.schemas import entry_body
from fmatch.server.routes.service import Service
from fmatch.server.work import long_jobs, writing
from fmatch.server.work.documents import uploaded
from fmatch.sidecar import Message

LONG_BODY = 1 << 18


def managing_routes(service: Service) -> APIRouter:
    routes, lanes = APIRouter(), service.lanes

    async def writable(request: Request, index: str | None) -> str:
        return await service.path_of(service.writable(request, index))

    @routes.post("/entries", status_code=201, openapi_extra=entry_body(["source", "target"]))
    async def add(request: Request, index: str | None = None, dedupe: bool = False) -> Response:
        """Add an entry, or `{"entries": [...]}`. They are on disk before their `ids` come back."""
        path, body = await writable(request, index), await body_of(request)
        return await adding(service, request, 201, writing.add, path, body, dedupe)

    @routes.put("/entries/{id}", openapi_extra=entry_body([]))
    async def correct(request: Request, id: int, index: str | None = None) -> Response:
        """Replace an entry in one commit. What is not given stays, and the reply has the new `id`."""
        path, body = await writable(request, index), await body_of(request)
        return reply(await lanes.run("write", lambda: writing.correct(path, id, body)))

    @routes.delete("/entries/{id}")
    async def remove(request: Request, id: int, index: str | None = None) -> Response:
        """Remove an entry."""
        path = await writable(request, index)
        return reply(await lanes.run("write", lambda: writing.remove(path, id)))

    @routes.post("/import", status_code=201, dependencies=STRICT)
    async def import_file(
        request: Request,
        name: str,
        index: str | None = None,
        dedupe: bool = False,
        replace: bool = False,
        label: Annotated[list[str] | None, Query(description="KEY=VALUE, as for --label.")] = None,
        columns: str | None = None,
        encoding: str | None = None,
        source_lang: str | None = None,
        target_lang: str | None = None,
        progress: bool = False,
    ) -> Response:
        """Add the file that is the body, whole or not at all, and report what was skipped."""
        path = await writable(request, index)
        refuse_forms(request)
        how = ReadOptions(columns=columns, encoding=encoding, source_lang=source_lang, target_lang=target_lang)
        keeping = AddOptions(dedupe=dedupe, replace=replace, label=tuple(label or ()))
        return await outcome(importing(service, request, path, name, how, keeping), progress, 201)

    @routes.get("/clean", dependencies=STRICT)
    async def clean(
        request: Request,
        index: str | None = None,
        limit: Annotated[int, Query(ge=0, le=10_000, description="Of each kind.")] = 100,
        progress: bool = False,
    ) -> Response:
        """What `fmatch clean` finds: the `counts` of each kind, and the first `suspects`. Nothing is removed."""
        served = service.writable(request, index)
        languages = served.opened.source_lang, served.opened.target_lang
        path = await service.path_of(served)
        return await outcome(lanes.in_sidecar(request, long_jobs.suspects, path, languages, limit), progress)

    return routes


async def adding(
    service: Service, request: Request, status: int, add: Callable[..., Any], path: str, body: bytes, how: object
) -> Response:
    """A large body is taken as an import is, so that it holds up nobody."""
    if len(body) < LONG_BODY:
        return reply(await service.lanes.run("write", lambda: add(path, body, how)), status)
    return await outcome(service.lanes.in_sidecar(request, long_jobs.add_many, add, path, body, how), False, status)


async def importing(
    service: Service, request: Request, index_path: str, name: str, how: ReadOptions, keeping: AddOptions
) -> AsyncIterator[Message]:
    service.lanes.check_room()
    with uploaded(name) as path:
        with explained("the upload"), open(path, "wb") as file:
            async for chunk in chunks_of(request, LARGEST_IMPORT):
                file.write(chunk)
        async for message in service.lanes.in_sidecar(request, long_jobs.import_file, index_path, path, how, keeping):
            yield message
