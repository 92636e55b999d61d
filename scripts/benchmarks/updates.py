"""What an update costs, and what it leaves behind."""

import shutil
import time

from fmatch import Memory

from .harness import FMATCH, Bench, Command, figure, heading, lines_of, row


def changes(bench: Bench) -> None:
    heading("job", "time", "compared with")
    new = lines_of(bench.queries)[-1000:]
    changing = bench.folder / "changing.fmi"
    shutil.copy(bench.index(), changing)
    Memory.open(changing).compact(workers=bench.workers)
    adding = Command([FMATCH, "add", changing, bench.write("hundred", new[:100])])
    add, build = bench.medians([adding, bench.building(FMATCH)[0]])
    row("`fmatch add`, 100 entries", f"{figure(add)} s", f"{add / build:.1%} of a rebuild")

    memory = Memory.open(changing)
    memory.compact(workers=bench.workers)
    started = time.perf_counter()
    for line in new:
        memory.add([line.decode()])
    row("`Memory.add`, one entry", f"{figure(1e3 * (time.perf_counter() - started) / len(new))} ms", "-")
    fresh = bench.folder / "fresh.fmi"
    Memory.build(changing, fresh, workers=bench.workers, add_target=True)
    after, anew = bench.medians([bench.matching(FMATCH, "-f 0.7 --mr 0.3", index=path) for path in (changing, fresh)])
    label = f"`-f 0.7 --mr 0.3` after {len(new):,} single additions ({memory.info()['parts']} parts)"
    row(label, f"{figure(after)} s", f"{after / anew:.2f}× a fresh index")
