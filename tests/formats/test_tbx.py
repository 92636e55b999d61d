import re

import pytest
from samples import build, pairs_in

from fmatch import InputError
from fmatch.formats.corpus import read_corpus
from fmatch.formats.reading import Reading

OLD = """<martif type="TBX" xml:lang="en"><text><body><termEntry>
<descrip type="subjectField">pumps</descrip><descripGrp><descrip type="definition">It stops
   a flow.</descrip></descripGrp>
<langSet xml:lang="de"><ntig><termGrp><term>Ventil</term>
<termNote type="administrativeStatus">preferredTerm-admn-sts</termNote></termGrp>
<transacGrp><transac type="transactionType">modification</transac><date>2024-03-01</date>
<transacNote type="responsibility">desk2</transacNote></transacGrp>
<transacGrp><transac type="transactionType">origination</transac><date>2020-03-01</date></transacGrp></ntig></langSet>
<langSet xml:lang="en"><tig><term>valve</term></tig></langSet>
<langSet xml:lang="EN"><tig><term>stop <hi>cock</hi></term>
<termNote type="administrativeStatus">deprecatedTerm-admn-sts</termNote></tig></langSet></termEntry>
<termEntry><langSet xml:lang="en"><tig><term>alone</term></tig></langSet></termEntry></body></text></martif>"""
DCA = OLD.replace("<martif", '<tbx xmlns="urn:iso:std:iso:30042:ed-2" xmlns:m="urn:m"').replace("martif", "tbx")
for old, new in [("termEntry", "conceptEntry"), ("langSet", "langSec"), ("ntig>", "termSec>"), ("tig>", "termSec>")]:
    DCA = DCA.replace(old, new).replace("<termGrp>", "").replace("</termGrp>", "")
DCT = re.sub(r'(?s)<(descrip|termNote|transac|transacNote) type="(\w+)">(.*?)</\1>', r"<m:\2>\3</m:\2>", DCA)


@pytest.mark.parametrize("content", [OLD, DCA, DCT], ids=["2008", "DCA", "DCT"])
def test_every_style_gives_the_same_entries(tmp_path, caplog, content):
    preferred, deprecated = build(tmp_path, "a.xml", content)
    assert (preferred[1:], deprecated[1:]) == (("valve", "Ventil"), ("stop cock", "Ventil"))
    labels = {"subjectField": ["pumps"], "file": ["a.xml"]}
    both = {"date": "2024-03-01T00:00:00Z", "author": "desk2", "notes": ["It stops a flow."], "labels": labels}
    assert preferred.details == {"status": "approved", "context": None, **both}
    assert deprecated.details == {"status": "draft", "context": None, **both}
    assert "skipped 1 entry with no target (id 3)" in caplog.text


def test_a_text_to_analyse_has_each_term_once(tmp_path):
    assert pairs_in(tmp_path, "a.tbx", OLD, source_lang="de") == [("Ventil", "valve"), ("Ventil", "stop cock")]
    (batch,) = read_corpus(tmp_path / "a.tbx", Reading(wants_sources=True, languages=("de", None)))
    assert list(batch.sources) == ["Ventil"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (OLD[:-30], "a.tbx, line 12: the file is cut off"),
        ("<html/>", "is not TBX"),
        (OLD.replace("<tig><term>valve</term></tig>", "<tig><term>a</term></tig>" * 10_001), "concept 1: its 10,002"),
    ],
    ids=["cut", "other", "large"],
)
def test_bad_files(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        build(tmp_path, "a.tbx", content)
