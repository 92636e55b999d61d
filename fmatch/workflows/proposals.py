"""Where pickles of the first release look for this class."""

from fmatch.workflows.pretranslate.proposals import Pretranslated

__all__ = ["Pretranslated"]
