"""Each option once, with its flags, default, help and check. Every interface fills these classes.

After a change to an option's name or type, here or in another options.py, run scripts/keywords.py.
"""

import datetime
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import Field, FrozenInstanceError, dataclass, field, fields
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform

from fmatch.charsets import codec_named
from fmatch.dates import read_date
from fmatch.errors import OptionError

T = TypeVar("T")
Pairs = str | Sequence[str] | Mapping[str, str | Sequence[str]]  # KEY=VALUE, once or several times
Date = str | datetime.date | None
PENALTY_TOKENS = ("tag", "pct", "sep", "jnr", "cas", "nbr", "typ", "var")
FILTER_TYPES = ("suffix-array", "bm25", "no")
STATUSES = ("draft", "translated", "approved")  # worst first
MOST_CONDITIONS = 60  # each takes a bit of one machine word
EXCLUSIONS = ("line", "source", "target", "perfect")
LEAST_POOL = 100  # matches that a budget or coverage chooses from
LARGEST_COUNT = 2**31 - 1
REPAIR_HELP = "Edit each target towards the query; words needs fmatch align."


def option(
    default: T,
    flags: str,
    help: str,
    *,
    low: float = 0,
    high: float | None = None,
    choices: tuple[str, ...] = (),
    metavar: str | None = None,
    kind: type = str,
    accepts: object = None,
) -> T:
    """A dataclass field. Its type is that of its default, and `kind` where the default is None.

    `accepts` is the type of the library's keyword, where that is wider than the field's annotation.
    """
    kind = kind if default is None else type(default)
    high = high if high is not None else LARGEST_COUNT if kind is int else 1e9
    about = {"flags": flags.split(), "help": help, "kind": kind, "low": low, "high": high, "choices": choices}
    return field(default=default, metadata=about | {"metavar": metavar, "accepts": accepts})


def like(options: type["Options"], name: str, default: T, **changes: str) -> T:
    """An inherited option with another default, or another help."""
    return field(default=default, metadata=options.__dataclass_fields__[name].metadata | changes)


def reject(declared: Field[Any], expected: str, found: object) -> OptionError:
    return OptionError(f"{declared.metadata['flags'][-1]} ({declared.name}) must be {expected}, not {found!r}")


def repeated(declared: Field[Any], value: Any) -> list[str]:
    """The words of a flag that can be given several times, from what is natural in Python."""
    if isinstance(value, Mapping):
        listed = {key: own if isinstance(own, list | tuple | set | frozenset) else [own] for key, own in value.items()}
        if not all(listed.values()):
            raise reject(declared, "a mapping with a value for each key", value)
        return [f"{key}={one}" for key, values in listed.items() for one in values]
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [] if value is None else [value]
    words = [os.fspath(item) if isinstance(item, os.PathLike) else item for item in items]
    if not all(isinstance(word, str) for word in words):
        raise reject(declared, f"{declared.metadata['metavar']}, or a list of those", value)
    return words


def checked(declared: Field[Any], value: Any) -> Any:
    """The value in its plain type, so that NumPy's numbers and 1 for 1.0 are stored and compared alike."""
    about = declared.metadata
    kind = about["kind"]
    if kind is bool:
        if value not in (True, False):
            raise reject(declared, "true or false", value)
    elif kind is tuple:
        value = repeated(declared, value)
    elif kind is str:
        value = os.fspath(value) if about["metavar"] == "FILE" and isinstance(value, os.PathLike) else value
        if about["metavar"] == "DATE":
            value = value.isoformat() if isinstance(value, datetime.date) else value
            if not isinstance(value, str) or read_date(value) is None:
                raise reject(declared, "a date such as 2024-03-01 or 2024-03-01T10:00:00Z", value)
        if not isinstance(value, str) or (about["choices"] and value not in about["choices"]):
            raise reject(declared, "one of " + ", ".join(about["choices"]) if about["choices"] else "text", value)
    elif isinstance(value, bool) or not hasattr(value, "__index__" if kind is int else "__float__"):
        raise reject(declared, "a whole number" if kind is int else "a number", value)
    elif not about["low"] <= value <= about["high"]:
        roomy = about["high"] >= 1e9 and value < about["low"]
        expected = f"at least {about['low']}" if roomy else f"from {about['low']:,.0f} to {about['high']:,.0f}"
        raise reject(declared, expected, value)
    return kind(value)


@dataclass_transform(kw_only_default=True)
class Options:
    """Every subclass is a frozen dataclass. They share these methods, since generating them would slow each start."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    def __init_subclass__(cls) -> None:
        cls.__doc__ = cls.__doc__ or cls.__name__  # or `dataclass` would work out a signature for it
        dataclass(cls, init=False, repr=False, eq=False)

    def __init__(self, /, **values: Any) -> None:
        """What is not given keeps the class's default."""
        known = self.__dataclass_fields__
        for name, value in values.items():
            if name not in known:
                raise OptionError(f"there is no option {name!r} here; there are {', '.join(known)}")
            vars(self)[name] = value if value is known[name].default else checked(known[name], value)
        self.__post_init__()

    def __post_init__(self) -> None:
        """Checks that need more than one value's type and range."""

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Options) and type(other) is type(self) and other._values() == self._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def __repr__(self) -> str:
        return f"{type(self).__name__}(**{vars(self)})"

    def _values(self) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in self.__dataclass_fields__)

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        return cls(**values)

    @classmethod
    def take(cls, values: dict[str, Any]) -> Self:
        """Remove this class's options from `values` and use them."""
        return cls(**{declared.name: values.pop(declared.name) for declared in fields(cls) if declared.name in values})


def check_status(flag: str, status: str) -> None:
    if status not in STATUSES:
        raise OptionError(f"{flag}: a status is one of {', '.join(STATUSES)}, not {status!r:.40}")


def check_language(options: Options, name: str) -> None:
    tag = getattr(options, name)
    if tag is not None and not re.fullmatch(r"[A-Za-z]{1,8}([-_@][A-Za-z0-9]{1,12})*", tag):
        raise reject(options.__dataclass_fields__[name], "a language tag such as en or pt-BR", tag)


class DecodeOptions(Options):
    encoding: str | None = option(None, "--encoding", "The input's encoding, where it is not detected.", metavar="NAME")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.encoding is not None and not codec_named(self.encoding):
            raise reject(self.__dataclass_fields__["encoding"], "an encoding such as cp1251", self.encoding)


class LanguageOptions(Options):
    source_lang: str | None = option(None, "--source-lang", "The language of the sources.", metavar="LANG")
    target_lang: str | None = option(None, "--target-lang", "The language of the targets.", metavar="LANG")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_language(self, "source_lang")
        check_language(self, "target_lang")


class TextOptions(Options):
    """How text becomes tokens. An index stores these and applies them to every query."""

    penalty_tokens: str = option(
        "tag,cas,nbr",
        "-p --penalty-tokens",
        "Differences that cost a point or two instead of a word: none, or any of tag, pct, cas, nbr, typ, var, and sep "
        "or jnr.  [default: tag,cas,nbr; with typ,var for TMX, XLIFF, PO, TBX and Trados]",
        metavar="LIST",
    )
    tokenizer: str = option(
        "aggressive", "--tokenizer", "How text is split into tokens.", choices=("aggressive", "moses", "icu", "space")
    )
    language: str | None = option(
        None,
        "-l --language",
        "The sources' language, for lower-casing and the moses and icu tokenisers.",
        metavar="LANG",
    )

    markup: bool = option(False, "--markup", "Treat <b>-style tags as inline codes, in entries and in queries.")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_language(self, "language")
        chosen = {name.strip() for name in self.penalty_tokens.split(",")}
        if chosen != {"none"} and not chosen <= set(PENALTY_TOKENS):
            expected = "none, or a comma-separated list of " + ", ".join(PENALTY_TOKENS)
            raise reject(self.__dataclass_fields__["penalty_tokens"], expected, self.penalty_tokens)
        if {"sep", "jnr"} <= chosen:
            raise OptionError("--penalty-tokens cannot hold both sep and jnr; choose one")
        object.__setattr__(self, "penalty_tokens", ",".join(n for n in PENALTY_TOKENS if n in chosen) or "none")


class IndexOptions(TextOptions):
    """What a build fixes for the life of an index."""

    max_tokens: int = option(
        300, "--max-tokens-in-pattern", "Skip entries and queries with more tokens than this.", low=1
    )
    add_target: bool = option(False, "--add-target", "Label matches id=target instead of id.")
    add_target_no_index: bool = option(False, "--add-target-no-index", "Label matches with their target alone.")
    search_targets: bool = option(
        False, "--search-targets", "Store the tables of fmatch search, for sources and targets."
    )
    filter_type: str = option(
        "suffix-array",
        "--filter-type",
        "The default filter of look-ups; bm25 adds what it needs.",
        choices=FILTER_TYPES,
    )
    bm25_ratio_idf: float = option(
        0.5, "--bm25-ratio-idf", "BM25 ignores words that at least this share of the entries hold.", high=1
    )


class CostOptions(Options):
    insert_cost: float = option(1.0, "--insert-cost", "Cost of a query token with no partner.")
    delete_cost: float = option(1.0, "--delete-cost", "Cost of a stored token with no partner.")
    replace_cost: float = option(1.0, "--replace-cost", "Cost of a replaced token.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.replace_cost < 1e-9:
            raise reject(self.__dataclass_fields__["replace_cost"], "above 0", self.replace_cost)
        if self.insert_cost + self.delete_cost < 1e-9:
            raise OptionError("--insert-cost and --delete-cost cannot both be 0; raise one of them")

    @property
    def costs(self) -> tuple[float, float, float]:
        return self.insert_cost, self.delete_cost, self.replace_cost


class ChoiceOptions(Options):
    """Which entries a look-up may return, and their order among equal scores."""

    where: tuple[str, ...] = option(
        (),
        "--where",
        "Only entries with this label, status, author or context; KEY!=VALUE for those without. One key twice is 'or'.",
        metavar="KEY=VALUE",
        accepts=Pairs,
    )
    since: str | None = option(None, "--since", "Only entries dated then or later.", metavar="DATE", accepts=Date)
    ties: str = option(
        "id",
        "--ties",
        "The order among equal scores: by id, or by context, status and date.",
        choices=("id", "preferred"),
    )
    context: str | None = option(None, "--context", "The queries' context, for --ties preferred.", metavar="TEXT")
    distinct: bool = option(False, "--distinct", "Of entries with the same source and target, only the first.")
    also: tuple[str, ...] = option(
        (),
        "--also",
        "Search this memory too, with its scores lowered by so many hundredths.",
        metavar="INDEX[:POINTS]",
        accepts=str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for condition in self.where:
            key, _, value = condition_of(condition)
            if not key or not value or key in ("id", "source", "target", "date", "notes", "labels"):
                expected = "KEY=VALUE or KEY!=VALUE, for a label, status, author or context"
                raise reject(self.__dataclass_fields__["where"], expected, condition)
            if key == "status":
                check_status("--where", value)
        if self.where and len({condition_of(condition)[0] for condition in self.where}) > MOST_CONDITIONS:
            raise OptionError(f"--where (where) takes {MOST_CONDITIONS} different keys at most")
        if len(self.also) > MOST_CONDITIONS:
            raise OptionError(f"--also (also) takes {MOST_CONDITIONS} memories at most; build one index of several")
        if self.context is not None:
            object.__setattr__(self, "context", self.context.encode(errors="replace").decode())

    @property
    def unwanted(self) -> tuple[str, ...]:
        """The kinds of hit that take no place in a result; kernels/match/hit_filter.py knows them."""
        return ()


def condition_of(text: str) -> tuple[str, bool, str]:
    """The key of KEY=VALUE or KEY!=VALUE in lower case, whether an entry must have the value, and the value."""
    key, _, value = text.partition("=")
    return key.removesuffix("!").strip().lower(), not key.endswith("!"), value


class RunOptions(ChoiceOptions):
    no_perfect: bool = option(False, "-P --no-perfect", "Leave out perfect matches.")
    min_run: int = option(3, "--ml", "A match must share this many tokens in a row; 1 loses no match.")
    min_run_ratio: float = option(
        0.0, "--mr", "A match must share this part of the query's tokens in a row, from 0 to 1.", high=1
    )
    repair: str | None = option(
        None,
        "--repair",
        f"{REPAIR_HELP}  [default: none]",
        choices=("none", "literals", "words"),
    )

    @property
    def repairs(self) -> bool:
        return self.repair in ("literals", "words")


class SubseqOptions(RunOptions):
    idf_weighting: bool = option(
        False, "-w --subseq-idf-weighting", "Weigh a run by its words' rarity, not its length."
    )


class MatchOptions(CostOptions, RunOptions):
    """What a look-up may choose anew each time."""

    threshold: float = option(0.8, "-f --fuzzy", "Lowest score to return, from 0 to 1.", high=1)
    limit: int = option(5, "-n --nmatch", "Most matches per query; 0 is all.")
    filter_type: str | None = option(
        None, "--filter-type", "How candidates are chosen.  [default: the index's]", choices=FILTER_TYPES
    )
    idf_penalty: float = option(0.0, "-I --idf-penalty", "Extra cost of a missing rare word, in words.")
    contrast: float = option(0.0, "--contrast", "Above 0, prefer matches that differ from each other.")
    contrast_reduce: str = option(
        "mean", "--contrast-reduce", "How likeness to the matches already taken adds up.", choices=("mean", "max")
    )
    contrast_buffer: int = option(
        -1, "--contrast-buffer", "How many of the best matches --contrast chooses from; 0 is all, -1 is -n.", low=-1
    )
    bm25_buffer: int = option(10, "--bm25-buffer", "How many of BM25's best entries are scored; 0 is all.")
    bm25_cutoff: float = option(0.0, "--bm25-cutoff", "The BM25 score that a candidate must exceed.", low=-1e9)

    @property
    def pool(self) -> int:
        """How many of the best hits the result is drawn from; 0 is all."""
        return self.contrast_buffer if self.contrast and self.contrast_buffer >= 0 else self.limit

    @property
    def picks(self) -> bool:
        """Whether the result is picked from the pool by kernels/examples/."""
        return False


class ExampleOptions(MatchOptions):
    """For matches that are to be a model's examples."""

    select: str = option(
        "best", "--select", "Take the best matches, or a set that covers the query.", choices=("best", "coverage")
    )
    budget: int | None = option(
        None,
        "--budget",
        "Most words in the chosen sources and targets; -n 0 fills it.",
        low=1,
        metavar="WORDS",
        kind=int,
    )
    exclude: tuple[str, ...] = option(
        (),
        "--exclude",
        "Pass over the line's own entry (line), entries with its source or its reference (target), or perfect matches.",
        metavar="line|source|target|perfect",
        accepts=str | Sequence[str],
    )
    submodular_function: str = option(
        "NO",
        "--submodular-function",
        "Cover the query's words, n-grams or aligned tokens, choosing among --contrast-buffer matches.",
        choices=("NO", "BOW", "NGRAM", "ED"),
    )
    submodular_norm: str = option("NO", "--submodular-norm", "How those are weighed.", choices=("NO", "IDF", "BM25"))
    submodular_shrinking_factor: float = option(
        1.0, "--submodular-shrinking-factor", "The share of its weight that one keeps when it is covered.", high=1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.exclude:
            kinds = {kind.strip() for given in self.exclude for kind in given.split(",")} - {"none"}
            if not kinds <= set(EXCLUSIONS):
                raise reject(
                    self.__dataclass_fields__["exclude"], "any of " + ", ".join(EXCLUSIONS), ",".join(self.exclude)
                )
            vars(self).update(exclude=tuple(sorted(kinds)), no_perfect=self.no_perfect or "perfect" in kinds)
        is_submodular = self.submodular_function != "NO"
        if self.submodular_norm != "NO" and not (
            self.submodular_function == "BOW" or (is_submodular and self.submodular_norm == "IDF")
        ):
            raise OptionError("--submodular-norm IDF needs a --submodular-function, and BM25 needs that to be BOW")
        if (self.select == "coverage") + is_submodular + (self.contrast > 0) > 1:
            raise OptionError("--select coverage, --submodular-function and --contrast exclude each other; choose one")
        if self.also and self.picks:
            raise OptionError(
                "--select, --budget and --submodular-function work on one memory; build one, without --also"
            )

    @property
    def picks(self) -> bool:
        return self.select == "coverage" or self.budget is not None or self.submodular_function != "NO"

    @property
    def pool(self) -> int:
        if self.submodular_function != "NO" or self.contrast:
            return self.contrast_buffer if self.contrast_buffer >= 0 else self.limit
        return max(LEAST_POOL, 4 * self.limit, (self.budget or 0) // 2) if self.picks else self.limit

    @property
    def unwanted(self) -> tuple[str, ...]:
        return self.exclude
