"""The one way to open an output. It never replaces what the run reads, and a file is whole or as it was."""

import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import BinaryIO

from fmatch.errors import FmatchError, IndexFileError, OptionError
from fmatch.formats.io.compression import compressed_as_named
from fmatch.formats.io.streams import STANDARD_INPUT
from fmatch.index.opening import index_kind
from fmatch.index.shards import MANIFEST, read_manifest
from fmatch.index.storage import replacing

STANDARD_OUTPUT = "-"
STREAMS = {"/dev/stdin": 0, "/dev/stdout": 1, "/dev/stderr": 2}
MOST_LINKS = 40  # as Linux follows

Identity = tuple[int, int]
callers_inputs: ContextVar[tuple[str, ...]] = ContextVar("callers_inputs", default=())


@contextmanager
def also_reading(path: str) -> Iterator[None]:
    """Protect an input that the calls in the block know nothing of, such as a configuration file."""
    token = callers_inputs.set((*callers_inputs.get(), path))
    try:
        yield
    finally:
        callers_inputs.reset(token)


def identity(file: str | int) -> Identity | None:
    """The same by every path and link. Only a regular file has one, since a terminal or socket is read and written."""
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def descriptor_named(path: str) -> int | None:
    """Opening /dev/stdout anew would empty the file that the shell has opened for appending."""
    if path == STANDARD_OUTPUT:
        return 1
    for _ in range(MOST_LINKS):
        path = os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))
        if numbered := re.fullmatch(rf"(?:/dev|/proc/{os.getpid()})/fd/([0-9]{{1,9}})", path):
            return int(numbered[1])
        if path in STREAMS or not os.path.islink(path):
            break
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return STREAMS.get(path)


def is_stream(path: str) -> bool:
    """Whether it is written directly, since nothing can be renamed into its place."""
    is_special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return is_special or descriptor_named(path) is not None


def goal_identity(path: str) -> Identity | None:
    return identity(1 if path == STANDARD_OUTPUT else path)


def files_in(index: str) -> list[str]:
    """Of a folder of shards; anything else is its own only file."""
    with suppress(IndexFileError):
        if os.path.isdir(index):
            return [os.path.join(index, name) for name in (MANIFEST, *(shard.file for shard in read_manifest(index)))]
    return [index]


def refuse_inputs(goals: Iterable[str], inputs: Iterable[str], role: str = "input") -> None:
    written = {own: goal for goal in goals if (own := goal_identity(goal))}
    for given in (*inputs, *callers_inputs.get()) if written else ():
        for file in [given] if given == STANDARD_INPUT else files_in(given):
            if (own := identity(0 if file == STANDARD_INPUT else file)) in written:
                name = "the file on standard input" if file == STANDARD_INPUT else file
                goal = "standard output" if written[own] == STANDARD_OUTPUT else f"the output {written[own]}"
                raise OptionError(f"{goal} would overwrite its own {role}, {name}; choose another path for it")


def is_manifest(path: str) -> bool:
    folder, name = os.path.split(os.path.realpath(path))
    return name == MANIFEST and files_in(folder) != [folder]


def check_outputs(goals: Sequence[str], inputs: Iterable[str]) -> None:
    """Refuse a goal that is an input, an index or another goal. An input may be "-", or a folder of shards."""
    refuse_inputs(goals, inputs)
    seen: dict[object, str] = {}
    for goal in goals:
        if goal != STANDARD_OUTPUT and os.path.isdir(goal):
            raise FmatchError(f"cannot write {goal}: it is a folder. Name a file.")
        if is_stream(goal):
            continue
        if index_kind(goal) or is_manifest(goal):
            raise OptionError(f"the output would overwrite {goal}, an index; choose another path, or delete it first")
        key = identity(goal) or os.path.realpath(goal)
        if key in seen:
            raise OptionError(f"the outputs {seen[key]} and {goal} are one file; remove the link between them")
        seen[key] = goal


@contextmanager
def output_files(goals: Sequence[str], inputs: Iterable[str]) -> Iterator[list[BinaryIO]]:
    """Enter it before the work, which a refusal then does not waste. No file is replaced unless the block succeeds.

    "-" is standard output. A name that ends in .gz, .xz, .bz2 or .zst is written compressed.
    """
    check_outputs(goals, inputs)
    with ExitStack() as stack:
        yield [stack.enter_context(opened(goal)) for goal in goals]


@contextmanager
def output_file(goal: str, inputs: Iterable[str]) -> Iterator[BinaryIO]:
    with output_files([goal], inputs) as (file,):
        yield file


@contextmanager
def opened(goal: str) -> Iterator[BinaryIO]:
    try:
        if is_stream(goal):
            number = descriptor_named(goal)
            with (
                open(goal if number is None else number, "wb", closefd=number is None) as file,
                compressed_as_named(file, goal) as out,
            ):
                yield out
        else:
            with replacing(goal) as descriptor:
                with open(descriptor, "wb", closefd=False) as file, compressed_as_named(file, goal) as out:
                    yield out
                os.fsync(descriptor)
    except BrokenPipeError:
        raise
    except OSError as error:
        name = "the output" if goal == STANDARD_OUTPUT else goal
        raise FmatchError(
            f"cannot write {name}: {error.strerror or error}. Check its folder, and the free space."
        ) from error
