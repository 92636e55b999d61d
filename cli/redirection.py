"""Standard streams that the shell has closed, or has pointed at one of the command's inputs."""

import os
import stat
import sys
from collections.abc import Iterator, Mapping
from typing import Any

# The parameters, of any command, that name what is read.
CORPORA = ("corpus", "corpora", "documents", "glossary")
FILES = (
    "index",
    "index_path",
    "indexes",
    "input_path",
    "path",
    "paths",
    "pattern_path",
    "a",
    "b",
    "weights",
    "references",
    "template",
)


def occupy_closed_streams() -> None:
    """Or the next file to be opened would take the number. Input and output are opened so that using them fails."""
    for number, name, access in (0, "stdin", os.O_WRONLY), (1, "stdout", os.O_RDONLY), (2, "stderr", os.O_WRONLY):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, access), number)
            os.set_inheritable(number, True)
            setattr(sys, name, os.fdopen(number, "w" if number else "r", closefd=False))


def values_of(parameters: Mapping[str, Any], *names: str) -> Iterator[str]:
    for value in filter(None, map(parameters.get, names)):
        yield from [value] if isinstance(value, str) else value


def check_standard_output(parameters: Mapping[str, Any]) -> None:
    try:
        if not stat.S_ISREG(os.fstat(1).st_mode):
            return
    except OSError:
        return
    from fmatch.index.outputs import STANDARD_OUTPUT, refuse_inputs

    refuse_inputs([STANDARD_OUTPUT], inputs_among(parameters))


def inputs_among(parameters: Mapping[str, Any]) -> Iterator[str]:
    from fmatch.match.joint import path_and_penalty

    yield "-"
    yield from values_of(parameters, *FILES, "read_token_file", "write_token_file")
    yield from (path_and_penalty(memory)[0] for memory in values_of(parameters, "also"))
    for corpus in values_of(parameters, *CORPORA):
        from fmatch.formats.corpus import files_of

        yield from files_of(corpus)
