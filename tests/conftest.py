import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "data"
COMMAND = [sys.executable, "-P", "-m", "fmatch_cli"]


def run_fmatch(*arguments, input=b"", status=0, env=None, **more):
    """Run the real command, and return it with its output as text."""
    data = input.encode() if isinstance(input, str) else input
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, input=data, capture_output=True, env=os.environ | (env or {}), timeout=300, **more)
    done.out, done.err = done.stdout.decode(), done.stderr.decode()
    assert "Traceback" not in done.err
    assert done.returncode == status, done.err
    return done


@pytest.fixture
def fmatch(tmp_path, monkeypatch):
    """The command, in an empty folder that is also the test's working directory."""
    monkeypatch.chdir(tmp_path)
    return run_fmatch


@pytest.fixture(scope="session")
def sample_index(tmp_path_factory):
    path = tmp_path_factory.mktemp("sample") / "sample.fmi"
    run_fmatch("index", f"{DATA}/sample.en,{DATA}/sample.fr", "-o", path, "--add-target")
    return path


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("needs the reference material in ../shared, which is not part of the project")
    return folder


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright
    from servers import CHROMIUM

    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)
