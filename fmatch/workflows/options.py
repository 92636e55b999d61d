"""The options of the workflows. Each has those of a look-up, and searches losslessly by default."""

import os

from fmatch.errors import OptionError
from fmatch.options import REPAIR_HELP, ExampleOptions, MatchOptions, like, option

FOR_STYLES = {"system": ["chat"], "template": ["prompt"], "glossary": ["prompt", "chat"], "score_tags": ["nfr"]}
HIGHEST_REPAIR = f"{REPAIR_HELP}  [default: the most that the index allows]"


class LosslessOptions(MatchOptions):
    min_run: int = like(MatchOptions, "min_run", 1)


class AugmentOptions(ExampleOptions):
    threshold: float = like(MatchOptions, "threshold", 0.5)
    limit: int = like(MatchOptions, "limit", 1)
    min_run: int = like(MatchOptions, "min_run", 1)
    style: str = option("nfr", "--style", "What to write.", choices=("nfr", "columns", "prompt", "chat"))
    system: str | None = option(None, "--system", "The system's turn in the chat style.", metavar="TEXT")
    template: str | None = option(
        None, "--template", "A Jinja2 template for the prompt style.", metavar="FILE", accepts=str | os.PathLike[str]
    )
    glossary: str | None = option(
        None,
        "--glossary",
        "Add this glossary's terms in the source to a prompt or chat.",
        metavar="FILE",
        accepts=str | os.PathLike[str],
    )
    score_tags: bool = option(False, "--score-tags", "Put a token for its score's band before each nfr target.")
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
        if self.repairs and self.style in ("prompt", "chat") and not self.template:
            raise OptionError(
                "a repaired target no longer translates its source, "
                "so --repair needs --style nfr or columns, or a --template"
            )
        for name, styles in FOR_STYLES.items():
            if getattr(self, name) and self.style not in styles:
                raise OptionError(f"--{name.replace('_', '-')} is for --style {' or '.join(styles)}")

    @property
    def unwanted(self) -> tuple[str, ...]:
        return *self.exclude, "untranslated", "repeated target"


class EvaluateOptions(ExampleOptions):
    threshold: float = like(MatchOptions, "threshold", 0.5)
    min_run: int = like(MatchOptions, "min_run", 1)
    repair: str | None = like(MatchOptions, "repair", None, help=HIGHEST_REPAIR)

    @property
    def unwanted(self) -> tuple[str, ...]:
        return *self.exclude, "untranslated"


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

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.repairs:
            raise OptionError("analyze shows no translation, so it has nothing for --repair (repair) to edit")


class PretranslateOptions(VerdictOptions):
    threshold: float = like(MatchOptions, "threshold", 0.75)
    repair: str | None = like(MatchOptions, "repair", None, help=HIGHEST_REPAIR)
    review_all: bool = option(False, "--review-all", "Mark finished translations for review too.")
    split_sentences: bool = option(False, "--split-sentences", "Fill a segment that has no match sentence by sentence.")
