"""Whether `msgfmt -c` would pass a translation. It errs towards no, which only costs a fuzzy mark."""

import re
from collections.abc import Callable, Iterable, Sequence

from fmatch.formats.gettext.rules import Rule

PRINTF = re.compile(
    r"%(?:(?P<name>\d+\$|\([^)]*\)))?(?P<flags>[-+ #0']*)(?P<width>\*|\d*)(?P<precision>\.\*|\.\d*)?"
    r"(?P<kind>(?:hh|ll|[hlLqjzt])?[A-Za-z@%]|<\w+>|)"
)
NUMBERED = re.compile(r"%\d+\$")


def printf_arguments(text: str) -> object:
    """By name or position. One that is malformed, or mixes the two ways, equals nothing."""
    found = [item for item in PRINTF.finditer(text) if item[0] != "%%"]
    if len({bool(item["name"]) for item in found}) > 1 or not all(item["kind"] for item in found):
        return object()
    if any(item["name"] and "*" in item[0] for item in found):
        return object()
    # Not every language has every flag, or a precision without digits, so a translation may bring in none of them.
    return {
        (
            item["name"] or f"{place}$",
            item[0].count("*"),
            item["flags"].strip("-0"),
            item["precision"] == ".",
            item["kind"],
        )
        for place, item in enumerate(found, 1)
    }


def python_arguments(text: str) -> object:
    return object() if NUMBERED.search(text) else printf_arguments(text)


def brace_arguments(text: str) -> object:
    return sorted(re.findall(r"\{\{|\}\}|\{[^{}]*\}|[{}]", text))


def java_arguments(text: str) -> object:
    """An apostrophe quotes what follows it."""
    return object() if "'" in text.replace("''", "") else brace_arguments(text)


def qt_arguments(text: str) -> object:
    return sorted(re.findall(r"%L?(?:\d+|n)", text))


def any_directives(text: str) -> object:
    """For a language with no rule here: whatever could be a directive, as written and in order."""
    return re.findall(r"%[-+#0' ]*\S*|[$~{}<>&|\\]\s?\S*", text)


ARGUMENTS: dict[str, Callable[[str], object]] = {"java": java_arguments, "python": python_arguments}
ARGUMENTS |= dict.fromkeys(["c", "objc", "php", "javascript"], printf_arguments)
ARGUMENTS |= dict.fromkeys(["python-brace", "csharp", "perl-brace"], brace_arguments)
ARGUMENTS |= dict.fromkeys(["qt", "qt-plural", "kde"], qt_arguments)


def passes(msgid: str, plural: str | None, forms: Sequence[str], flags: Iterable[str], rule: Rule | None) -> bool:
    ends = msgid[:1] == "\n", msgid[-1:] == "\n"
    for text in forms if plural is None else [*forms, plural]:
        if (text[:1] == "\n", text[-1:] == "\n") != ends or "\0" in text or "\4" in text:
            return False
    for flag in flags:
        if flag.endswith("-format") and not flag.startswith("no-"):
            arguments = ARGUMENTS.get(flag.removesuffix("-format").removeprefix("possible-"), any_directives)
            source = plural or msgid
            for number, form in enumerate(forms):
                if form != source and arguments(form) != arguments(source):
                    is_rare = plural and rule and (number in rule.lone or number not in rule.above_one)
                    if not (is_rare and len(forms) > 1 and only_leaves_out(source, form, arguments)):
                        return False
    return True


def only_leaves_out(plural: str, form: str, arguments: Callable[[str], object]) -> bool:
    """As a form for few numbers may: any named argument, or the last ones. Python's tuples must be used up."""
    held, kept = arguments(plural), arguments(form)
    if isinstance(held, set) and isinstance(kept, set) and kept <= held:
        names = {name for name, *_ in kept}
        if all(name.startswith("(") for name, *_ in held):
            return True
        return arguments is printf_arguments and names == {f"{place + 1}$" for place in range(len(names))}
    return arguments is brace_arguments and kept == [] and isinstance(held, list) and len(held) == 1
