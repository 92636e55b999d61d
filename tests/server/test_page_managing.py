"""Managing a memory from the page, in headless Chromium."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect
from servers import CHROMIUM, HOSTILE, browsing, running

from fmatch import Memory

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH, or its path in CHROMIUM")
ROWS = [
    *(
        {"source": f"Line {n}", "target": f"Zeile {n}", "date": f"2020-01-{n:02}", "client": "south"}
        for n in range(1, 31)
    ),
    {
        "source": "Press ｟it_bpt＃1：<b>｠Go｟it_ept＃1：</b>｠",
        "target": "｟it_bpt＃1：<b>｠Los｟it_ept＃1：</b>｠ drücken",
    },
    {
        "source": "Wait 5 minutes",
        "target": "7 Minuten warten",
        "status": "draft",
        "date": "2023-04-05",
        "file": "old.tmx",
    },
    {"source": HOSTILE, "target": "أغلق النافذة", "notes": [HOSTILE], "author": HOSTILE, "labels": {HOSTILE: HOSTILE}},
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("managed")
    Memory.build(ROWS, folder / "m.fmi")
    for name in "read", "write":
        (folder / name).write_text(f"to-{name}")
    with running(
        folder / "m.fmi", "--read-token-file", folder / "read", "--write-token-file", folder / "write"
    ) as server:
        yield server, folder / "m.fmi"


@pytest.fixture
def page(server, browser):
    Memory.build(ROWS, server[1], source_lang="en", target_lang="de")
    with browsing(browser, server[0]) as opened:
        expect(opened.locator("#token")).to_be_focused()
        yield opened
        assert (opened.locator("img").count(), opened.title()) == (0, "fmatch")


def unlock(page, token, view="Entries"):
    page.keyboard.type(token + "\n")
    expect(page.locator("#about")).to_contain_text("33 entries")
    page.get_by_role("link", name=view).press("Enter")


def press(page, name):
    """By the keyboard alone."""
    button = page.get_by_role("button", name=name, exact=True)
    expect(button).to_be_visible()
    for _ in range(200):
        if button.evaluate("button => button === document.activeElement"):
            return page.keyboard.press("Enter")
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {name}")


def saved(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.suggested_filename, Path(download.value.path()).read_text()


def test_a_reader_pages_filters_and_exports(page):
    page.keyboard.type("wrong\n")
    expect(page.locator("#unlocker .error")).to_contain_text("does not know this token")
    page.fill("#token", "")
    unlock(page, "to-read")
    expect(page.locator("#entries .status")).to_contain_text("1 to 25 of 33")
    expect(page.locator("#entries li").first).to_contain_text(f"note: {HOSTILE}")
    expect(page.locator("#add, #import, #clean, #entries li button").locator("visible=true")).to_have_count(0)
    press(page, "Older")
    expect(page.locator("#entries .source").first).to_have_text("Line 8")
    page.fill("#filter [name=label]", "client=south")
    page.fill("#filter [name=since]", "2020-01-03")
    page.fill("#filter [name=before]", "2020-01-05")
    expect(page.locator("#entries .source")).to_have_text(["Line 4", "Line 3"])
    name, content = saved(page, "Export as JSON Lines")
    assert (name, [json.loads(line)["id"] for line in content.splitlines()]) == ("m.jsonl", [3, 4])
    assert saved(page, "Export as TMX")[1].count("</tu>") == 2


def test_adding_correcting_and_removing_by_keyboard(page, server):
    unlock(page, "to-write")
    press(page, "Add an entry")
    page.keyboard.type("May")
    for text in "Mai", "d", "month", "ann", "client=north", "as in spring":
        page.keyboard.press("Tab")
        page.keyboard.type(text)
    press(page, "Save")
    expect(page.locator("#news")).to_have_text("Added entry 34.")
    added = {
        "status": "draft",
        "context": "month",
        "author": "ann",
        "labels": {"client": ["north"]},
        "notes": ["as in spring"],
    }
    assert added.items() <= Memory.open(server[1])[34].details.items()

    expect(page.locator("#entries .status")).to_contain_text("of 34")
    press(page, "Correct entry 31")
    expect(page.locator("#editor [name=target]")).to_have_value("<b>Los</b> drücken")
    page.select_option("#editor [name=status]", "approved")
    page.fill("#editor [name=target]", "Auf <b>Los</b> klicken")
    expect(page.locator("#editor [name=status]")).to_have_value("translated")
    press(page, "Save")
    expect(page.locator("#entries .target").first).to_have_text("Auf <b>Los</b> klicken")
    assert Memory.open(server[1])[35].target == "Auf ｟it_bpt＃1：<b>｠Los｟it_ept＃1：</b>｠ klicken"

    press(page, "Remove entry 34")
    expect(page.locator("#doomed")).to_contain_text("Mai")
    press(page, "Remove")
    expect(page.locator("#about")).to_contain_text("33 entries")
    assert not {31, 34} & {entry.id for entry in Memory.open(server[1])}


def test_an_import_reports_and_clean_lists_what_to_mend(page, server):
    unlock(page, "to-write")
    content = "source,target\nLine 1,Zeile 1\nNew,Neu\nNothing,\n"
    page.set_input_files("#corpus", {"name": "<img src=x>.csv", "mimeType": "text/csv", "buffer": content.encode()})
    press(page, "Import")
    expect(page.locator("#import .status")).to_have_text("Added 1 entry from <img src=x>.csv.")
    expect(page.locator("#import .results")).to_contain_text("Passed over 1 duplicate")
    expect(page.locator("#import .why")).to_have_text("Skipped 1 with no target (record 3)")
    page.set_input_files("#corpus", {"name": "cut.tmx", "mimeType": "text/xml", "buffer": b"<tmx>"})
    press(page, "Import")
    expect(page.locator("#import .error")).to_contain_text("cut.tmx, line 1")

    press(page, "Check the memory")
    page.get_by_text("numbers: 1").press("Enter")
    page.locator("#clean").get_by_role("button", name="Remove entry 32").press("Enter")
    press(page, "Remove")
    expect(page.locator("#clean li", has_text="Wait 5")).to_have_count(0)
    assert 32 not in Memory.open(server[1])


def test_matches_show_details_tags_are_found_and_a_document_is_filled(page):
    unlock(page, "to-read", "Look up")
    page.fill("#sentence", "Wait 5 minutes")
    expect(page.locator("#match .details > *")).to_have_text(["draft", "2023-04-05", "old.tmx", "#32"])
    page.fill("#sentence", "Press <b>Go</b>")
    expect(page.locator("#match .source")).to_have_text(["Press <b>Go</b>"])
    expect(page.locator("#match .score")).to_have_text(["100%"])
    content = b'msgid "Line 2"\nmsgstr ""\n\nmsgid "Line 77"\nmsgstr ""\n'
    page.set_input_files("#document", {"name": "größe;1.po", "mimeType": "text/plain", "buffer": content})
    name, filled = saved(page, "Download it pretranslated")
    assert name == "größe;1.po" and 'msgstr "Zeile 2"' in filled and 'msgstr "Zeile 77"' in filled
    expect(page.locator("#analyze .status")).to_have_text("Filled 2 segments, 1 of them for review; 0 left.")


def test_a_phone_shows_it_all_without_scrolling_sideways(page):
    page.set_viewport_size({"width": 340, "height": 700})
    unlock(page, "to-write")
    expect(page.locator("#entries .target").first).to_have_css("direction", "rtl")
    press(page, "Correct entry 33")
    expect(page.locator("#editor [name=target]")).to_have_css("direction", "rtl")
    assert page.evaluate("document.documentElement.scrollWidth") == 340
