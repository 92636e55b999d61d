"""The library's option classes as command-line flags, and the configuration file that can set them."""

import importlib
import inspect
import logging
import os
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import Field, fields
from typing import Any, TypeVar

import click

from fmatch.errors import InputError
from fmatch.options import Options
from fmatch.pool import Workers

Command = TypeVar("Command", bound=Callable[..., Any])


def as_flag(declared: Field[Any]) -> Callable[[Command], Command]:
    about = declared.metadata
    kind, default = about["kind"], declared.default
    if kind is bool:
        return click.option(*about["flags"], declared.name, is_flag=True, help=about["help"])
    if kind is tuple:
        return click.option(*about["flags"], declared.name, multiple=True, metavar=about["metavar"], help=about["help"])
    return click.option(
        *about["flags"],
        declared.name,
        type=click.Choice(about["choices"]) if about["choices"] else kind,
        default=default,
        show_default=default is not None and "[default:" not in about["help"],
        metavar=about["metavar"] or {int: "N", float: "X"}.get(kind),
        help=about["help"],
    )


def flags_of(options: type[Options], *, without: Collection[str] = ()) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        # A class's own options are the ones that people look for, so they come before those it inherits.
        names = [name for kind in options.__mro__ for name in inspect.get_annotations(kind)]
        ordered = sorted(fields(options), key=lambda declared: names.index(declared.name))
        for declared in reversed(ordered):
            if declared.name not in without:
                command = as_flag(declared)(command)
        return command

    return decorate


def config_lines(path: str) -> list[str]:
    from fmatch.formats.io.decoding import utf8_chunks

    with open(path, "rb") as file:
        content = file.read()
    # In an encoding that cannot be told, the bytes stay as they are: they may be a comment, or the name of a file.
    with suppress(InputError):
        content = b"".join(utf8_chunks([content], path))
    return [line.decode(errors="surrogateescape") for line in content.splitlines()]


def read_config(context: click.Context, _: click.Parameter, path: str | None) -> None:
    """Lines of `long-name = value` become defaults, which the command line overrides."""
    if path is None:
        return
    from fmatch.index.outputs import also_reading

    context.with_resource(also_reading(os.path.abspath(path)))
    by_name = {name[2:]: flag for flag in context.command.params for name in flag.opts if name.startswith("--")}
    try:
        lines = [line.partition("#")[0].strip() for line in config_lines(path)]
    except OSError as error:
        raise click.UsageError(f"cannot read the configuration {path}: {error.strerror}") from error
    defaults: dict[Any, Any] = {}
    context.default_map = defaults
    for number, line in enumerate(lines, 1):
        name, equals, value = (piece.strip() for piece in line.partition("="))
        if not line:
            continue
        if not equals or name not in by_name or name == "config":
            raise click.UsageError(
                f"{path}, line {number}: expected 'long-name = value' for a flag, found {line!r:.80}"
            )
        flag = by_name[name]
        try:
            converted = flag.type.convert(value or getattr(flag, "is_flag", False) or "", flag, context)
            defaults[flag.name] = [*defaults.get(flag.name, []), converted] if flag.multiple else converted
        except click.BadParameter as error:
            raise click.UsageError(f"{path}, line {number}: {name}: {error.message}") from error


@contextmanager
def workers_of(count: int, scheduler: str | None) -> Iterator[Workers]:
    if scheduler is None:
        yield count
        return
    from fmatch import Cluster

    silence_dask()
    with Cluster(scheduler) as cluster:
        yield cluster


def silence_dask() -> None:
    """It logs tracebacks for failures that it recovers from, or that end in a message of ours."""
    with suppress(ImportError):
        importlib.import_module("distributed")  # which sets up its loggers
    for name in list(logging.root.manager.loggerDict):
        if name.partition(".")[0] in ("distributed", "tornado", "asyncio"):
            logging.getLogger(name).handlers = [logging.NullHandler()]


config_flag = click.option(
    "--config",
    metavar="FILE",
    is_eager=True,
    expose_value=False,
    callback=read_config,
    help="Read flags from a file of 'long-name = value' lines.",
)
workers_flag = click.option(
    "-N",
    "--nthreads",
    "workers",
    type=click.IntRange(min=1),
    metavar="N",
    default=4,
    help="Worker processes, never more than the usable cores.  [default: 4]",
)
scheduler_flag = click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
index_argument = click.argument("index_path", metavar="INDEX")
input_argument = click.argument("input_path", metavar="[INPUT]", default="-")
output_flag = click.option(
    "-o", "--output", metavar="FILE", default="-", help="Where to write.  [default: standard output]"
)
