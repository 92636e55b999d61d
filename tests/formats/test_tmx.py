import random
from itertools import chain

import pytest
from lxml import etree
from samples import build, tmx

from fmatch.formats.corpus import exported, read_corpus
from fmatch.formats.details import FIRST_DATE, LAST_DATE, Details, Stamp, as_note, from_note
from fmatch.formats.entries import Record, unpacked
from fmatch.formats.readers.tmx import write
from fmatch.formats.reading import Reading
from fmatch.options import STATUSES

ODD = ["", " ", "a&b", "&#38;", "<\"'>", "a\r\n\tb", "\a", "\b", "\uffff", "é😀", "draft", "Approved"]
KEYS = [
    "client",
    "x-context",
    "x-status",
    "x-fmatch-exact",
    "x-label:",
    "x-label:a",
    "x-label:x-context",
    "x-ConfirmationLevel",
]


def tu(attributes="", children="", source=("", ""), target=("", "")):
    variant = '<tuv xml:lang="{}" {}>{}<seg>{}</seg></tuv>'.format
    return f"<tu {attributes}>{children}{variant('en', *source, 'Yes')}{variant('de', *target, 'Ja')}</tu>"


def prop(key, value):
    return f'<prop type="{key}">{value}</prop>'


def batches(tmp_path, content, stamp=None):
    (tmp_path / "a.tmx").write_text(content, newline="")
    return list(read_corpus(tmp_path / "a.tmx", Reading(stamp=stamp)))


def records(tmp_path, content):
    return list(chain.from_iterable(map(unpacked, batches(tmp_path, content))))


def details(tmp_path, unit):
    return next(iter(build(tmp_path, "a.tmx", tmx(unit)))).details


@pytest.mark.parametrize(
    ("unit", "target", "year"),
    [
        ('creationdate="20010101T000000Z" creationid="2001"', "", "2001"),
        ('creationdate="20010101T000000Z" creationid="2001"', 'creationdate="2002-01-01" creationid="2002"', "2002"),
        ('changeDate="2003/1/1" changeid="2003"', 'creationdate="20020101T000000Z" creationid="2002"', "2003"),
        ('changedate="20050101T000000Z" changeid="2005"', 'changedate="20040101t000000z" changeid="2004"', "2004"),
        ('changedate="01/02/2024" creationdate="20010101T010000+0100" creationid="2001"', "", "2001"),
    ],
)
def test_date_and_author(tmp_path, caplog, unit, target, year):
    found = details(tmp_path, tu(unit, source=('changedate="20200101T000000Z" changeid="no"', ""), target=(target, "")))
    assert (found["date"], found["author"]) == (f"{year}-01-01T00:00:00Z", year)
    assert ("01/02/2024" in caplog.text) == ("01/02/2024" in unit)


@pytest.mark.parametrize(
    ("key", "value", "status"),
    [
        ("x-ConfirmationLevel", "ApprovedSignOff", "approved"),
        ("x-confirmationlevel", "RejectedTranslation", "draft"),
        ("x-MateCAT-status", "NEW", "draft"),
        ("Att::Status", "New", "translated"),
        ("Status", "Signed off", "approved"),
        ("client", "draft", "translated"),
    ],
)
def test_status(tmp_path, key, value, status):
    assert details(tmp_path, tu("", prop(key, value)))["status"] == status


def test_labels_context_and_notes(tmp_path):
    children = prop("R&amp;D &amp;#38;", "a") + prop("x-Context", "0, 0") + prop("x-context", "menu") + prop("id", "4")
    found = details(tmp_path, tu("", children + "<note>one</note>", target=("", "<note>two</note>" + prop("k", "v"))))
    assert found["labels"] == {"R&D &#38;": ["a"], "x-Context": ["0, 0"], "k": ["v"], "file": ["a.tmx"]}
    assert (found["context"], found["notes"]) == ("menu", ["one", "two"])


def shape(element):
    return element.tag, dict(element.attrib), None if len(element) else element.text, [*map(shape, element)]


def test_units_come_out_as_they_went_in(tmp_path):
    rng = random.Random(1)
    dates = ['changedate="20240301T100000Z"', 'changedate="20200101T000000Z"', 'changedate="soon"', ""]
    others = ['creationdate="20200101T000000Z"', 'changeid="A &amp; B"', 'creationid="c"', 'xmlns:q="urn:q" q:z="1"']
    children = ["<note>a</note>", '<note xml:lang="de" o-encoding="x">b</note>', "<note/>", prop("id", "7")]
    children += [prop(key, value) for key in [*KEYS[:3], *KEYS[4:], "status"] for value in ("Draft", "draft")]
    children += ['<prop type="k" xml:lang="en">v</prop>', prop("x-status", "translated"), prop("status", "approved")]

    def said():
        attributes = [rng.choice(dates), *rng.sample(others, rng.randrange(3))]
        return " ".join(attributes), "".join(rng.choices(children, k=rng.randrange(4)))

    units = []
    for id in range(1, 1000):
        attributes, own = said()
        units.append(tu(f'tuid="{rng.choice([id, "k"])}" {attributes}', own, *([said(), said()] if id % 2 else [])))
    content = tmx(*units)
    again = "".join(exported(batches(tmp_path, content), "tmx", ("en", "de")))
    for one, other in zip(*(etree.fromstring(text.encode()).iter("tu") for text in (content, again)), strict=True):
        assert shape(other) == shape(one)


def test_any_details_read_back(tmp_path):
    rng = random.Random(2)
    entries = []
    for id in range(1, 1000):
        labels = dict.fromkeys((rng.choice(KEYS + ODD), rng.choice(ODD)) for _ in range(rng.randrange(5)))
        date = rng.choice([None, 0, FIRST_DATE, LAST_DATE, rng.randrange(1 << 31)])
        own = Details(rng.choice(STATUSES), date, rng.choice(ODD) or None, rng.choice([None, *ODD]), tuple(labels))
        note = as_note(notes=rng.choices(ODD, k=rng.randrange(3)) or None)
        entries.append((id, Record(rng.choice(ODD[2:]), rng.choice(ODD[2:]), note, own)))
    found = records(tmp_path, "".join(write(entries, ("en", "de"))))
    for (_, one), (_, other) in zip(entries, found, strict=True):
        assert (other[:2], other.details) == (one[:2], one.details)
        assert from_note(other.note).get("notes") == from_note(one.note).get("notes")


def test_an_edited_text_is_not_restored(tmp_path):
    content = "".join(write([(1, Record("a\ab", "c\ad"))], ("en", "de")))
    assert records(tmp_path, content.replace("c d", "new"))[0][1][:2] == ("a\ab", "new")


def test_later_details_overrule_the_unit(tmp_path):
    target = 'changedate="2020-01-01" changeid="a"', prop("x-ConfirmationLevel", "Draft")
    ((id, record),) = records(tmp_path, tmx(tu("", prop("x-status", "draft") * 2, target=target)))
    later = Stamp(labels=(("k", "v"),), context="c").on(record.details._replace(status="approved", date=5, author="b"))
    ((_, again),) = records(tmp_path, "".join(write([(id, record._replace(details=later))], ("en", "de"))))
    assert again.details._replace(labels=set(again.details.labels)) == later._replace(labels=set(later.labels))


def test_a_usual_unit_needs_no_note(tmp_path):
    children = prop("x-ConfirmationLevel", "Draft") + prop("client", "a") + prop("project", "b")
    assert records(tmp_path, tmx(tu('tuid="1" changedate="20240301T100000Z"', children)))[0][1].note == ""
