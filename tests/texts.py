"""Seeded random sentences that resemble each other, and random options."""

import itertools

WORDS = ["".join(letters) for letters in itertools.product("bdklmnprst", "aeiou", "lnrst", ["", "é", "o"])]
ALL = len(WORDS)
EXTRAS = [
    "7",
    "42",
    "1999",
    ",",
    ".",
    "’",
    "(",
    "--",
    "｟it＃1｠",
    "｟it_b：x y｠",
    "｟url＃1：a｠",
    "｟url＃2：b｠",
    "漢",
]
PENALTY_TOKENS = ["tag,cas,nbr", "tag,cas,nbr", "none", "tag,pct,cas,nbr", "tag,sep,cas,nbr", "pct,jnr", "cas"]


def word(rng, vocabulary=ALL):
    if rng.random() < 0.15:
        return rng.choice(EXTRAS)
    chosen = WORDS[int(vocabulary ** rng.random()) - 1]
    return rng.choice([str.upper, str.capitalize])(chosen) if rng.random() < 0.1 else chosen


def varied(rng, sentence, vocabulary=ALL):
    words = sentence.split(" ")
    for _ in range(rng.choice([0, 1, 1, 2, len(words) // 5, len(words) // 2])):
        at = rng.randrange(len(words) + 1)
        words[at : at + rng.randrange(2)] = [word(rng, vocabulary) for _ in range(rng.randrange(2))]
    return " ".join(words).replace(" ,", ",", rng.randrange(2))


def sentences(rng, count, lengths=range(1, 14), vocabulary=ALL):
    made = []
    for _ in range(count):
        if made and rng.random() < 0.6:
            made.append(varied(rng, rng.choice(made), vocabulary))
        else:
            made.append(" ".join(word(rng, vocabulary) for _ in range(rng.choice(lengths))))
    return made


def match_options(rng):
    options = {
        "threshold": rng.choice([0, 0.2, 0.4, 0.5, 0.6, 0.75, 0.8, 1, rng.random()]),
        "limit": rng.choice([0, 1, 3, 5]),
        "min_run": rng.choice([0, 1, 1, 2, 3, 5]),
        "min_run_ratio": rng.choice([0, 0, 0.3, 0.8]),
        "no_perfect": rng.random() < 0.3,
        "idf_penalty": rng.choice([0, 0, 1, 0.37]),
        "filter_type": rng.choice([None, None, None, "no"]),
    }
    if rng.random() < 0.5:
        costs = rng.choice([(1, 0, 1), (0, 1, 1), (1, 0.5, 2), (1.5, 0.5, 1), [rng.uniform(0.05, 3) for _ in "idr"]])
        options |= zip(["insert_cost", "delete_cost", "replace_cost"], costs, strict=True)
    if rng.random() < 0.25:
        options["contrast"], options["contrast_buffer"] = rng.choice([0.3, 1]), rng.choice([-1, 2, 10])
        options["contrast_reduce"] = rng.choice(["mean", "max"])
    return options
