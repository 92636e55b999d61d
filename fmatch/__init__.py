"""fmatch finds the entries of a translation memory that are most like a new sentence.

What is listed in `__all__` is the public interface. Everything else may change.
"""

from fmatch.errors import (
    DamagedIndexError,
    FmatchError,
    IndexFileError,
    InputError,
    MissingEntryError,
    OptionError,
    WorkerError,
)
from fmatch.formats.entries import Entry
from fmatch.match.results import Edit, Match, SubseqMatch, score
from fmatch.memory import Memory
from fmatch.version import VERSION as __version__

__all__ = [
    "DamagedIndexError",
    "Edit",
    "Entry",
    "FmatchError",
    "IndexFileError",
    "InputError",
    "Match",
    "Memory",
    "MissingEntryError",
    "OptionError",
    "SubseqMatch",
    "WorkerError",
    "__version__",
    "score",
]
