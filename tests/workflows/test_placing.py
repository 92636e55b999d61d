"""Whatever the entry holds, a segment gets each of its tags once, well nested, and all of the target's text."""

import random

import pytest
from lxml import etree

from fmatch.formats.codes import ANY_TAG, Numbering, mark_up, with_native_codes, without_codes
from fmatch.workflows.pretranslate.placing import placed


def generated(rng, depth=0):
    parts = []
    for _ in range(rng.randrange(1 if depth else 2, 4)):
        name, dice = rng.choice("biu"), rng.random()
        if dice < 0.3 and depth < 3:
            parts.append(f"<{name}>{generated(rng, depth + 1)}</{name}>")
        else:
            parts.append("<br/>" if dice < 0.45 else rng.choice(["red ", "valve ", " "]))
    return "".join(parts)


def filled(source, stored, target):
    pieces, is_sure = placed(source, stored, target)
    tags = [tag[0] for tag in ANY_TAG.finditer(source)]
    assert sorted(piece for piece in pieces if isinstance(piece, int)) == list(range(len(tags)))
    return "".join(piece if isinstance(piece, str) else tags[piece] for piece in pieces), is_sure


@pytest.mark.parametrize("seed", range(3))
def test_generated_segments(seed):
    rng, sure = random.Random(seed), 0
    for _ in range(400):
        written = generated(rng)
        source = mark_up(written, Numbering())
        stored = source if rng.random() < 0.5 else mark_up(generated(rng), Numbering())
        tags = [tag[0] for tag in ANY_TAG.finditer(stored)]
        if rng.random() < 0.6:
            tags = rng.choice([rng.sample(tags, len(tags)), tags[1:], tags + tags[:2], tags[::-1]])
        target = "".join(f"w{place} {tag}" for place, tag in enumerate(tags)) + "end"
        text, is_sure = filled(source, stored, target)
        etree.fromstring(f"<seg>{with_native_codes(text)}</seg>")
        assert without_codes(text).split() == without_codes(target).split()
        if is_sure and stored == source:
            assert text == target
            sure += 1
    assert sure > 60


@pytest.mark.parametrize(
    ("source", "stored", "target", "expected", "is_sure"),
    [
        (
            '<a href="1">Red</a> tap',
            '<a href="2">Red</a> tap',
            'Robinet <a href="2">rouge</a>',
            'Robinet <a href="1">rouge</a>',
            True,
        ),
        ("<b>Stop the pump</b>", "Stop the pump", "Pumpe anhalten", "<b>Pumpe anhalten</b>", False),
        (" Stop the <b>pump</b> ", "Stop the pump", "Halt", " Halt<b></b> ", False),
        ("<br/>Stop the <b>pump</b>", "Stop the <b>pump</b>", "<b>Pumpe</b> aus", "<br/><b>Pumpe</b> aus", False),
        ("Stop the pump", "Stop the <b>pump</b>", "<b>Pumpe</b> aus", "Pumpe aus", False),
    ],
)
def test_known_places(source, stored, target, expected, is_sure):
    numbering = Numbering()
    text, found_sure = filled(mark_up(source, Numbering()), mark_up(stored, numbering), mark_up(target, numbering))
    assert (with_native_codes(text), found_sure) == (expected, is_sure)
