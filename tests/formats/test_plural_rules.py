import gettext
import random

import pytest

from fmatch.formats.gettext.rules import TOKEN, ExpressionParser, counterparts, rule_of, rule_or_fault

SIGNS = ["||", "&&", "==", "!=", "<", ">", "<=", ">=", "+", "*", "/", "%"]


def expression(rng, depth):
    """Without subtraction, which Python does not wrap, and with ! in brackets, since Python binds it too loosely."""
    if not depth or rng.random() < 0.15:
        return rng.choice(["n", "n", "0", "1", "2", "10", "100"])
    a, b, c = (expression(rng, depth - 1) for _ in range(3))
    return rng.choice([f"({a})", f"(!({a}))", f"{a} ? {b} : {c}", *[f"{a} {rng.choice(SIGNS)} {b}"] * 5])


def outcome(function, n):
    try:
        return int(function(n))
    except ZeroDivisionError:
        return None


def test_expressions_mean_what_they_do_in_pythons_gettext():
    rng = random.Random(1)
    for _ in range(600):
        # Python's && and || give an operand, where C gives 0 or 1, so they are only compared as conditions.
        text = expression(rng, 4)
        if "&&" in text or "||" in text:
            parts = (expression(rng, 2).replace("&&", "+").replace("||", "*") for _ in range(3))
            text = "({}) {} ({}) {} ({}) ? 1 : 0".format(*(x for p in parts for x in (p, rng.choice(SIGNS[:2]))))
        own, theirs = ExpressionParser(TOKEN.findall(text)).whole(), gettext.c2py(text)
        assert [outcome(own, n) for n in (0, 1, 2, 11, 105)] == [outcome(theirs, n) for n in (0, 1, 2, 11, 105)], text


@pytest.mark.parametrize(
    ("text", "forms"),
    [("n-2 < 3", [0, 0, 1]), ("!n + 1", [2, 1, 1]), ("n && 2", [0, 1, 1]), ("n && 2/n", [0, 1, 1]), ("4-1-1", [2] * 3)],
)
def test_arithmetic_is_that_of_c(text, forms):
    assert list(map(rule_of(f"nplurals=3; plural={text};").form_of, range(3))) == forms


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("nplurals=INTEGER; plural=EXPRESSION;", "not filled in"),
        ("nplurals=2; plural=1/n;", "divides by zero for n = 0"),
        ("nplurals=2; plural=n;", "form 2 for n = 2"),
        ("nplurals=2; plural=n==123456 ? 2 : 0;", "form 2 for n = 123456"),
        ("nplurals=0; plural=0;", "from 1 to"),
        ("nplurals=2; plural=(n;", "ends too early"),
        ("nplurals=2; plural=;", "ends too early"),
        ("nplurals=2; plural=abs(n);", "unexpected 'a'"),
        ("nplurals=2; plural=" + "(" * 200 + "n" + ")" * 200, "too deep"),
        ("nplurals=2; plural=" + "n*" * 9000 + "n", "too long"),
    ],
)
def test_a_broken_rule_is_named(text, fault):
    assert fault in rule_or_fault(text)
    assert rule_of(text) is None


def test_rules_are_compared_on_their_own_constants():
    usual, odd = (rule_of(f"nplurals=2; plural={text}") for text in ("n != 1", "n != 1 && n != 54321"))
    assert counterparts(odd, usual) == ((0, 1), (1,))
