import json
import random
from pathlib import Path

import pytest
from lxml import etree
from samples import PAIRS, TEXTS, build, delimited, pairs_in, tmx, unit, workbook, xliff1, xliff2

from fmatch import InputError, Memory
from fmatch.formats.codes import Numbering, mark_up, with_native_codes, without_codes
from fmatch.options import TextOptions
from fmatch.text.tokenizer import tokenizer_for


def test_language_tags_match_in_any_case(tmp_path):
    content = tmx(
        '<tu><tuv xml:lang="en-US"><seg>a</seg></tuv><tuv lang="DE-de"><seg>b</seg></tuv></tu>', srclang="EN-us"
    )
    assert pairs_in(tmp_path, "a.tmx", content) == [("a", "b")]
    assert pairs_in(tmp_path, "a.tmx", content.replace("EN-us", "de-AT")) == [("b", "a")]
    assert pairs_in(tmp_path, "a.tmx", content, source_lang="de_DE") == [("b", "a")]


def test_variants_are_chosen_by_language(tmp_path, caplog):
    content = tmx(unit(fr="un", de="eins", en="one"), unit(en="two", fr="deux"))
    assert pairs_in(tmp_path, "a.tmx", content, source_lang="en", target_lang="de") == [("one", "eins")]
    assert "skipped 1 entry with no target (id 2)" in caplog.text
    with pytest.raises(InputError, match="fr, de, en"):
        build(tmp_path, "a.tmx", content)


def test_an_exact_tag_wins_and_scripts_stay_apart(tmp_path):
    content = tmx(unit(**{"en-US": "color", "en": "colour", "zh-Hant": "顏色"}))
    assert pairs_in(tmp_path, "a.tmx", content, source_lang="en", target_lang="zh") == [("colour", "顏色")]
    with pytest.raises(InputError, match="zh-Hant"):
        build(tmp_path, "a.tmx", content, source_lang="en", target_lang="zh-Hans")


def test_additions_follow_the_languages_of_the_index(tmp_path):
    memory = build(tmp_path, "a.tmx", tmx(unit(en="one", de="eins")))
    (tmp_path / "b.tmx").write_text(tmx(unit(fr="deux", de="zwei", en="two"), srclang="fr"))
    (tmp_path / "c.xlf").write_text(
        xliff1("<source>drei</source><target>three</target>", languages='source-language="de" target-language="en"')
    )
    memory.add([tmp_path / "b.tmx", tmp_path / "c.xlf"])
    assert [entry[1:] for entry in memory] == [("one", "eins"), ("two", "zwei"), ("three", "drei")]


@pytest.mark.parametrize("control", ["\x0b", "&#xB;", "&#11;"])
def test_a_forbidden_character_costs_a_warning(tmp_path, caplog, control):
    content = tmx(unit(en="a", de="b"), unit(en=f"c{control}d", de="e"), unit(en="f", de="g"))
    assert pairs_in(tmp_path, "a.tmx", content) == [("a", "b"), ("c d", "e"), ("f", "g")]
    assert "(line 3)" in caplog.text


def test_line_breaks_in_a_segment(fmatch):
    Path("a.tmx").write_text(tmx(unit(en="First&#10;second&#9;part", de="Erster&#10;Teil")))
    assert "Indexed 1 entry (en to de)" in fmatch("index", "a.tmx", "--add-target").err
    assert fmatch("match", "a.tmx.fmi", input="First second part").out == "0.98\t1=Erster Teil\n"
    assert json.loads(fmatch("export", "a.tmx.fmi").out)["source"] == "First\nsecond\tpart"


@pytest.mark.parametrize(
    ("name", "content", "words", "native"),
    [
        (
            "a.tmx",
            tmx(unit(en='<bpt i="1">&lt;b&gt;</bpt>Save<ept i="1">&lt;/b&gt;</ept> <hi>all</hi> files', de="x")),
            "Save all files",
            "<b>Save</b> all files",
        ),
        (
            "a.xlf",
            xliff1('<source>Open the <g id="1">red</g> valve</source><target>x</target>'),
            "Open the red valve",
            'Open the <g id="1">red</g> valve',
        ),
        (
            "a.xlf",
            xliff2(
                '<originalData><data id="d">[br｠]</data></originalData>'
                '<segment><source><mrk id="m">One</mrk> <ph id="1" dataRef="d"/>two</source>'
                "<target>x</target></segment>"
                "<ignorable><source>no</source><target>no</target></ignorable>"
            ),
            "One two",
            "One [br｠]two",
        ),
    ],
)
def test_inline_codes_are_never_words(tmp_path, name, content, words, native):
    memory = build(tmp_path, name, content)
    (match,) = memory.match(words)
    assert (without_codes(match.source), with_native_codes(match.source), len(memory)) == (words, native, 1)
    assert match.score == (100 - match.source.count("｟")) / 100


def test_xliff_segments_pair_by_id_and_suggestions_are_ignored(tmp_path):
    marks = '<mrk mtype="seg" mid="{}">{}</mrk>'.format
    segmented = f'<source>A. B.</source><seg-source><g id="1">{marks(1, "A.")}</g> {marks(2, "B.")}</seg-source>'
    suggested = "<source>C</source><alt-trans><source>C</source><target>no</target></alt-trans>"
    copied = '<source>D</source><target state="needs-translation">D</target>'
    content = xliff1(f"{segmented}<target>{marks(2, 'b')} {marks(1, 'a')}</target>", suggested, copied)
    assert pairs_in(tmp_path, "a.sdlxliff", content) == [("A.", "a"), ("B.", "b")]


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (tmx(unit(en="a", fr="b"), unit(en="c", fr="d"))[:-40], [], "a.tmx, line 3"),
        (tmx(unit(en="a", fr="b")), ["--source-lang", "en", "--target-lang", "de"], "It has en, fr"),
        (tmx(unit(en="<hi>" * 300 + "a" + "</hi>" * 300, fr="b")), [], "nested 256 deep"),
        ("<html/>", [], "is not TMX"),
    ],
)
def test_an_unreadable_tmx_keeps_the_old_index(fmatch, content, flags, message):
    Path("a.tmx").write_text(content)
    Path("a.tmx.fmi").write_text("old")
    assert message in fmatch("index", "a.tmx", *flags, status=1).err
    assert Path("a.tmx.fmi").read_text() == "old"


def test_entities_are_not_expanded_and_cdata_is_text(tmp_path, caplog):
    (tmp_path / "secret").write_text("secret")
    prolog = f'<!DOCTYPE tmx SYSTEM "tmx14.dtd" [<!ENTITY a "]>expanded"><!ENTITY b SYSTEM "{tmp_path}/secret">]>'
    content = tmx(unit(en="x &a; &b;<!-- <![CDATA[ -->", de="<![CDATA[<b> &a; &#11;]]>"), prolog=prolog)
    assert pairs_in(tmp_path, "no-extension", content) == [("x &a; &b;", "<b> &a; &#11;")]
    assert "not expanded" in caplog.text


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("size", [1 << 20, 12 << 20])
def test_an_overlong_segment_is_skipped(tmp_path, caplog, name, size):
    memory = build(tmp_path, name, TEXTS[name].replace("Öffnen", "x" * size))
    assert list(memory) == [(1, *PAIRS[0]), (3, *PAIRS[2])]
    assert "of 1 MiB or more (id 2)" in caplog.text


def test_a_near_miss_is_never_perfect():
    words = [f"w{'a' * (number % 9)}{chr(97 + number // 10)}" for number in range(250)]
    (match,) = Memory.build([" ".join(words)]).match(" ".join([*words[:-1], "other"]))
    assert match.score == 0.996


def test_equal_sources_all_stay():
    memory = Memory.build([("Open", "Öffnen"), ("Open", "Offen")])
    assert [(match.id, match.target) for match in memory.match("Open")] == [(1, "Öffnen"), (2, "Offen")]


def test_po_keeps_contexts_and_every_plural_form(fmatch):
    Path("a.po").write_text(
        'msgid ""\nmsgstr "Language: pl\\n"\n#odd comment\nmsgctxt "menu"\nmsgid "Open\u2028"\n"it"\nmsgstr "Otwórz"\n'
        '#, fuzzy\nmsgid "Doubt"\nmsgstr "x"\n\n#, fuzzy\n#~ msgid "Old"\n#~ msgstr "x"\n\n'
        'msgid "file"\nmsgid_plural "files"\nmsgstr[0] "plik"\nmsgstr[1] "pliki"\nmsgstr[2] "plików"\n\n'
        'msgid "New"\nmsgstr ""\n'
    )
    assert "(unknown to pl)" in fmatch("index", "a.po").err
    rows = map(json.loads, fmatch("export", "a.po.fmi").out.split("\n")[:-1])
    assert [{key: row[key] for key in row.keys() & {"id", "source", "target", "context"}} for row in rows] == [
        {"id": 1, "source": "Open\u2028it", "target": "Otwórz", "context": "menu"},
        {"id": 3, "source": "file", "target": "plik"},
        {"id": 4, "source": "files", "target": "pliki"},
        {"id": 5, "source": "files", "target": "plików"},
    ]


@pytest.mark.parametrize("separator", [",", ";", "\t", "xlsx"])
@pytest.mark.parametrize(
    ("above", "header"),
    [
        ([], None),
        ([], ["Source", " TARGET "]),
        ([["Glossary, autumn"], []], ["English (US)", "Deutsch"]),
        ([[], ["Exported", "today"]], ["source_text", "Target (de)"]),
    ],
)
def test_tables(tmp_path, separator, above, header):
    rows = [*above, *filter(None, [header]), PAIRS[0], [], ["", ""], *PAIRS[1:], ("Two\nlines", "Zwei\nZeilen")]
    name, content = ("a.xlsx", workbook(rows)) if separator == "xlsx" else ("a.csv", delimited(rows, separator))
    assert list(build(tmp_path, name, content)) == [(id, *pair) for id, pair in enumerate([*PAIRS, rows[-1]], 1)]


def test_choosing_columns(tmp_path):
    content = "sep=|\n" + delimited([("id", "de", "fr", "en"), (7, "eins", "un", "one")], "|")
    for options in {"columns": "EN,de"}, {"columns": "4,2"}, {"source_lang": "en", "target_lang": "de"}:
        assert pairs_in(tmp_path, "a.csv", content, **options) == [("one", "eins")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("en,de,fr\na,b,c\n", "languages en, de, fr"),
        ("1,a,b\n2,c,d\n", "--columns"),
        ("en,de\na,b\nc, d,e\n", "line 3: expected at most 2 cells"),
        ('en,de\na,b\n"c,d\ne,f\n', "line 3: a quoted cell"),
    ],
)
def test_an_ambiguous_table_is_an_error(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        build(tmp_path, "a.csv", content)


def test_stray_quotes_in_unquoted_tsv_swallow_nothing(tmp_path):
    pairs = [("German", "Deutsch"), ('"It starts', "Es beginnt"), ('and ends."', "und endet."), ('"A" b', "c")]
    assert pairs_in(tmp_path, "a.tsv", "".join(f"{one}\t{other}\n" for one, other in pairs)) == pairs


def test_markup_means_the_same_in_entries_and_queries():
    rng = random.Random(2)
    pieces = [
        "<b>",
        "</b>",
        "<br/>",
        '<a href="x y">',
        "<",
        ">",
        "/",
        "a",
        " ",
        "1",
        "<x-y:z>",
        "｟it：<i>｠",
        "é",
        "\t",
    ]
    plain, marking = (tokenizer_for(TextOptions(markup=markup)) for markup in (False, True))
    for _ in range(3000):
        text = "".join(rng.choices(pieces, k=7))
        (stored, stored_gaps), (asked, asked_gaps) = plain.tokenize(mark_up(text, Numbering())), marking.tokenize(text)
        assert ([token.normal for token in stored], stored_gaps) == ([token.normal for token in asked], asked_gaps), (
            text
        )


def test_tmx_export_reads_back(fmatch):
    pairs = [*PAIRS, ("<b>a <i>b</b></i> <br>\r\n]]>", "</u><i>b</i> <b>a</b>"), ("｟it_ph＃7：x｠ ｟url｠", " y ")]
    memory = Memory.build(pairs, "a.fmi", markup=True, source_lang="en", target_lang="de")
    Path("a.tmx").write_bytes(fmatch("export", "a.fmi", "--format", "tmx").stdout)
    tree = etree.parse("a.tmx")
    assert [len(tree.findall(f".//{tag}")) for tag in ("tu", "bpt", "ept", "ph", "it")] == [5, 4, 4, 1, 1]
    assert list(Memory.build("a.tmx")) == list(memory)


@pytest.mark.parametrize("name", [*TEXTS, "a.xlsx"])
def test_mutated_files_give_entries_or_a_message(tmp_path, name):
    rng = random.Random(3)
    original = TEXTS[name].encode() if name in TEXTS else workbook(PAIRS)
    inserts = [
        b"",
        b'"',
        b"<",
        b"&",
        b"\0",
        b"\xff",
        b"\n",
        b"\r",
        b"\t",
        b"{",
        b"\\",
        b"\\ud800",
        b"]]>",
        b"<!--",
        b"#",
        b",",
    ]
    outcomes = set()
    for _ in range(300):
        content = bytearray(original)
        for _ in range(rng.choice([0, 1, 1, 1, 3])):
            at, other = rng.randrange(len(original)), rng.randrange(len(original))
            content[at : at + rng.choice([0, 1, 9, 999])] = rng.choice([*inserts, original[other : other + 30]])
        try:
            outcomes.add(len(build(tmp_path, name, bytes(content))))
        except InputError as error:
            assert name in str(error) or "entry" in str(error)
            outcomes.add("refused")
    assert 3 in outcomes and ("refused" in outcomes or name == "a.txt")


def test_a_space_after_each_separator_is_no_text(tmp_path):
    content = 'en, de\nSize, Größe\n"Yes, please", "Ja,\nbitte"\n'
    assert pairs_in(tmp_path, "a.csv", content) == [("Size", "Größe"), ("Yes, please", "Ja,\nbitte")]


def test_an_endless_tag_is_refused(tmp_path):
    with pytest.raises(InputError, match="one tag runs on"):
        build(tmp_path, "a.tmx", tmx(unit(en=f'<ph a="{"word " * 2_000_000}"/>', de="x")))
