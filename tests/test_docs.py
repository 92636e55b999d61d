"""The examples in the README, in docs/ and in --help run, and print what they show."""

import doctest
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import click
import pytest
from conftest import DATA, ROOT, run_fmatch

from fmatch_cli.help import GROUPS, PAGES
from fmatch_cli.main import COMMANDS, Commands

MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NGINX = shutil.which("nginx")


def pages_with(marker):
    return pytest.mark.parametrize(
        "page", [page for page in MANUAL if marker in page.read_text()], ids=lambda p: p.name
    )


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Shell:
    """Runs commands, with a free port in place of the one that an example names."""

    def __init__(self, stack):
        self.stack, self.port = stack, free_port()

    def with_port(self, text):
        return re.sub(r"\b(8888|8786)\b", str(self.port), text)

    def run(self, command):
        words = ["bash", "-o", "pipefail", "-c", self.with_port(command)]
        done = subprocess.run(words, capture_output=True, text=True, timeout=200)
        assert done.returncode == 0, (command, done.stderr)
        return done.stdout

    def start(self, command, port=None):
        process = subprocess.Popen(["bash", "-c", self.with_port(command)], start_new_session=True)
        self.stack.enter_context(process)
        self.stack.callback(os.killpg, process.pid, signal.SIGKILL)
        while process.poll() is None:
            with suppress(OSError), socket.create_connection(("127.0.0.1", port or self.port)):
                return
            time.sleep(0.05)
        raise AssertionError(f"{command} has ended")


@pytest.fixture(autouse=True)
def shell(tmp_path, monkeypatch):
    (tmp_path / "data").symlink_to(DATA)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("no_proxy", "*")
    with ExitStack() as stack:
        yield Shell(stack)


@pages_with("```console")
def test_shell_examples(page, shell):
    for block in blocks(page, "console"):
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, _, shown = step.partition("\n")
            if command.endswith(" &"):
                shell.start(command[:-2])
            else:
                assert shell.run(command).split() == shown.split(), command


@pages_with("```pycon")
def test_python_examples(page):
    result = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert result.attempted
    assert not result.failed


@pages_with("](")
def test_links_lead_somewhere(page):
    for target, place in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text()):
        goal = page.parent / target if target else page
        assert goal.exists(), target
        if place:
            headings = re.findall(r"(?m)^#+ (.*)", goal.read_text())
            assert place in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings], (target, place)


@pytest.mark.skipif(not NGINX, reason="needs nginx")
def test_the_service_behind_its_proxy(shell, tmp_path):
    (unit,), (proxy,), port = blocks("operating.md", "ini"), blocks("operating.md", "nginx"), free_port()
    command = re.search(r"ExecStart=/opt/fmatch/bin/((?:.*\\\n)*.*)", unit)[1]
    command, proxy = (re.sub("/var/lib/fmatch|/etc/fmatch", str(tmp_path), text) for text in (command, proxy))
    temporary = "".join(
        f"{kind}_temp_path {tmp_path};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    proxy = shell.with_port(proxy).replace("443", f"127.0.0.1:{port}")
    Path("nginx.conf").write_text(
        f"daemon off; master_process off; pid pid; events {{}} http {{ {temporary} {proxy} }}"
    )
    shell.run(
        "echo r >read.token; echo w >write.token; printf 'a//b\\tc\\n' | fmatch index - -o memory.fmi --target-lang fr"
    )
    shell.run("openssl req -x509 -newkey rsa:2048 -nodes -keyout tls.key -out tls.crt -subj /CN=tm.example.org")
    shell.start(command)
    shell.start(f"{NGINX} -p {tmp_path} -c nginx.conf -e stderr", port)
    client = f"curl -s --cacert tls.crt --resolve tm.example.org:{port}:127.0.0.1 -u :r https://tm.example.org:{port}"
    assert '"quality": 100' in shell.run(f"{client}/tmserver/en/fr/unit/a%2F%2Fb")


def test_the_examples_of_how_to_add_to_it():
    from Cython.Build import cythonize

    from fmatch.formats.io.source import Source
    from fmatch.formats.reading import Reading
    from fmatch.options import MatchOptions, option

    reader, route, field = blocks("architecture.md", "python")
    exec(reader, names := {})
    Path("a.arrows").write_text("Open => Ouvrir\n")
    assert [record[:2] for record in names["read"](Source("a.arrows"), Reading())] == [("Open", "Ouvrir")]
    exec(f"class Wider(MatchOptions):\n    {field}", names := {"MatchOptions": MatchOptions, "option": option})
    assert names["Wider"](shortest=2).shortest == 2
    Path("every.py").write_text(route)
    cythonize("every.py", include_path=[str(ROOT)], compiler_directives={"infer_types": True, "language_level": 3})
    assert Path("every.c").exists()


def test_help_groups_every_flag_and_ends_with_an_example_that_runs(shell):
    copies = {"memory.tmx reviewed.tmx": "sample.tmx", "job.po": "messages.po", "glossary.csv": "glossary.csv"}
    copies |= {"train.en test.en manual.txt old.txt": "sample.en", "train.fr test.fr": "sample.fr"}
    for names, original in (copies | {"warning.txt new.txt": "queries.en"}).items():
        for name in names.split():
            shutil.copy(DATA / original, name)
    Path("write.token").write_text("secret")
    grouped = " ".join(GROUPS.values()).split()
    assert set(PAGES) == {*COMMANDS, "fmatch", "flag form"}
    for name, page in PAGES.items():
        if name in COMMANDS:
            command = Commands().get_command(None, name)
            flags = {max(flag.opts, key=len) for flag in command.params if isinstance(flag, click.Option)}
            assert set(page.common.split()) <= flags <= {*page.common.split(), *grouped}, name
            shown = command.get_help(click.Context(command))
        else:
            shown = run_fmatch(*["-a", "match"] * (name != "fmatch"), "--help").out
        assert shown.split("Example:")[1].split() == page.example.split()
        for line in page.example.splitlines():
            shell.start(f"{line} --port 8888") if name == "serve" else shell.run(line)
    assert set(COMMANDS) <= set(re.findall(r"(?m)^  (\w+)  ", run_fmatch("--help").out))
