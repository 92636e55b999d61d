"""The options of the finders."""

from fmatch.errors import OptionError
from fmatch.options import ChoiceOptions, Options, like, option, reject


class SearchOptions(Options):
    limit: int = option(10, "-n --nmatch", "Most matches per query; 0 is all.")
    offset: int = option(0, "--offset", "Pass over this many matches, to show a later page.")
    exact: bool = option(False, "--exact", "Only the entries that hold the query, and no forgiving matches.")
    where: tuple[str, ...] = like(ChoiceOptions, "where", ())
    since: str | None = like(ChoiceOptions, "since", None)
    output_map: str = option(
        "item",
        "--output-map",
        "What a match's item is: item, item.PATH, or alias for the named fields.",
        metavar="WHAT",
    )
    join_str: str = option(", ", "--join-str", "What joins a field's values under --output-map alias.", metavar="TEXT")
    minimum_match: float = option(
        1.0, "--minimum-match", "A word must score above this to earn the order bonus or a highlight."
    )
    thresh_include: float = option(2.0, "--thresh-include", "A match must score above this.")
    thresh_relative_to_best: float = option(
        0.5, "--thresh-relative-to-best", "A match must reach this share of the best score.", high=1
    )
    field_good_enough: float = option(
        0.0,
        "--field-good-enough",
        "Above 0, a field with this score ends the item's search, and the item is always kept.",
    )
    bonus_match_start: float = option(0.5, "--bonus-match-start", "Bonus per character of a common prefix.", high=100)
    bonus_token_order: float = option(
        2.0, "--bonus-token-order", "Bonus for a word right after the one before.", high=100
    )
    bonus_position_decay: float = option(0.7, "--bonus-position-decay", "Field f, from 0, weighs 1 + X^f.", high=1)
    score_round: float = option(0.1, "--score-round", "Scores are rounded to a multiple of this.")
    highlight_prefix: bool = option(False, "--highlight-prefix", "Always highlight a common prefix.")
    highlight_bridge_gap: int = option(
        2, "--highlight-bridge-gap", "Highlight across gaps of up to this many characters."
    )
    highlight_tk_max_size: int = option(
        64, "--highlight-tk-max-size", "Highlight only this many characters of a word.", low=1
    )
    highlight_before: str = option(
        '<strong class="highlight">', "--highlight-before", "What opens a highlight in HTML.", metavar="TEXT"
    )
    highlight_after: str = option("</strong>", "--highlight-after", "What closes a highlight in HTML.", metavar="TEXT")

    def __post_init__(self) -> None:
        super().__post_init__()
        ChoiceOptions(where=self.where, since=self.since)
        if self.score_round < 0.0001:
            raise reject(self.__dataclass_fields__["score_round"], "at least 0.0001", self.score_round)


class TermOptions(Options):
    max_distance: int | None = option(
        None,
        "--max-distance",
        "Most edits between word and term.  [default: 1; with --in-text, grammar decides]",
        kind=int,
    )
    min_percent: float | None = option(None, "--min-percent", "Least similarity, from 0 to 100.", kind=float, high=100)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_distance is not None and self.min_percent is not None:
            raise OptionError("--max-distance (max_distance) and --min-percent (min_percent) exclude each other")


class LocateOptions(Options):
    similarity: float = option(0.8, "-k --similarity", "Least similarity, above 0.577 and up to 1.", high=1)
    method: str = option("best", "--method", "How results are chosen.", choices=("best", "complete", "quick"))
    unit: str = option("word", "--unit", "What is compared.", choices=("word", "char"))

    def __post_init__(self) -> None:
        super().__post_init__()
        if 3 * self.similarity**2 <= 1:
            raise reject(self.__dataclass_fields__["similarity"], "above 0.577 (1/√3), and at most 1", self.similarity)


class CompareOptions(Options):
    ratio: float = option(0.8, "--ratio", "Least share of equal characters in a passage.", high=1)
    min_length: int = option(7, "--min-length", "Fewest characters in a passage.", low=1)
    max_strikes: int = option(
        3, "--max-strikes", "A passage ends after this many steps in a row below the ratio.", high=1000
    )
    tight: bool = option(False, "--tight", "Cut off the tail in which a passage differs more than it agrees.")
