"""The kernels that read XML change nothing but the speed."""

import random

import pytest
from samples import tmx, unit

from fmatch.errors import InputError
from fmatch.formats.corpus import read_corpus
from fmatch.formats.details import Stamp
from fmatch.formats.languages import choosing
from fmatch.formats.options import ReadOptions
from fmatch.formats.reading import Reading
from fmatch.formats.xml import text, tmx_quick, units

WORDS = [
    "Open",
    "the valve",
    " ",
    "é😀",
    "日本（語）",
    "&amp;",
    "&lt;b&gt;",
    "&quot;&apos;",
    "&#38;#38;",
    "&#x9;&#10;&#13;",
]
WORDS += ["&#233;&#x20aC;&#x1F600;", "a\\b", "]", ">", "\x7f"]
ODD_WORDS = [
    "",
    "\r\n",
    "\n",
    "\t",
    "\r",
    "\xa0",
    "\u3000",
    "\u2003",
    "｟",
    "｠",
    "％",
    "&nbsp;",
    "&#1;",
    "&#xD800;",
    "\x02",
]
ODD_WORDS += ["\uffff", "\ufffd", "<![CDATA[<a>&b;\n]]]>", "<!-- a\n<b> & -->", "<?pi </tu> ?>", "&#0000000065;"]
DATES = [
    "20240229T235959Z",
    "00010101T000000Z",
    "99991231T120000Z",
    "19691231T235959Z",
    "20000229T000000Z",
    "2024-03-01",
]
ODD_DATES = ["", " ", "19000229T000000Z", "20240431T000000Z", "20240101T240000Z", "00000101T000000Z", "1/2/2024"]
ODD_DATES += ["20240101T000060Z", "2024W011T000000Z", "20240101t000000z"]
KEYS = ["client", "x-Client", "file", "source-lang", "x-context", "x-status", "status", "x-ConfirmationLevel", "id", ""]
KEYS += ["x-MateCAT-status", "Att::State"]
VALUES = ["draft", "approved", "translated", "New", "Rejected", "north", "a.tmx", ""]
STAMPS = [
    None,
    Stamp(file="a.tmx"),
    Stamp((("client", "north"), ("client", "north"), ("file", "b")), "a.tmx", -5, "me", "here", "draft"),
    Stamp((("client", "north"),), "a.tmx", 0, None, "", None),
]
DAMAGE = [
    *"<>&\"'/= \r\n:;#",
    "]]>",
    "</tu>",
    "<tu>",
    "<!--",
    "<?x ",
    "&#x;",
    "&#x`;",
    ' a="1" a="2"',
    " a:b='1'",
    "<x/>",
]


class Writer:
    """Makes units, in which anything is odd with the chance `oddity`."""

    def __init__(self, rng):
        self.rng, self.oddity, self.gap = rng, rng.choice([0, 0.01, 0.05]), rng.choice(["", "\n  ", "\r\n\t"])

    def pick(self, usual, odd):
        return self.rng.choice(odd if self.rng.random() < self.oddity else usual)

    def some(self, make, most):
        return "".join(make() for _ in range(self.rng.randint(0, most)))

    def words(self):
        return self.some(lambda: self.pick(WORDS, ODD_WORDS), 3)

    def attributes(self, id, most):
        stamp = f"{self.rng.randint(1, 9999):04}{self.rng.randint(1, 12):02}{self.rng.randint(1, 28):02}T010203Z"
        values = {name: self.pick([*DATES, stamp], ODD_DATES) for name in ("changedate", "creationdate")}
        values |= {name: self.rng.choice(["ann", "b&amp;\\", ""]) for name in ("changeid", "creationid")}
        values |= {"tuid": self.rng.choice([id, id, f"0{id}", "a"]), "usagecount": 2}
        values[self.pick(["x-own", "o-tmf"], ["changeDate", "xml:space", "xmlns", "a_b"])] = self.words().replace(
            "<", ""
        )
        names = self.rng.sample(list(values), self.rng.randint(0, most))
        return "".join(self.rng.choice([' {}="{}"', "\n{}='{}'"]).format(name, values[name]) for name in names)

    def child(self):
        more = self.rng.choice(["", "", "", ' xml:lang="en"', ' lang="en"', self.attributes(1, 2)])
        if self.rng.random() < 0.25:
            return f"<note{more}{self.rng.choice(['', ' type=' + repr('a')])}>{self.words()}</note>{self.gap}"
        key = self.pick([f' type="{key}"' for key in KEYS], ["", ' type="x-label:id"', ' type="x-fmatch-exact"'])
        return f"<prop{key}{more}>{self.rng.choice([*VALUES, self.words()])}</prop>{self.gap}"

    def inline(self):
        tag = self.pick(["bpt", "bpt", "ept", "ept", "ph", "it", "ut", "hi"], ["sub", "g"])
        values = {"i": self.rng.choice(["1", "2", ""]), "x": self.rng.choice(["1", "2", "a", ""])}
        values |= {"pos": self.pick(["begin", "end", "", ""], ["open"]), self.pick(["type"], ["id", "mtype"]): "b"}
        attributes = "".join(f' {name}="{value}"' for name, value in values.items() if self.rng.random() < 0.6)
        content = self.pick(["a", "1", "&lt;b&gt;", ""], ODD_WORDS) + (self.inline() if tag in ("hi", "sub") else "")
        return self.words() + (f"<{tag}{attributes}>{content}</{tag}>" if content else f"<{tag}{attributes} />")

    def unit(self, id):
        most = self.rng.choice([0, 1, 4])
        languages = self.rng.choice([["en", "de"]] * 4 + [["de", "fr", "en"], ["en-GB", "de-AT"], ["en"], ["de"]])
        variants = (
            f'<tuv {self.pick(["xml:lang", "lang"], ["x"])}="{self.pick([language], ["", "de"])}"'
            f"{self.attributes(id, most * (self.rng.random() < 0.3))}>{self.gap}{self.some(self.child, most // 4)}"
            f"<seg>{self.pick(['a', 'я'], ['', ' '])}{self.some(self.inline, most)}{self.words()}</seg></tuv>{self.gap}"
            for language in languages
        )
        return f"<tu{self.attributes(id, most)}>{self.gap}{self.some(self.child, most)}{''.join(variants)}</tu>"


def document(rng):
    writer = Writer(rng)
    content = tmx(unit(en="Yes", de="Ja"), *map(writer.unit, range(2, 40)))
    if rng.random() < 0.1:
        content = content.replace("<tmx", '<tmx xmlns="http://www.lisa.org/tmx14"')
    place, fate = rng.randrange(200, len(content)), rng.random()
    if fate < 0.4:
        return content[:place] + rng.choice([*DAMAGE, ""]) + content[place + rng.randint(0, 1) :]
    return content[:place] if fate < 0.5 else content


def outcome(path, caplog, **settings):
    caplog.clear()
    reading = Reading(**settings)
    try:
        rows = [
            row
            for batch in read_corpus(path, reading)
            for row in zip(memoryview(batch.ids).cast("I"), *(texts.as_bytes() for texts in batch[1:]), strict=True)
        ]
    except InputError as error:
        return str(error)
    reading.warn()
    return rows, reading.next_id, reading.languages, list(caplog.messages)


@pytest.fixture
def compare(monkeypatch, caplog):
    """Reads a file with and without the kernels, and returns how many units the kernel took."""
    monkeypatch.setattr(choosing, "CHARACTERS_TO_PEEK", 1)
    scan, taken = tmx_quick.QuickReader._scan, []

    def counting(self, *arguments):
        first = self._reading.next_id
        result = scan(self, *arguments)
        taken.append(self._reading.next_id - first)
        return result

    def run(path, **settings):
        taken.clear()
        with monkeypatch.context() as patch:
            patch.setattr(tmx_quick.QuickReader, "_scan", counting)
            quick = outcome(path, caplog, **settings)
            patch.setattr(units.UnitParser, "is_between_units", lambda self: False)
            patch.setattr(text, "cleaned", lambda text, start: (b"", start))
            assert quick == outcome(path, caplog, **settings)
        return sum(taken)

    monkeypatch.setattr(tmx_quick, "FEED_SIZE", 100)
    return run


def test_random_files_read_the_same(tmp_path, compare):
    taken = 0
    for seed in range(100):
        rng = random.Random(seed)
        (tmp_path / "a.tmx").write_bytes(document(rng).encode())
        taken += compare(
            tmp_path / "a.tmx",
            stamp=rng.choice(STAMPS),
            markup=rng.random() < 0.2,
            wants_sources=rng.random() < 0.2,
            options=ReadOptions(source_lang="en", target_lang="de"),
        )
    assert taken > 1000


USUAL = unit(en="Yes", de="Ja") * 5


@pytest.mark.parametrize(
    "middle",
    [
        f"<?hidden {USUAL} ?>",
        f"<!-- {USUAL} -->",
        f"<![CDATA[{USUAL}]]>",
        f'<group xmlns="other">{USUAL}</group>',
        f"<tu>{USUAL}</tu>",
        f"</body></tmx>{USUAL}",
        "<g>" * 251 + USUAL + "</g>" * 251,
        unit(en="a" * (1 << 20), de="b"),
        unit(en="a" + "<ph/>" * 600, de="b"),
        unit(en="a" + "<hi/>" * 3000, de="b"),
        "".join(
            USUAL.replace("<tu>", "<tu>" + "".join(f'<prop type="k{n}-{m}"/>' for m in range(100)), 1)
            for n in range(45)
        ),
        unit(en="<![CDATA[" + "é" * 1000 + "]]>", de="b\r\n") * 1200,
    ],
    ids=lambda middle: middle[:24],
)
def test_what_only_looks_usual_and_what_is_large(tmp_path, compare, middle):
    (tmp_path / "a.tmx").write_text(tmx(USUAL, middle, USUAL))
    assert compare(tmp_path / "a.tmx")


def test_real_files_read_the_same(shared, compare):
    assert sum(map(compare, (shared / "formats").glob("*.tmx"))) > 100
