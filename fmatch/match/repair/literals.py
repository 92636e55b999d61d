"""Changes that need no alignment: what the target repeats of its source, capitals, and closing punctuation."""

import re
from collections.abc import Iterator

from rapidfuzz.distance import Levenshtein, Postfix, Prefix

from fmatch.match.repair.changes import UNSURE, Change
from fmatch.match.repair.figures import date_like, is_same_date, is_same_number, number_like
from fmatch.match.repair.habits import Habits, ending_of, plain_ending

Piece = re.Match[str]
UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
TAG = r"｟it[^｟｠]*｠|</?[A-Za-z][\w:.-]*(?:\s[^<>]*)?/?>"
VARIABLE = (
    r"｟[^｟｠]*｠|\{\{[^{}]{1,80}\}\}|[$%]?\{[\w.:!-]{0,80}\}|\$\(\w+\)|%[A-Z]{3}[A-Z\d_]*"
    r"|(?<!\d)%(?:\d\$|\(\w+\))?[-+#]?\d{0,3}(?:\.\d)?l{0,2}[diuxfgs@]|%\d(?!\d)"
)
PIECE = re.compile(
    rf"""(?P<tag>{TAG})|(?P<variable>{VARIABLE})
    |(?P<address>(?:[a-z]{{2,9}}://|www\.)[!#-;=?-~]*[A-Za-z0-9/]|(?a:[\w.+-]{{1,64}}@[\w-]+(?:\.[\w-]+)+))
    |(?P<date>\d{{4}}(?P<mark>[-/.])\d\d?(?P=mark)\d\d?(?!\d)|\d\d?(?P<sign>[-/.])\d\d?(?P=sign)\d{{4}}(?!\d))
    |(?P<number>\d+(?:[.,:]\d+|[ \u00a0\u202f'’]\d{{3}}(?!\d))*)
    |(?P<code>(?a:[A-Za-z]{{1,40}}(?:[-/]?\d|(?<=[A-Z])_[A-Z]|(?<=\w\w)\.(?=[a-z]{{2,4}}\b))(?:\w|[-./]\w)*))
    |(?P<name>[^\W\d_{UNSPACED}]+)|\S""",
    re.VERBOSE,
)
PROTECTED = re.compile(f"{TAG}|{VARIABLE}")
LAST_GAP, FIRST_GAP = re.compile(r"(?s).*[^\W\d] "), re.compile(r" [^\W\d]")
DIGIT = re.compile(r"\d")
LONGEST_FIGURE = 60


def literal_changes(query: str, source: str, target: str, habits: Habits, with_tags: bool) -> list[Change]:
    start, tail = shared_margins(query, source)
    asked, stored = ([*PIECE.finditer(text, start, len(text) - tail)] for text in (query, source))
    changes: list[Change] = []
    if "<" in source + query or "｟" in source + query:
        if with_tags:
            changes += tag_changes(
                *([one for one in side if one["tag"]] for side in (asked, stored, PIECE.finditer(target)))
            )
        asked, stored = ([one for one in side if not one["tag"]] for side in (asked, stored))
    partners = paired(stored, asked)
    news = {old.start(): new[0] for old, new in partners}
    for old, new in partners:
        if is_literal(old, new):
            changes += replacements(old, new, news, target, habits)
    changes += ending_change(query, source, target, habits)
    return changes if start else changes + capital_changes(query, source, target, asked, stored)


def shared_margins(query: str, source: str) -> tuple[int, int]:
    """How many characters at each end are the same, cut between words. A tag or variable may hold spaces."""
    if any(sign in query or sign in source for sign in "<｟{"):
        return 0, 0
    start = Prefix.similarity(query, source)
    head = LAST_GAP.match(query, 0, start)
    start = head.end() if head else 0
    tail = FIRST_GAP.search(query, len(query) - Postfix.similarity(query[start:], source[start:]))
    return start, len(query) - tail.start() if tail else 0


def paired(stored: list[Piece], asked: list[Piece]) -> list[tuple[Piece, Piece]]:
    """Those that differ. Literals of one kind count as equal here, so that they pair by place, and not by value."""
    one, other = (
        [piece[0].lower() if piece.lastgroup in ("name", None) else f"<{piece.lastgroup}>" for piece in side]
        for side in (stored, asked)
    )
    return [
        (old, new)
        for step in Levenshtein.opcodes(one, other)
        if step.tag in ("equal", "replace")
        for old, new in zip(stored[step.src_start : step.src_end], asked[step.dest_start : step.dest_end], strict=True)
        if old[0] != new[0]
    ]


def is_literal(old: Piece, new: Piece) -> bool:
    if old.lastgroup != new.lastgroup or old.lastgroup is None:
        return False
    one, other = sorted((old[0].lower(), new[0].lower()), key=len)
    is_same_word = one == other or (len(one) > 3 and other.startswith(one))
    return old.lastgroup != "name" or (not is_same_word and is_name(old) and is_name(new))


def is_name(word: Piece) -> bool:
    """Or the label of an item, such as (b). A capital at the start of a sentence says nothing."""
    if after(word) == ")" and len(word[0]) <= 4 and word.string[: word.start()][-1:] in "(":
        return True
    before = word.string[: word.start()].rstrip()
    return word[0][0].isupper() and (not word[0][1:].islower() or before[-1:] not in ".!?:")


def after(piece: Piece) -> str:
    return piece.string[piece.end() : piece.end() + 1]


def is_copy(old: Piece, piece: Piece) -> bool:
    if old["name"] and old[0].islower() and after(piece) != after(old):
        return False
    if old[0] == piece[0] or max(len(old[0]), len(piece[0])) > LONGEST_FIGURE:
        return old[0] == piece[0]
    return is_same_date(old[0], piece[0]) if old["date"] else bool(old["number"]) and is_same_number(old[0], piece[0])


def copies_in(text: str, old: Piece) -> list[Piece]:
    """Only the stretches between words that could hold one are read."""
    mark = DIGIT if old["number"] or old["date"] else re.compile(re.escape(old[0]))
    is_whole, done = any(sign in text for sign in "<｟{"), 0
    pieces: list[Piece] = []
    while found := mark.search(text, done):
        head, tail = LAST_GAP.match(text, done, found.start()), FIRST_GAP.search(text, found.end())
        start, done = (
            head.end() if head and not is_whole else done,
            tail.start() if tail and not is_whole else len(text),
        )
        pieces += PIECE.finditer(text, start, done)
    return [piece for piece in pieces if piece.lastgroup == old.lastgroup and is_copy(old, piece)]


def replacements(old: Piece, new: Piece, news: dict[int, str], target: str, habits: Habits) -> Iterator[Change]:
    """A literal that the source has twice must change alike in both places, unless a bracket tells them apart."""
    copies = copies_in(target, old)
    twins = copies_in(old.string, old) if copies else []

    def is_sure() -> bool:
        return len(copies) <= len(twins) and all(news.get(one.start()) == new[0] for one in twins)

    if not is_sure():
        narrowed = [[one for one in side if (after(one) == ")") == (after(old) == ")")] for side in (twins, copies)]
        twins, copies = narrowed if len(narrowed[0]) == len(narrowed[1]) else (twins, copies)
    for copy in copies:
        text: str | None = new[0]
        if not is_sure() or (old["number"] and after(copy).isalpha() and after(old) != after(new)):  # 1st and 2nd
            text = None
        elif old["date"]:
            text = date_like(copy[0], old[0], new[0])
        elif old["number"]:
            text = number_like(copy[0], old[0], new[0], habits, has_unit(old, copy))
        if text is None:
            yield Change(*copy.span(), None, UNSURE, 0)
        else:
            yield Change(*copy.span(), text, str(old.lastgroup), settles=new.span())


def has_unit(old: Piece, copy: Piece) -> bool:
    """Whether it stands by a currency's sign, or the target repeats the word after it."""
    one, other = (piece.string[piece.end() :].lstrip()[:2].lower() for piece in (old, copy))
    beside = old.string[max(old.start() - 2, 0) : old.end() + 2]
    return (one == other and one[:1].isalpha()) or any(sign in beside for sign in "$€£¥%°")


def tag_changes(asked: list[Piece], stored: list[Piece], shown: list[Piece]) -> Iterator[Change]:
    """All of them or none, and only for tags of the same shape, so that they nest as they did."""

    def shape(tags: list[Piece]) -> list[tuple[bool, bool]]:
        return [(tag[0].startswith(("</", "｟it_ept")), tag[0].endswith("/>") or "｟it_ph" in tag[0]) for tag in tags]

    if shape(asked) != shape(stored) or sorted(tag[0] for tag in stored) != sorted(tag[0] for tag in shown):
        return
    pairs = {(old[0], new[0]) for old, new in zip(stored, asked, strict=True)}
    if len(news := dict(pairs)) == len(pairs):
        yield from (Change(*tag.span(), news[tag[0]], "tag") for tag in shown if news[tag[0]] != tag[0])


def ending_change(query: str, source: str, target: str, habits: Habits) -> Iterator[Change]:
    query, target = query.rstrip(), target.rstrip()
    new, old, shown = ending_of(query), ending_of(source.rstrip()), ending_of(target)
    if plain_ending(new) != plain_ending(old) == plain_ending(shown) and not {"¿", "¡"} & set(target):
        if re.search(r"&#?\w+$", target.removesuffix(shown)) and shown.startswith(";"):
            return
        if (old and old in "".join(query.split()[-2:-1])) or (new and new in "".join(source.split()[-2:-1])):
            return  # the sign is still there, with a word after it
        text = habits.endings.get(plain_ending(new), new) if new else ""
        yield Change(
            len(target) - len(shown), len(target), text, "punctuation", settles=(len(query) - len(new), len(query))
        )


def capital_changes(query: str, source: str, target: str, asked: list[Piece], stored: list[Piece]) -> list[Change]:
    new, old = (next((piece[0] for piece in side if piece["name"]), "") for side in (asked, stored))
    if not (new and old) or new == old or (new.lower() != old.lower() and not new.isupper()):
        return []
    plain = PROTECTED.sub("", query)
    if PROTECTED.sub("", source).isupper() or PROTECTED.sub("", target).isupper():
        return []
    shown = [piece for piece in PIECE.finditer(target) if not piece["tag"]]
    if plain.isupper() and sum(map(str.isupper, plain)) > 2:
        return [Change(*word.span(), word[0].upper(), "capitals") for word in shown if word["name"]]
    if not shown or new.lower() != old.lower() or not (stored[0]["name"] and shown[0]["name"]):
        return []
    first, is_capital = shown[0], new[0].isupper()
    if first[0][1:] == first[0][1:].lower() and is_capital != old[0].isupper() == first[0][0].isupper():
        return [Change(*first.span(), first[0].capitalize() if is_capital else first[0].lower(), "capitals")]
    return []
