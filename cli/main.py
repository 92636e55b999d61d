"""The `fmatch` command: chooses a subcommand or FuzzyMatch-cli's flag form, and turns errors into messages."""

import copy
import importlib
import logging
import os
import signal
import sys
from collections.abc import Mapping
from typing import Any

import click

from fmatch.errors import FmatchError, OptionError
from fmatch.version import VERSION

from .console import MessageHandler
from .redirection import check_standard_output, occupy_closed_streams, values_of

# Each command's module is imported only when it runs, which keeps the first answer quick.
COMMANDS = {
    "index": "building",
    "match": "lookup",
    "subseq": "lookup",
    "augment": "workflows",
    "evaluate": "workflows",
    "analyze": "workflows",
    "pretranslate": "workflows",
    "search": "finders",
    "terms": "finders",
    "locate": "finders",
    "compare": "finders",
    "serve": "serving",
    "add": "building",
    "remove": "building",
    "compact": "building",
    "align": "building",
    "clean": "cleaning",
    "info": "inspecting",
    "verify": "inspecting",
    "export": "inspecting",
}


class Terminated(KeyboardInterrupt):
    """Raised by SIGTERM, so that all that cleans up after Ctrl-C does so for it too."""


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(
            importlib.import_module(f"{__package__}.commands.{COMMANDS[cmd_name]}"), cmd_name
        )
        return guarded(command)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from .flag_form import flag_form
        from .help import write_commands, write_example

        write_commands(self, ctx, formatter)
        with formatter.section("FuzzyMatch-cli's form, whose flags `fmatch -a match --help` lists"):
            formatter.write_text((flag_form.help or "").strip())
        write_example("fmatch", formatter)


def prepare_for(parameters: Mapping[str, Any]) -> None:
    check_standard_output(parameters)
    if indexes := [*values_of(parameters, "index", "index_path", "indexes", "also")]:
        from fmatch.index.snapshot import OVERWRITTEN
        from fmatch.kernels.core.bus_error import exit_on_bus_error

        exit_on_bus_error(os.fsencode(f"fmatch: error: {' or '.join(indexes):.500} {OVERWRITTEN}\n"))


def with_grouped_help(command: click.Command, name: str) -> click.Command:
    def format_options(context: click.Context, formatter: click.HelpFormatter) -> None:
        from .help import write_example, write_flags

        write_flags(name, command.get_params(context), context, formatter)
        write_example(name, formatter)

    vars(command)["format_options"] = format_options
    return command


def guarded(command: click.Command) -> click.Command:
    def callback(**parameters: Any) -> None:
        assert command.callback
        prepare_for(parameters)
        command.callback(**parameters)

    copied = with_grouped_help(copy.copy(command), str(command.name))
    copied.callback = callback
    return copied


def show_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from fmatch.match.engine import vector_path

        click.echo(f"fmatch {VERSION} (vectors: {vector_path()})")
        context.exit()


@click.group(cls=Commands)
@click.option("--version", is_flag=True, expose_value=False, callback=show_version, help="Show the version and exit.")
def fmatch() -> None:
    """Find the entries of a translation memory that are most like new sentences."""


def dispatch(arguments: list[str]) -> None:
    command: click.Command = fmatch
    is_flag_form = any(word.startswith("-") and word not in ("-h", "--help", "--version") for word in arguments)
    if is_flag_form and arguments[0] not in COMMANDS:
        from .flag_form import flag_form, names_a_job, spelled_out

        if arguments[0].startswith("-") or names_a_job(arguments):
            command, arguments = with_grouped_help(flag_form, "flag form"), spelled_out(arguments)
    with command.make_context(
        "fmatch", arguments, help_option_names=["-h", "--help"], max_content_width=120
    ) as context:
        if command is not fmatch:
            prepare_for(context.params)
        command.invoke(context)


def drop_unwritten_output() -> None:
    """Or Python would complain of it as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def status_of(arguments: list[str]) -> int:
    try:
        dispatch(arguments)
        sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except BrokenPipeError:
        drop_unwritten_output()
    except KeyboardInterrupt as stop:
        return 128 + (signal.SIGTERM if isinstance(stop, Terminated) else signal.SIGINT)
    except (FmatchError, OSError, MemoryError) as error:
        cause = (
            "out of memory. Use fewer workers (-N), or a smaller input." if isinstance(error, MemoryError) else error
        )
        click.echo(f"fmatch: error: {cause}", err=True)
        if isinstance(error, OSError):
            drop_unwritten_output()
        return 2 if isinstance(error, OptionError) else 1
    return 0


def stop_cleanly_on_signals() -> None:
    def terminate(*_: object) -> None:
        signal.signal(
            signal.SIGTERM, lambda *_: None
        )  # `timeout` sends two, and the second would cut the cleaning short
        raise Terminated

    def restore() -> None:
        for number, handler in inherited.items():
            signal.signal(number, handler)

    inherited = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGHUP)}
    signal.signal(signal.SIGTERM, terminate)
    if inherited[signal.SIGHUP] != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))  # which the server takes over
    os.register_at_fork(after_in_child=restore)  # a worker has nothing to clean up


def run() -> None:
    occupy_closed_streams()
    stop_cleanly_on_signals()
    log = logging.getLogger("fmatch")
    log.addHandler(MessageHandler())
    log.setLevel(logging.INFO)
    log.propagate = False
    sys.exit(status_of(sys.argv[1:]))
