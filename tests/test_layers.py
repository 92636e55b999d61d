"""Imports point one way, and the public interface is what the docs say."""

import ast
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter

from conftest import ROOT

import fmatch

LAYERS = [
    ["server"],
    ["workflows"],
    ["finders"],
    ["memory"],
    ["batch"],
    ["match"],
    ["index"],
    ["text", "formats"],
    ["kernels"],
    ["options", "pool", "sidecar"],
    ["charsets", "cores", "dates", "errors", "keywords", "version"],
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}


def test_imports_point_down():
    for path in set((ROOT / "fmatch").rglob("*.py")) - {ROOT / "fmatch" / "__init__.py"}:
        own = path.relative_to(ROOT / "fmatch").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("fmatch"):
                other = node.module.split(".")[1]
                assert other == own or DEPTH[other] > DEPTH[own], f"{path} imports {node.module}"


def test_no_modules_import_each_other():
    """Imports inside functions count too, since that is where a circle would hide."""
    imports = {}
    for path in (ROOT / "fmatch").rglob("[!_]*.py"):
        nodes = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        names = {
            name for node in nodes for alias in node.names for name in (node.module, f"{node.module}.{alias.name}")
        }
        imports[".".join(path.relative_to(ROOT).with_suffix("").parts)] = names
    assert set(imports) <= set(TopologicalSorter(imports).static_order())


def test_no_folder_is_a_heap():
    for marker in [*(ROOT / "fmatch").rglob("__init__.py"), *(ROOT / "cli").rglob("__init__.py")]:
        assert ast.get_docstring(ast.parse(marker.read_text())), marker
        assert len([*marker.parent.glob("[!_]*.py")]) <= 12, marker.parent


def test_every_public_name_exists_and_is_documented():
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    for name in fmatch.__all__:
        assert getattr(fmatch, name)
        assert f"`{name}" in manual, name


def test_a_look_up_loads_no_heavy_library(sample_index):
    program = f"import sys, fmatch; fmatch.Memory.open({str(sample_index)!r}).match('Open'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", program], text=True).split()
    assert not {"numpy", "scipy", "icu", "lxml", "distributed", "fastapi"} & set(loaded)


def test_a_clone_that_is_not_compiled_says_so(tmp_path):
    shutil.copytree(ROOT / "fmatch", tmp_path / "fmatch", ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    run = subprocess.run([sys.executable, "-c", "import fmatch"], cwd=tmp_path, capture_output=True, text=True)
    assert run.stderr.rstrip().endswith("compile them there with: pip install -e .")
