"""The tags and variables of a text: what a program fills in or obeys, and a translation must therefore keep."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import count

NAME = r"\w[\w.\[\]-]{0,80}"
# The space flag of printf is left out, or "50% of" would hold one. Nor does "10%ige".
VARIABLE = re.compile(
    rf"""(?=[%$<{{｟])(?:
    (?P<escaped>%%)
    |(?P<placeholder>｟[^｟｠]*｠)
    |(?P<tag><(?P<closes>/?)(?P<element>[A-Za-z][\w:.-]*|\d+)(?P<attributes>(?:\s[^<>]*)?/?)>)
    |(?P<capitals>%[A-Z]{{3}}[A-Z\d_]*)
    |(?!(?<=\d)%[a-z]{{2}}|%[1-9](?!(?:ll|[hjlz])[dux])[a-z]{{2}})%(?:(?P<position>[1-9]\d?)\$|\((?P<key>{NAME})\))?
        (?P<layout>[-+\#'0]{{0,4}}(?:\d{{1,4}}|\*(?:\d\d?\$)?)?(?:\.(?:\d{{1,4}}|\*(?:\d\d?\$)?)?)?)
        (?P<type>(?:hh|ll|[hlLjzt])?[diouxXeEfFgGaAcCsSpr@]|<PRI\w+>)
    |%L?(?P<numbered>[1-9])(?!\d)
    |\{{\{{\s*(?P<doubled>{NAME})\s*(?:[|,][^{{}}]*)?\}}\}}
    |(?P<shell>[$%]\{{{NAME}\}}|\$\({NAME}\))
    |\{{(?P<braced>{NAME}|)(?:(?:![rsa])?(?::[^{{}}]*|,\s*(?:-?\d|number|date|time)[^{{}}]*)?\}}
        |,\s*(?P<branches>plural|selectordinal|select)\s*,)
    )""",
    re.VERBOSE,
)
SIGN = re.compile("[%$<{｟]")
TIME_FORMAT = re.compile(r"%[-_0^]?[YyHIMbBTR]")
ATTRIBUTE = re.compile(r'(?:"[^"]*"|\S)+')
TRANSLATED_ATTRIBUTE = re.compile(
    r"""\s(?:alt|title|content|placeholder|aria-label)=(?:"[^"]*"|'[^']*')""", re.IGNORECASE
)
# Any other name in angle brackets that is never closed is a word to translate, as in "cp <file>".
OFTEN_UNCLOSED = frozenset({"b", "br", "em", "hr", "i", "li", "p", "strong", "u"})


def without_variables(text: str) -> str:
    return VARIABLE.sub(lambda found: found[0] if is_prose(found) else " ", text) if SIGN.search(text) else text


def is_prose(found: re.Match[str]) -> bool:
    """Whether it only looks like a tag."""
    name, attributes = found["element"], found["attributes"]
    if not name or found["closes"] or "=" in attributes or attributes.endswith("/"):
        return False
    return name.lower() not in OFTEN_UNCLOSED and f"</{name}>" not in found.string


def variables_of(text: str, *, printf: bool = True) -> Iterator[str]:
    """Each in one spelling: with its position written out, and without the layout that a translator may change."""
    arguments, fields = count(1), count()
    branch_depths: set[int] = set()  # in ICU's messages, the braces directly inside a plural or select hold text
    depth = done = 0
    for found in VARIABLE.finditer(text):
        depth += text.count("{", done, found.start()) - text.count("}", done, found.start())
        done = found.start()
        branch_depths = {level for level in branch_depths if level <= depth}
        if found["escaped"] or is_prose(found):
            continue
        if found["tag"]:
            attributes = TRANSLATED_ATTRIBUTE.sub("", found["attributes"]).rstrip("/").replace("'", '"')
            yield f"<{found['closes']}{' '.join([found['element'], *sorted(ATTRIBUTE.findall(attributes))])}>"
        elif found["key"]:
            yield f"%({found['key']}){found['type']}"
        elif found["type"]:
            if printf:
                for star in re.findall(r"\*(\d*)", found["layout"]):
                    yield f"%{star or next(arguments)}$*"
                yield f"%{found['position'] or next(arguments)}${found['type'].replace('i', 'd')}"
        elif found["numbered"]:
            yield f"%{found['numbered']}"
        elif found["doubled"]:
            braces = 1 if depth in branch_depths else 2
            yield "{" * braces + found["doubled"] + "}" * braces
        elif found["braced"] is None:
            yield found[0]
        elif depth not in branch_depths:
            yield f"{{{found['braced'] or next(fields)}}}"
            if found["branches"]:
                branch_depths.add(depth + 1)


def is_tag(variable: str) -> bool:
    return variable[0] in "<｟"


def differing_variables(source: str, target: str) -> tuple[list[str], list[str]]:
    """Those that only the source has, and those that only the target has. A variable may be repeated; a tag may not."""
    if not (SIGN.search(source) or SIGN.search(target)):
        return [], []
    printf = not (TIME_FORMAT.search(source) and TIME_FORMAT.search(target))  # each locale has its own strftime fields

    def counts(text: str, other: str) -> Counter[str]:
        found = Counter(variables_of(text, printf=printf))
        for name in list(found):
            if len(name) == 2 and re.search(rf"(?<![\d%]){name[1]}\s?%", other) and name not in other:
                del found[name]  # Turkish writes 5% as %5
            elif not is_tag(name):
                found[name] = 1
        return found

    ours, theirs = counts(source, target), counts(target, source)
    return list((ours - theirs).elements()), list((theirs - ours).elements())
