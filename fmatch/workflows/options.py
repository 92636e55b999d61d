"""The options of the workflows. Each has those of a look-up, and searches losslessly by default."""

from fmatch.errors import OptionError
from fmatch.options import MatchOptions, like, option


class LosslessOptions(MatchOptions):
    min_run: int = like(MatchOptions, "min_run", 1)


class AugmentOptions(LosslessOptions):
    threshold: float = like(MatchOptions, "threshold", 0.5)
    limit: int = like(MatchOptions, "limit", 1)
    style: str = option("nfr", "--style", "What to write.", choices=("nfr", "columns", "prompt"))
    exclude: str = option(
        "none",
        "--exclude",
        "Pass over the entry whose id is the line's number, entries with the same source, or perfect matches.",
        choices=("none", "line", "source", "perfect"),
    )
    separator: str = option(" @@@ ", "--separator", "What stands before each target in the nfr style.", metavar="TEXT")
    source_lang: str | None = option(
        None, "--source-lang", "The sources' language in prompts.  [default: the index's]", metavar="LANG"
    )
    target_lang: str | None = option(
        None, "--target-lang", "The targets' language in prompts.  [default: the index's]", metavar="LANG"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if "\n" in self.separator or "\r" in self.separator:
            raise OptionError("--separator (separator) cannot hold a line break, which would shift every later line")
        if self.style == "columns" and not 1 <= self.limit <= 100:
            raise OptionError(f"--style columns writes one file per match, so -n must be 1 to 100, not {self.limit}")
        if self.exclude == "perfect":
            object.__setattr__(self, "no_perfect", True)

    @property
    def unwanted(self) -> tuple[str, ...]:
        return self.exclude, "untranslated", "repeated target"


class VerdictOptions(LosslessOptions):
    """For the jobs that decide what is finished."""

    limit: int = like(MatchOptions, "limit", 1)
    ties: str = like(MatchOptions, "ties", "preferred")
    trust_newest: bool = option(False, "--trust-newest", "Of differing translations, call the newest finished.")


class AnalyzeOptions(VerdictOptions):
    threshold: float = like(MatchOptions, "threshold", 0.5)
    split_sentences: bool = option(False, "--split-sentences", "Cut running text into sentences first.")
    count: str = option("fmatch", "--count", "Whose rules count words and characters.", choices=("fmatch", "gmx"))
    internal: bool = option(False, "--internal", "Count a segment's best match among the job's earlier ones too.")
    segments: bool = option(False, "--segments", "List every segment with its band.")


class PretranslateOptions(VerdictOptions):
    threshold: float = like(MatchOptions, "threshold", 0.75)
    review_all: bool = option(False, "--review-all", "Mark finished translations for review too.")
    split_sentences: bool = option(False, "--split-sentences", "Fill a segment that has no match sentence by sentence.")
