import logging
import zipfile

import pytest

from fmatch import Memory
from fmatch.errors import InputError
from fmatch.formats.corpus import read_corpus
from fmatch.formats.entries import unpacked
from fmatch.formats.reading import Reading

NAMESPACES = (
    'xmlns="urn:oasis:names:tc:xliff:document:1.2" xmlns:sdl="http://sdl.com/FileTypes/SdlXliff/1.0" '
    'xmlns:mq="MQXliff" xmlns:m="http://www.memsource.com/mxlf/2.0"'
)


def xliff(body, before="", after="", language="de"):
    languages = 'source-language="en-US"' + (f' target-language="{language}"' if language else "")
    return f'<xliff {NAMESPACES} version="1.2">{before}<file {languages}><body>{body}</body></file>{after}</xliff>'


def xliff2(body):
    return f'<xliff xmlns="urn:oasis:names:tc:xliff:document:2.0" srcLang="en" trgLang="de"><file>{body}</file></xliff>'


def unit(own='id="1"', target="", more="", text="Ventil"):
    return f"<trans-unit {own}><source>Valve</source><target {target}>{text}</target>{more}</trans-unit>"


def segment(state="", text="Ventil", own='id="1"', more=""):
    return f"<unit {own}>{more}<segment {state}><source>Valve</source><target>{text}</target></segment></unit>"


def trados(*segments, state="", more=""):
    """Each is an id, the attributes and content of its sdl:seg, and a target."""
    sources = "".join(f'<mrk mtype="seg" mid="{id.replace(" ", "_x0020_")}">Valve</mrk>' for id, *_ in segments)
    targets = "".join(f'<mrk mtype="seg" mid="{id.replace(" ", "_x0020_")}">{text}</mrk>' for id, *_, text in segments)
    own = "".join(f'<sdl:seg id="{id}" {conf}>{values}</sdl:seg>' for id, conf, values, _ in reversed(segments))
    return (
        f'<trans-unit id="para"><source>Valve</source><seg-source>{sources}</seg-source>'
        f"<target {state}>{targets}</target>{more}<sdl:seg-defs>{own}</sdl:seg-defs></trans-unit>"
    )


@pytest.fixture
def entries(tmp_path):
    def read(content, name="a.xlf", encoding="utf-8"):
        (tmp_path / name).write_text(content, encoding)
        return list(Memory.build(tmp_path / name))

    return read


STATES = {
    "draft": [
        *(xliff(unit(target=f'state="{state}"')) for state in ("new", "needs-l10n", "Needs-Review-Translation")),
        xliff(unit('id="1" approved="yes"', 'state="needs-adaptation"')),
        xliff(unit(target='state-qualifier="rejected-grammar"')),
        xliff2(segment('state="initial"')),
        xliff(trados(("1", "", "", "Ventil"))),
        *(
            xliff(trados(("1", f'conf="{c}"', "", "Ventil")))
            for c in ("Draft", "RejectedTranslation", "RejectedSignOff")
        ),
        *(xliff(unit(f'mq:status="{state}"')) for state in ("PreTranslated", "PartiallyEdited", "Rejected")),
        xliff(unit('m:confirmed="0"')),
        xliff(unit('mq:status="Proofread"', 'state="needs-review-translation"', '<note from="fmatch">80%</note>')),
    ],
    "translated": [
        xliff(unit()),
        xliff(unit('approved="no"', 'state="translated"')),
        xliff2(segment()),
        xliff(trados(("1", 'conf="Translated"', "", "Ventil"), state='state="new"')),
        xliff(unit('mq:status="ManuallyConfirmed"')),
        xliff(unit('m:confirmed="1"', 'state="final"')),
    ],
    "approved": [
        *(xliff(unit(target=f'state="{state}"')) for state in ("final", "signed-off", "FINAL")),
        xliff(unit('approved="yes"')),
        *(xliff2(segment(f'state="{state}"')) for state in ("reviewed", "final")),
        *(xliff(trados(("1", f'conf="{c}"', "", "Ventil"))) for c in ("ApprovedTranslation", "ApprovedSignOff")),
        *(xliff(unit(f'mq:status="{state}"')) for state in ("Reviewer1Confirmed", "Proofread")),
        xliff(unit('m:confirmed="2"')),
    ],
}


@pytest.mark.parametrize("status", STATES)
def test_states(entries, status):
    for content in STATES[status]:
        assert [entry.details["status"] for entry in entries(content)] == [status], content


def test_each_trados_segment_has_its_own_details(entries):
    def values(**known):
        return "".join(f'<sdl:value key="{key}">{value}</sdl:value>' for key, value in known.items())

    created = values(created_by="desk1", created_on="01/02/2020 03:04:05")
    changed = created + values(last_modified_by="desk2", modified_on="3/4/2021 05:06:07")
    comment = '<sdl:doc-info><sdl:cmt-defs><sdl:cmt-def id="c"><sdl:Comments><sdl:Comment>Größe?</sdl:Comment>'
    comment += "</sdl:Comments></sdl:cmt-def></sdl:cmt-defs></sdl:doc-info>"
    body = trados(
        ("1 a", 'conf="Translated"', changed, '<mrk mtype="x-sdl-comment" sdl:cid="c">Ventil</mrk>'),
        ("1 b", "", created, "Hahn"),
        state='state="needs-review-translation"',
        more='<note from="fmatch">80%</note>',
    )
    for encoding in "utf-8", "utf-8-sig", "utf-16":
        assert [list(entry.details.values())[:5] for entry in entries(xliff(body, comment), encoding=encoding)] == [
            ["translated", "2021-03-04T05:06:07Z", "desk2", ["Größe?"], None],
            ["draft", "2020-01-02T03:04:05Z", "desk1", [], None],
        ]


def test_memoq_details(entries):
    comments = '<mq:comments><mq:comment>Why</mq:comment><mq:comment deleted="true">No</mq:comment></mq:comments>'
    own = 'mq:status="Proofread" mq:lastchangedtimestamp="{}" mq:lastchanginguser="desk1"'.format
    one, other = entries(xliff(unit(own("2024-03-01T10:00:00Z"), more=comments) + unit(own("0001-01-01T00:00:00Z"))))
    assert [one.details[key] for key in ("date", "author", "notes")] == ["2024-03-01T10:00:00Z", "desk1", ["Why"]]
    assert other.details["date"] is None


def test_phrase_details(entries):
    key = '<context-group><context context-type="x-key">pump.valve</context></context-group>'
    own = 'id="aBcDeF_dc4:0" m:confirmed="1" m:modified-at="1709287200123" m:modified-by="7"'
    users = '<m:extra><m:users><m:user id="7" username="desk1"/></m:users></m:extra>'
    found = entries(xliff(f"<group>{key}{unit(own)}</group><group>{unit(own)}</group>", after=users))
    assert [[entry.details[key] for key in ("date", "author", "context")] for entry in found] == [
        ["2024-03-01T10:00:00Z", "desk1", "pump.valve"],
        ["2024-03-01T10:00:00Z", "desk1", None],
    ]


def test_a_date_that_is_not_understood_gets_a_warning(entries, caplog):
    with caplog.at_level(logging.WARNING):
        (entry,) = entries(xliff(unit('id="9" mq:status="Proofread" mq:lastchangedtimestamp="01.02.2024"')))
    assert entry.details["date"] is None
    assert "unit 9: '01.02.2024'" in caplog.text


def test_notes_of_units_and_of_marks(entries):
    notes = '<notes><note>Short</note><note category="fmatch">80%</note></notes>'
    (entry,) = entries(xliff2(segment(text='<mrk id="m" type="comment" value="Term">Ventil</mrk>', more=notes)))
    assert entry.details["notes"] == ["Short", "Term"]


def test_only_a_key_is_a_context(entries):
    keys = ["menu.open", "ProductName", "error404", "ok", "login_step2", "Größe", "a1B-cd-E3f.text", "deadbeef"]
    counted = ["7", "1.2", "u1", "tu12", "seg-3", "paragraph-9", "a", "P68C5-tu1", "1-2:3", "t1-s2", "9f" * 20]
    counted += ["5dfc3a76-8843-414b-83e6-04f8d8599492"]
    found = entries(xliff("".join(unit(f'id="{id}"') for id in keys + counted) + unit('id="a.b" resname="7"')))
    assert [entry.details["context"] for entry in found] == [*keys, *[None] * len(counted), "7"]
    assert entries(xliff2(segment(own='id="1" name="menu"')))[0].details["context"] == "menu"


def test_an_untranslated_segment_to_analyse_has_its_context(tmp_path):
    (tmp_path / "a.xlf").write_text(xliff(unit('resname="menu"', 'state="new"', text="Valve")))
    (batch,) = read_corpus(tmp_path / "a.xlf", Reading(wants_sources=True))
    assert [(record.source, record.details.context) for _, record in unpacked(batch)] == [("Valve", "menu")]


def test_a_copy_is_an_entry_only_once_it_is_finished(entries):
    body = unit(target='state="needs-review-translation"', text="Valve ") + unit('m:confirmed="0"', text="Valve")
    body += trados(("1", "", "", "Valve"), ("2", 'conf="Translated"', "", "Valve")) + unit(text="Valve")
    assert [entry.id for entry in entries(xliff(body))] == [4, 5]


@pytest.mark.parametrize(
    ("deleted", "added"),
    [
        ('mtype="x-sdl-deleted"', 'mtype="x-sdl-added"'),
        ('mtype="x-sdl-feedback-deleted"', 'mtype="x-sdl-feedback-added"'),
        ('mtype="x-mq-tc" mq:tctype="del"', 'mtype="x-mq-tc" mq:tctype="ins"'),
    ],
)
def test_tracked_changes_are_read_as_accepted(entries, deleted, added):
    text = f'<mrk {deleted}>Hahn<x id="1"/></mrk><mrk {added}>Ventil</mrk>'
    assert [entry.target for entry in entries(xliff(unit(text=text)))] == ["Ventil"]


def test_sub_is_no_part_of_a_translation(entries):
    text = 'Ventil<ph>&lt;img alt="<sub>Bild</sub>"&gt;</ph>'
    tmx = f'<tmx><body><tu><tuv xml:lang="en"><seg>Valve</seg></tuv><tuv xml:lang="de"><seg>{text}</seg></tuv></tu>'
    for content, name in (xliff(unit(text=text)), "a.xlf"), (tmx + "</body></tmx>", "a.tmx"):
        assert entries(content, name)[0].target == 'Ventil｟it_ph＃1：<img alt="">｠'


JOB = {
    "job.sdlproj": "<Project/>",
    "en-US/a.docx.sdlxliff": xliff(unit(text=""), language=None),
    "de-DE/a.docx.sdlxliff": xliff(unit(), language="de-DE"),
    "de-DE\\sub\\b.docx.SDLXLIFF": xliff(unit(text="Hahn"), language="de-DE"),
    "__MACOSX/de-DE/._a.docx.sdlxliff": "\0\5",
    "fr-FR/a.docx.sdlxliff": xliff(unit(text="Vanne"), language="fr-FR"),
}


def package(path, members, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_a_package_gives_the_language_asked_for(tmp_path):
    path = package(tmp_path / "job.sdlrpx", JOB)
    assert [(*entry, sorted(entry.details["labels"]["file"])) for entry in Memory.build(path, target_lang="de")] == [
        (1, "Valve", "Ventil", ["a.docx.sdlxliff", "job.sdlrpx"]),
        (2, "Valve", "Hahn", ["b.docx.SDLXLIFF", "job.sdlrpx"]),
    ]
    assert list(Memory.build(path, source_lang="fr_FR")) == [(1, "Vanne", "Valve")]


@pytest.mark.parametrize("asked", [{}, {"source_lang": "en"}, {"target_lang": "it"}])
def test_a_package_lists_its_languages_where_the_choice_fails(tmp_path, asked):
    with pytest.raises(InputError, match=r"job\.sdlppx .* en-US, de-DE, fr-FR.*--target-lang"):
        Memory.build(package(tmp_path / "job.sdlppx", JOB), **asked)


def test_the_memory_chooses_the_language_of_a_package_that_is_added(tmp_path):
    (tmp_path / "a.xlf").write_text(xliff(unit(text="Robinet"), language="fr-CA"))
    memory = Memory.build(tmp_path / "a.xlf", tmp_path / "m.fmi")
    memory.add(package(tmp_path / "job.sdlrpx", JOB))
    assert [entry.target for entry in memory] == ["Robinet", "Vanne"]


def test_a_memoq_archive_is_labelled_with_its_own_name(tmp_path):
    (entry,) = Memory.build(package(tmp_path / "a.MQXLZ", {"document.mqxliff": xliff(unit()), "skeleton.xml": "<a/>"}))
    assert entry.details["labels"] == {"file": ["a.MQXLZ"]}


def encrypted(data):
    flags = data.rindex(b"PK\1\2") + 8
    return data[:flags] + b"\1" + data[flags + 1 :]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: b"", r"a\.mqxlz: it is cut off"),
        (lambda data: data[:-30], r"a\.mqxlz: it is cut off"),
        (lambda data: data.replace(b"<source>", b"<sourse>"), r"a\.mqxlz, document\.mqxliff: .*CRC"),
        (encrypted, r"a\.mqxlz, document\.mqxliff: it is encrypted"),
        (lambda data: data.replace(b".mqxliff", b".mqxlist"), r"a\.mqxlz holds no"),
    ],
)
def test_a_bad_archive_is_explained(tmp_path, spoil, message):
    path = package(tmp_path / "a.mqxlz", {"document.mqxliff": xliff(unit())})
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=message):
        Memory.build(path)


def test_files_that_are_too_large_together_are_refused(tmp_path):
    members = dict.fromkeys(["a.sdlxliff", "b.sdlxliff"], b" " * (17 << 20))
    with pytest.raises(InputError, match=r"a\.sdlxliff: .* 35,651,584 bytes"):
        Memory.build(package(tmp_path / "a.sdlppx", members, zipfile.ZIP_DEFLATED))


@pytest.mark.parametrize(("document", "tag"), [(xliff, "trans-unit"), (xliff2, "unit")])
def test_what_pretranslate_marked_for_review_reads_back_as_a_draft(tmp_path, fmatch, document, tag):
    sources = [f"<source>Open the {colour} valve</source>" for colour in ("red", "blue")]
    parts = [f"<segment>{source}</segment>" if tag == "unit" else source for source in sources]
    (tmp_path / "a.xlf").write_text(document("".join(f'<{tag} id="{n}">{p}</{tag}>' for n, p in enumerate(parts))))
    Memory.build([("Open the red valve", "Rotes Ventil öffnen")], tmp_path / "m.fmi")
    fmatch("pretranslate", str(tmp_path / "m.fmi"), str(tmp_path / "a.xlf"), "-o", str(tmp_path / "b.xlf"))
    found = [(entry.details["status"], entry.details["notes"]) for entry in Memory.build(tmp_path / "b.xlf")]
    assert found == [("translated", []), ("draft", [])]
