"""Whatever is well-formed is read, and in one way."""

import random
from itertools import pairwise
from pathlib import Path

import pytest
from lxml import etree
from samples import build, pairs_in, tmx, unit, xliff1

from fmatch import InputError, Memory, pretranslate
from fmatch.formats.io.decoding import Charset
from fmatch.formats.io.editable import Editable
from fmatch.formats.io.source import Source
from fmatch.formats.xml import text as xml_text
from fmatch.formats.xml.spans import read_spans
from fmatch.formats.xml.units import UnitParser

PIECES = [*"a é漢<>&\"'-?]\n\t", "]]", "&amp;", "&#38;", "&e;", "<!--", "<![CDATA[", "<?", "<!DOCTYPE"]
PROLOGS = [
    "",
    '<?xml version="1.0"?>\n<?style it\'s ]> ?>',
    "<!-- <tmx> --><!DOCTYPE tmx [<?note it's ]>?><!-- \"]> -->\n<!ENTITY größe '<tu>]>'>]>",
]


def random_text(rng):
    return "".join(rng.choices(PIECES, k=rng.randint(0, 4)))


def random_document(rng):
    """A TMX file, and for each unit its segment's text and its author."""
    root = etree.Element("tmx")
    for _ in range(4):
        own = etree.SubElement(root, "tu", changeid="x" + random_text(rng) + "\rx")
        segment = etree.SubElement(etree.SubElement(own, "tuv", lang="en"), "seg")
        start = "x" + random_text(rng)
        segment.text = etree.CDATA(start) if rng.random() < 0.5 and "]]>" not in start else start
        for _ in range(rng.randint(0, 2)):
            inside = random_text(rng).replace("--", "- ").replace("?>", "? ") + rng.choice(" ]")
            segment.append(etree.Comment(inside) if rng.random() < 0.5 else etree.PI("note", inside))
            segment[-1].tail = random_text(rng) + rng.choice(["", "\r"])
        etree.SubElement(etree.SubElement(own, "tuv", lang="de"), "seg").text = "y"
    written = etree.tostring(root, encoding="unicode").replace("-->&gt;", "-->>")
    expected = [(own[0][0].xpath("string()"), own.get("changeid")) for own in root]
    return (rng.choice(PROLOGS) + written).encode(), expected


def said(units):
    return [(own.first("tuv").text(), own.get("changeid")) for own in units]


def test_what_lxml_wrote_reads_back_in_every_way(tmp_path, caplog):
    rng = random.Random(1)
    for round in range(400):
        content, expected = random_document(rng)
        cuts = [0, *sorted(rng.sample(range(len(content)), rng.choice([0, 9, len(content)]))), len(content)]
        parser = UnitParser("a", ["tmx"])
        assert said(parser.units(parser.cleaner.clean(content[a:b] for a, b in pairwise(cuts)))) == expected, content
        assert parser.cleaner.line == content.count(b"\n") + 1
        source = Source("a", None, iter([content]))
        _, units = read_spans(Editable(source, Charset(content, "a", None, None)), "tmx")
        assert said(units) == expected
        assert [etree.fromstring(content[own.span[0] : own.span[3]])[0].xpath("string()") for own in units] == [
            text for text, _ in expected
        ]
        if round < 40:
            assert [(entry.source, entry.details["author"]) for entry in build(tmp_path, "a.tmx", content)] == expected
    assert not caplog.text


def test_the_quick_cleaner_agrees_with_the_plain_one(monkeypatch):
    rng = random.Random(2)
    contents = [random_document(rng)[0].replace(b"<?", b"<!--").replace(b"?>", b"-->") for _ in range(300)]
    contents = [content[content.rindex(b"<tmx>") :] for content in contents]

    def cleaned():
        return [b"".join(xml_text.Cleaner("a").clean([content + b" ]]> --> ?>"])) for content in contents]

    quick = cleaned()
    monkeypatch.setattr(xml_text, "cleaned", lambda _, at: (b"", at))
    assert cleaned() == quick


@pytest.mark.parametrize("name", ["größe", "a:b", "x" * 300])
def test_any_entity_stays_text(tmp_path, name):
    content = tmx(unit(en=f"A &{name}; b", de="c"), prolog=f'<!DOCTYPE tmx [<!ENTITY {name} "x">]>')
    assert pairs_in(tmp_path, "a.tmx", content) == [(f"A &{name}; b", "c")]


@pytest.mark.parametrize("tail", ["<!-- ", "<?note ", "<![CDATA[", '<?xml version="1.0"?>', "", "rubbish"])
def test_nothing_may_hide_after_the_root(tmp_path, tail):
    content = tmx(unit(en="a", de="b"))
    with pytest.raises(InputError, match="line 4"):
        build(tmp_path, "a.tmx", content + tail + content)


def test_a_unit_in_another_namespace_is_reported(tmp_path, caplog):
    content = tmx(unit(en="a", de="b"), unit(en="c", de="d").replace("<tu>", '<tu xmlns="urn:x">'))
    assert len(build(tmp_path, "a.tmx", content)) == 1 and "1 unit in a foreign namespace" in caplog.text


def filled(folder, entries, content):
    (folder / "a.xlf").write_bytes(content)
    tally = pretranslate(Memory.build(entries), folder / "a.xlf", folder / "b.xlf")
    return tally, Path(folder, "b.xlf").read_bytes()


@pytest.mark.parametrize("entry", [("Open the tap now", "Jetzt"), ("Open the tap &e; now", "&e; jetzt")])
def test_a_source_with_an_entity_is_never_finished(tmp_path, caplog, entry):
    content = '<!DOCTYPE xliff [<!ENTITY e "x">]>' + xliff1("<source>Open the tap &e; now</source>")
    assert b'state="translated"' not in filled(tmp_path, [entry], content.encode())[1]
    assert "not expanded" in caplog.text


@pytest.mark.parametrize(("encoding", "odd"), [("cp932", b"\xfb\xfc\x87\x90"), ("iso2022_jp", b"\x1b$@4A\x1b(B")])
def test_bytes_that_are_not_edited_stay(tmp_path, encoding, odd):
    units = "<source>@</source><target>@</target>", '<source>Open</source><target name="@"/><note>@</note>'
    content = (f'<?xml version="1.0" encoding="{encoding}"?>' + xliff1(*units)).encode().replace(b"@", odd)
    _, written = filled(tmp_path, [("Open", "開く")], content)
    assert written.count(odd) == 4 and ">開く</target>" in written.decode(encoding)


def test_pretranslate_keeps_the_limits(tmp_path, caplog):
    with pytest.raises(InputError, match="8 MiB"):
        filled(tmp_path, [("Open", "Auf")], xliff1(f'<source>Open<x id="{"a" * (9 << 20)}"/></source>').encode())
    content = xliff1(f"<source>Open</source><note>{'a' * (9 << 20)}</note>", "<source>Open</source>")
    assert filled(tmp_path, [("Open", "Auf")], content.encode())[0].filled == 1
    assert "passed over 1 unit of 1 MiB or more (from line 2)" in caplog.text
