"""Everything that the library raises on purpose. Each message says where, why, and what to do."""


class FmatchError(Exception):
    """The base of all of fmatch's errors."""


class OptionError(FmatchError, ValueError):
    """An option is unknown, out of range, or at odds with another."""


class InputError(FmatchError):
    """A corpus, a query file or a document cannot be read as it is."""


class IndexFileError(FmatchError):
    """An index cannot be opened, written or used as asked."""


class DamagedIndexError(IndexFileError):
    """An index is cut off, or its bytes have changed."""


class MissingEntryError(FmatchError, KeyError):
    """No live entry has this id."""

    def __str__(self) -> str:
        return str(self.args[0])


class WorkerError(FmatchError):
    """A worker process died or could not be started, or a cluster cannot be reached."""
