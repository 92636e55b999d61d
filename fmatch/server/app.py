"""The application: its routes, inside what every request passes."""

from collections.abc import Collection

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from fmatch.errors import FmatchError
from fmatch.server.guard import HostGuard, TokenGuard
from fmatch.server.routes.managing import managing_routes
from fmatch.server.routes.operating import operating_routes
from fmatch.server.routes.reading import reading_routes
from fmatch.server.routes.replies import explanation, reply
from fmatch.server.routes.service import Service
from fmatch.server.routes.tmserver import PREFIXES, Shortcut, tmserver_routes
from fmatch.server.watch import Metrics, Watch
from fmatch.version import VERSION


def create_app(service: Service, metrics: Metrics, hosts: Collection[str] | None, origins: list[str]) -> ASGIApp:
    # FastAPI's pages for the OpenAPI document load scripts from other hosts.
    api = FastAPI(title="fmatch", version=VERSION, docs_url=None, redoc_url=None)
    tmserver = tmserver_routes(service, allows_jsonp="*" in origins and service.tokens.read is None)
    operating, open_paths = operating_routes(service, metrics)
    routers = [reading_routes(service), managing_routes(service), operating]
    for prefix in PREFIXES:
        api.include_router(tmserver, prefix=prefix)
    for router in routers:
        api.include_router(router)

    @api.exception_handler(FmatchError)
    async def explain(request: Request, error: FmatchError) -> Response:
        return explanation(error, request)

    @api.exception_handler(RequestValidationError)
    async def explain_parameters(_: Request, error: RequestValidationError) -> Response:
        return reply({"detail": "; ".join(f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())}, 422)

    app: ASGIApp = TokenGuard(Shortcut(api, vars(tmserver.routes[0])["endpoint"]), service.tokens, open_paths)
    if origins:
        app = CORSMiddleware(app, origins, allow_methods=["*"], allow_headers=["*"], expose_headers=["*"])
    routes = [vars(route) for router in (tmserver, *routers) for route in router.routes]
    return Watch(HostGuard(app, hosts), metrics, {route["endpoint"]: route["path_format"] for route in routes})
