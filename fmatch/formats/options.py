"""The options of reading a corpus."""

import re
from dataclasses import dataclass

from fmatch.formats.readers.registry import FORMATS
from fmatch.options import DecodeOptions, LanguageOptions, option, reject


@dataclass(frozen=True)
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
