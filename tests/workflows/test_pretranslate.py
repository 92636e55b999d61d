import random
import re
import shutil
import subprocess

import polib
import pytest
from lxml import etree
from samples import TEXTS, build
from translate.storage import xliff
from translate.storage import xliff2 as toolkit2

from fmatch import FmatchError, InputError, Memory, Pretranslated, pretranslate
from fmatch.formats.corpus import read_corpus
from fmatch.formats.reading import Reading

needs_msgfmt = pytest.mark.skipif(not shutil.which("msgfmt"), reason="needs GNU gettext's msgfmt")
PAIRS = [("Open the red valve", "Ventil <rot> & öffnen"), ("Close it", "Schließen")]
RULE = "nplurals=3; plural=n==1 ? 0 : n%10>=2 && n%10<=4 ? 1 : 2;"


def header(rule=RULE, charset="UTF-8"):
    fields = ["Content-Type: text/plain; charset=" + charset, *([f"Plural-Forms: {rule}"] if rule else [])]
    return 'msgid ""\nmsgstr ""\n' + "".join(f'"{field}\\n"\n' for field in fields) + "\n"


def filled(folder, name, content, memory=None, encoding="utf-8", **options):
    (folder / name).write_bytes(content.encode(encoding))
    pretranslate(memory or Memory.build(PAIRS), folder / name, folder / f"out-{name}", **options)
    return (folder / f"out-{name}").read_bytes().decode(encoding)


def msgfmt_accepts(path):
    return subprocess.run(["msgfmt", "-c", "-o", "/dev/null", path], capture_output=True).returncode == 0


@pytest.mark.parametrize(("end", "encoding"), [("\n", "utf-8"), ("\r\n", "latin-1")])
def test_po_changes_only_what_it_fills(tmp_path, end, encoding):
    before = (
        '# note\n#: a.c:1\n#, c-format\nmsgid ""\n"Open the "\n"blue valve"\nmsgstr ""\n""\n\n\n'
        'msgid   "Close it"\nmsgstr ""\n\nmsgctxt "x"\nmsgid "Close it"\nmsgstr "Zu"\n\n'
        '#~ msgid "Close it"\n#~ msgstr ""'
    )
    after = (
        "# note\n# fmatch: 75% match (score 0.75, entry 1): Open the red valve\n#: a.c:1\n#, fuzzy, c-format\n"
        '#| msgid "Open the red valve"\nmsgid ""\n"Open the "\n"blue valve"\nmsgstr "Ventil <rot> & öffnen"\n\n\n'
        'msgid   "Close it"\nmsgstr "Schließen"\n\nmsgctxt "x"\nmsgid "Close it"\nmsgstr "Zu"\n\n'
        '#~ msgid "Close it"\n#~ msgstr ""'
    )
    before, after = ((header(charset=encoding) + text).replace("\n", end) for text in (before, after))
    assert filled(tmp_path, "a.po", before, encoding=encoding) == after


def test_po_contexts_and_plural_forms(tmp_path):
    plural = 'msgid "%d file"\nmsgid_plural "%d files"\nmsgstr[0] "{}"\nmsgstr[1] "{}"\nmsgstr[2] "{}"\n\n'
    door = 'msgctxt "door"\nmsgid "Open"\nmsgstr "{}"\n\n'
    known = (
        'msgid "Open"\nmsgstr "Otwórz"\n\n' + door.format("Otwarte") + plural.format("%d plik", "%d pliki", "%d plików")
    )
    memory = build(tmp_path, "known.po", header() + known)
    assert filled(tmp_path, "a.po", header() + re.sub(r'(msgstr\S*) ".*"', r'\1 ""', known), memory) == header() + known
    (entry,) = polib.pofile(
        filled(tmp_path, "a.po", header("nplurals=2; plural=n>1;") + plural.format("", "", ""), memory)
    )
    assert (entry.fuzzy, entry.msgstr_plural) == (True, {0: "%d plik", 1: "%d plików"})
    assert all(
        entry.fuzzy for entry in polib.pofile(filled(tmp_path, "a.po", door.format(""), memory, review_all=True))
    )


def test_a_translation_that_the_charset_lacks_is_left_out(tmp_path, caplog):
    content = header(charset="ASCII") + 'msgid "Close it"\nmsgstr ""\n'
    assert filled(tmp_path, "a.po", content) == content
    assert "msgconv" in caplog.text


@needs_msgfmt
@pytest.mark.parametrize("rule", [RULE, "nplurals=2; plural=(n != 1);", None])
def test_msgfmt_accepts_whatever_the_memory_holds(tmp_path, rule):
    rng = random.Random(2)
    directives = [
        "%s",
        "%d",
        "%1$s",
        "%2$d",
        "%(a)s",
        "%",
        "%%",
        "{0}",
        "{a}",
        "{",
        "'",
        "$x",
        "%1",
        "~a",
        "%.2f",
        "",
        "",
    ]
    flags = ["c", "python", "python-brace", "java", "qt", "sh", "lisp", "php", "csharp", "javascript", "kde"]
    catalogue, pairs = polib.pofile(header(rule)), []
    for number in range(1500):
        name = "".join(chr(ord("a") + int(digit)) for digit in f"{number:04}")
        own = [" ".join(rng.choices(directives, k=rng.randrange(3))) for _ in "12"]
        entry = polib.POEntry(msgid=f"{name} {own[0]}", flags=[rng.choice(flags) + "-format"])
        if rng.random() < 0.3:
            entry.msgid_plural, entry.msgstr_plural = f"{name}s {own[1]}", {0: "", 1: ""}
        catalogue.append(entry)
        for source, kept in zip((entry.msgid, entry.msgid_plural), own, strict=True):
            pairs.append((source, "x " + rng.choice([kept, kept, kept + "\n", rng.choice(directives)])))
    result = polib.pofile(filled(tmp_path, "a.po", str(catalogue), Memory.build(pairs)))
    assert not result.untranslated_entries()
    assert len(result.translated_entries()) > 300
    assert msgfmt_accepts(tmp_path / "out-a.po")


def test_the_command(fmatch, tmp_path):
    Memory.build(PAIRS, "m.fmi")
    (tmp_path / "a.po").write_text('msgid "Close it"\nmsgstr ""\n\nmsgid "Other"\nmsgstr ""\n')
    assert "Filled 1 segment, 0 of them for review; 1 left" in fmatch("pretranslate", "m.fmi", "a.po", "-o", "a.po").err
    assert pretranslate(Memory.open("m.fmi"), "a.po", "b.po") == Pretranslated(0, 0, 1)
    with pytest.raises(InputError, match="not PO or XLIFF"):
        filled(tmp_path, "a.tmx", TEXTS["a.tmx"])


@pytest.mark.parametrize("name", ["a.po", "a.xlf", "b.xliff"])
def test_mutated_documents_give_a_result_or_a_message(tmp_path, name):
    rng, memory, outcomes = random.Random(name), Memory.build([("Size", "x"), ("Salt & pepper", "y")]), set()
    blank = re.sub(r'(?<=<target>)[^<]*|(?<=msgstr ").*(?=")', "", TEXTS[name]).encode()
    for _ in range(300):
        start, other = rng.randrange(len(blank)), rng.randrange(len(blank))
        patch = rng.choice([b"", rng.randbytes(1), blank[other : other + rng.randrange(40)]])
        (tmp_path / name).write_bytes(blank[:start] + patch + blank[start + rng.randrange(3) :])
        try:
            outcomes.add(bool(pretranslate(memory, tmp_path / name, tmp_path / "out").filled))
        except FmatchError:
            outcomes.add("refused")
    assert outcomes >= {True, "refused"}


def untouched(path):
    """All of an XLIFF file but its targets, their states, and fmatch's notes."""
    root = etree.parse(path).getroot()
    for element in root.xpath("//*[local-name()='target' or @from='fmatch' or @category='fmatch']"):
        element.getparent().remove(element)
    for element in root.xpath("//*[local-name()='notes'][not(*)]"):
        element.getparent().remove(element)
    for element in root.iter("{*}segment"):
        etree.strip_attributes(element, "state", "subState")
    etree.strip_attributes(root, "{MQXliff}status", "{MQXliff}percent", "conf", "origin", "origin-system", "percent")
    return re.sub(rb"\s+", b"", etree.tostring(root))


def translations(path):
    return {pair for batch in read_corpus(path, Reading()) for pair in zip(*batch[1:3], strict=True)}


def test_files_of_real_tools(shared, tmp_path):
    documents = [path for path in (shared / "formats").iterdir() if path.name.endswith((".po", "xlf", "xliff"))]
    total = 0
    for path in documents:
        batches = read_corpus(path, Reading(wants_sources=True))
        sources = [source for batch in batches for source in batch.sources]
        memory = Memory.build([(source + " x" * (place % 2), "T " + source) for place, source in enumerate(sources)])
        out = tmp_path / path.name
        done = pretranslate(memory, path, out, threshold=0.5)
        total += done.filled
        if not done.filled:
            assert out.read_bytes() == path.read_bytes()
        elif path.suffix == ".po":
            editable = rb'(?m)^(msgstr\S* ".*"|".*"|#, fuzzy|#\| .*|# fmatch: .*)\r?\n|(?<=^#,) fuzzy,'
            assert re.sub(editable, b"", out.read_bytes()) == re.sub(editable, b"", path.read_bytes())
            assert not shutil.which("msgfmt") or msgfmt_accepts(out) or not msgfmt_accepts(path)
        else:
            assert untouched(out) == untouched(path)
            is_2 = b"xliff:document:2" in out.read_bytes()
            assert (toolkit2.Xliff2File if is_2 else xliff.xlifffile).parsestring(out.read_bytes()).units
        assert translations(path) <= translations(out)
    assert total > 400


@pytest.mark.parametrize(
    ("source", "target", "asked", "expected"),
    [
        ("See <a href=en>help</a> now", "Nun <a href=de>Hilfe</a> lesen", None, None),
        ("Press <Enter> now", "Nun <Eingabe> drücken", None, None),
        (
            "See <a href=en>help</a> now",
            "Nun <a href=de>Hilfe</a>",
            "See <a href=x>help</a> now",
            "Nun <a href=x>Hilfe</a>",
        ),
    ],
)
def test_a_tag_that_was_localised_keeps_its_place(tmp_path, source, target, asked, expected):
    memory = Memory.build([(source, target)], markup=True)
    (message,) = polib.pofile(filled(tmp_path, "a.po", f'{header()}msgid "{asked or source}"\nmsgstr ""\n', memory))
    assert (message.msgstr, message.fuzzy) == (expected or target, True)
    assert source in message.tcomment


def test_a_memory_that_may_not_fit_the_document_gets_a_warning(tmp_path, caplog):
    memory = Memory.build([*PAIRS, ("Press ｟it_ph＃1：<br/>｠ now", "Nun ｟it_ph＃1：<br/>｠")])
    content = (
        'msgid ""\nmsgstr "Language: de\\n"\n\nmsgid "Close it"\nmsgstr ""\n\nmsgid "Press <br/> now"\nmsgstr ""\n'
    )
    filled(tmp_path, "a.po", content, memory)
    assert "names no target language" in caplog.text and "build it with --markup" in caplog.text
