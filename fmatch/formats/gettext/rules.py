"""The one reader of Plural-Forms: which form a number selects, by gettext's grammar and unsigned arithmetic."""

import operator
import re
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

Expression = Callable[[int], int]

MOST_FORMS, MOST_TOKENS, DEEPEST = 100, 500, 40
UNSIGNED_LONG = 2**64 - 1
TOKEN = re.compile(r"[0-9]{1,20}|[=!<>]=|&&|\|\||[^ \t]")
# From the loosest to the tightest. All group to the left.
LEVELS = ("||", "&&", "== !=", "< > <= >=", "+ -", "* / %")
PRECEDENCE = {sign: level for level, signs in enumerate(LEVELS) for sign in signs.split()}
OPERATIONS: dict[str, Callable[[int, int], int]] = {"==": operator.eq, "!=": operator.ne, "<": operator.lt}
OPERATIONS |= {">": operator.gt, "<=": operator.le, ">=": operator.ge, "+": operator.add, "-": operator.sub}
OPERATIONS |= {"*": operator.mul, "/": operator.floordiv, "%": operator.mod}
# Languages tell numbers apart by their last three digits, and by being round. msgfmt tries those up to 1,000.
USUAL_NUMBERS = frozenset(
    [*range(1200), *(lead * 10**power + rest for power in range(3, 10) for lead in range(1, 10) for rest in (0, 1, 2))]
)


class Rule(NamedTuple):
    form_count: int
    form_of: Expression
    numbers: frozenset[int]  # those that it was tried on: the usual ones, and those around its own constants
    one: int  # the form for 1
    many: int  # the form for most numbers
    lone: frozenset[int]  # the forms for a single number, which may spell it out
    above_one: frozenset[int]  # the forms for 2 and more

    @property
    def is_one_and_other(self) -> bool:
        """Zero may go either way, as in English or in French."""
        return self.form_count == 2 and self.above_one == {1 - self.one}


class BrokenRuleError(ValueError):
    """Its argument completes "Plural-Forms ..."."""


class ExpressionParser:
    def __init__(self, tokens: list[str]) -> None:
        self._left = ["", *reversed(tokens)]

    def whole(self) -> Expression:
        expression = self._choice(0)
        self._expect("")
        return expression

    def _expect(self, wanted: str) -> None:
        if (token := self._left.pop()) != wanted:
            raise unexpected(token)

    def _choice(self, depth: int) -> Expression:
        condition = self._operations(0, depth)
        if self._left[-1] != "?":
            return condition
        self._left.pop()
        yes = self._choice(depth + 1)
        self._expect(":")
        no = self._choice(depth + 1)
        return lambda n: yes(n) if condition(n) else no(n)

    def _operations(self, loosest: int, depth: int) -> Expression:
        left = self._operand(depth)
        while (level := PRECEDENCE.get(self._left[-1], -1)) >= loosest:
            left = combined(left, self._left.pop(), self._operations(level + 1, depth))
        return left

    def _operand(self, depth: int) -> Expression:
        if depth > DEEPEST:
            raise BrokenRuleError("is nested too deep")
        token = self._left.pop()
        if token == "!":
            negated = self._operand(depth + 1)
            return lambda n: not negated(n)
        if token == "(":
            inner = self._choice(depth + 1)
            self._expect(")")
            return inner
        if token == "n":
            return lambda n: n
        if not is_number(token):
            raise unexpected(token)
        value = int(token) & UNSIGNED_LONG
        return lambda _: value


def is_number(token: str) -> bool:
    return token.isascii() and token.isdigit()


def unexpected(token: str) -> BrokenRuleError:
    return BrokenRuleError(f"has an unexpected {token!r}" if token else "ends too early")


def combined(left: Expression, sign: str, right: Expression) -> Expression:
    if sign == "&&":
        return lambda n: bool(left(n) and right(n))
    if sign == "||":
        return lambda n: bool(left(n) or right(n))
    operation = OPERATIONS[sign]
    return lambda n: operation(left(n), right(n)) & UNSIGNED_LONG


def parsed_rule(text: str) -> Rule:
    count, formula = re.search(r"nplurals=\s*([0-9]{1,9})", text), re.search("plural=([^;]*)", text)
    if not count or not formula:
        raise BrokenRuleError("is not filled in as nplurals=2; plural=n != 1; is")
    form_count, tokens = int(count[1]), TOKEN.findall(formula[1])
    if not 0 < form_count <= MOST_FORMS:
        raise BrokenRuleError(f"must have from 1 to {MOST_FORMS} forms")
    if len(tokens) > MOST_TOKENS:
        raise BrokenRuleError("is too long")
    form_of = ExpressionParser(tokens).whole()
    near = {int(token) + step for token in tokens if is_number(token) for step in (-1, 0, 1)}
    numbers, forms = USUAL_NUMBERS | {n for n in near if 0 <= n <= UNSIGNED_LONG}, {}
    for n in sorted(numbers):
        try:
            forms[n] = int(form_of(n))
        except ZeroDivisionError:
            raise BrokenRuleError(f"divides by zero for n = {n}") from None
        if forms[n] >= form_count:
            raise BrokenRuleError(f"gives form {forms[n]} for n = {n}, but has nplurals={form_count}")
    uses = Counter(forms.values())
    lone = frozenset(form for form, times in uses.items() if times == 1)
    above_one = frozenset(form for n, form in forms.items() if n > 1)
    return Rule(form_count, form_of, numbers, forms[1], uses.most_common(1)[0][0], lone, above_one)


@lru_cache(maxsize=256)
def rule_or_fault(text: str) -> Rule | str:
    try:
        return parsed_rule(text)
    except BrokenRuleError as error:
        return str(error)


def rule_of(text: str | None) -> Rule | None:
    """None for one that is missing or broken."""
    found = text and rule_or_fault(text)
    return found if isinstance(found, Rule) else None


@lru_cache(maxsize=256)
def counterparts(wanted: Rule, held: Rule) -> tuple[tuple[int, ...], ...]:
    """For each wanted form, the held forms that its numbers select, the most used first. No number may select it."""
    uses = [Counter[int]() for _ in range(wanted.form_count)]
    for n in sorted(wanted.numbers | held.numbers, key=lambda n: (not n, n)):  # zero settles no tie
        try:
            uses[wanted.form_of(n)][range(held.form_count)[held.form_of(n)]] += 1
        except (ZeroDivisionError, IndexError):
            continue  # one rule fails on a constant of the other, so it says nothing of that number
    return tuple(tuple(form for form, _ in used.most_common()) for used in uses)
