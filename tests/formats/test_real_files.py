"""Files that real tools wrote, against counts made another way."""

import csv
import re
from collections import Counter

import polib
import pytest
from lxml import etree

from fmatch import InputError, Memory
from fmatch.formats.codes import without_codes
from fmatch.formats.corpus import exported

WORDS = ".//text()[not(ancestor::*[contains(' bpt ept ph it ut ', concat(' ', local-name(), ' '))])]"
CODES = "count(.//*[contains(' bpt ept ph it ut x bx ex sc ec g pc ', concat(' ', local-name(), ' '))])"


def child(element, name):
    return next(iter(element.xpath(f"*[local-name()='{name}']")), None)


def xml_pairs(path, languages):
    root = etree.parse(path, etree.XMLParser(load_dtd=False)).getroot()
    for unit in root.xpath("//*[local-name()='tu']"):
        variants = {"".join(tuv.xpath("@xml:lang|@lang")).lower(): child(tuv, "seg") for tuv in unit.iterfind("tuv")}
        yield [variants.get(language.lower()) for language in languages]
    for unit in root.xpath("//*[local-name()='trans-unit' or local-name()='segment']"):
        marks = unit.xpath("*[local-name()='seg-source']//*[@mtype='seg']")
        for mark in marks:
            yield (
                mark,
                next(iter(unit.xpath(f"*[local-name()='target']//*[@mtype='seg'][@mid='{mark.get('mid')}']")), None),
            )
        if not marks:
            yield child(unit, "source"), child(unit, "target")


def expected_pairs(path, languages):
    if path.suffix == ".po":
        text = path.read_text(polib.detect_encoding(str(path)))
        for entry in polib.pofile(re.sub(r"(?m)^#(?=\w)", "# ", text)).translated_entries():
            for form, text in (entry.msgstr_plural or {0: entry.msgstr}).items():
                yield entry.msgid_plural if form else entry.msgid, text
        return
    for source, target in xml_pairs(path, languages):
        if source is not None and target is not None:
            one, other = ("".join(side.xpath(WORDS)) for side in (source, target))
            if other.strip() or target.xpath(CODES):
                yield one, other


def test_every_file_gives_the_independent_entries(shared, tmp_path):
    with (shared / "formats" / "MANIFEST.tsv").open() as manifest:
        rows = list(csv.DictReader(manifest, delimiter="\t", quoting=csv.QUOTE_NONE))
    assert len(rows) > 40
    for row in rows:
        path, options = shared / "formats" / row["file"], {"max_tokens": 10**6}
        languages = list(dict.fromkeys(row["languages"].lower().split(",")))
        if path.suffix == ".tmx" and len(languages) > 2:
            options |= {"source_lang": languages[0], "target_lang": languages[1]}
        expected = Counter(pair for pair in expected_pairs(path, languages[:2]) if pair[0].strip())
        if not expected:
            with pytest.raises(InputError, match="no entry to index"):
                Memory.build(path)
            continue
        memory = Memory.build(path, **options)
        assert Counter((without_codes(e.source), without_codes(e.target)) for e in memory) == expected, row["file"]

        snapshot = memory._engine.snapshot
        (tmp_path / "again.tmx").write_text("".join(exported(snapshot.batches(), "tmx", snapshot.languages)))
        again = Memory.build(tmp_path / "again.tmx", max_tokens=10**6)
        assert [entry[1:] for entry in again] == [entry[1:] for entry in memory], row["file"]
