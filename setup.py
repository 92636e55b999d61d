"""Compiles the kernels. Everything else about the package is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("fmatch/kernels")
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

extensions = [
    Extension(
        f"fmatch.kernels.{source.stem}",
        [str(source)],
        include_dirs=[str(KERNELS)],
        depends=[str(KERNELS / "simd.h")],
        define_macros=[("FMATCH_COUNTERS", "1")] if source.stem == "tile" else [],
        extra_compile_args=FLAGS + os.environ.get("FMATCH_CFLAGS", "").split(),
        libraries=["m"],
    )
    for source in sorted(KERNELS.glob("[!_]*.py"))
]

setup(
    ext_modules=cythonize(extensions, build_dir="build/cython", compiler_directives=DIRECTIVES),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
