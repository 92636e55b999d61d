"""The commands, their flags, the starts of those flags, and the environment, as they were released."""

import os
import pty
import subprocess

import click
import pytest
from click.core import ParameterSource
from conftest import COMMAND, DATA, run_fmatch
from released import SURFACE, default_of

from fmatch_cli import main

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
FLAG_FORM = "flag form"
# Each start that worked, and the flag that it stood for. The listing has the shortest, and every longer one worked.
STARTS = {
    flag[:end]: flag for flag, shortest in SURFACE["starts"].items() for end in range(len(shortest), len(flag) + 1)
}


@pytest.fixture
def parse(monkeypatch, tmp_path):
    """What the command makes of a command line. Nothing is run."""
    contexts = []
    monkeypatch.setattr(click.Command, "invoke", lambda command, context: contexts.append(context))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "text").touch()  # for --config, whose sample value this is

    def parse(*words):
        assert main.status_of(list(words)) == 0, words
        return contexts[-1]

    return parse


def least(command):
    """The shortest line that the release took."""
    if command == FLAG_FORM:
        return ["-c", "text"]
    pinned = SURFACE["commands"][command]
    flags = [word for name, flag in pinned["flags"].items() if flag["required"] for word in (name, "text")]
    return [command, *("1" for argument in pinned["arguments"] if argument["required"]), *flags]


def values_for(flag):
    return flag.get("choices") or {"switch": [], "integer": ["2"], "float": ["0.25"], "text": ["text"]}[flag["takes"]]


def flags_in(context):
    return {name: flag for flag in context.command.params if isinstance(flag, click.Option) for name in flag.opts}


def meaning(context):
    names = [flag.name for flag in context.command.params]
    return context.params, {name for name in names if context.get_parameter_source(name) is ParameterSource.COMMANDLINE}


@pytest.mark.parametrize("command", SURFACE["commands"])
def test_a_command_keeps_its_arguments(command, parse):
    present = [found for found in parse(*least(command)).command.params if isinstance(found, click.Argument)]
    pinned = SURFACE["commands"][command]["arguments"]
    assert len(present) >= len(pinned)
    for found, argument in zip(present, pinned, strict=False):
        assert found.nargs == -1 or not argument["many"], argument
        assert argument["default"] in (None, found.default), argument


@pytest.mark.parametrize("command", SURFACE["commands"])
def test_a_command_keeps_its_flags(command, parse):
    present = flags_in(parse(*least(command)))
    for name, pinned in SURFACE["commands"][command]["flags"].items():
        flag = present[name]
        assert all(present[other] is flag for other in pinned["also"]), name
        assert flag.is_flag == (pinned["takes"] == "switch"), name
        assert flag.multiple or not pinned["many"], name
        default = flag.to_info_dict()["default"]
        assert (bool(default) if flag.is_flag else default) == default_of(command, name, pinned), name
        for value in values_for(pinned):
            assert str(flag.type.convert(value, flag, None)) == value, name


@pytest.mark.parametrize("command", [name for name, pinned in SURFACE["commands"].items() if pinned["config"]])
def test_a_configuration_file_keeps_its_names(command, parse, tmp_path):
    pinned, lines, words = SURFACE["commands"][command], [], []
    for name in pinned["config"]:
        flag = next(flag for long, flag in pinned["flags"].items() if f"--{name}" in (long, *flag["also"]))
        value = values_for(flag)[-1:]
        lines.append(f"{name} = {''.join(value) or 'true'}  # a remark\n")
        words += [f"--{name}", *value]
    (tmp_path / "flags.conf").write_text("".join(lines))
    line = least(command)
    assert parse(*line, "--config", "flags.conf").params == parse(*line, *words).params


def starts_that_changed(parse):
    changed, flags = [], SURFACE["commands"][FLAG_FORM]["flags"]
    for name in SURFACE["starts"]:
        value = values_for(flags[name])[-1:]
        wanted = meaning(parse(name, *value))
        starts = [start for start in STARTS if STARTS[start] == name]
        lines = [*([start, *value] for start in starts), ["=".join([starts[0], *value])]]
        changed += [line for line in lines if meaning(parse(*line)) != wanted]
    return changed


def flags_named_as_a_start(parse):
    return [name for name in flags_in(parse(*least(FLAG_FORM))) if STARTS.get(name, name) != name]


def add_flags(parse, monkeypatch, *names):
    command = parse(*least(FLAG_FORM)).command
    monkeypatch.setattr(command, "params", [*command.params, *(click.Option([name], is_flag=True) for name in names)])


def test_every_start_of_a_flag_keeps_its_meaning(parse):
    assert (STARTS["--de"], STARTS["--rep"]) == ("--delete-cost", "--replace-cost")
    assert starts_that_changed(parse) == []


def test_no_flag_is_named_as_a_start_of_a_released_one(parse):
    """The start would win, so the flag form could never be given such a flag. Choose another name."""
    assert flags_named_as_a_start(parse) == []


def test_added_flags_take_no_start_away(parse, monkeypatch):
    longer = [f"{name}-too" for name in SURFACE["starts"]]
    add_flags(parse, monkeypatch, "--delay", "--report", "--references", "--replace", *longer)
    assert starts_that_changed(parse) == []
    assert flags_named_as_a_start(parse) == ["--replace"]


def test_added_flags_have_the_starts_that_are_free(parse, monkeypatch):
    add_flags(parse, monkeypatch, "--qq-first", "--qq-second", "--delete-qq", "--add-targ")
    for start, name in ("--qq-f", "qq_first"), ("--delete-q", "delete_qq"), ("--add-targ", "add_targ"):
        assert meaning(parse(start))[1] == {name}
    assert main.status_of(["--qq"]) == main.status_of(["--add-tar"]) == 2


@pytest.mark.parametrize("flag", SURFACE["top_flags"])
def test_the_flags_before_a_command(flag, capsys):
    assert main.status_of([flag]) == 0
    assert "fmatch" in capsys.readouterr().out


def test_the_variable_for_vectors():
    assert "portable" in run_fmatch("--version", env={"FMATCH_VECTORS": "portable"}).out


@pytest.mark.skipif(CORES < 2, reason="one core starts no workers")
def test_the_variable_for_starting_workers(fmatch):
    line = "index", DATA / "sample.en", "-o", "shards", "--shards", 2, "-N", 2
    assert "FMATCH_START_METHOD" in fmatch(*line, env={"FMATCH_START_METHOD": "none"}, status=2).err


@pytest.mark.parametrize("variables", [{}, {"NO_COLOR": "1"}, {"TERM": "dumb"}])
def test_the_variables_for_colour(variables, sample_index):
    screen, terminal = pty.openpty()
    command = [*COMMAND, "match", sample_index, "--format", "pretty", "-f", "0.5"]
    with open(screen, "rb", buffering=0) as shown, open(terminal, "wb") as output:
        env = os.environ | {"NO_COLOR": "", "TERM": "xterm"} | variables
        subprocess.run(command, input=b"Click the Save icon.\n", stdout=output, env=env, check=True, timeout=300)
        assert (b"\x1b[" in shown.read(4096)) == (not variables)
