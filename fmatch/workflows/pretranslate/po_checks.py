"""Whether `msgfmt -c` would pass a translation. It errs towards no, which only costs a fuzzy mark."""

import re
from collections.abc import Callable, Iterable, Sequence

PRINTF = re.compile(
    r"%(?:(?P<name>\d+\$|\([^)]*\)))?[-+ #0']*(?P<width>\*|\d*)(?P<precision>\.\*|\.\d*)?"
    r"(?P<kind>(?:hh|ll|[hlLqjzt])?[A-Za-z@%]|<\w+>|)"
)


def printf_arguments(text: str) -> object:
    """By name or position. One that is malformed, or mixes the two ways, equals nothing."""
    found = [item for item in PRINTF.finditer(text) if item[0] != "%%"]
    if len({bool(item["name"]) for item in found}) > 1 or not all(item["kind"] for item in found):
        return object()
    return {(item["name"] or f"{place}$", item[0].count("*"), item["kind"]) for place, item in enumerate(found, 1)}


def brace_arguments(text: str) -> object:
    return sorted(re.findall(r"\{\{|\}\}|\{[^{}]*\}|[{}]", text))


def java_arguments(text: str) -> object:
    """An apostrophe quotes what follows it."""
    return object() if "'" in text.replace("''", "") else brace_arguments(text)


def qt_arguments(text: str) -> object:
    return sorted(re.findall(r"%L?(?:\d+|n)", text))


def any_directives(text: str) -> object:
    """For a language with no rule here: whatever could be a directive, as written and in order."""
    return re.findall(r"[%$~{}<>&|\\]\S*", text)


ARGUMENTS: dict[str, Callable[[str], object]] = {"java": java_arguments}
ARGUMENTS |= dict.fromkeys(["c", "objc", "python", "php", "javascript"], printf_arguments)
ARGUMENTS |= dict.fromkeys(["python-brace", "csharp", "perl-brace"], brace_arguments)
ARGUMENTS |= dict.fromkeys(["qt", "qt-plural", "kde"], qt_arguments)


def passes(msgid: str, plural: str, forms: Sequence[str], flags: Iterable[str], first_form_is_one: bool) -> bool:
    """The first form may follow the singular only where it is not also used for 21 and 101."""
    if any((text[:1] == "\n", text[-1:] == "\n") != (msgid[:1] == "\n", msgid[-1:] == "\n") for text in forms):
        return False
    if plural and (plural[:1] == "\n", plural[-1:] == "\n") != (msgid[:1] == "\n", msgid[-1:] == "\n"):
        return False
    for flag in flags:
        if flag.endswith("-format") and not flag.startswith("no-"):
            arguments = ARGUMENTS.get(flag.removesuffix("-format").removeprefix("possible-"), any_directives)
            for number, form in enumerate(forms):
                follows_singular = not number and first_form_is_one and may_leave_out(msgid, plural, arguments)
                if arguments(form) not in [arguments(plural or msgid), *[arguments(msgid)] * follows_singular]:
                    return False
    return True


def may_leave_out(msgid: str, plural: str, arguments: Callable[[str], object]) -> bool:
    """A singular such as "One file" has no argument at all. Python's tuples must always be used up."""
    return arguments(msgid) == arguments("") and arguments is printf_arguments and bool(plural)
