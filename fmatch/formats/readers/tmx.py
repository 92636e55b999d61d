"""TMX: versions 1.1 to 1.4 in, 1.4 out."""

import logging
import re
from collections.abc import Iterable, Iterator

from fmatch.formats.codes import ALONE, CLOSING, CODE, OPENING, unescaped
from fmatch.formats.details import Details
from fmatch.formats.entries import OVERLONG, Languages, Record, Skipped
from fmatch.formats.io.source import Source
from fmatch.formats.languages import Unit, paired
from fmatch.formats.reading import Reading
from fmatch.formats.xml.inline import texts_of
from fmatch.formats.xml.text import escaped, quoted
from fmatch.formats.xml.units import LARGEST_UNIT, XML_LANG, Element, read_units
from fmatch.version import VERSION

log = logging.getLogger("fmatch")


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    return paired(map(as_unit, read_units(source, "tmx")), texts_of, reading, source.name)


def as_unit(unit: Element) -> Unit | Skipped:
    if unit.size >= LARGEST_UNIT:
        return Skipped(OVERLONG)
    variants: dict[str, Element | None] = {}
    details = Details()
    for child in unit.all("tuv", "prop"):
        if child.tag == "tuv" and (language := child.get(XML_LANG) or child.get("lang")):
            variants.setdefault(language, child.first("seg"))
        elif child.get("type") == "x-context":
            details = Details(context=child.text())
    declared = unit.parent and unit.parent.inherited("srclang")
    return Unit(variants, unit.size, declared if declared and declared != "*all*" else unit.get("srclang"), "", details)


def write(entries: Iterable[tuple[int, Record]], languages: Languages) -> Iterator[str]:
    if not all(languages):
        log.warning("the languages are unknown, and written as 'und'; pass --source-lang and --target-lang")
    source_lang, target_lang = languages[0] or "und", languages[1] or "und-x-target"
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n<tmx version="1.4">\n'
        f'  <header creationtool="fmatch" creationtoolversion="{VERSION}" segtype="sentence" o-tmf="fmatch"'
        f' adminlang="en" srclang={quoted(source_lang)} datatype="unknown"/>\n  <body>\n'
    )
    openings = [f"      <tuv xml:lang={quoted(language)}><seg>" for language in (source_lang, target_lang)]
    for id, record in entries:
        yield f'    <tu tuid="{id}">\n'
        if (context := record.details.context) is not None:
            yield f'      <prop type="x-context">{escaped(str(context))}</prop>\n'
        # Reading numbers the codes in order. Placeholders that a user numbered otherwise must stay text to survive.
        numbers = dict.fromkeys(int(code["number"]) for code in CODE.finditer(record.source + (record.target or "")))
        content = with_elements if list(numbers) == list(range(1, len(numbers) + 1)) else escaped
        for opening, text in zip(openings, record[:2], strict=True):
            if text is not None:
                yield f"{opening}{content(text)}</seg></tuv>\n"
        yield "    </tu>\n"
    yield "  </body>\n</tmx>\n"


def with_elements(text: str) -> str:
    codes = list(CODE.finditer(text))
    pairs: dict[int, int] = {}
    waiting: dict[str, int] = {}
    for place, code in enumerate(codes):
        if code["role"] == OPENING:
            waiting[code["number"]] = place
        elif code["role"] == CLOSING and code["number"] in waiting:
            pairs[place] = pairs[waiting.pop(code["number"])] = len(pairs) // 2 + 1
    pieces, done = [], 0
    for place, code in enumerate(codes):
        pieces += [escaped(text[done : code.start()]), as_element(code, pairs.get(place))]
        done = code.end()
    return "".join(pieces) + escaped(text[done:])


def as_element(code: re.Match[str], pair: int | None) -> str:
    role, match = code["role"], f'x="{code["number"]}"'
    if role == ALONE:
        tag, attributes = "ph", match
    elif pair:
        tag, attributes = role, f'i="{pair}" {match}' if role == OPENING else f'i="{pair}"'
    else:
        tag, attributes = "it", f'pos="{"begin" if role == OPENING else "end"}" {match}'
    return f"<{tag} {attributes}>{escaped(unescaped(code['native']))}</{tag}>"
