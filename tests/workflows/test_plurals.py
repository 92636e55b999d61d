import json
import re
import shutil
import subprocess
from pathlib import Path

import polib
import pytest

from fmatch import Memory, analyze, pretranslate
from fmatch.formats.corpus import exported, read_corpus
from fmatch.formats.gettext.forms import PluralMessage
from fmatch.formats.gettext.rendering import rendering
from fmatch.formats.reading import Reading
from fmatch.options import LanguageOptions, MatchOptions
from fmatch.server.clients.units import options_for, units
from fmatch.server.served import ServedIndexes

ARABIC = "nplurals=6; plural=n==0 ? 0 : n==1 ? 1 : n==2 ? 2 : n%100>=3 && n%100<=10 ? 3 : n%100>=11 ? 4 : 5;"
RUSSIAN = "nplurals=3; plural=n%10==1 && n%100!=11 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2;"
ENGLISH, FRENCH, JAPANESE = "nplurals=2; plural=n != 1;", "nplurals=2; plural=n>1;", "nplurals=1; plural=0;"
TURNED = "nplurals=2; plural=n == 1;"
SIX = ["none", "one", "two", "%d few", "%d many", "%d other"]
PLAIN = 'msgid "One file"\nmsgstr ""\n\nmsgid "%d files"\nmsgstr ""\n'
TRANSLATION = re.compile(rb'(?m)^(msgstr\S*) ".*"(?:\r?\n".*")*')
MARKS = re.compile(rb"(?m)^(#, fuzzy|#\| .*|# fmatch: .*)\r?\n|(?<=^#,) fuzzy,")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def message(*forms, sources=("One file", "%d files")):
    strings = "".join(f'msgstr[{number}] "{form}"\n' for number, form in enumerate(forms))
    return f'#, c-format\nmsgid "{sources[0]}"\nmsgid_plural "{sources[1]}"\n{strings}\n'


def catalogue(name, rule, text):
    fields = "Content-Type: text/plain; charset=UTF-8\\n" + (f"Plural-Forms: {rule}\\n" if rule else "")
    Path(name).write_text(f'msgid ""\nmsgstr "{fields}"\n\n{text}')
    return Path(name)


def memory_of(rule, *forms):
    return Memory.build(catalogue("known.po", rule, message(*forms)))


def filled(memory, rule, text=None):
    """The translations, and the reasons for review."""
    done = pretranslate(memory, catalogue("job.po", rule, text or message("", "")), "out.po")
    entries = polib.pofile("out.po")
    return [form for entry in entries for form in entry.msgstr_plural.values() or [entry.msgstr]], set(done.reasons)


@pytest.mark.parametrize(
    ("held", "forms", "wanted", "expected", "reasons"),
    [
        (ARABIC, SIX, ARABIC, SIX, set()),
        (ENGLISH, ["one", "%d more"], TURNED, ["%d more", "one"], set()),
        (ENGLISH, ["one", "%d more"], FRENCH, ["one", "%d more"], {"plural"}),
        (JAPANESE, ["%d ko"], JAPANESE, ["%d ko"], set()),
        (JAPANESE, ["%d ko"], ENGLISH, ["%d ko", "%d ko"], set()),
        (RUSSIAN, ["%d a", "%d b", "%d c"], ENGLISH, ["%d a", "%d c"], {"plural"}),
        (RUSSIAN, ["%d a", "", "%d c"], RUSSIAN, ["%d a", "%d c", "%d c"], {"plural"}),
        (RUSSIAN, ["one", "%d b", "%d c"], RUSSIAN, ["one", "%d b", "%d c"], {"tags", "format"}),
        (None, ["one", "%d more"], FRENCH, ["one", "%d more"], set()),
        (None, ["%d a", "%d b"], TURNED, ["%d b", "%d a"], {"plural"}),
        (None, ["%d a", "%d b", "%d c"], RUSSIAN, ["%d a", "%d b", "%d c"], {"plural"}),
        (ENGLISH, ["%d a", "%d b"], None, ["%d a", "%d b"], {"plural"}),
        ("nplurals=2; plural=n;", ["%d a", "%d b"], ENGLISH, ["%d a", "%d b"], {"plural"}),
    ],
)
def test_forms_go_by_their_numbers_and_analyze_agrees(held, forms, wanted, expected, reasons):
    memory = memory_of(held, *forms)
    assert filled(memory, wanted) == (expected, reasons)
    assert analyze(memory, "job.po")["total"]["100"]["segments"] == (0 if reasons else 2)


def test_a_plain_segment_gets_the_form_for_one_or_for_many():
    assert filled(memory_of(ARABIC, *SIX), ARABIC, PLAIN) == (["one", "%d many"], set())


def test_the_server_lists_the_form_for_many_once():
    Memory.build(catalogue("known.po", ARABIC, message(*SIX)), "m.fmi", source_lang="en", target_lang="ar")
    indexes, options = ServedIndexes(["m.fmi"], LanguageOptions()), options_for(MatchOptions(), "90", "9")
    (found,) = indexes.steadily(lambda view: units(("en", "ar"), options, ["%d files"], view))
    assert found == [{"source": "%d files", "target": "%d many", "quality": 100}]


def test_both_sources_find_the_only_form_and_ids_stay():
    memory = Memory.build(catalogue("known.po", JAPANESE, message("%d ko") + 'msgid "Yes"\nmsgstr "Hai"\n'))
    assert list(memory) == [(1, "One file", "%d ko"), (2, "Yes", "Hai"), (3, "%d files", "%d ko")]


@pytest.mark.parametrize(("rule", "reasons"), [(ENGLISH, set()), (FRENCH, set()), (JAPANESE, {"plural"})])
def test_a_message_from_plain_entries(rule, reasons):
    memory = Memory.build([("One file", "one"), ("%d files", "%d more")])
    assert filled(memory, rule) == (["%d more"] if reasons else ["one", "%d more"], reasons)
    assert "plural" in filled(memory, RUSSIAN)[1]
    assert "plural" in filled(Memory.build([("%d files", "%d more")]), rule)[1]


def test_notes_of_format_1_are_trusted_with_two_forms_only():
    def head(*forms):
        return "One file", forms[0], json.dumps({"plural": "%d files", "forms": forms})

    assert not rendering(*head(*SIX), None).is_complete
    assert not rendering(*head(*SIX), PluralMessage("One file", "%d files", ARABIC, 6)).is_complete
    assert rendering(*head("a", "b"), None).is_complete
    two = rendering(*head("a", "b"), PluralMessage("One file", "%d files", FRENCH, 2))
    assert two[:2] == ((("One file", "a"), ("%d files", "b")), True)


def test_two_messages_that_differ_in_one_form_conflict():
    other = catalogue("other.po", ARABIC, message(*SIX[:5], "%d else"))
    assert filled(Memory.build([catalogue("known.po", ARABIC, message(*SIX)), other]), ARABIC)[1] == {"conflict"}


def test_tags_in_every_form():
    sources, forms = ("<b>One</b> file", "<b>%d</b> <i>files</i>"), ["<b>one</b>", "<i>more</i> <b>%d</b>"]
    memory = Memory.build(catalogue("known.po", ENGLISH, message(*forms, sources=sources)), markup=True)
    assert filled(memory, ENGLISH, message("", "", sources=sources)) == (forms, set())
    assert analyze(memory, "job.po")["total"]["100"]["segments"] == 2


@pytest.mark.parametrize("format", ["jsonl", "tmx"])
def test_an_export_keeps_the_message(format):
    batches = read_corpus(catalogue("known.po", ARABIC, message(*SIX)), Reading())
    Path(f"a.{format}").write_text("".join(exported(batches, format, ("en", "ar"))))
    memory = Memory.build(f"a.{format}")
    assert filled(memory, ARABIC) == (SIX, set())
    assert filled(memory, ARABIC, PLAIN) == (["one", "%d many"], set())
    assert all(entry.details["labels"].keys() == {"file"} for entry in memory)


def test_a_broken_rule_gets_one_warning(caplog):
    memory, template = memory_of(ENGLISH, "%d a", "%d b"), "nplurals=INTEGER; plural=EXPRESSION;"
    assert filled(memory, template)[1] == {"plural"}
    assert caplog.text.count("job.po: it is not filled in") == 1


@pytest.mark.parametrize(("own", "reasons"), [("one", set()), ("mine", {"plural"})])
def test_a_partly_translated_message_keeps_its_forms(own, reasons):
    assert filled(memory_of(ENGLISH, "one", "%d more"), ENGLISH, message(own, "")) == ([own, "%d more"], reasons)


def test_filling_again_replaces_what_the_first_run_said():
    job = catalogue("job.po", None, '# mine\n#: a.c:1\nmsgid "Open the red valve"\nmsgstr ""\n')
    pretranslate(Memory.build([("Open the old valve", "x")]), job, job)
    Path(job).write_text(Path(job).read_text().replace('"x"', '""'))
    pretranslate(Memory.build([("Open the new valve", "a\nb")]), job, job)
    assert Path(job).read_text().partition("\n\n")[2] == (
        "# mine\n# fmatch: 75% match (score 0.75, entry 1): Open the new valve — For review: a review was asked for.\n"
        '#: a.c:1\n#, fuzzy\n#| msgid "Open the new valve"\nmsgid "Open the red valve"\nmsgstr ""\n"a\\n"\n"b"\n'
    )


@pytest.mark.parametrize(
    ("flag", "source", "target"),
    [("c", "a % d", "b % s"), ("c", "at %H:%M", "um %I:%M"), ("awk", "a % d", "b % s"), ("python", "a %s", "b %1$s")],
)
def test_other_directives_are_never_finished(flag, source, target):
    assert (
        "format" in filled(Memory.build([(source, target)]), None, f'#, {flag}-format\nmsgid "{source}"\nmsgstr ""')[1]
    )


def is_valid(path):
    return not subprocess.run(["msgfmt", "-c", "-o", "-", path], capture_output=True).returncode


def emptied(content):
    """All but the header, which is the first message."""
    end = TRANSLATION.search(content).end()
    return content[:end] + TRANSLATION.sub(rb'\1 ""', content[end:])


def entries_of(path):
    text = Path(path).read_text(polib.detect_encoding(str(path)))
    return [entry for entry in polib.pofile(re.sub(r"(?m)^#(?=\w)", "# ", text)) if not entry.obsolete]


def refilled(path):
    """Empties a catalogue's translations, fills them from its own memory, and checks the result."""
    Path("job.po").write_bytes(emptied(path.read_bytes()))
    done = pretranslate(Memory.build(path), "job.po", "out.po")
    pairs = [pair for pair in zip(entries_of(path), entries_of("out.po"), strict=True) if pair[1].translated()]
    assert len(pairs) == done.filled - done.for_review
    # A message that had no translation may get that of its like in another context.
    assert all((a.msgstr, a.msgstr_plural) == (b.msgstr, b.msgstr_plural) for a, b in pairs if a.translated())
    before, after = (MARKS.sub(b"", emptied(Path(name).read_bytes())) for name in ("job.po", "out.po"))
    assert before == after
    assert not shutil.which("msgfmt") or is_valid("out.po") or not is_valid(path)
    return done


@pytest.mark.parametrize("name", ["gnome_Test_nautilus.af", "pootle_af-pootle", "drupal_Test_DrupalRussianCP1251"])
def test_a_real_catalogue_comes_back_from_its_own_memory(shared, name):
    done = refilled(shared / "formats" / f"{name}.po")
    assert done.filled > 2 * done.for_review
