import random
import re

import pytest
from lxml import etree
from samples import build, tmx, unit, xliff1, xliff2

from fmatch import Memory, analyze, pretranslate
from fmatch.formats.corpus import read_corpus
from fmatch.formats.reading import Reading
from fmatch.workflows.pretranslate import proposals
from fmatch.workflows.pretranslate.placing import Placed

PAIRS = [("Open the red valve", "Ventil <rot> & öffnen"), ("Close it", "Schließen")]


def filled(folder, name, content, memory=None, encoding="utf-8", **options):
    (folder / name).write_bytes(content.encode(encoding))
    pretranslate(memory or Memory.build(PAIRS), folder / name, folder / f"out-{name}", **options)
    return (folder / f"out-{name}").read_bytes().decode(encoding)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_xliff_1(tmp_path, encoding):
    note = '<note from="fmatch">75% match (score 0.75, entry 1): Open the red valve</note>'
    marks = '<mrk mtype="seg" mid="1">{}</mrk>  <mrk mtype="seg" mid="2">{}</mrk>'
    segmented = f"<source>Close it  Who?</source><seg-source>{marks.format('Close it', 'Who?')}</seg-source>"
    cases = {
        "<source>Close it</source><!-- c -->": (
            '<source>Close it</source><target state="translated">Schließen</target><!-- c -->'
        ),
        "<source>Open the blue valve</source>\n <target x='1' state='new' />": (
            "<source>Open the blue valve</source>\n <target x='1' state=\"needs-review-translation\">"
            f"Ventil &lt;rot&gt; &amp; öffnen</target>\n {note}"
        ),
        "<source>Close it</source><target>Zu</target>": "<source>Close it</source><target>Zu</target>",
        segmented: f"{segmented}<target>{marks.format('Schließen', '')}</target>",
        f"{segmented}<target>{marks.format('', 'Wer?')}</target>": (
            f"{segmented}<target>{marks.format('Schließen', 'Wer?')}</target>"
        ),
    }
    assert filled(tmp_path, "a.xlf", xliff1(*cases), encoding=encoding) == xliff1(*cases.values())
    protected = xliff1(*cases).replace("<trans-unit", '<trans-unit translate="no"')
    assert filled(tmp_path, "a.xlf", protected) == protected


def test_xliff_2(tmp_path):
    before = (
        "<segment><source>Close it</source></segment><ignorable><source> </source></ignorable>"
        "<segment><source>Open the blue valve</source><target/></segment>"
    )
    after = (
        '<notes><note category="fmatch">Segment 2: 75% match (score 0.75, entry 1): Open the red valve</note></notes>'
        '<segment state="translated"><source>Close it</source><target>Schließen</target></segment>'
        '<ignorable><source> </source></ignorable><segment state="initial" subState="fmatch:needs-review">'
        "<source>Open the blue valve</source><target>Ventil &lt;rot&gt; &amp; öffnen</target></segment>"
    )
    memory = Memory.build(PAIRS, target_lang="de")
    assert filled(tmp_path, "a.xlf", xliff2(before, languages='srcLang="en"'), memory) == xliff2(after)


@pytest.mark.parametrize(
    ("source", "target", "state"),
    [
        ('Press <g id="7">Enter</g> now<x id="8"/>', '<x id="8"/>Jetzt <g id="7">Eingabe</g>', "translated"),
        ('Press <g id="7">Enter</g> now', None, "needs-review-translation"),
        ('Press <g id="7">Enter</g> now<ph id="1">&lt;hr/></ph>', None, "needs-review-translation"),
    ],
)
def test_tags_are_sure_only_if_they_are_the_same(tmp_path, source, target, state):
    bold, line = '<bpt i="1">&lt;b></bpt>{}<ept i="1">&lt;/b></ept>', "<ph>&lt;br/></ph>"
    known = unit(en=f"Press {bold.format('Enter')} now{line}", de=f"{line}Jetzt {bold.format('Eingabe')}")
    result = filled(tmp_path, "a.xlf", xliff1(f"<source>{source}</source>"), build(tmp_path, "m.tmx", tmx(known)))
    (written,) = re.findall(f'<target state="{state}">(.*)</target>', result)
    assert sorted(re.findall("<[^>]*>", written)) == sorted(re.findall("<[^>]*>", source))
    assert target in (written, None)


NAMESPACES = (
    'xmlns:sdl="http://sdl.com/FileTypes/SdlXliff/1.0" xmlns:q="MQXliff" xmlns:m="http://www.memsource.com/mxlf/2.0"'
)
FUZZY = "Open the blue valve"


def with_tools(content, attributes=""):
    return xliff1(content).replace("<xliff ", f"<xliff {NAMESPACES} ").replace('id="1">', f'id="1" {attributes}>', 1)


def marks(*texts):
    return " ".join(f'<mrk mtype="seg" mid="{id}">{text}</mrk>' for id, text in enumerate(texts, 1))


def segmented(*sources):
    return f"<source>{' '.join(sources)}</source><seg-source>{marks(*sources)}</seg-source>"


def trados(*segments):
    definitions = "".join(f'<sdl:seg id="{id}" {own}/>' for id, (_, own) in enumerate(segments, 1))
    return with_tools(segmented(*(source for source, _ in segments)) + f"<sdl:seg-defs>{definitions}</sdl:seg-defs>")


def statuses(folder):
    return [entry.details["status"] for entry in Memory.build(folder / "out-a.xlf")]


SOURCE = "<source>Close it</source>"
LOCKED = [
    trados(("Close it", 'locked="true"')),
    with_tools(SOURCE, 'q:status="NotStarted" q:locked="locked" translate="no"'),
    with_tools(SOURCE, 'm:confirmed="0" m:locked="true"'),
    xliff1(SOURCE + '<target state="x-locked"/>'),
    xliff1(
        SOURCE
        + '<segment-metadata xmlns="http://www.idiominc.com/ws/asset"><status lock_status="locked"/></segment-metadata>'
    ),
    xliff2(f'<segment state="initial" subState="tool:locked">{SOURCE}</segment>'),
]
APPROVED = [
    *(xliff1(f'{SOURCE}<target state="{state}"/>') for state in ("final", "signed-off")),
    with_tools(SOURCE, 'approved="yes"'),
    with_tools(SOURCE, 'q:status="Proofread"'),
    trados(("Close it", 'conf="ApprovedSignOff"')),
    xliff2(f'<segment state="final">{SOURCE}</segment>'),
]


def test_locked_and_approved_segments_are_left_and_locked_ones_not_billed(tmp_path):
    memory = Memory.build(PAIRS)
    for content in LOCKED + APPROVED:
        assert filled(tmp_path, "a.xlf", content, memory) == content
        assert analyze(memory, [tmp_path / "a.xlf"])["locked"]["words"] == 2 * (content in LOCKED)
    assert "Schließen" in filled(tmp_path, "a.xlf", with_tools(SOURCE, 'm:confirmed="0" m:locked="false"'), memory)


def test_tools_see_the_match(tmp_path):
    content = trados(
        ("Close it", ""), (FUZZY, 'conf="Translated" text-match="SourceAndTarget"'), ("Close it", 'locked="true"')
    )
    found = etree.fromstring(filled(tmp_path, "a.xlf", content)).iter("{*}seg")
    origin = {"origin": "tm", "origin-system": "fmatch"}
    assert [dict(segment.attrib) for segment in found] == [
        {"id": "1", "conf": "Translated", "percent": "100", **origin},
        {"id": "2", "conf": "Draft", "percent": "75", **origin},
        {"id": "3", "locked": "true"},
    ]
    assert statuses(tmp_path) == ["translated", "draft"]
    for source, before, after, status in [
        ("Close it", 'q:status="NotStarted"', 'q:status="ManuallyConfirmed"  q:percent="100"', "translated"),
        (FUZZY, 'q:status="ManuallyConfirmed"', 'q:status="PreTranslated"  q:percent="75"', "draft"),
        ("Close it", 'm:confirmed="0" m:score="0"', 'm:confirmed="1" m:score="1.0"', "translated"),
        (FUZZY, 'm:confirmed="1"', 'm:confirmed="0" m:score="0.75" m:gross-score="0.75" m:trans-origin="tm"', "draft"),
    ]:
        assert " ".join(after.split()) in filled(tmp_path, "a.xlf", with_tools(f"<source>{source}</source>", before))
        assert statuses(tmp_path) == [status]


@pytest.mark.parametrize(("state", "third"), [("translated", "translated"), ("needs-adaptation", "draft")])
def test_each_segment_of_a_unit_reads_back_with_its_own_status(tmp_path, state, third):
    content = segmented("Close it", FUZZY, "Who?") + f'<target state="{state}">{marks("", "", "Wer?")}</target>'
    result = filled(tmp_path, "a.xlf", xliff1(content))
    assert ">Segment 2: 75% match" in result
    assert statuses(tmp_path) == ["translated", "draft", third]
    again = filled(tmp_path, "a.xlf", re.sub("Ventil[^<]*", "", result), Memory.build([(FUZZY, "Blau")]))
    assert "75%" not in again
    assert statuses(tmp_path) == ["translated", "translated", third]
    (tmp_path / "out-a.xlf").write_text(result.replace("needs-review-translation", "needs-l10n"), "utf-8")
    assert statuses(tmp_path) == ["draft"] * 3


def test_a_target_of_tags_alone_is_no_translation(tmp_path, caplog):
    known = xliff1(
        *(f'<source><g id="1">Stop</g></source><target><g id="1">{text}</g></target>' for text in (" ", "Halt"))
    )
    memory = build(tmp_path, "m.xlf", known)
    assert [entry.id for entry in memory] == [2]
    assert "1 entry with nothing but tags" in caplog.text
    assert filled(tmp_path, "a.xlf", known, memory).count("Halt") == 2
    units = unit(en="Stop<ph>x</ph>", de="<ph>x</ph>") + unit(en="<ph>x</ph>.", de="<ph>x</ph>")
    assert [entry.id for entry in build(tmp_path, "m.tmx", tmx(units))] == [2]


def test_contexts_are_those_of_the_reader(tmp_path):
    def document(*targets):
        key = '<group><context-group><context context-type="x-key">{}</context></context-group>'.format
        units = (
            f'{key(id)}<trans-unit id="1">{SOURCE}{target}</trans-unit></group>'
            for id, target in zip("ab", targets, strict=True)
        )
        return xliff1().replace("<body>", "<body>" + "".join(units))

    known = document(*(f'<target state="translated">{text}</target>' for text in ("Zu", "Aus")))
    assert filled(tmp_path, "a.xlf", document("", ""), build(tmp_path, "m.xlf", known)) == known


KEPT, TERM, SPAN = '<mrk id="k" translate="no">', '<mrk id="t" type="term">', '<sm id="s" translate="no"/>'


@pytest.mark.parametrize(
    ("source", "stored", "target", "state"),
    [
        (f"Start {KEPT}Vim</mrk> now", "Vimeo, Vim an", f"Vimeo, {KEPT}Vim</mrk> an", "translated"),
        (f"Now start {KEPT}Vim</mrk>", "Editor an", f"Editor an{KEPT}Vim</mrk>", "initial"),
        (f"{TERM}Start Vim</mrk>", "Vim an", f"{TERM}Vim an</mrk>", "translated"),
        (f"{TERM}Start</mrk> Vim", "Vim an", f"{TERM}</mrk>Vim an", "initial"),
        (f'Start {SPAN}Vim<em startRef="s"/>', "Vim an", f'{SPAN}Vim<em startRef="s"/> an', "translated"),
        (f"Start Vim{SPAN}", "Vim an", f"Vim an{SPAN}", "translated"),
        ('Start<cp hex="0007"/> Vim', "Vim\a an", 'Vim<cp hex="0007"/> an', "translated"),
        ('Start Vim<cp hex="0007"/>', "Vim an", 'Vim an<cp hex="0007"/>', "initial"),
    ],
)
def test_annotations_and_code_points(tmp_path, source, stored, target, state):
    memory = Memory.build([(re.sub("<[^>]*>", "", source.replace('<cp hex="0007"/>', "\a")), stored)])
    result = filled(tmp_path, "a.xlf", xliff2(f"<segment><source>{source}</source></segment>"), memory)
    assert f"<target>{target}</target>" in result
    assert f'state="{state}"' in result


def test_a_character_that_xliff_1_cannot_hold_is_for_review(tmp_path):
    assert "cannot hold" in filled(tmp_path, "a.xlf", xliff1(SOURCE), Memory.build([("Close it", "Zu\adamit")]))


def test_space_language_order_and_prefixes(tmp_path):
    result = filled(tmp_path, "a.xlf", xliff1('<source xml:space="preserve" xml:lang="en">Close it</source>'))
    assert '<target state="translated" xml:space="preserve" xml:lang="de">' in result
    moved = '<segment><source>Who?</source><target order="2">Wer?</target></segment>'
    assert '<target order="1">Schl' in filled(tmp_path, "a.xlf", xliff2(f"{moved}<segment>{SOURCE}</segment>"))
    own = 'xmlns:x="urn:oasis:names:tc:xliff:document:1.2" xmlns:y="urn:y"'
    source = f'<x:source {own}><x:g id="1" y:z="2">Close it</x:g></x:source>'
    memory = build(tmp_path, "m.xlf", xliff1(f'{source}<target><g id="1">Zu</g></target>'))
    for target in "", "<target/>":
        root = etree.fromstring(filled(tmp_path, "a.xlf", xliff1(source + target), memory))
        assert root.find(".//{*}target/{urn:oasis:names:tc:xliff:document:1.2}g").get("{urn:y}z") == "2"


@pytest.mark.parametrize("target", ["", "<target/>", '<target state="new"></target>'])
@pytest.mark.parametrize("version", [xliff1, xliff2])
def test_the_short_cut_for_plain_units_changes_nothing(tmp_path, version, target):
    units = [f"\n <source>{text}</source>{target}\n" for text in ("Close it", FUZZY, "Who?", " Close it ", " ")]
    content = version(*(f"\n<segment>{one}</segment>" if version is xliff2 else one for one in units))
    other = content.replace("unit id", 'unit translate="yes" id')
    assert filled(tmp_path, "a.xlf", content) == filled(tmp_path, "a.xlf", other).replace(' translate="yes"', "")


def generated(rng, version, ids, depth=0):
    singles = ['<x id="{0}"/>', '<x id="1"/>', '<ph id="{0}">&lt;br/></ph>', '<bx id="{0}"/>']
    pairs = [
        ('<g id="{0}">', "</g>"),
        ('<bpt id="{0}">[</bpt>', '<ept id="{0}">]</ept>'),
        ('<mrk mtype="term" mid="{0}">', "</mrk>"),
    ]
    if version is xliff2:
        singles = [
            '<ph id="{0}" canDelete="no"/>',
            '<ph id="{0}" canReorder="no"/>',
            '<ec id="{0}" isolated="yes"/>',
            '<sm id="{0}"/>',
        ]
        pairs = [
            ('<pc id="{0}">', "</pc>"),
            ('<sc id="{0}"/>', '<ec startRef="{0}"/>'),
            ('<mrk id="{0}" translate="no">', "</mrk>"),
        ]
    parts = []
    for _ in range(rng.randrange(4)):
        inner = generated(rng, version, ids, depth + 1) if depth < 2 else ""
        parts.append(
            rng.choice([rng.choice(singles), inner.join(rng.choice(pairs)), "word ", "&amp; "]).format(next(ids))
        )
    return "".join(parts)


@pytest.mark.parametrize("version", [xliff1, xliff2])
@pytest.mark.parametrize("is_placed_at_random", [False, True])
def test_every_tag_is_written_once_and_no_text_is_lost(tmp_path, monkeypatch, version, is_placed_at_random):
    rng, ids = random.Random(5), iter(range(2, 10**6))

    def at_random(source, stored_source, target):
        count = source.count("｟")
        pieces = ["Ziel ", "fertig", *(rng.sample(range(count), count) * 2)[: count + rng.choice([0, 0, 0, -1, 1])]]
        return Placed(rng.sample(pieces, len(pieces)), True)

    def document(sources, targets):
        units = (f"<source>{source}</source>{target}" for source, target in zip(sources, targets, strict=True))
        return version(*(f"<segment>{one}</segment>" if version is xliff2 else one for one in units))

    def tags(element):
        return sorted((tag.tag, sorted(tag.attrib.items())) for tag in element.iterdescendants())

    sources = [f"{generated(rng, version, ids)}Start {generated(rng, version, ids)}" for _ in range(150)]
    targets = [rng.choice([source, generated(rng, version, ids) + "Start "]) for source in sources]
    known = document(sources, [f"<target>{target.replace('Start ', 'Ziel fertig')}</target>" for target in targets])
    memory = build(tmp_path, "m.xlf", known)
    if is_placed_at_random:
        monkeypatch.setattr(proposals, "placed", at_random)
    root = etree.fromstring(filled(tmp_path, "a.xlf", document(sources, [""] * len(sources)), memory))
    for source, target in zip(root.iter("{*}source"), root.iter("{*}target"), strict=True):
        assert tags(source) == tags(target)
        assert all(word in "".join(target.itertext()) for word in ("Ziel", "fertig"))


STATES = ("state", "subState", "state-qualifier", "approved", "conf", "locked")
TOOL_MARKS = ("origin", "origin-system", "percent", "text-match", "struct-match", "{MQXliff}status", "{MQXliff}percent")


def targets_of(root):
    """By their unit's place and their mark's id."""
    found = {}
    for place, holder in enumerate(root.iter("{*}trans-unit", "{*}segment")):
        for target in holder.findall("{*}target"):
            found |= {(place, one.get("mid")): one for one in target.findall(".//{*}mrk[@mtype='seg']") or [target]}
    return found


def content_of(element):
    """Without Trados's comments, which no memory holds."""
    text = "".join([element.text or "", *(etree.tostring(child, encoding=str) for child in element)])
    return re.sub(r' xmlns(:\w+)?="[^"]*"|<mrk[^>]*x-sdl-comment[^>]*>|</mrk>', "", text)


def all_else(root):
    for element in root.xpath("//*[local-name()='target' or @from='fmatch' or @category='fmatch']"):
        element.getparent().remove(element)
    for element in root.xpath("//*[local-name()='notes'][not(*)]"):
        element.getparent().remove(element)
    etree.strip_attributes(root, *STATES, *TOOL_MARKS)
    return re.sub(rb">\s+<", b"><", etree.tostring(root))


def refilled_from_itself(path, folder):
    """The counts, and how many finished targets were compared with the original's."""
    emptied, output = folder / f"empty-{path.name}", folder / path.name
    tree = etree.parse(path)
    originals = {key: content_of(target) for key, target in targets_of(tree.getroot()).items()}
    for target in targets_of(tree.getroot()).values():
        target.text, target[:] = None, []
    etree.strip_attributes(tree, *STATES)
    tree.write(emptied, encoding="utf-8")
    if not any(batch.ids for batch in read_corpus(path, Reading())):
        return None, 0
    done = pretranslate(Memory.build(path), emptied, output)
    root, compared = etree.parse(output).getroot(), 0
    holders = list(root.iter("{*}trans-unit", "{*}segment"))
    for (place, mid), target in targets_of(root).items():
        notes = [note.text for note in holders[place].findall("{*}note[@from='fmatch']")]
        is_marked = holders[place].get("subState") or any(re.match(rf"\d|Segment {mid}:", note) for note in notes)
        if "".join(target.itertext()).strip() and not is_marked and originals.get((place, mid)):
            assert content_of(target) == originals[place, mid]
            compared += 1
    statuses = [entry.details["status"] for entry in Memory.build(output)]
    assert (statuses.count("draft"), statuses.count("translated")) == (done.for_review, done.filled - done.for_review)
    assert all_else(root) == all_else(etree.parse(emptied).getroot())
    return done, compared


def test_real_files_are_refilled_from_their_own_memory(shared, tmp_path):
    paths = [path for path in (shared / "formats").iterdir() if path.name.endswith(("xlf", "xliff"))]
    assert sum(refilled_from_itself(path, tmp_path)[1] for path in paths) > 450
