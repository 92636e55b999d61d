"""Finds the packages and compiles the kernels. Everything else about the package is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

KERNELS = Path("fmatch/kernels")
HEADERS = sorted(KERNELS.rglob("*.h"))
DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}
# Fused multiply-adds would round differently from one processor to the next, and so could change a score.
FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-strict-aliasing", "-Wno-unused-function"]
TRANSLATORS = os.cpu_count() if sys.platform == "linux" else 0  # elsewhere each would run this file again

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=sorted({str(header.parent) for header in HEADERS}),
        depends=[*map(str, HEADERS)],
        define_macros=[("FMATCH_COUNTERS", "1")] if source.stem == "tile" else [],
        extra_compile_args=FLAGS + os.environ.get("FMATCH_CFLAGS", "").split(),
        libraries=["m"],
    )
    for source in sorted(KERNELS.rglob("[!_]*.py"))
]

setup(
    packages=[*find_packages(include=["fmatch", "fmatch.*"]), "fmatch_cli", "fmatch_cli.commands"],
    ext_modules=cythonize(extensions, build_dir="build/cython", compiler_directives=DIRECTIVES, nthreads=TRANSLATORS),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
