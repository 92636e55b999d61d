"""How many cores this process may keep busy."""

import os
from collections.abc import Iterator
from contextlib import suppress
from math import ceil


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *map(ceil, quotas("/proc/self/cgroup", "/sys/fs/cgroup"))])


def quotas(memberships: str, root: str) -> Iterator[float]:
    """In cores, of the process's control group and all above it. A container sees its own group as the root."""
    for line in text_of(memberships).splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)  # version 1, or 2
        steps = group.strip("/").split("/") if group.strip("/") else []
        for depth in range(len(steps) + 1):
            folder = os.path.join(root, "cpu" if controllers else "", *steps[:depth])
            with suppress(ValueError):  # "max", or no such group
                quota, period = map(int, " ".join(text_of(os.path.join(folder, name)) for name in names).split())
                if quota > 0 and period > 0:
                    yield quota / period


def text_of(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""
