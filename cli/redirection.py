"""Refusing a standard output that the shell has pointed at one of the command's inputs."""

import os
import stat
from collections.abc import Iterator, Mapping
from typing import Any

# The parameters, of any command, that name what is read.
CORPORA = ("corpus", "corpora", "documents", "glossary")
FILES = ("index", "index_path", "indexes", "input_path", "path", "paths", "pattern_path", "a", "b", "weights")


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

    def named(*names: str) -> Iterator[str]:
        for value in filter(None, map(parameters.get, names)):
            yield from [value] if isinstance(value, str) else value

    yield "-"
    yield from named(*FILES, "write_token_file")
    yield from (path_and_penalty(memory)[0] for memory in named("also"))
    for corpus in named(*CORPORA):
        from fmatch.formats.corpus import files_of

        yield from files_of(corpus)
