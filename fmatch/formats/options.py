"""The options of reading a corpus, and of what becomes of its entries."""

import re
import time

from fmatch.dates import read_date
from fmatch.formats.details import RESERVED_KEYS, Stamp, stamp_of
from fmatch.formats.readers.registry import FORMATS
from fmatch.options import Date, DecodeOptions, LanguageOptions, Options, Pairs, check_status, option, reject


class ReadOptions(DecodeOptions, LanguageOptions):
    """How corpus files are read."""

    input_format: str | None = option(
        None, "--input-format", "The files' format, where their extension misleads.", choices=tuple(FORMATS)
    )
    columns: str | None = option(
        None, "--columns", "A table's source and target columns, by name or number.", metavar="A,B"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.columns is not None and not re.fullmatch(r"(?!\s*0+\s*(,|$))[^,]+(,(?!\s*0+\s*$)[^,]+)?", self.columns):
            raise reject(self.__dataclass_fields__["columns"], "two names, or numbers from 1, as in 2,3", self.columns)


class EntryOptions(Options):
    """What a build or an addition does with the entries that it reads."""

    label: tuple[str, ...] = option(
        (),
        "--label",
        "Give every entry this label, or this status, author or context.",
        metavar="KEY=VALUE",
        accepts=Pairs,
    )
    dedupe: bool = option(False, "--dedupe", "Pass over entries whose source, target and context are there already.")

    def __post_init__(self) -> None:
        super().__post_init__()
        for label in self.label:
            key, _, value = label.partition("=")
            key = key.strip().lower()
            if not key or not value or key.endswith("!") or key in RESERVED_KEYS - {"status", "author", "context"}:
                raise reject(
                    self.__dataclass_fields__["label"], "KEY=VALUE with a key of your own, as in client=north", label
                )
            if key == "status":
                check_status("--label", value)

    def stamp(self) -> Stamp:
        return stamp_of(self.label)


class BuildOptions(EntryOptions):
    align: bool = option(False, "--align", "Learn which words translate which, for --repair words.")
    keep_options: bool = option(
        False, "--keep-options", "Where the corpus is an index, keep those of its options that are not given anew."
    )
    force: bool = option(False, "--force", "Replace a file that is not an index, unless it is an input.")


class AddOptions(EntryOptions):
    replace: bool = option(False, "--replace", "Remove the entries that have the source and context of a new one.")
    date: str | None = option(
        None, "--date", "The date of entries that bring none.  [default: now]", metavar="DATE", accepts=Date
    )

    def stamp(self) -> Stamp:
        return stamp_of(self.label, read_date(self.date) if self.date else int(time.time()))
