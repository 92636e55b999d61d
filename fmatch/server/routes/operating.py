"""The routes of operators, and the page's files."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest

from fmatch.server.guard import NONE
from fmatch.server.routes.replies import HEADERS, reply
from fmatch.server.routes.service import Service
from fmatch.server.served import ServedIndex
from fmatch.server.watch import Metrics
from fmatch.version import VERSION

STATES = ("ok", "stale", "unavailable")  # best first
MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
POLICY = "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"


def operating_routes(service: Service, metrics: Metrics) -> tuple[APIRouter, set[str]]:
    """With the paths that need no token, since they give nothing of a memory away."""
    routes, registry = APIRouter(), CollectorRegistry(auto_describe=False)
    registry.register(metrics)

    @routes.head("/health", include_in_schema=False)
    @routes.get("/health")
    async def health(request: Request) -> Response:
        """Whether each index is served as it is now. Without a token that is needed, only the worst `status`."""
        listed = await service.lanes.run("look-up", lambda: [*map(described, service.indexes.caught_up())])
        status, access = max((index["status"] for index in listed), key=STATES.index), request.scope["access"]
        told = {"version": VERSION, "writable": service.tokens.write is not None, "indexes": listed}
        return reply(
            {"status": status, "access": access} | ({} if access == NONE else told),
            503 if status == STATES[-1] else 200,
        )

    @routes.get("/metrics")
    async def prometheus() -> Response:
        """For Prometheus, summed over all processes."""
        return Response(
            await service.lanes.run("look-up", lambda: generate_latest(registry)), 200, HEADERS, CONTENT_TYPE_LATEST
        )

    page = {
        f"/{file.name}".replace("index.html", ""): file for file in files("fmatch.server").joinpath("page").iterdir()
    }
    for path, file in page.items():
        if media_type := MEDIA_TYPES.get(file.name.rpartition(".")[2]):
            routes.add_api_route(path, sender(file.read_bytes(), media_type), include_in_schema=False)
    return routes, {"/health", *page}


def described(served: ServedIndex) -> dict[str, Any]:
    opened = served.opened
    is_sound = opened.is_sound()
    return (
        {"name": served.name, "status": STATES[bool(served.cause) if is_sound else -1]}
        | ({"cause": served.cause} if served.cause else {})
        | {"entries": len(opened.snapshot) * is_sound, "source_lang": opened.source_lang}
        | {"target_lang": opened.target_lang, "labels": opened.snapshot.label_keys[:100]}
        | ({"aligned": True} if opened.snapshot.lexicon else {})
    )


def sender(content: bytes, media_type: str) -> Callable[[], Any]:
    async def send() -> Response:
        return Response(content, 200, HEADERS | {"Content-Security-Policy": POLICY}, media_type)

    return send
