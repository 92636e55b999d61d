"""What `typ` and `var` cost a build and a look-up."""

from .harness import FMATCH, Bench, figure, heading, row

BOTH = "-p tag,cas,nbr,typ,var"


def run(bench: Bench) -> None:
    heading("job", "with `typ,var`", "compared with")
    memories = [("the sources", [bench.source, bench.target, bench.queries]), *bench.others.items()]
    for label, (source, target, queries) in memories:
        sides = source, target
        jobs = {"build": [bench.building(FMATCH, flags, sides)[0] for flags in ("", BOTH)]}
        indexes = [bench.index(FMATCH, flags, sides) for flags in ("", BOTH)]
        for flags in "-f 0.7 --ml 1", "-f 0.5 --ml 1":
            jobs[f"`{flags}`"] = [bench.matching(FMATCH, flags, queries, index) for index in indexes]
        for job, commands in jobs.items():
            without, seconds = bench.medians(commands)
            row(f"{label}, {job}", f"{figure(seconds)} s", f"{seconds / without:.2f}× without")
