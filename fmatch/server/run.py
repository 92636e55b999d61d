"""Starting the server."""

import ipaddress
import logging
import os
import socket
from collections.abc import Iterable
from typing import Any, Unpack

from fmatch.errors import FmatchError, OptionError
from fmatch.formats.entries import PathName
from fmatch.formats.io.source import Source
from fmatch.match.joint import joined
from fmatch.memory import engine_of
from fmatch.options import LanguageOptions, Options, option
from fmatch.server.keywords import ServeKeywords
from fmatch.server.served import ServedIndexes
from fmatch.workflows.options import LosslessOptions

log = logging.getLogger("fmatch")


class ServeOptions(Options):
    host: str = option("127.0.0.1", "--host", "The address to listen on.", metavar="ADDRESS")
    port: int = option(8888, "--port", "The port to listen on; 0 takes a free one.", high=65535)
    write_token_file: str | None = option(
        None, "--write-token-file", "Allow writes by those who send the token in this file.", metavar="FILE"
    )


def serve(
    indexes: PathName | Iterable[PathName],
    *,
    allow_origin: Iterable[str] = (),
    allow_host: Iterable[str] = (),
    **options: Unpack[ServeKeywords],
) -> None:
    """Answer HTTP requests until interrupted. Options of a look-up are the defaults of `/match`."""
    try:
        import uvicorn

        from fmatch.server.app import create_app
        from fmatch.server.protocol import BoundedProtocol
    except ImportError as error:
        raise FmatchError(
            f"serve needs FastAPI and uvicorn, which are fmatch-tm's extra 'server' ({error}). "
            "In a clone of fmatch, install them with: pip install '.[server]'"
        ) from None
    given = dict(options)
    chosen, languages = ServeOptions.take(given), LanguageOptions.take(given)
    defaults = LosslessOptions.of(given)
    served = ServedIndexes([*map(os.fspath, as_list(indexes))], languages)
    token = read_token(chosen.write_token_file) if chosen.write_token_file is not None else None
    for one in served.by_name.values():  # so that a memory of --also that does not open stops the start
        joined(engine_of(one.latest().memory), defaults)
    with listening(chosen.host, chosen.port) as listener:
        address, port = listener.getsockname()[:2]
        is_private = ipaddress.ip_address(address).is_loopback
        hosts = {chosen.host, *as_list(allow_host)} if is_private or allow_host else None
        app = create_app(served, defaults, token, hosts, [origin.rstrip("/") for origin in as_list(allow_origin)])
        if not is_private:
            log.warning(f"anyone who can reach {chosen.host} can read these memories")
        log.info(f"Serving {served} at http://{f'[{address}]' if ':' in address else address}:{port}/")
        config = uvicorn.Config(
            app,
            http=BoundedProtocol,
            ws="none",
            lifespan="off",
            log_level="error",
            access_log=False,
            timeout_graceful_shutdown=5,
        )
        uvicorn.Server(config).run([listener])


def as_list(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | os.PathLike) else list(given)


def read_token(path: str) -> str:
    token = Source(path).text().strip()
    if not token or not token.isascii() or not token.isprintable():
        raise OptionError(f"{path} must hold a token on one line, in ASCII. Make one with: openssl rand -hex 32")
    return token


def listening(host: str, port: int) -> socket.socket:
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.socket(
            family, kind, protocol
        )  # asyncio turns off Nagle's delay only if the protocol is named
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen(1024)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", error)
        raise FmatchError(f"cannot listen on {host}, port {port}: {cause}. Choose another --host or --port.") from None
    return listener
