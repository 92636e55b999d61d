"""Which entries are suspect, and what removing them must never lose."""

import json
import random

import pytest

import fmatch
from fmatch import FmatchError, IndexFileError, Memory, OptionError
from fmatch.text.variables import differing_variables
from fmatch.workflows.clean.kinds import KINDS


def kinds_of(source, target, language=None):
    found = fmatch.clean(Memory.build([(source, target)]), source_lang=language and "en", target_lang=language)
    return [suspect.kind for suspect in found.suspects]


def memory_of(folder, rows, **options):
    (folder / "rows.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    return Memory.build(folder / "rows.jsonl", folder / "m.fmi", **options)


def with_statuses(folder, *rows):
    memory = Memory.build([rows[0][:2]], folder / "m.fmi", label=f"status={rows[0][2]}")
    for source, target, status in rows[1:]:
        memory.add([(source, target)], label=f"status={status}")
    return memory


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("%s has %d", "%2$d chez %1$s"),
        ("%-10s %(n)d %1 %2", "%2 %1 %(n)d %-12s"),
        ("50% of 100%% done", "50 % de, eine 10%ige"),
        ("%LANGUAGE %SCRIPT, %1custom%2", "%SCRIPT %LANGUAGE, %1typographiques%2"),
        ("5% off", "%5 indirim"),
        ("{} of {}", "{1} の {0}"),
        ("{size:>5} {{ user }} ${a} $(B)", "$(B) ${a} {{user}} {size:>8}"),
        ("cp <file>", "cp <fichier>"),
        ('<a href="x" title="Go">a</a><br>', "<br/><a title='Va' href='x'>b</a>"),
        ("%m/%d/%Y", "%d.%m.%Y"),
        ("{n, plural, one {file} other {{n} files}}", "{n, plural, one {plik} few {pliki} other {{n} plików}}"),
    ],
)
def test_same_variables(source, target):
    assert differing_variables(source, target) == ([], [])


@pytest.mark.parametrize(
    "variable",
    ["%s", "%1$s", "%(n)d", "%1", "{0}", "{n:>4}", "{{n}}", "${n}", "$(N)", "<br>", "<x>a</x>", "｟it_ph＃1：a｠"],
)
def test_a_lost_variable_is_a_fault_of_tags_alone(variable):
    assert kinds_of(f"Open {variable} now", "Jetzt öffnen") == ["tags"]


def test_arguments_in_another_order_need_positions():
    assert differing_variables("%s has %d", "%d chez %s") == (["%1$s", "%2$d"], ["%1$d", "%2$s"])


@pytest.mark.parametrize(
    ("source", "target", "language"),
    [
        ("1,234.50 kg", "1\u202f234,5 kg", "fr"),
        ("1,000,000", "1’000’000", "de-CH"),
        ("1,000,000", "१०,००,०००", "hi"),
        ("12.5", "١٢٫٥", "ar"),
        ("3 files", "drei Dateien", "de"),
        ("3 files", "drei Dateien", None),
        ("twenty-one days", "21 jours", "fr"),
        ("the 2nd day", "второй день", "ru"),
        ("3 files", "三个文件", "zh"),
        ("at 3:30 p.m.", "à 15 h 30", "fr"),
        ("at 9:00", "um 9 Uhr", "de"),
        ("at 10:30", "klo 10.30", "fi"),
        ("March 1, 2024", "01.03.2024", "de"),
        ("1.5 million", "150万", "ja"),
        ("$2,000,000", "2 millions", "fr"),
        ("the 19th century", "le XIXe siècle", "fr"),
        ("35 per cent", "35 p. 100", "fr"),
        ("HEX2DEC", "HEXDEC", "fr"),
        ("5 m2", "5 m²", "de"),
    ],
)
def test_the_same_number_in_another_spelling(source, target, language):
    assert kinds_of(source, target, language) == []


@pytest.mark.parametrize(
    ("source", "target"),
    [("1.5 g", "15 g"), ("1.5 g", "5,1 g"), ("1.05", "1,5"), ("3 files", "vier Dateien"), ("100", "1.000"),
     ("3 p.m.", "16 Uhr"), ("Wait", "9" * 5000), ("-5 °C", "5 °C"), ("10 mg", "10.000 mg")],
)  # fmt: skip
def test_other_numbers(source, target):
    assert kinds_of(source, target, "de") == ["numbers"]


@pytest.mark.parametrize(
    ("target", "language", "kinds"),
    [
        ("Открыть файл", "de", ["script"]),
        ("Datei öffnen", "ru", ["script"]),
        ("ファイルを開く", "zh", ["script"]),
        ("Otvori datoteku", "sr-Cyrl", ["script"]),
        ("Otvori datoteku", "sr", []),
        ("Microsoft Visual Studio で開く", "ja", []),
        ("PDF", "ko", []),
        ("Открыть файл", None, []),
    ],
)
def test_scripts(target, language, kinds):
    assert kinds_of("Open the file", target, language) == kinds


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Größe", "cp1252"), ("Größe", "latin-1"), ("l’eau", "cp1252"), ("Größe", "mac-roman"), ("Größe", "cp850"),
     ("Файл", "cp1251"), ("Файл", "cp1252"), ("część", "cp1250"), ("文件", "gbk")],
)  # fmt: skip
def test_garbled(text, encoding):
    assert kinds_of("Size", text) == []
    assert kinds_of("Size", text.encode().decode(encoding)) == ["garbled"]


@pytest.mark.parametrize("text", ["„Fuß“", "«\xa0déjà\xa0»", "l’école", "“IRMÃ”", "В\xa0доме", "ÉTÉ…", "PÅ”"])
def test_sound_text_that_is_utf8_by_chance(text):
    assert kinds_of("Size", text) == []


def test_a_copy_has_three_words():
    texts = "Close the valve", "Visual Studio", "%s: %s %d", "--all --force a.txt", "ファイルを開きます"
    assert [kinds_of(text, text) for text in texts] == [["copy"], [], [], [], ["copy"]]


def test_length_and_script_follow_the_memory():
    pairs = [("word " * size, "字" * size) for size in range(5, 35)]
    odd = [("text " * 20, "字" * 100), ("more " * 8, "Слово да")]
    found = fmatch.clean(Memory.build(pairs + odd)).suspects
    assert [(one.id, one.kind) for one in found] == [(31, "length"), (32, "script")]


def test_plural_forms_are_no_rivals(tmp_path):
    forms = "".join(
        f'msgstr[{n}] "{text}"\n' for n, text in enumerate(["%d plik", "%d pliki", "%d pliki", "%d plików"])
    )
    (tmp_path / "a.po").write_text(f'msgid "One file"\nmsgid_plural "%d files"\n{forms}')
    assert fmatch.clean(Memory.build(tmp_path / "a.po")).suspects == []
    twice = fmatch.clean(Memory.build([tmp_path / "a.po"] * 2), remove="duplicate,conflict")
    assert twice.removed == [5, 6, 7, 8]


def test_the_approved_copy_outlives_an_earlier_draft(tmp_path):
    memory = with_statuses(tmp_path, ("Yes", "Ja", "draft"), ("Yes", "Doch", "translated"), ("Yes", "Ja", "approved"))
    found = fmatch.clean(memory, remove=["duplicate", "conflict"])
    assert [(one.id, one.kind) for one in found.suspects] == [(2, "conflict"), (3, "duplicate")]
    assert [entry.id for entry in memory] == [3]


@pytest.mark.parametrize(("kinds", "left"), [("conflict,garbled", [2]), ("conflict", [1, 2])])
def test_a_sound_translation_does_not_lose_to_a_faulty_one(kinds, left):
    memory = Memory.build([("Size", "GrÃ¶ÃŸe"), ("Size", "Größe")])
    fmatch.clean(memory, remove=kinds)
    assert [entry.id for entry in memory] == left


def test_no_kinds_remove_every_sound_translation_of_a_source():
    dice = random.Random(1)
    for _ in range(25):
        pairs = [(dice.choice("abcd"), dice.choice(["x", "y", "x 7", "Ã©", None])) for _ in range(14)]
        memory, kinds = Memory.build(pairs), dice.sample([kind for kind in KINDS if kind != "misaligned"], 5)
        fmatch.clean(memory, remove=kinds, source_lang="en", target_lang="de")
        left = [entry[1:] for entry in memory]
        assert {s for s, t in left if t in ("x", "y")} == {s for s, t in pairs if t in ("x", "y")}
        assert "duplicate" not in kinds or len(set(left)) == len(left)


@pytest.mark.parametrize("name", ["gone.tmx", "gone.jsonl"])
def test_keep_saves_what_is_removed(tmp_path, name):
    rows = [{"source": "Yes", "target": target, "context": "menu"} for target in ("Ja", " Doch\1\r\n")]
    memory = memory_of(tmp_path, rows, label="client=north")
    gone = memory[2]
    assert fmatch.clean(memory, remove="conflict", keep=tmp_path / name).removed == [2]
    assert [(entry[1:], entry.details) for entry in Memory.build(tmp_path / name)] == [(gone[1:], gone.details)]
    with pytest.raises(OptionError, match="overwrite"):
        fmatch.clean(memory, remove="conflict", keep=tmp_path / name)


@pytest.mark.parametrize(("target", "name"), [(None, "a.tmx"), ("x", "no/a.jsonl"), ("x", "a.csv")])
def test_nothing_is_removed_unless_it_is_saved(tmp_path, target, name):
    memory = Memory.build([("a", target)] * 2)
    with pytest.raises(FmatchError):
        fmatch.clean(memory, remove="duplicate", keep=tmp_path / name)
    assert len(memory) == 2 and not list(tmp_path.iterdir())


def test_nothing_is_removed_from_an_index_that_changed(tmp_path):
    memory = Memory.build([("a", "x")] * 2, tmp_path / "m.fmi")
    with pytest.raises(IndexFileError, match="changed"):
        fmatch.clean(memory, remove="duplicate", progress=lambda _: Memory.open(tmp_path / "m.fmi").remove(1))
    assert fmatch.clean(memory, remove="duplicate").removed == []
    assert [entry.id for entry in memory] == [2]


def test_shards_give_the_same_list(tmp_path):
    rows = [{"source": f"Page {n % 7}", "target": f"Seite {n % 5}"} for n in range(40)]
    whole = fmatch.clean(memory_of(tmp_path, rows))
    shards = Memory.build(tmp_path / "rows.jsonl", tmp_path / "shards", shards=3)
    assert whole.suspects and fmatch.clean(shards) == whole
    assert fmatch.clean(shards, remove="duplicate").removed == [36, 37, 38, 39, 40]
    assert len(Memory.open(tmp_path / "shards")) == 35


def test_an_unknown_kind_is_refused():
    with pytest.raises(OptionError, match="'duplicates'"):
        fmatch.clean(Memory.build(["a"]), remove="duplicates")
