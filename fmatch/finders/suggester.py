"""Where pickles of the first release look for this class."""

from fmatch.finders.search.suggester import Suggestion

__all__ = ["Suggestion"]
