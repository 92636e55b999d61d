"""How long `clean` takes, and how many of the entries that were spoilt on purpose it finds."""

import random
import re
from collections.abc import Callable

import fmatch

from .harness import FMATCH, Bench, Command, figure, heading, lines_of, peak_memory, resident_in_all, row

SEED, ENTRIES, SPOILT_PER_KIND = 1, 50_000, 300
Pair = tuple[str, str]
CYRILLIC = str.maketrans("abcdefghijklmnopqrstuvwxyz", "абцдефгхийклмнопярстувшжыз")


def changed(pattern: str, change: Callable[[str], str], target: str, dice: random.Random) -> str:
    """One of the pattern's matches is changed or dropped."""
    found = list(re.finditer(pattern, target))
    if not found:
        return target
    one = dice.choice(found)
    return target[: one.start()] + dice.choice([change(one[0]), ""]) + target[one.end() :]


def spoilt(kind: str, pair: Pair, other: Pair, dice: random.Random) -> str:
    """A target of that kind for the pair's source, or its own if it cannot be spoilt so. No check has a say in this."""
    source, target = pair
    words = target.split()
    match kind:
        case "conflict":
            return other[1]
        case "copy" if len(source.split()) >= 3:
            return source
        case "tags":
            return changed(r"%(\d\$)?l*[sdu]|\{\w*\}|</\w+>", lambda _: "%f", target, dice)
        case "numbers":
            return changed(r"(?<![%\w])\d+", lambda digits: str(int(digits) + dice.randint(1, 9)), target, dice)
        case "length" if len(words) >= 8:
            return " ".join(dice.choice([words[: len(words) // 4], words * 3]))
        case "script":
            return target.lower().translate(CYRILLIC)
        case "garbled":
            return target.encode().decode(dice.choice(["cp1252", "latin-1", "mac-roman", "cp850"]), "replace")
    return target


def recall(pairs: list[Pair], languages: list[str | None], workers: int) -> dict[str, tuple[int, int]]:
    """Found and spoilt, by kind. Only entries that were not suspect before are spoilt, and each in one way."""

    def suspects() -> set[tuple[int, str]]:
        with fmatch.Memory.build(pairs) as memory:
            found = fmatch.clean(memory, source_lang=languages[0], target_lang=languages[1], workers=workers)
        return {(suspect.id, suspect.kind) for suspect in found.suspects}

    dice, flagged = random.Random(SEED), {id for id, _ in suspects()}
    sound = [id for id, pair in enumerate(pairs, 1) if id not in flagged and all(pair)]
    dice.shuffle(sound)
    planted: dict[str, list[int]] = {}
    for kind in "duplicate", "conflict", "copy", "length", "script", "garbled", "numbers", "tags":
        ids = planted[kind] = []
        while sound and len(ids) < SPOILT_PER_KIND:
            id = sound.pop()
            source, target = pairs[id - 1]
            new = spoilt(kind, (source, target), dice.choice(pairs), dice)
            if kind == "duplicate" or (kind == "conflict" and new != target):
                pairs.append((source, new))
                ids.append(len(pairs))
            elif new != target:
                pairs[id - 1] = source, new
                ids.append(id)
    found = suspects()
    return {kind: (sum((id, kind) in found for id in ids), len(ids)) for kind, ids in planted.items()}


def recall_of(bench: Bench) -> None:
    sides = bench.source, bench.target
    lines = list(zip(*map(lines_of, sides), strict=True))
    pairs = [(source.decode(), target.decode()) for source, target in lines[:: len(lines) // ENTRIES + 1]]
    languages = [path.suffix[1:] if len(path.suffix) == 3 else None for path in sides]
    heading("kind", "found", "spoilt")
    for kind, counts in recall(pairs, languages, bench.workers).items():
        row(kind, *counts)


def run(bench: Bench) -> None:
    index = bench.folder / "clean.fmi"
    fmatch.Memory.build(f"{bench.source},{bench.target}", index, workers=bench.workers).close()
    command = Command([FMATCH, "clean", index, "--format", "jsonl", "-N", bench.workers])
    heading("job", "time", "memory")
    megabytes = peak_memory(command, resident_in_all) / 1e6
    row("`clean`", f"{figure(bench.medians([command])[0])} s", f"{figure(megabytes)} MB")
    print()
    recall_of(bench)
