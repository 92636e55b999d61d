"""Starting the server."""

import ipaddress
import logging
import os
import socket
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Unpack

from fmatch.errors import FmatchError, OptionError
from fmatch.formats.entries import PathName
from fmatch.formats.io.source import Source
from fmatch.kernels.core.mapping import survive_bus_errors
from fmatch.match.joint import joined
from fmatch.options import LanguageOptions, Options, option
from fmatch.pool import usable_workers
from fmatch.server.keywords import ServeKeywords
from fmatch.server.processes import supervise
from fmatch.server.served import ServedIndexes
from fmatch.workflows.options import LosslessOptions

log = logging.getLogger("fmatch")

USUAL_SIMILARITY = 70


class ServeOptions(Options):
    host: str = option("127.0.0.1", "--host", "The address to listen on.", metavar="ADDRESS")
    port: int = option(8888, "--port", "The port to listen on; 0 takes a free one.", high=65535)
    read_token_file: str | None = option(
        None, "--read-token-file", "Answer only those who send the token in this file.", metavar="FILE"
    )
    write_token_file: str | None = option(
        None, "--write-token-file", "Allow writes by those who send the token in this file.", metavar="FILE"
    )
    workers: int = option(1, "-N --nthreads", "Processes that answer, never more than the usable cores.", low=1)
    timeout: float = option(20.0, "--timeout", "Seconds before a silent or slow client is dropped.", low=0.1, high=3600)


def serve(
    indexes: PathName | Iterable[PathName],
    *,
    allow_origin: Iterable[str] = (),
    allow_host: Iterable[str] = (),
    **options: Unpack[ServeKeywords],
) -> None:
    """Answer HTTP requests until interrupted. Options of a look-up are the defaults of `/match`."""
    run_server(indexes, allow_origin, allow_host, dict(options), is_supervised=False)


def run_server(
    indexes: PathName | Iterable[PathName],
    allow_origin: Iterable[str],
    allow_host: Iterable[str],
    given: dict[str, Any],
    *,
    is_supervised: bool,
) -> None:
    """A kernel can crash if its file is overwritten in mid-search, so the command forks even for one process."""
    try:
        from fmatch.server.app import create_app
        from fmatch.server.guard import Tokens
        from fmatch.server.lanes import Lanes
        from fmatch.server.protocol import answer
        from fmatch.server.routes.service import Service
        from fmatch.server.watch import Metrics
    except ImportError as error:
        raise FmatchError(
            f"serve needs FastAPI, uvicorn and prometheus-client, which are fmatch-tm's extra 'server' ({error}). "
            "In a clone of fmatch, install them with: pip install '.[server]'"
        ) from None
    chosen, languages = ServeOptions.take(given), LanguageOptions.take(given)
    defaults, workers = LosslessOptions.of(given), usable_workers(chosen.workers)
    similarity = round(100 * defaults.threshold, 8) if "threshold" in given else USUAL_SIMILARITY
    with surviving_overwrites():
        served = ServedIndexes([*map(os.fspath, as_list(indexes))], languages)
        tokens = Tokens(read_token(chosen.read_token_file), read_token(chosen.write_token_file))
        if tokens.read is not None and tokens.read == tokens.write:
            log.warning("the read token is the write token, so every reader can write")
        for one in served.by_name.values():  # so that flags which an index cannot obey stop the start
            joined(one.opened.engine, defaults).check(defaults)
        with listeners_for(chosen.host, chosen.port, workers) as listeners:
            address, port = listeners[0].getsockname()[:2]
            is_private = ipaddress.ip_address(address).is_loopback
            hosts = {chosen.host, *as_list(allow_host)} if is_private or allow_host else None
            origins, metrics = [origin.rstrip("/") for origin in as_list(allow_origin)], Metrics(served, workers)
            app = create_app(Service(served, Lanes(served), defaults, similarity, tokens), metrics, hosts, origins)
            if not is_private and tokens.read is None:
                log.warning(f"anyone who can reach {chosen.host} can read these memories; see --read-token-file")
            log.info(f"Serving {served} at http://{f'[{address}]' if ':' in address else address}:{port}/")

            def work(number: int) -> None:
                metrics.process = number
                answer(app, listeners[number], chosen.timeout)

            if workers == 1 and not is_supervised:
                work(0)
            else:
                supervise(workers, work, served.caught_up)


@contextmanager
def surviving_overwrites() -> Iterator[None]:
    survive_bus_errors(True)
    try:
        yield
    finally:
        survive_bus_errors(False)


def as_list(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | os.PathLike) else list(given)


def read_token(path: str | None) -> str | None:
    if path is None:
        return None
    token = Source(path).text().strip()
    if not token or not token.isascii() or not token.isprintable():
        raise OptionError(f"{path} must hold a token on one line, in ASCII. Make one with: openssl rand -hex 32")
    return token


@contextmanager
def listeners_for(host: str, port: int, count: int) -> Iterator[list[socket.socket]]:
    """On one socket, the first process to wake takes all who wait. Linux shares them out evenly among several."""
    with ExitStack() as stack:
        listeners = [stack.enter_context(listening(host, port, False))] * count  # which fails if the port is taken
        if count > 1 and sys.platform == "linux":
            host, port = listeners[0].getsockname()[:2]
            listeners[0].close()
            listeners = [stack.enter_context(listening(host, port, True)) for _ in range(count)]
        yield listeners


def listening(host: str, port: int, is_shared: bool) -> socket.socket:
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.socket(family, kind, protocol)  # asyncio turns off Nagle's delay only for a named protocol
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, is_shared)
        listener.bind(address)
        listener.listen(1024)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", error)
        raise FmatchError(f"cannot listen on {host}, port {port}: {cause}. Choose another --host or --port.") from None
    return listener
