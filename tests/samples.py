"""The same few pairs in every format."""

import csv
import io
import json
from xml.sax.saxutils import escape

import openpyxl
import polib

from fmatch import Memory

PAIRS = [
    ("Size", "Größe"),
    ('Open the "red" valve, slowly; then wait.', "Öffnen Sie das „rote“ Ventil, langsam; dann warten."),
    ("Salt & pepper", "Salz & Pfeffer für 5 €"),
]


def unit(**texts):
    return "<tu>" + "".join(f'<tuv xml:lang="{tag}"><seg>{text}</seg></tuv>' for tag, text in texts.items()) + "</tu>"


def tmx(*units, srclang="en", prolog=""):
    return f'{prolog}<tmx version="1.4"><header srclang="{srclang}"/><body>\n' + "\n".join(units) + "\n</body></tmx>\n"


def xliff1(*units, languages='source-language="en" target-language="de"'):
    body = "".join(f'<trans-unit id="{id}">{content}</trans-unit>\n' for id, content in enumerate(units, 1))
    file = f'<file original="a" datatype="plaintext" {languages}><body>\n{body}</body></file>'
    return f'<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">{file}</xliff>\n'


def xliff2(*units, languages='srcLang="en" trgLang="de"'):
    body = "".join(f'<unit id="u{id}">{content}</unit>\n' for id, content in enumerate(units, 1))
    file = f'<file id="f">\n{body}</file>'
    return f'<xliff version="2.0" xmlns="urn:oasis:names:tc:xliff:document:2.0" {languages}>{file}</xliff>\n'


def delimited(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


def workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


SIDES = [f"<source>{escape(one)}</source><target>{escape(other)}</target>" for one, other in PAIRS]
TEXTS = {
    "a.txt": "".join(f"{one}\t{other}\n" for one, other in PAIRS),
    "a.csv": delimited([("en", "de"), *PAIRS]),
    "a.tsv": delimited(PAIRS, "\t"),
    "a.jsonl": "".join(json.dumps({"translation": {"en": a, "de": b}}, ensure_ascii=False) + "\n" for a, b in PAIRS),
    "a.tmx": tmx(*(unit(de=escape(other), en=escape(one)) for one, other in PAIRS)),
    "a.xlf": xliff1(*SIDES),
    "b.xliff": xliff2(*(f"<segment>{sides}</segment>" for sides in SIDES)),
    "a.po": "".join(f'msgid "{polib.escape(one)}"\nmsgstr "{polib.escape(other)}"\n\n' for one, other in PAIRS),
}


def build(folder, name, content, **options):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Memory.build(folder / name, **options)


def pairs_in(folder, name, content, **options):
    return [(entry.source, entry.target) for entry in build(folder, name, content, **options)]
