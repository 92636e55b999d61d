import pytest
from samples import build, tmx, unit, xliff1, xliff2

from fmatch import Memory, pretranslate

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
        '<notes><note category="fmatch">75% match (score 0.75, entry 1): Open the red valve</note></notes>'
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
        ('Press <g id="7">Enter</g> now', "Jetzt Eingabe", "needs-review-translation"),
        ('Press <g id="7">Enter</g> now<ph id="1">&lt;hr/></ph>', "Jetzt Eingabe", "needs-review-translation"),
    ],
)
def test_tags_are_carried_over_only_if_they_are_the_same(tmp_path, source, target, state):
    bold, line = '<bpt i="1">&lt;b></bpt>{}<ept i="1">&lt;/b></ept>', "<ph>&lt;br/></ph>"
    known = unit(en=f"Press {bold.format('Enter')} now{line}", de=f"{line}Jetzt {bold.format('Eingabe')}")
    result = filled(tmp_path, "a.xlf", xliff1(f"<source>{source}</source>"), build(tmp_path, "m.tmx", tmx(known)))
    assert f'<target state="{state}">{target}</target>' in result
