"""Changes that need no alignment: what the target repeats of its source, capitals, and closing punctuation."""

import re
from collections.abc import Iterator

from fmatch.kernels.repair.differences import Differences
from fmatch.kernels.repair.pieces import Cutter, Piece
from fmatch.match.repair.changes import UNSURE, Change
from fmatch.match.repair.figures import date_like, is_same_date, is_same_number, number_like
from fmatch.match.repair.habits import Habits, ending_of, plain_ending
from fmatch.match.repair.surroundings import changes_unit, has_unit, is_label, plain_sign, sign_of
from fmatch.text import variables

UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
TAG = r"｟it[^｟｠]*｠|</?(?:[A-Za-z][\w:.-]*|\d+)(?:\s[^<>]*)?/?>"
VARIABLE = re.sub(r"\(\?P<\w+>", "(?:", variables.VARIABLE.pattern)
PIECE = re.compile(
    rf"""(?P<tag>{TAG})|%%|(?P<variable>{VARIABLE}(?<!,))  # what ends in a comma opens a plural or select
    |(?P<address>(?:[a-z]{{2,9}}://|www\.)[!\#-;=?-~]*[A-Za-z0-9/]|(?a:[\w.+-]{{1,64}}@[\w-]+(?:\.[\w-]+)+))
    |(?P<date>\d{{4}}(?P<mark>[-/.])\d\d?(?P=mark)\d\d?(?!\d)|\d\d?(?P<sign>[-/.])\d\d?(?P=sign)\d{{4}}(?!\d))
    |(?P<number>\d+(?:[.,:]\d+|[ \u00a0\u202f'’]\d{{3}}(?!\d))*)
    |(?P<code>(?a:[A-Za-z]{{1,40}}(?:[-/]?\d|(?<=[A-Z])_[A-Z]|(?<=\w\w)\.(?=[a-z]{{2,4}}\b))(?:\w|[-./]\w)*))
    |(?P<name>[^\W\d_{UNSPACED}]+)|\S""",
    re.VERBOSE,
)
CUTTER = Cutter(PIECE)
PROTECTED = variables.VARIABLE
LONGEST_FIGURE = 60


def literal_changes(query: str, source: str, target: str, habits: Habits, with_tags: bool) -> list[Change]:
    found = Differences(CUTTER, query, source)
    changes: list[Change] = []
    if found.tags and with_tags:
        changes += tag_changes(found, target)
    for old, new in found.literals:
        if copies := copies_in(target, old):
            changes += replacements(old, new, copies, found.news, habits)
    if not found.ends_alike:
        changes += ending_change(query, source, target, habits)
    if found.recased:
        changes += capital_changes(query, source, target, found, habits)
    return changes


def is_copy(old: Piece, piece: Piece) -> bool:
    """Of those that are alike."""
    one, other = old.text, piece.text
    if one == other:
        return piece.after == old.after or not (one[0].islower() and old.kind == "name")
    if max(len(one), len(other)) > LONGEST_FIGURE:
        return False
    return is_same_date(one, other) if old.kind == "date" else is_same_number(one, other)


def copies_in(text: str, old: Piece) -> list[Piece]:
    return [piece for piece in CUTTER.alike(text, old) if is_copy(old, piece)]


def replacements(old: Piece, new: Piece, copies: list[Piece], news: dict[int, str], habits: Habits) -> Iterator[Change]:
    """A literal that the source has twice must change alike in both places, unless a bracket tells them apart."""
    twins, kind = copies_in(old.string, old), str(old.kind)
    is_sure = len(copies) == len(twins) == 1 or change_alike(twins, copies, news, new.text)
    if not is_sure:
        narrowed = [[one for one in side if (one.after == ")") == (old.after == ")")] for side in (twins, copies)]
        if len(narrowed[0]) == len(narrowed[1]):
            twins, copies = narrowed
            is_sure = change_alike(twins, copies, news, new.text)
    for copy in copies:
        if is_sure and kind == "number":
            yield number_change(old, new, copy, habits)
        elif is_sure and (text := date_like(copy.text, old.text, new.text) if kind == "date" else new.text):
            yield Change(copy.start, copy.end, text, kind, 1.0, new.span)
        else:
            yield Change(copy.start, copy.end, None, UNSURE, 0)


def number_change(old: Piece, new: Piece, copy: Piece, habits: Habits) -> Change:
    text, start, is_resigned = new.text, copy.start, sign_of(old) != sign_of(new)
    is_other_ordinal = copy.after.isalpha() and old.after != new.after  # 1st and 2nd
    if is_other_ordinal or changes_unit(old, new, copy) or (is_resigned and plain_sign(copy) != plain_sign(old)):
        return Change(start, copy.end, None, UNSURE, 0)
    if not (copy.text == old.text and text.isdecimal()):
        is_decimal = has_unit(old, copy) or not (is_label(old, copy) or habits.copies_decimals)
        text = number_like(copy.text, old.text, text, habits, is_decimal)
    sign, start = (sign_of(new), start - len(sign_of(copy))) if is_resigned else ("", start)
    return Change(start, copy.end, sign + text, "number", 1.0, (new.start - len(sign), new.end))


def change_alike(twins: list[Piece], copies: list[Piece], news: dict[int, str], new: str) -> bool:
    return len(copies) <= len(twins) and all(news.get(one.start) == new for one in twins)


def tag_changes(found: Differences, target: str) -> Iterator[Change]:
    """All of them or none, and only for tags of the same shape, so that they nest as they did."""

    def shape(tags: list[str]) -> list[tuple[bool, bool]]:
        return [(tag.startswith(("</", "｟it_ept")), tag.endswith("/>") or "｟it_ph" in tag) for tag in tags]

    new, old = ([tag.text for tag in side] for side in found.tags)
    shown = [piece for piece in CUTTER.pieces(target) if piece.kind == "tag"] if new != old else []
    if new == old or shape(new) != shape(old) or sorted(old) != sorted(tag.text for tag in shown):
        return
    pairs = set(zip(old, new, strict=True))
    if len(news := dict(pairs)) == len(pairs):
        yield from (Change(tag.start, tag.end, news[tag.text], "tag") for tag in shown if news[tag.text] != tag.text)


def ending_change(query: str, source: str, target: str, habits: Habits) -> Iterator[Change]:
    query, target = query.rstrip(), target.rstrip()
    new, old = ending_of(query), ending_of(source.rstrip())
    if new == old:
        return
    shown = ending_of(target)
    if plain_ending(new) != plain_ending(old) == plain_ending(shown) and "¿" not in target and "¡" not in target:
        if shown.startswith(";") and re.search(r"&#?\w+$", target.removesuffix(shown)):
            return
        if (old and last_word_but_one(query).endswith(old)) or (new and last_word_but_one(source).endswith(new)):
            return  # the sign is still there, with a word after it
        if (text := habits.ending_for(new, target.removesuffix(shown)) if new else "") is None:
            return
        yield Change(
            len(target) - len(shown), len(target), text, "punctuation", settles=(len(query) - len(new), len(query))
        )


def last_word_but_one(text: str) -> str:
    return "".join(text.rsplit(None, 2)[-2:-1])


def capital_changes(query: str, source: str, target: str, found: Differences, habits: Habits) -> list[Change]:
    new, old = found.recased
    plain = PROTECTED.sub("", query)
    is_in_capitals = plain.isupper() and sum(map(str.isupper, plain)) > 2
    if not (is_in_capitals or new.lower() == old.lower()):
        return []
    if PROTECTED.sub("", source).isupper() or PROTECTED.sub("", target).isupper():
        return []
    shown = [piece for piece in CUTTER.pieces(target) if piece.kind != "tag"]
    if is_in_capitals:
        return [Change(one.start, one.end, habits.upper(one.text), "capitals") for one in shown if one.kind == "name"]
    if not (shown and found.stored[0].kind == shown[0].kind == "name"):
        return []
    first, is_capital = shown[0].text, new[0].isupper()
    if first[1:] == first[1:].lower() and is_capital != old[0].isupper() == first[0].isupper():
        text = habits.capitalised(first) if is_capital else habits.lowered(first)
        return [Change(shown[0].start, shown[0].end, text, "capitals")]
    return []
