"""Imports point one way, and the public interface is what the docs say."""

import ast
import subprocess
import sys

from conftest import ROOT

import fmatch

LAYERS = [
    ["server"],
    ["workflows", "finders"],
    ["memory"],
    ["batch"],
    ["match"],
    ["index"],
    ["text", "formats"],
    ["kernels"],
    ["options", "pool"],
    ["errors", "keywords", "version"],
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}


def test_imports_point_down():
    for path in set((ROOT / "fmatch").rglob("*.py")) - {ROOT / "fmatch" / "__init__.py"}:
        own = path.relative_to(ROOT / "fmatch").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("fmatch"):
                other = node.module.split(".")[1]
                assert other == own or DEPTH[other] > DEPTH[own], f"{path} imports {node.module}"


def test_every_public_name_exists_and_is_documented():
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    for name in fmatch.__all__:
        assert getattr(fmatch, name)
        assert f"`{name}" in manual, name


def test_a_look_up_loads_no_heavy_library(sample_index):
    program = f"import sys, fmatch; fmatch.Memory.open({str(sample_index)!r}).match('Open'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", program], text=True).split()
    assert not {"numpy", "scipy", "icu", "lxml", "distributed", "fastapi"} & set(loaded)
