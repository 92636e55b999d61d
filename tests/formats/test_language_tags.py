import icu
import pytest

from fmatch.formats.languages.agreement import best_for
from fmatch.formats.languages.headings import language_named
from fmatch.formats.languages.tags import bcp47

SPELLINGS = {
    "pt_BR": "pt-BR",
    "sr@latin": "sr-Latn",
    "sr_RS.UTF-8@latin": "sr-Latn-RS",
    "sr@ijekavianlatin": "sr-Latn-ijekavsk",
    "de_DE.UTF-8": "de-DE",
    "de_DE@euro": "de-DE",
    "ca@valencia": "ca-valencia",
    "en@boldquot": "en-x-boldquot",
    "C": "en",
    "C.UTF-8": "en",
    "POSIX": "en",
    "zh-Hant-TW": "zh-Hant-TW",
}


@pytest.mark.parametrize(("locale", "tag"), SPELLINGS.items())
def test_gettext_locales_become_the_tags_that_icu_writes(locale, tag):
    assert bcp47(locale) == tag == icu.Locale.forLanguageTag(tag).toLanguageTag()
    assert best_for(locale, ["fr", tag]) == [tag]


def test_a_tag_keeps_its_letter_case():
    assert bcp47("EN-US") == "EN-US"


def test_a_heading_may_be_a_locale():
    headings = ["sr@latin", "de_DE.UTF-8", "C", "qq@home"]
    assert [*map(language_named, headings)] == ["sr-Latn", "de-DE", None, None]
