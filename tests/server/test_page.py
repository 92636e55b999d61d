"""The page, in headless Chromium."""

import pytest
from playwright.sync_api import expect
from servers import CHROMIUM, HOSTILE, browsing, running

from fmatch import Memory

PAIRS = [
    ("😀 Open the red valve slowly", "Ouvrez ｟it_bpt＃1：<b>｠lentement"),
    ("Close the window", "أغلق النافذة"),
    (HOSTILE, HOSTILE),
]
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH, or its path in CHROMIUM")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    Memory.build(PAIRS, folder / "a.fmi", search_targets=True, source_lang="en", target_lang="fr")
    Memory.build([("Close the window", "Fenster zu")], folder / "b.fmi", target_lang="de")
    with running(folder / "a.fmi", folder / "b.fmi") as server:
        yield server


@pytest.fixture
def page(site, browser):
    with browsing(browser, site) as opened:
        expect(opened.locator("#about")).to_have_text("en → fr · 3 entries")
        yield opened


def test_a_match_shows_its_differences_and_is_copied_by_keyboard(page):
    page.keyboard.type("😀 Open the blue valve slowly")
    expect(page.locator("#match .score")).to_have_text(["83%"])
    expect(page.locator("#match del")).to_have_text(["red"])
    expect(page.locator("#match ins")).to_have_text(["blue"])
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#match button")).to_have_text("Copied")
    assert page.evaluate("navigator.clipboard.readText()") == "Ouvrez <b>lentement"


def test_right_to_left_text_another_memory_and_a_narrow_screen(page):
    page.set_viewport_size({"width": 340, "height": 700})
    page.fill("#sentence", "Close the window")
    expect(page.locator("#match .target")).to_have_css("direction", "rtl")
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    page.select_option("#index", "b.fmi")
    expect(page.locator("#match .target")).to_have_text("Fenster zu")


def test_a_late_reply_never_replaces_a_newer_one(page):
    # The reply to the first query is held back, and ignores being cancelled.
    page.evaluate("""() => {
        const real = window.fetch;
        window.fetch = async (url) => {
            const reply = await (await real(url)).json();
            if (url.includes("valve")) await new Promise((resume) => (window.release = resume));
            return { ok: true, json: async () => reply };
        };
    }""")
    page.fill("#phrase", "valve")
    page.wait_for_function("() => window.release !== undefined")
    page.fill("#phrase", "windo")
    expect(page.locator("#search mark").first).to_have_text("windo")
    page.evaluate("async () => { window.release(); await new Promise((resume) => setTimeout(resume)); }")
    assert page.locator("#search mark").first.text_content() == "windo"


def test_markup_in_an_entry_is_text(page):
    page.fill("#sentence", HOSTILE + " <img src=y>")
    page.fill("#phrase", "shown")
    expect(page.locator("#match .target")).to_have_text([HOSTILE])
    expect(page.locator("#search .source").first).to_have_text(HOSTILE)
    assert (page.locator("img").count(), page.title()) == (0, "fmatch")


def test_a_document_gets_its_chart(page):
    content = b"Close the window\nClose the door\nClose the door\nOther\n"
    page.set_input_files("#document", {"name": "a.txt", "mimeType": "text/plain", "buffer": content})
    expect(page.locator("#analyze td:last-child")).to_have_text(["30%", "30%", "0%", "0%", "0%", "30%", "10%"])
    page.evaluate("""() => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File(["<tmx>"], "cut.tmx"));
        document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }""")
    expect(page.locator("#analyze .error")).to_contain_text("cut.tmx, line 1")


def test_empty_and_error_states(page):
    page.fill("#sentence", "Penguins cannot fly")
    expect(page.locator("#match .status")).to_contain_text("No match of 50%")
    page.fill("#phrase", "zzzz")
    expect(page.locator("#search .status")).to_contain_text("Nothing like this")
    page.route("**/match", lambda route: route.abort())
    page.fill("#sentence", "Close the window")
    expect(page.locator("#match .error")).to_contain_text("cannot be reached")
    page.fill("#sentence", "")
    expect(page.locator("#match .status")).to_contain_text("will appear here")


def test_a_repaired_target_is_marked_and_is_what_is_copied(page):
    page.fill("#sentence", "Close the window!")
    page.select_option("#index", "b.fmi")
    expect(page.locator("#match .repaired")).to_have_text(["Fenster zu!"])
    expect(page.locator("#match .repaired mark")).to_have_text(["!"])
    expect(page.locator("#match li")).to_contain_text("check it")
    page.click("#match button")
    expect(page.locator("#match button")).to_have_text("Copied")
    assert page.evaluate("navigator.clipboard.readText()") == "Fenster zu!"
