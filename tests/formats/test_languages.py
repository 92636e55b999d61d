import json
import subprocess
import sys
import zipfile
from pathlib import Path

import icu
import pytest

from fmatch import InputError, Memory, analyze, pretranslate
from fmatch.formats.corpus import exported
from fmatch.formats.languages.agreement import OF_ONE_SCRIPT, Agreement, agreement, best_for
from fmatch.formats.languages.file_names import languages_by_extension
from fmatch.memory import engine_of

COMPARED = {
    Agreement.SAME: "en=en-US EN_us=en-US zh=zh-CN zh_TW=zh-Hant zh-CHT=zh-TW sr=sr-RS sr@latin=sr-Latn-RS sh=sr@latin "
    "pa-PK=pa-Arab uz=uz-Latn iw=he-IL in=id no=nb-NO tl=fil eng=en deu=de ger=de-AT zho_Hant=zh-TW zh-yue=yue "
    "und=de mul=fr und-x-target=ja es=es-419 en-UK=en-GB German=de de_DE@euro=de ca@valencia=ca-ES-valencia qaa=qaa-DE",
    Agreement.OTHER_REGION: "pt-PT=pt_BR zh-HK=zh-TW ca@valencia=ca de-1901=de en@quot=en es-419=es-ES es-419=es-MX "
    "sr@ijekavian=sr de-!=de",
    Agreement.OTHER_LANGUAGE: "de=fr zh-TW=zh-CN zh=zh-HK sr@latin=sr sr-Latn=sr-RS pa-PK=pa uz@cyrillic=uz nn=no "
    "en@shaw=en fi=fil deu=fra x-one=x-two x-one=en ??=!! ä=en zh-yue=zh",
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_tags_are_compared_alike_both_ways():
    for level, pairs in COMPARED.items():
        for one, other in (pair.split("=") for pair in pairs.split()):
            assert agreement(one, other) == agreement(other, one) == level, (one, other)


def test_no_region_changes_the_script_where_icu_is_not_asked():
    for language in OF_ONE_SCRIPT:
        likely = (icu.Locale(language, region).addLikelySubtags() for region in icu.Locale.getISOCountries())
        assert len({locale.getScript() for locale in likely}) == 1, language


def test_the_usual_comparisons_do_not_load_icu():
    code = "import sys; from fmatch.formats.languages.agreement import agreement as a\n"
    code += "a('en', 'en-US'), a('zh_TW', 'zh-tw'), a('en', 'zh'), a('pt-PT', 'pt-BR'); assert 'icu' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_exact_tag_wins():
    assert best_for("pt", ["pt-BR", "PT"]) == ["PT"]
    assert best_for("zh", ["zh-TW", "zh-CN", "und"]) == ["zh-CN"]


def test_extensions_name_languages_only_if_both_do():
    for pair in ("en", "zh_TW"), ("pt-BR", "pt-PT"), ("eng", "deu"), ("en", "sr@latin"):
        assert languages_by_extension(*(f"a.{tag}.gz" for tag in pair)) == pair
    for pair in ("src", "tgt"), ("txt", "de"), ("sl", "tl"), ("in", "out"), ("en", "en"), ("mt", "ref"):
        assert languages_by_extension(*(f"a.{tag}" for tag in pair)) == (None, None)


def written(name, text):
    Path(name).write_text(text)
    return Path(name)


def xliff_of(*files):
    unit = '<body><trans-unit id="1"><source>{}</source><target>{}</target></trans-unit></body>'
    parts = (
        f'<file source-language="{a}" target-language="{b}">{unit.format(*texts)}</file>' for a, b, *texts in files
    )
    return f'<xliff version="1.2">{"".join(parts)}</xliff>'


def tmx_of(*units):
    tuvs = ("".join(f'<tuv xml:lang="{tag}"><seg>{text}</seg></tuv>' for tag, text in one.items()) for one in units)
    return f'<tmx version="1.4"><header/><body>{"".join(f"<tu>{one}</tu>" for one in tuvs)}</body></tmx>'


def corpus(kind, one, other, source="No", target="Não", stem="a"):
    name = f"{stem}.{kind}"
    if kind == "pair":
        return Path(f"{written(f'{stem}.{one}', source)},{written(f'{stem}.{other}', target)}")
    if kind == "sdlppx":
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr("a.sdlxliff", xliff_of((one, other, source, target)))
        return Path(name)
    terms = "".join(
        f'<langSet xml:lang="{a}"><tig><term>{b}</term></tig></langSet>' for a, b in [(one, source), (other, target)]
    )
    texts = {
        "xlf": xliff_of((one, other, source, target)),
        "tmx": tmx_of({one: source, other: target}),
        "tbx": f"<martif><text><body><termEntry>{terms}</termEntry></body></text></martif>",
        "csv": f"{one},{other}\n{source},{target}\n",
        "tsv": f"source ({one})\ttarget ({other})\n{source}\t{target}\n",
        "jsonl": json.dumps({"translation": {one: source, other: target}}),
        "po": f'msgid ""\nmsgstr "Language: {other}\\nX-Source-Language: {one}\\n"\n'
        f'msgid "{source}"\nmsgstr "{target}"\n',
    }
    return written(name, texts[kind])


KINDS = ["pair", "sdlppx", "xlf", "tmx", "tbx", "csv", "tsv", "jsonl", "po"]


def memory_in(target, path=None):
    return Memory.build([("Yes", "Sim")], path, source_lang="en", target_lang=target)


def tagged(memory):
    return [(entry.target, *entry.details["labels"].get("target-lang", [])) for entry in memory]


def band(memory, document, **options):
    return {
        name: sums["segments"]
        for name, sums in analyze(memory, document, **options)["total"].items()
        if sums["segments"]
    }


@pytest.mark.parametrize("kind", KINDS)
def test_every_format_is_held_to_the_languages_of_the_index(kind, caplog):
    memory = memory_in("pt-PT", "m.fmi")
    before = Path("m.fmi").read_bytes()
    with pytest.raises(InputError, match=r"into fr.*m\.fmi is from en into pt-PT"):
        memory.add(corpus(kind, "en", "fr"))
    assert Path("m.fmi").read_bytes() == before
    with pytest.raises(InputError, match=r"zh-TW.*earlier file.*zh-CN"):
        Memory.build([corpus("po", "en", "zh_CN", stem="b"), corpus(kind, "en", "zh-TW")], "new.fmi")
    assert not Path("new.fmi").exists()

    memory.add(corpus(kind, "en", "pt-BR"))
    memory.add(corpus(kind, "EN", "pt_PT", "Maybe", "Talvez"))
    assert tagged(memory) == [("Sim",), ("Não", "pt-BR"), ("Talvez",)]
    if kind == "po":
        with pytest.raises(InputError, match="cannot be read in reverse"):
            memory.add(corpus(kind, "pt-PT", "en"))
    else:
        memory.add(corpus(kind, "pt-PT", "en", "Nunca", "Never"))
        assert list(memory)[-1][1:] == ("Never", "Nunca")
        assert ("turned round" in caplog.text) == (kind in ("pair", "sdlppx", "xlf", "tsv"))


@pytest.mark.parametrize("kind", KINDS)
def test_a_document_is_held_to_them_too(kind):
    memory = memory_in("pt-PT")
    assert band(memory, corpus(kind, "en", "pt", "Yes")) == {"100": 1}
    assert band(memory, corpus(kind, "en", "pt-BR", "Yes")) == {"95-99": 1}
    with pytest.raises(InputError, match=r"into fr.*pt-PT"):
        band(memory, document := corpus(kind, "en", "fr", "Yes"))
    assert band(memory, document, target_lang="pt-PT") == {"100": 1}


def test_a_reversed_document_is_an_error_for_both_commands():
    memory, document = memory_in("pt"), corpus("xlf", "pt", "en")
    for command in lambda: analyze(memory, document), lambda: pretranslate(memory, document, "out.xlf"):
        with pytest.raises(InputError, match="from pt into en"):
            command()


def test_of_several_target_languages_one_must_fit():
    document = written("a.xlf", xliff_of(("en", "fr", "No", "Non"), ("en", "pt", "Yes", "É"), ("en", "it", "No", "No")))
    assert band(memory_in("pt"), document) == band(memory_in("pt"), document, target_lang="pt") == {"100": 1}
    assert tagged(Memory.build(document, target_lang="pt")) == [("É",)]
    table = written("a.tmx", tmx_of({"en": "No", "fr": "Non", "it": "No"}))
    for attempt in (
        lambda: band(memory_in("de"), document),
        lambda: band(memory_in("de"), table),
        lambda: Memory.build(document, target_lang="de"),
    ):
        with pytest.raises(InputError, match=r"en, fr, .*into de"):
            attempt()
    with pytest.raises(InputError, match="Choose two"):
        Memory.build(document)
    assert band(memory_in("de"), written("b.tmx", tmx_of({"en": "Yes"}))) == {"100": 1}


def test_a_flag_overrules_one_file_and_chooses_among_several(caplog):
    french, german = corpus("po", "en", "fr", "No", "Non"), corpus("po", "en", "de", "No", "Nein", "b")
    assert tagged(Memory.build([french, german], target_lang="de")) == [("Nein",)]
    assert "is read as" not in caplog.text
    assert tagged(Memory.build(french, target_lang="de")) == [("Non",)]
    assert "a.po names the language fr, and is read as de" in caplog.text
    with pytest.raises(InputError, match="add it by itself"):
        Memory.build([german, corpus("pair", "en", "fr")], target_lang="de")


def test_a_flag_is_held_to_the_index():
    memory = memory_in("pt", "m.fmi")
    with pytest.raises(InputError, match=r"into de.*into pt"):
        memory.add([("No", "Nein")], target_lang="de")
    memory.add([("No", "Não")], target_lang="pt-BR")
    memory.add(written("a.txt", "Never\tNunca"), target_lang="pt-PT")
    assert tagged(memory) == [("Sim",), ("Não", "pt-BR"), ("Nunca", "pt-PT")]
    assert memory.info()["target_lang"] == "pt"


def test_a_general_flag_keeps_the_region_and_still_chooses_another_script():
    assert tagged(Memory.build(corpus("tmx", "en", "pt-BR"), target_lang="pt")) == [("Não", "pt-BR")]
    taiwan = corpus("tmx", "en", "zh-TW")
    assert Memory.build(taiwan, target_lang="zh").info()["target_lang"] == "zh-TW"
    with pytest.raises(InputError, match=r"zh-TW.*zh-CN"):
        Memory.build([taiwan, corpus("tmx", "en", "zh-CN", stem="b")], target_lang="zh")


def test_shards_and_rows_are_held_to_the_languages(caplog):
    shards = Memory.build(corpus("tmx", "en", "pt-PT"), "folder", shards=2)
    for options in {}, {"columns": "en,fr"}:
        with pytest.raises(InputError, match=r"into fr.*into pt-PT"):
            shards.add([{"en": "Yes", "fr": "Oui"}], **options)
    shards.add([{"en": "Yes", "pt-BR": "Sim"}])
    renamed = Memory.build("folder", target_lang="pt-AO")
    assert (renamed.info()["target_lang"], tagged(renamed)) == ("pt-AO", [("Não",), ("Sim", "pt-BR")])
    assert "names the language pt-PT, and is read as pt-AO" in caplog.text


def test_a_correction_leaves_other_regions_alone():
    memory = memory_in("pt-PT", "m.fmi")
    memory.add([("Yes", "É")], target_lang="pt-BR", replace=True)
    memory.add([("Yes", "Pois")], replace=True)
    assert tagged(memory) == [("É", "pt-BR"), ("Pois",)]
    memory.add([("Yes", "Sim")], target_lang="pt", replace=True)
    assert tagged(memory) == [("Sim", "pt")]


def test_an_index_says_when_its_entries_get_a_language(caplog):
    Memory.build([("Yes", "Ja")], "m.fmi").add(corpus("po", "en", "fr"))
    assert "m.fmi named no target language, and takes fr from a.po" in caplog.text


def test_units_keep_their_own_regions_through_an_export():
    memory = Memory.build(
        written("a.tmx", tmx_of({"en": "Bus", "pt-PT": "Autocarro"}, {"en": "Bus", "pt-BR": "Ônibus"}))
    )
    snapshot = engine_of(memory).snapshot
    text = "".join(exported(snapshot.batches(), "tmx", snapshot.languages))
    assert '<tuv xml:lang="pt-BR"><seg>Ônibus' in text
    assert "target-lang" not in text
    assert tagged(memory) == tagged(Memory.build(written("b.tmx", text))) == [("Autocarro",), ("Ônibus", "pt-BR")]
    with pytest.raises(InputError, match="Choose two"):
        Memory.build(written("c.tmx", tmx_of({"en": "Bus", "pt-PT": "Autocarro", "pt-BR": "Ônibus"})))


def test_a_pair_without_its_comma_is_pointed_out(caplog):
    files = [written(name, "Yes") for name in ("a.en", "a.de", "b.fr", "b.txt")]
    for given in files, ["a.en", "a.de"]:
        caplog.clear()
        Memory.build(given)
        assert [line.split()[-1] for line in caplog.messages if "write" in line] == ["a.en,a.de"]
