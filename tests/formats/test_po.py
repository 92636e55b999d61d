import random
import shutil
import struct
import subprocess

import pytest
from samples import build, pairs_in

from fmatch import InputError, Memory, pretranslate
from fmatch.formats.corpus import read_corpus
from fmatch.formats.entries import unpacked
from fmatch.formats.gettext import syntax, window
from fmatch.formats.gettext.forms import PluralForm, are_siblings, plural_form_of
from fmatch.formats.io.decoding import Charset
from fmatch.formats.reading import Reading

needs_msgfmt = pytest.mark.skipif(not shutil.which("msgfmt"), reason="needs GNU gettext's msgfmt")
LETTERS = {
    "UTF-8": "ö表\u2028😀",
    "ISO-8859-1": "öß",
    "KOI8-R": "жя",
    "SHIFT_JIS": "表ソ能あ",
    "BIG5": "功許中",
    "GBK": "乗中",
}
NAMED = dict(zip('\a\b\f\n\r\t\v\\"', 'abfnrtv\\"', strict=True))
GAPS = ["", " ", " ", "\n", "\n", "\r\n", "\t\f\v", "\n\n  ", "\n#~\n", " #|\n"]
COMMENTS = ["# a\n", "#\n", '#. "b\n', "#: c.c:1\n", "#, no-wrap\n", "#odd\n", "#~ # d\n", '#~ msgid "{}" msgstr ""\n']


def header(*fields, charset="UTF-8"):
    lines = [f"Content-Type: text/plain; charset={charset}", *fields]
    return 'msgid ""\nmsgstr ""\n' + "".join(f'"{line}\\n"\n' for line in lines) + "\n"


def spelled(rng, text, charset):
    """As adjacent strings, with each character in any of its spellings."""
    pieces = ['"']
    for character in text:
        spelling = rng.choice([None, None, None, "\\{:03o}", '\\x{:x}""', '\\x1{:02X}" "', '\\{:o}"\n"'])
        if spelling:
            pieces += [spelling.format(byte) for byte in character.encode(charset)]
        else:
            pieces.append("\\" + NAMED[character] if character in NAMED else character)
        pieces.append(rng.choice([""] * 30 + [f'"{rng.choice(GAPS)}"', '\\0lost""']))
    return "".join(pieces) + '"'


def catalogue(rng, charset, count, *, empty=False):
    def strings(start):
        middle = rng.choices(LETTERS[charset] + "".join(NAMED) + "af7 #\x1b", k=rng.randrange(6))
        return spelled(rng, f"{start}{''.join(middle)}.", charset)

    text = f'msgid""msgstr"Content-Type: text/plain; char" "set={charset}\\n"'
    for number in range(count):
        tokens = [comment.format(f"{number} {at}") for at, comment in enumerate(rng.choices(COMMENTS, k=number % 3))]
        tokens += rng.choice(
            [[]] * 6 + [["#, fuzzy\n"], ["#! no-wrap fuzzy\n"], ["#, fuzzy\n", "domain", '"messages"']]
        )
        tokens += rng.choice([[], [], ['#| msgctxt "a" msgid\n#| "b"\n']])
        tokens += rng.choice([[], ["msgctxt", strings("c")], ["msgctxt", '""']])
        tokens += ["msgid", strings(f"s {number} ")]
        if forms := rng.choice([0, 0, 0, 1, 2, 12]):
            tokens += ["msgid_plural", strings(f"p {number} ")]
            for form in range(forms):
                tokens += ["msgstr", "[", rng.choice(["", "0"]) + str(form), "]", '""' if empty else strings("t")]
        else:
            tokens += ["msgstr", '""' if empty else strings("t")]
        text += "".join(rng.choice(GAPS) + token for token in tokens)
    return "".join(character + "\\\n" * (rng.random() < 0.01) for character in text)


def compiled(path, charset, *flags):
    """What msgfmt makes of it, as a set of contexts, sources, targets and form numbers."""
    data = subprocess.run(["msgfmt", *flags, "--endianness=little", "-o", "-", path], capture_output=True)
    assert data.returncode == 0, data.stderr
    count, *tables = struct.unpack_from("<3I", data.stdout, 8)
    found = set()
    for number in range(count):
        spans = (struct.unpack_from("<2I", data.stdout, table + 8 * number) for table in tables)
        key, forms = (data.stdout[start : start + size].decode(charset) for size, start in spans)
        context, has_context, sources = key.rpartition("\4")
        for form, target in enumerate(forms.split("\0") if key else []):
            found.add((context if has_context else None, sources.split("\0")[min(form, 1)], target, form))
    return found


def records_of(path, **settings):
    return [record for batch in read_corpus(path, Reading(**settings)) for _, record in unpacked(batch)]


def as_compiled(path):
    forms = ((record, plural_form_of(record.source, record.note)) for record in records_of(path))
    return {(record.details.context, *record[:2], form.number if form else 0) for record, form in forms}


@needs_msgfmt
@pytest.mark.parametrize("charset", LETTERS)
def test_any_layout_gives_the_strings_of_msgfmt(tmp_path, charset):
    (tmp_path / "a.po").write_bytes(catalogue(random.Random(charset), charset, 300).encode(charset))
    expected = compiled(tmp_path / "a.po", charset)
    assert len(expected) > 300
    assert as_compiled(tmp_path / "a.po") == expected


@needs_msgfmt
def test_real_catalogues_give_the_strings_of_msgfmt(shared):
    for name in "godot_de.po", "gnome_Test_nautilus.af.po":
        assert as_compiled(shared / "formats" / name) == compiled(shared / "formats" / name, "utf-8")


@needs_msgfmt
@pytest.mark.parametrize("charset", ["UTF-8", "SHIFT_JIS"])
@pytest.mark.parametrize("review_all", [False, True])
def test_pretranslate_edits_any_layout(tmp_path, charset, review_all):
    text = catalogue(random.Random(charset), charset, 60, empty=True)
    (tmp_path / "a.po").write_bytes(text.encode(charset))
    sources = {record.source for record in records_of(tmp_path / "a.po", wants_sources=True)}
    memory = Memory.build([(source, f"表\a{source}") for source in sources])
    assert pretranslate(memory, tmp_path / "a.po", tmp_path / "b.po", review_all=review_all).filled == 60
    everything = compiled(tmp_path / "b.po", charset, "--use-fuzzy")
    assert all(target == f"表\a{source}" for _, source, target, _ in everything)
    assert {source for _, source, _, _ in everything} >= {source for source in sources if source.startswith("s")}
    finished = as_compiled(tmp_path / "b.po")
    assert bool(finished) != review_all
    if not review_all:
        assert finished == compiled(tmp_path / "b.po", charset)


def test_a_remark_that_ends_in_a_backslash_does_not_swallow_the_fuzzy_flag(tmp_path):
    (tmp_path / "a.po").write_text('msgid "Open the red C:\\\\"\nmsgstr ""\n')
    assert pretranslate(Memory.build([("Open the old C:\\", "x")]), tmp_path / "a.po", tmp_path / "a.po").filled
    assert records_of(tmp_path / "a.po") == []


def parsed(text, size):
    chunks = (text[at : at + size] for at in range(0, len(text), size))
    parser = syntax.Parser(chunks, Charset(b"", "a.po", None, None), Reading())
    return [message and message[:-1] for message in parser.messages()]


def test_a_small_window_changes_nothing_but_what_is_too_long(monkeypatch):
    text, long = catalogue(random.Random(1), "UTF-8", 100) + "\n", 'x\\"' * 9000
    expected = parsed(text, len(text))
    for module in syntax, window:
        monkeypatch.setattr(module, "LONGEST_MESSAGE", 3000)
    monkeypatch.setattr(window, "LONGEST_LINE", 100)
    for size in 7, 500:
        assert parsed(text, size) == expected
        overlong = f'msgid "a" msgstr "{long}"\n#~ {long}\n{text}# {long}\nmsgid "b" msgstr "c"\n# {long}'
        assert parsed(overlong, size) == [None, *expected, None]
        with pytest.raises(InputError, match=f"line {text.count(chr(10)) + 1}: this is not PO"):
            parsed(text + "junk", size)


def test_an_overlong_message_takes_one_id(tmp_path):
    long = f'msgid "a" msgid_plural "b" msgstr[0] "{"x" * (1 << 20)}" msgstr[1] "c"\n'
    assert list(build(tmp_path, "a.po", long + 'msgid "Yes" msgstr "Ja"')) == [(2, "Yes", "Ja")]


MISTAKES = [
    ('msgid "a"\n', 1, "incomplete"),
    ('msgid "a"\n#~ msgstr "b"', 1, "incomplete"),
    ('msgid "a"\nmsgstr', 2, "has no string"),
    ('msgid "a"\nmsgstr "b', 2, "not closed"),
    ('msgid "a"\nmsgstr[0] "b"', 2, "expected msgstr or"),
    ('msgid "a" msgid_plural "b"\nmsgstr "c"', 2, "expected msgstr"),
    ('msgid "a" msgid_plural "b"\nmsgstr[0] "c"\nmsgstr[12] "d"', 3, r"expected msgstr\[1\]"),
    ('msgid "a" msgstr "b"\nmsgstr "c"', 2, "expected the next message"),
    ('msgid "a" msgstr "b"\n# c\n"d"', 3, "belongs to no message"),
    ('msgid "a" msgstr "b"\n<<<<<<< HEAD', 2, "not PO"),
]


@pytest.mark.parametrize(("text", "line", "cause"), MISTAKES)
def test_a_mistake_is_named_with_its_line(tmp_path, text, line, cause):
    with pytest.raises(InputError, match=f"a.po, line {line}: .*{cause}"):
        pairs_in(tmp_path, "a.po", text)
    if shutil.which("msgfmt"):
        assert subprocess.run(["msgfmt", "-o", "-", tmp_path / "a.po"], capture_output=True).returncode


@pytest.mark.parametrize(
    ("text", "pairs", "warning"),
    [
        (r"""msgid "it\'s" msgstr "C:\Ordner\x\t" """, [(r"it\'s", "C:\\Ordner\\x\t")], "starts no escape"),
        ('msgctxt "c"\n# "x"\nmsgid "a"\n#. "y\n"#b"\n#~ z\nmsgstr "c"', [("a#b", "c")], "comment inside"),
        ('msgctxt "c"\n#, fuzzy\nmsgid "a" msgstr "b" msgid "c" msgstr "d"', [("c", "d")], "comment inside"),
        ('msgid "a" msgid_plural "b" msgstr[2] "d" msgstr[0] "c"', [("a", "c"), ("b", "d")], "out of order"),
    ],
)
def test_what_msgfmt_refuses_but_is_clear_is_read_with_one_warning(tmp_path, caplog, text, pairs, warning):
    assert pairs_in(tmp_path, "a.po", text) == pairs
    assert caplog.text.count(warning) == 1


def test_details(tmp_path):
    start = "# Licence\n" + header("PO-Revision-Date: 2024-03-01 11:00+0100", "Last-Translator: Desk 1")
    comments = "# Short,\n# please\n# fmatch: 75% match\n#. For programmers\n#: a.c:1\n"
    (entry,) = build(tmp_path, "a.po", start + comments + 'msgctxt "door" msgid "Open" msgstr "Auf"')
    expected = {"date": "2024-03-01T10:00:00Z", "author": "Desk 1", "notes": ["Short,\nplease"], "context": "door"}
    assert entry.details.items() >= expected.items()
    assert [record.details.context for record in records_of(tmp_path / "a.po", wants_sources=True)] == ["door"]


def test_a_template_has_no_date_and_no_author(tmp_path, caplog):
    start = header("PO-Revision-Date: YEAR-MO-DA HO:MI+ZONE", "Last-Translator: FULL NAME <EMAIL@ADDRESS>")
    (entry,) = build(tmp_path, "a.po", start + 'msgid "Yes" msgstr "Ja"')
    assert (entry.details["date"], entry.details["author"]) == (None, None)
    assert "WARNING" not in caplog.text


def test_forms_know_their_message(tmp_path):
    message = 'msgid "{}" msgid_plural "files" msgstr[0] "a" msgstr[1] "b" msgstr[2] "b"\n'.format
    (tmp_path / "a.po").write_text(message("file") + message("one file") + 'msgid "files" msgstr "b"')
    forms = [plural_form_of(record.source, record.note) for record in records_of(tmp_path / "a.po")]
    assert [are_siblings(forms[1], form) for form in forms] == [True, False, True, False, False, False, False]
    in_format_1 = plural_form_of("file", '{"plural": "files", "forms": []}'), plural_form_of("files", '{"form": 2}')
    assert in_format_1 == (PluralForm("file", "files", 0), PluralForm(None, "files", 2))
    assert are_siblings(*in_format_1)


@pytest.mark.parametrize("padding", [0, 3 << 20])
@pytest.mark.parametrize(
    ("charset", "encoding"), [("ISO-8859-1", "utf-8"), ("ISO-8859-1", "latin-1"), ("ASCII", "utf-8")]
)
def test_utf8_overrules_a_legacy_header(tmp_path, caplog, padding, charset, encoding):
    text = header(charset=charset) + f"#.{' ' * 1022}\n" * (padding >> 10) + 'msgid "Size" msgstr "Größe"\n'
    assert pairs_in(tmp_path, "a.po", text.encode(encoding)) == [("Size", "Größe")]
    assert ("valid UTF-8" in caplog.text) == (encoding == "utf-8")


def test_pretranslate_keeps_utf8_under_a_legacy_header(tmp_path, caplog):
    text = header(charset="ISO-8859-1") + 'msgid "Café"\nmsgstr "{}"\n'
    (tmp_path / "a.po").write_bytes(text.format("").encode())
    pretranslate(Memory.build([("Café", "Кафе")]), tmp_path / "a.po", tmp_path / "a.po")
    assert (tmp_path / "a.po").read_bytes() == text.format("Кафе").encode()
    assert "valid UTF-8" in caplog.text


def test_escaped_bytes_that_are_no_characters_get_a_warning(tmp_path, caplog):
    assert pairs_in(tmp_path, "a.po", header() + r'msgid "a" msgstr "b\366"') == [("a", "b\ufffd")]
    assert "U+FFFD (line 5)" in caplog.text


@pytest.mark.parametrize(("language", "tag"), [("sr@latin", "sr-Latn"), ("pt_BR", "pt-BR")])
def test_locale_names(fmatch, tmp_path, language, tag):
    (tmp_path / "a.po").write_text(header(f"Language: {language}", "X-Source-Language: C") + 'msgid "a" msgstr "b"')
    fmatch("index", "a.po", "--source-lang", "en", "--target-lang", tag)
    assert f'xml:lang="{tag}"' in fmatch("export", "a.po.fmi", "--format", "tmx").out
