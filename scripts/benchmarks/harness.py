"""Running, timing and weighing whole processes, and printing the results."""

import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import psutil

FMATCH = str(Path(sys.executable).with_name("fmatch"))


class Command(NamedTuple):
    words: Sequence[object]
    stdin: Path | None = None


def start(command: Command, stdout: Any = subprocess.DEVNULL) -> "subprocess.Popen[bytes]":
    with open(command.stdin or os.devnull, "rb") as stdin:
        return subprocess.Popen([*map(str, command.words)], stdin=stdin, stdout=stdout, stderr=subprocess.DEVNULL)


def finish(process: "subprocess.Popen[bytes]") -> None:
    if process.wait():
        sys.exit(f"this failed with status {process.returncode}: {process.args!r}")


def seconds(command: Command) -> float:
    started = time.perf_counter()
    finish(start(command))
    return time.perf_counter() - started


def output_of(command: Command) -> list[bytes]:
    process = start(command, subprocess.PIPE)
    lines = process.communicate()[0].split(b"\n")[:-1]
    finish(process)
    return lines


def peak_memory(command: Command, measure: Callable[[psutil.Process], int]) -> int:
    """The highest of `measure`, sampled every 5 ms in a run of its own, since sampling slows the run."""
    process, peak = start(command), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, measure(psutil.Process(process.pid)))
        time.sleep(0.005)
    finish(process)
    return peak


def resident_in_all(process: psutil.Process) -> int:
    """Pages that processes share count once for each, so this errs on the high side."""
    return sum(member.memory_info().rss for member in [process, *process.children(recursive=True)])


def private_in_one(process: psutil.Process) -> int:
    """The most that any one process holds apart from mapped files."""
    usages = [member.memory_info() for member in [process, *process.children()]]
    return int(max(usage.rss - usage.shared for usage in usages))


@dataclass
class Bench:
    folder: Path
    source: Path
    target: Path
    queries: Path
    peer: str | None
    runs: int
    workers: int
    others: dict[str, list[Path]] = field(default_factory=dict)  # source, target and queries of other memories

    @property
    def programs(self) -> list[str]:
        """The peer, if there is one, then fmatch."""
        return [*filter(None, [self.peer]), FMATCH]

    def medians(self, commands: Sequence[Command], runs: int = 0) -> list[float]:
        """The commands take turns, so that a slow spell of the machine hits them alike."""
        rounds = [[seconds(command) for command in commands] for _ in range(runs or self.runs)]
        return [statistics.median(times) for times in zip(*rounds, strict=True)]

    def building(self, program: str, flags: str = "", sides: Sequence[Path] = ()) -> tuple[Command, Path]:
        """The command that builds an index, and where it puts it. Each index has a link to its corpus."""
        source, target = sides or (self.source, self.target)
        link = self.folder / f"{Path(program).name}-{source.name}{flags}".replace(",", "+").replace(" ", "")
        if not link.exists():
            link.symlink_to(source.resolve())
        words = [program, "-c", f"{link},{target}", "--add-target", "-N", self.workers, *flags.split()]
        return Command(words), Path(f"{link}.fmi")

    def index(self, program: str = FMATCH, flags: str = "", sides: Sequence[Path] = ()) -> Path:
        command, path = self.building(program, flags, sides)
        if not path.exists():
            finish(start(command))
            os.sync()
        return path

    def matching(self, program: str, flags: str, queries: Path | None = None, index: Path | None = None) -> Command:
        workers = [] if "-N" in flags.split() else ["-N", self.workers]
        words = [program, "-i", index or self.index(program), "-a", "match", *workers, *flags.split()]
        return Command(words, queries or self.queries)

    def write(self, name: str, lines: Iterable[bytes]) -> Path:
        with (self.folder / name).open("wb") as file:
            file.writelines(line + b"\n" for line in lines)
        return self.folder / name

    def first_queries(self, count: int) -> Path:
        return self.write(f"first-{count}", lines_of(self.queries)[:count])


def lines_of(path: Path) -> list[bytes]:
    return path.read_bytes().removesuffix(b"\n").split(b"\n")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    row(*cells)
    print("|" + "---|" * len(cells))


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def compared(label: str, values: Sequence[float], unit: str) -> None:
    """A row from the peer's value, if there is one, and fmatch's."""
    *peer, own = values
    shown = [f"{figure(value)} {unit}" for value in values]
    row(label, *(shown if peer else ["-", *shown]), f"{figure(peer[0] / own)}×" if peer else "-")


def describe_machine() -> str:
    processor = platform.machine()
    with suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        processor = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    version = subprocess.check_output([FMATCH, "--version"], text=True).strip()
    memory = f"{psutil.virtual_memory().total / 2**30:.0f} GiB"
    return f"{version}, Python {platform.python_version()}, {processor}, {os.cpu_count()} cores, {memory}"
