"""fmatch finds the entries of a translation memory that are most like a new sentence.

What is listed in `__all__` is the public interface. Everything else may change.
"""

import importlib
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from fmatch.batch.cluster import Cluster
    from fmatch.finders.compare import Passage, compare
    from fmatch.finders.locate import Fragment, locate
    from fmatch.finders.search.suggester import Suggester, Suggestion
    from fmatch.finders.terms import TermMatch, TermTree
    from fmatch.server.run import serve
    from fmatch.workflows.analyze.leverage import analyze
    from fmatch.workflows.augment import augment
    from fmatch.workflows.clean.cleaning import Cleaned, clean
    from fmatch.workflows.evaluate.measures import evaluate
    from fmatch.workflows.pretranslate.document import pretranslate
    from fmatch.workflows.pretranslate.proposals import Pretranslated

# These load when first used, so that a look-up does not wait for them.
_LAZY = {
    "Cluster": "batch.cluster",
    "Fragment": "finders.locate",
    "Passage": "finders.compare",
    "Suggester": "finders.search.suggester",
    "Suggestion": "finders.search.suggester",
    "TermMatch": "finders.terms",
    "TermTree": "finders.terms",
    "compare": "finders.compare",
    "locate": "finders.locate",
    "Pretranslated": "workflows.pretranslate.proposals",
    "analyze": "workflows.analyze.leverage",
    "augment": "workflows.augment",
    "Cleaned": "workflows.clean.cleaning",
    "clean": "workflows.clean.cleaning",
    "evaluate": "workflows.evaluate.measures",
    "pretranslate": "workflows.pretranslate.document",
    "serve": "server.run",
}


if not TYPE_CHECKING:  # a type checker that saw this would accept any name

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'fmatch' has no attribute {name!r}")
        return getattr(importlib.import_module(f"fmatch.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})


__all__ = [
    "Cleaned",
    "Cluster",
    "DamagedIndexError",
    "Edit",
    "Entry",
    "FmatchError",
    "Fragment",
    "IndexFileError",
    "InputError",
    "Match",
    "Memory",
    "MissingEntryError",
    "OptionError",
    "Passage",
    "Pretranslated",
    "SubseqMatch",
    "Suggester",
    "Suggestion",
    "TermMatch",
    "TermTree",
    "WorkerError",
    "__version__",
    "analyze",
    "augment",
    "clean",
    "compare",
    "evaluate",
    "locate",
    "pretranslate",
    "score",
    "serve",
]
